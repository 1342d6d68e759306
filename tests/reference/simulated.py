"""The simulated studies that ship with the tests, and the models that R's packages fit to them."""

import json
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

import pycapture as pc

STUDIES = Path(__file__).with_name("simulated_studies.json")
ANSWERS = Path(__file__).with_name("simulated_answers.json")


@cache
def study(name):
    """Each animal is a line: its states, where it was found dead, lost, its weight and its sex."""
    stored = json.loads(STUDIES.read_text(encoding="utf-8"))[name]
    states, dead, lost, weight, sex = zip(*map(str.split, stored["animals"]), strict=True)
    states, dead = (np.array([list(row) for row in rows]) for rows in (states, dead))
    structure = {key: stored[key] for key in ("intervals", "sessions") if key in stored}
    if (states == "2").any():
        structure["states"] = np.where(states == "0", None, states)
    if (dead == "1").any():
        structure["dead"] = dead.astype(int)
    return pc.CaptureHistories(
        (states != "0") * 1,
        lost=np.array(lost) == "1",
        animal_covariates=pd.DataFrame({"weight": np.array(weight, float), "sex": sex}),
        **structure,
    )


def known_fates():
    """The ringed birds as if followed until found dead, over unequal intervals."""
    rings = study("rings")
    at_risk = rings.captures.cumsum(axis=1) - rings.dead.cumsum(axis=1) + rings.dead
    return pc.CaptureHistories(
        at_risk,
        animal_covariates=rings.animal_covariates,
        intervals=[1, 2, 0.5, 1, 1, 1.5],
        dead=rings.dead,
    )


def model(function, name, *formulas, **options):
    return lambda: getattr(pc, function)(study(name), *formulas, **options)


# What is checked, and by which package.
CASES = {
    "closed models, Rcapture": (lambda: study("closed"), "Rcapture"),
    "closed models, secr": (lambda: study("closed"), "secr"),
    "closed models, SPECIES": (lambda: study("closed"), "SPECIES"),
    "closed models, vegan": (lambda: study("closed"), "vegan"),
    "lists": (model("loglinear", "lists", "~ c1*c2 + c3 + c4"), "Rcapture"),
    "huggins": (model("huggins", "closed", "~ time + weight + recapture"), "VGAM"),
    "cjs by time": (model("cjs", "open", "~ time", "~ sex"), "mra"),
    "cjs with covariates": (model("cjs", "uneven", "~ sex", "~ time + weight"), "mra"),
    "tests of fit": (lambda: study("uneven"), "R2ucare"),
    "multistate tests of fit": (lambda: study("many_states"), "R2ucare"),
    "removals": (lambda: pc.Removals([131, 84, 47, 33, 18]), "FSA"),
    "two samples": (lambda: pc.OccasionCounts([90, 110], [90, 84], [85, 110]), "FSA"),
    "many samples": (lambda: study("uneven"), "FSA"),
    "cjs with fixed values": (
        model("cjs", "uneven", "~ time", "~ weight", fixed={"survival": {"time == 3": 0.6}}),
        "marked",
    ),
    "cjs with classes": (model("cjs", "unlike", "~ 1", "~ mixture"), "openCR"),
    "multistate": (model("multistate", "states"), "marked"),
    "multistate with covariates": (
        model(
            "multistate",
            "states",
            *("~ sex", "~ state + time", "~ to + weight"),
            fixed={"capture": {"time == 6 & state == '2'": 0.5}},
        ),
        "marked",
    ),
    "popan": (model("popan", "uneven", "~ sex", "~ weight"), "openCR"),
    "popan with classes": (model("popan", "unlike", "~ 1", "~ mixture", "~ 1"), "openCR"),
    "popan, unconditional": (model("popan", "uneven", fit="unconditional"), "openCR"),
    "popan, unconditional by group": (
        model("popan", "open", "~ sex", "~ 1", "~ 1", fit="unconditional"),
        "marked",
    ),
    "pradel by growth": (model("pradel", "uneven", growth="~ Time"), "openCR"),
    "pradel by recruitment": (model("pradel", "uneven", recruitment="~ sex"), "openCR"),
    "pradel by seniority": (model("pradel", "uneven", seniority="~ time"), "openCR"),
    "robust design": (model("robust_design", "robust"), "marked"),
    "robust design, random": (model("robust_design", "robust", emigration="~ 1"), "marked"),
    "robust design, Markovian": (
        model("robust_design", "robust", "~ sex", "~ time + recapture", "~ 1", "~ 1"),
        "marked",
    ),
    "recoveries": (model("recoveries", "rings", "~ I(Age < 1) + weight", "~ sex"), "marked"),
    "live and dead": (model("live_dead", "live_dead", "~ sex", "~ Time"), "marked"),
    "live and dead with states": (
        model("live_dead", "states_dead", "~ state", "~ state", fixed={"fidelity": 1}),
        "marked",
    ),
    "known fates": (lambda: pc.known_fate(known_fates(), "~ Time + weight"), "stats"),
}
