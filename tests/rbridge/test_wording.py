"""Messages reach R in R's terms, with the user's own text unchanged."""

import pandas as pd
import pytest

import pycapture as pc
from rbridge.conversion.results import result_to_r
from rbridge.conversion.wire import parts_of
from rbridge.conversion.wording import in_r_terms, printout_in_r_terms


@pytest.mark.parametrize(
    ("python", "r"),
    [
        ("Use pc.read or pc.CaptureHistories.", "Use pc_read() or pc_capture_histories()."),
        (
            'See pc.methods(), or pc.datasets.load("x").',
            'See pc_methods(), or pc_datasets_load("x").',
        ),
        ("Pass a DataFrame, such as [25, 22].", "Pass a data frame, such as c(25, 22)."),
        ('a dictionary such as {"sex": [0, 1]}.', 'a named list such as list("sex" = c(0, 1)).'),
        ("pass --lost-code 2 (lost_code=2).", "pass lost_code = 2."),
        ('pass --groups "a b,c" (groups=["a b", "c"]).', 'pass groups = c("a b", "c").'),
        ("List them with --occasions (occasions=).", "List them with `occasions`."),
        ("entry 2: found nan. It needs Removals.", "entry 2: found NA. It needs removals."),
        ("This JackknifeEstimate has no models.", "This jackknife estimate has no models."),
        ("Give a whole number, or a numpy Generator.", "Give a whole number."),
        ("Split, as --each species does.", 'Split, as pc_split(data, "species") does.'),
        ('Use --each "trap line".', 'Use pc_split(data, "trap line").'),
        ("Pool the sessions (--pool).", "Pool the sessions (pc_pool())."),
        ("Give it as --plant-column.", "Give it as `plant_column`."),
        ("Read them with states= (--states), or not.", "Read them with `states`, or not."),
        ('Use layout="live_dead" (--layout live_dead).', 'Use layout = "live_dead".'),
        ("Fit pc.cjs (pycapture open), with c_hat=1.5.", "Fit pc_cjs(), with c_hat = 1.5."),
        ("Pass c_hat= to the fit.", "Pass `c_hat` to the fit."),
        (
            'Add fixed={"capture": {"time == 7": 1}}.',
            'Add fixed = list("capture" = list("time == 7" = 1)).',
        ),
        ('Add fixed={"capture": ...}.', 'Add fixed = list("capture" = ...).'),
    ],
)
def test_python_is_reworded(python, r):
    assert in_r_terms(python, is_error=True) == r


@pytest.mark.parametrize(
    "message",
    [
        'row 2, column "DataFrame": found "None [1, 2] pc.read".',
        "Cannot read pc.csv, Removals.csv or /data/Frequencies/pc.read",
        "None was added to capture:sex[T.male].",
    ],
)
def test_the_users_text_and_plain_english_are_left(message):
    assert in_r_terms(message, is_error=True) == message


def test_a_printout_keeps_its_tables_formulas_and_intervals():
    printout = "survival ~cut(mass, breaks=3)\n\nterm     estimate\nsex=male      0.5\n\nIn [1, 3]."
    assert printout_in_r_terms(printout) == printout


@pytest.mark.filterwarnings("ignore")
def test_the_notes_of_results_are_reworded():
    data = pc.CaptureHistories(["1101", "0110", "1011", "0001"] * 5, sessions=[2, 2])
    estimate, table = result_to_r(pc.estimate(data, "m0")), result_to_r(pc.compare(data, ["m0"]))
    for said in (
        parts_of(estimate)["note"],
        estimate.attributes["printout"],
        parts_of(table)["note"],
    ):
        assert 'pc_split(data, "session")' in " ".join(said.values[0].split())


def test_a_covariate_called_note_is_left():
    covariates = pd.DataFrame({"note": ["mass=3 --pool", "pc.read"]})
    data = result_to_r(pc.CaptureHistories(["11", "01"], animal_covariates=covariates))
    column = parts_of(parts_of(data)["animal_covariates"])["note"]
    assert list(column.values) == ["mass=3 --pool", "pc.read"]
