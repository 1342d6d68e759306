"""Any formula gives R's columns, or a refusal."""

from collections import Counter

import pytest

from tests.formulas.generated import compare, generate

pytestmark = pytest.mark.r
SUPPORTED = [
    "~ I(x * k %in% c(1, 2))",
    "~ I(w * k %% 2) + I(k %/% 2) + I(-k^2 %in% -4:1)",
    "~ pmax(x, z, w) + w",
    "~ x - offset(z)",
    "~ a + -a",
    "~ -a:b + x",
    "~ -a * b + x",
    "~ as.numeric(poly(x, 1))",
    "~ relevel(factor(k + 1), ref = 2)",
    "~ relevel(g, 3)",
    "~ cut(x, c(-Inf, 0, 1, Inf), FALSE)",
    "~ cut(k, c(1, 2, 4), include.lowest = TRUE)",
    "~ cut(k, c(0, 2, 4), labels = c('young', 'old'))",
    "~ I(cut(k, c(0, 2, 4)) == '(0,2]')",
    "~ I(x - mean(x, na.rm = TRUE))",
    "~ log(w, base = 2)",
    "~ factor(k, levels = 4:1, labels = c('d', 'c', 'b', 'a'))",
    "~ bs(k * 2, knots = 5)",
    "~ I(x - min(x, z))",
]


def test_supported_formulas_give_rs_columns(tmp_path):
    assert [found for found in compare(SUPPORTED, tmp_path) if found[1] != "same"] == []


def test_no_generated_formula_differs_from_r(tmp_path):
    found = list(compare(generate(800, seed=0), tmp_path))
    assert [text for text, verdict, _ in found if verdict == "different"] == []
    assert Counter(verdict for _, verdict, _ in found)["same"] > 400
