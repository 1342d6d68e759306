"""The R package as a user has it: installed outside the checkout, in a fresh Rscript."""

import sys

import pandas as pd
import pytest

import pycapture as pc
from tests.rbridge.r_process import installed_library, run_r

pytestmark = pytest.mark.r


@pytest.fixture(scope="module")
def library(tmp_path_factory):
    return installed_library(tmp_path_factory)


@pytest.fixture(scope="module")
def analysed(library, tmp_path_factory):
    folder = tmp_path_factory.mktemp("analysis")
    code = """
        library(pycapture)
        data(deermice, package = "VGAM")
        write.csv(deermice, "deermice.csv", row.names = FALSE)
        table <- pc_compare(deermice, rng = 7)
        write.csv(format(as.data.frame(table), digits = 17), "table.csv", row.names = FALSE)
        fit <- pc_huggins(deermice, ~ sex + weight + recapture)
        saveRDS(list(fit = fit, table = table, by_sex = pc_abundance(fit, by = "sex")), "saved.rds")
        stopifnot(!reticulate::py_eval("'rpy2' in __import__('sys').modules"))
    """
    run_r(code, folder, library)
    return folder


def test_compare_on_deermice_equals_pythons_table(analysed):
    ours = pc.compare(analysed / "deermice.csv", rng=7)
    theirs = pd.read_csv(analysed / "table.csv", skipinitialspace=True)
    columns = ["method", "estimate", "se", "lower", "upper", "status"]
    pd.testing.assert_frame_equal(theirs[columns], pd.DataFrame(ours[columns]), rtol=1e-12)


def test_a_saved_result_prints_with_no_python(analysed, library):
    code = """
        library(pycapture)
        saved <- readRDS("saved.rds")
        print(saved$fit)
        for (verb in c(summary, confint, as.data.frame, tidy, glance, coef, vcov, logLik, AIC)) {
          print(verb(saved$fit))
        }
        print(saved$table)
        stopifnot(!isNamespaceLoaded("reticulate"))
        tryCatch(predict(saved$fit), pc_setup_error = function(error) cat(conditionMessage(error)))
    """
    output = run_r(code, analysed, library, RETICULATE_PYTHON=analysed / "absent")
    fit = pc.huggins(analysed / "deermice.csv", "~ sex + weight + recapture")
    assert output.startswith(repr(fit))
    assert output.endswith("Run pc_install(), then restart R.")


def test_a_saved_fit_works_in_a_new_process(analysed, library):
    code = """
        library(pycapture)
        saved <- readRDS("saved.rds")
        cat(identical(pc_abundance(saved$fit, by = "sex"), saved$by_sex))
    """
    assert run_r(code, analysed, library) == "TRUE"


def test_a_sessions_first_call_uses_no_random_numbers(library, tmp_path):
    code = """
        options(warn = 2)
        first <- future::future(pycapture::pc_chao(c("110", "100", "010", "001", "011")))
        cat(future::value(first)$seen)
    """
    assert run_r(code, tmp_path, library) == "5"


def test_another_version_of_the_library_is_caught_on_first_use(library, tmp_path):
    (tmp_path / "pycapture.py").write_text('__version__ = "0.0.1"')
    code = "cat(tryCatch(pycapture::pc_methods(), pc_setup_error = conditionMessage))"
    message = run_r(code, tmp_path, library, PYTHONPATH=tmp_path)
    assert f"is version {pc.__version__}" in message
    assert "is version 0.0.1. Run pc_install()" in message


def test_pc_install_leaves_a_chosen_python_that_is_ready(library, tmp_path):
    assert run_r("cat(pycapture::pc_install())", tmp_path, library) == sys.executable
    assert not (tmp_path / "user-data").exists()
