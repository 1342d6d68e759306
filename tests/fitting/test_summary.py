"""A summary says what the fit's own tables say, in fewer rows."""

import pytest
from numpy.testing import assert_allclose

import pycapture as pc

FROGS, MICE = (pc.datasets.load(name) for name in ("simulated_frogs", "simulated_mice"))
RESULTS = ["estimate", "se", "lower", "upper", "status", "note"]


@pytest.mark.parametrize(
    ("formula", "labels", "rows"),
    [
        ("~ 1", [], 1),
        ("~ sex", ["sex"], 2),
        ("~ time", ["occasion", "occasion_name"], 6),
        ("~ Time + sex", ["occasion", "occasion_name", "Time", "sex"], 12),
        ("~ I(Age < 1)", ["Age"], 2),
    ],
)
def test_rows_that_repeat_over_time_are_given_once(formula, labels, rows):
    table = pc.cjs(FROGS, formula).summary().tables["survival"]
    assert (list(table), len(table)) == ([*labels, *RESULTS], rows)


def test_a_covariate_cut_into_classes_is_given_by_its_ranges():
    table = pc.cjs(FROGS, "~ I(Age < 2)").summary().tables["survival"]
    assert table["Age"].tolist() == ["0 to 1", "2 to 5"]


def test_a_value_fixed_on_one_occasion_keeps_the_occasions():
    table = pc.cjs(FROGS, fixed={"capture": {"time == 7": 0.9}}).summary().tables["capture"]
    assert table["occasion"].tolist() == [2, 3, 4, 5, 6, 7]
    assert table["estimate"].iloc[-1] == 0.9


def test_a_measurement_is_shown_at_three_values():
    fit, weights = pc.huggins(MICE, "~ weight"), MICE.animal_covariates["weight"]
    table = fit.summary().tables["capture"]
    assert table["weight"].tolist()[::2] == [weights.min(), weights.max()]
    assert_allclose(table["se"], fit.predict(newdata=table[["weight"]])["se"])
    assert "lowest, median and highest weight" in table.attrs["title"]


def test_a_fit_with_no_coefficients_is_shown_everywhere(tmp_path):
    fit = pc.cjs(FROGS, fixed={"survival": 0.7, "capture": 0.5})
    assert "coefficients" not in fit.summary().tables
    assert "0 parameters" in fit._repr_html_()
    with pytest.raises(pc.DataError, match="choose from abundance, survival, capture, catch"):
        fit.plot("coefficients")
    pc.write_report(fit, tmp_path / "report.html", crosscheck=False)
    assert "Survival was fixed at 0.7." in (tmp_path / "report.html").read_text("utf-8")


def test_labels_stay_text():
    sexes = FROGS.animal_covariates.replace({"male": "<b>\x1b"})
    data = pc.CaptureHistories(FROGS.captures, counts=FROGS.counts, animal_covariates=sexes)
    summary = pc.cjs(data, "~ sex").summary()
    assert "<b>" not in summary._repr_html_()
    assert "\x1b" not in repr(summary)
