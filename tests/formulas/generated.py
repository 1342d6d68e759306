"""Draw formulas at random, and compare our columns with those of R's model.matrix.

``python -m tests.formulas.generated COUNT SEED`` prints how many agree, and each that does not.
"""

import random
import subprocess
import sys
from collections import Counter
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd

from pycapture.errors import DataError
from pycapture.formulas.coding import factor_values, learn_coding
from pycapture.formulas.columns import as_column
from pycapture.formulas.parsing import parse_formula

ROWS = 36
# Each <name> is replaced by one of that name's entries, and deep down by one of its first few.
# Few have brackets, so what they mean depends on precedence.
GRAMMAR = {
    "terms": [
        *["<factor>"] * 5,
        *["<terms> + <terms>"] * 3,
        *["<terms> * <terms>", "<terms>:<terms>", "<terms> / <terms>", "<terms> %in% <terms>"],
        *["<terms> - <terms>", "(<terms>)", "(<terms> + <terms>)^<power>", "<terms> + -<terms>"],
        *["<terms> - 1", "0 + <terms>", "<terms> + 1", "-1 + <terms>", "<terms> - 0"],
        *["<terms> + offset(<number>)", "<terms> - offset(<number>)"],
    ],
    "factor": [
        *["a", "b", "g", "x", "k", "flag", "`body mass`"],
        *["I(<number>)", "I(<logical>)", "<call>", "<classes>", "<curve>"] * 2,
    ],
    "number": [
        *["x", "z", "w", "k", "<constant>"] * 2,
        *["<number> <operator> <number>"] * 6,
        *["-<number>", "(<number>)", "<number>^<power>", "2^-k", "<number> * (<logical>)"],
        *["<number> * k %in% <list>", "<number> - !<logical>", "<call>", "<call>", "<call>"],
        *["<number> - <summary>", "k %% <power>", "-k %/% <power>", "<number> %% 0.77"],
    ],
    "call": [
        *["<math>(<number>)", "log(w)", "sqrt(w)", "log(w, <power>)", "log(base = 10, w)"],
        *["<math>(<number>, <number>)", "qlogis(w / 9)", "as.numeric(<logical>)", "log(w, k + 1)"],
        *["<extreme>(<number>, <number>)", "<extreme>(<number>, <number>, <number>)"],
        *["<extreme>(sqrt(x), <number>, na.rm = <flag>)", "ifelse(<logical>, <number>, <number>)"],
        *["ifelse(no = <number>, <logical>, <number>)", "scale(<varying>)"],
        *["as.numeric(<classes>)"],
        *["scale(<varying>, <option>)", "scale(<varying>, <option>, <option>)"],
        *["scale(<varying>, scale = <option>)", "cut(<varying>, <breaks>, FALSE)"],
    ],
    "summary": [
        *["mean(<number>)", "sd(<varying>)", "median(<number>)", "min(<number>, <number>)"],
        *["max(<number>)", "mean(log(x), na.rm = <flag>)", "mean(x, 0.2)", "sd(sqrt(x), <flag>)"],
        *["max(log(x), 0, na.rm = TRUE)", "median(sqrt(z), na.rm = <flag>)"],
    ],
    "logical": [
        *["flag", "x > 0", "k <comparison> 2", "a == 'q'", "g != 'mid'", "k %in% <list>"],
        *["<number> <comparison> <number>", "<logical> & <logical>", "<logical> | <logical>"],
        *["!<logical>", "(<logical>)", "<text> %in% c('u', \"p\", 'low', 2)", "<text> == <text>"],
        *["k + 1 %in% <list>", "<classes> == <label>", "<classes> %in% c(<label>, <label>)"],
        *["k == '2'", "flag == <label>", "x > 0 & log(x) < 0", "(<logical>) != flag"],
        *["ifelse(<logical>, <logical>, <logical>)"],
    ],
    "classes": [
        *["factor(k)", "as.factor(<text>)", "factor(<logical>)", "factor(k %% 3)", "factor(g)"],
        *["factor(k, levels = c(3, 1, 4, 2))", "factor(k, 5:0)", "factor(k, labels = 'n')"],
        *["factor(b, c('w', 'u', 'v'), c('one', 'two', 'one'))", "factor(a, labels = c('z', 'y'))"],
        *["factor(flag, c(TRUE, FALSE))", "factor(k * 10, levels = <list>)", "factor(<classes>)"],
        *["relevel(<classes>, <label>)", "relevel(<classes>, ref = <power>)", "relevel(g, 'high')"],
        *["relevel(factor(k + 1), ref = <label>)", "relevel(ref = 3, g)"],
        *["cut(<varying>, <power>)"],
        *["cut(<varying>, <breaks>)", "cut(k, <breaks>, right = <flag>)"],
        *["cut(k, c(1, 2, 4), include.lowest = <flag>, right = <flag>)"],
        *["cut(k, c(4, 1, 3), c('young', 'old'), <flag>, <flag>)"],
        *["cut(x, c(min(x), median(x), max(x)), include.lowest = T)"],
        *["ifelse(<logical>, <text>, <text>)", "ifelse(<logical>, <classes>, 'none')"],
    ],
    "curve": [
        *["poly(<varying>, <power>)", "poly(<varying>, degree = 2, raw = <flag>)", "poly(x, z)"],
        *["poly(<varying>)", "bs(<varying>)", "bs(<varying>, <df>)", "bs(w, knots = 2)"],
        *["splines::bs(<varying>, df = <df>, degree = <power>, intercept = <flag>)"],
        *["bs(<varying>, knots = <list>, degree = 1)", "bs(x, <df>, Boundary.knots = c(-1, 1))"],
        *["I(<curve> * <number>)", "<math>(<curve>)"],
    ],
    "varying": ["x", "z", "w", "k", "x * w", "k^2", "exp(z)"],
    "text": ["a", "b", "'u'", "'p'", "ifelse(z > 0, 'u', 'p')"],
    "label": ["2", "'2'", "3", "'u'", "'q'", "TRUE", "'TRUE'", "'(0,2]'", "'[1,2]'", "'mid'"],
    "list": [
        *["c(1, 2)", "2:3", "-1:2", "1:3 - 1", "c(1, 4:3)", "2", "seq(1, 4, 2)", "2 * 1:2"],
        *["seq(to = 40, 10, by = 10)", "seq(0, 3, length.out = 4)", "-(1:2)", "1:2^2", "1.5:4"],
    ],
    "breaks": ["c(-Inf, 0, 2, Inf)", "c(0, 2, 4)", "-9:30", "c(99, -99, 1)", "seq(-20, 20, 2.5)"],
    "constant": ["2", "0.5", "3L", "1e-1", "pi", ".25"],
    "operator": ["+", "-", "*", "/"],
    "comparison": ["<", "<=", ">", ">=", "==", "!="],
    "math": ["abs", "exp", "sin", "cos", "floor", "plogis", "log1p", "log2", "log10", "sqrt"],
    "extreme": ["pmin", "pmax"],
    "option": ["TRUE", "FALSE", "F", "1", "2.5"],
    "flag": ["TRUE", "FALSE", "T", "F"],
    "power": ["2", "3"],
    "df": ["3", "4", "6"],
}
SIMPLE_ENTRIES = 5
# A formula that R refuses, or that has a missing value, leaves an empty line.
R_CODE = """
library(splines); invisible(Sys.setlocale("LC_COLLATE", "C"))
frame <- read.csv("frame.csv", check.names = FALSE)
frame$flag <- frame$flag == 1
frame$g <- factor(frame$g, c("low", "mid", "high"))
for (text in readLines("formulas.txt")) {
  try(silent = TRUE, suppressWarnings({
    used <- model.frame(as.formula(text), frame, na.action = na.pass, drop.unused.levels = TRUE)
    offset <- model.offset(used)
    columns <- cbind(model.matrix(terms(used), used), if (is.null(offset)) 0 else offset)
    if (all(is.finite(columns)) && nrow(columns) == nrow(frame)) cat(sprintf("%.15g", columns))
  }))
  cat("\\n")
}
"""


def draw(rng, name="terms", depth=0):
    entries = GRAMMAR[name]
    first, *rest = rng.choice(entries[:SIMPLE_ENTRIES] if depth > 3 else entries).split("<")
    for piece in rest:
        inner, closed, after = piece.partition(">")
        deeper = depth + 1 if name != "terms" or inner == "terms" else 1
        first += draw(rng, inner, deeper) + after if closed and inner in GRAMMAR else f"<{piece}"
    return first


def covariates():
    rng = np.random.default_rng(1)
    grades = ["low", "mid", "high"]
    return pd.DataFrame(
        {
            "a": rng.choice(["p", "q"], ROWS),
            "b": rng.choice(["u", "v", "w"], ROWS),
            "g": pd.Categorical(rng.choice(grades, ROWS), grades),
            "x": rng.normal(size=ROWS).round(6),
            "z": rng.normal(size=ROWS).round(6),
            "w": rng.uniform(0.5, 4, ROWS).round(6),
            "k": rng.integers(1, 5, ROWS),
            "flag": rng.random(ROWS) < 0.5,
            "body mass": rng.normal(size=ROWS).round(6),
        }
    )


def our_columns(text, columns):
    """The design's columns and then the offset, or the reason for refusing."""
    try:
        formula = parse_formula(text, "formula")
        values = [factor_values(one, columns, {}, "formula") for one in formula.factors]
        if not all(np.isfinite(one.values).all() for one in values):
            return "a term has no finite value"
        return np.vstack(learn_coding(formula, values, ROWS, "formula").matrix(values, ROWS))
    except DataError as error:
        return str(error)


def compare(formulas, folder):
    """Each formula, with its verdict and any reason that we gave for refusing it."""
    frame = covariates()
    frame.astype({"flag": int}).to_csv(folder / "frame.csv", index=False)
    (folder / "formulas.txt").write_text("\n".join(formulas) + "\n")
    (folder / "columns.R").write_text(R_CODE)
    done = subprocess.run(["Rscript", "columns.R"], cwd=folder, capture_output=True, text=True)
    columns = {name: as_column(frame[name]) for name in frame}
    for text, line in zip(formulas, done.stdout.splitlines(), strict=True):
        ours, in_r = our_columns(text, columns), np.array(line.split(), float).reshape(-1, ROWS)
        if isinstance(ours, str):
            yield text, "refused here only" if line else "refused by both", ours
        elif not line:
            yield text, "refused by R only", ""
        else:
            same = ours.shape == in_r.shape and np.allclose(ours, in_r, rtol=1e-7, atol=1e-8)
            yield text, "same" if same else "different", ""


def generate(count, seed):
    rng = random.Random(seed)
    return [f"~ {draw(rng)}" for _ in range(count)]


if __name__ == "__main__":
    with TemporaryDirectory() as scratch:
        found = list(compare(generate(*map(int, sys.argv[1:])), Path(scratch)))
    for formula, verdict, reason in found:
        if verdict not in ("same", "refused by both"):
            print(verdict, formula, reason, sep="\t")
    print(dict(Counter(verdict for _, verdict, _ in found)))
