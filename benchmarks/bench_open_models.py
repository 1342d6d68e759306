"""The open models beside marked and openCR, in CPU time, after checking the answers.

``python -m benchmarks.bench_open_models [NAME ...]`` runs the comparisons named, or all. The
peers take several minutes in all. marked's TMB models are compiled beforehand, with -O2.
"""

import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import expit, gammaln

import pycapture as pc
from benchmarks.harness import Row, absent, speed_up
from benchmarks.open_studies import simulate
from benchmarks.r_fits import time_in_r
from pycapture.fitting.raw_designs import loglik_at
from rbridge.session import R_PACKAGE

Study = dict[str, Any]
# The peers' searches end at their usual tolerances, a little below the maximum.
_SAME_LOGLIK = 0.01
_DAYS = 5
_SOURCES = (
    *(R_PACKAGE / "R" / name for name in ("peers.R", "peer-marked.R")),
    Path(__file__).with_name("open_peers.R"),
)


def _same_loglik(study: Study, fit: Any, answers: np.ndarray) -> None:
    np.testing.assert_allclose(fit.loglik, answers[0], atol=_SAME_LOGLIK, rtol=0)


class Comparison(NamedTuple):
    """``theirs`` is R code, and ``template`` is the TMB model that it needs."""

    work: str
    design: dict[str, Any]
    ours: Callable[[Study], Any]
    package: str
    theirs: str
    target: float = 10
    template: str | None = None
    check: Callable[[Study, Any, np.ndarray], None] = _same_loglik
    answers: str = ""


def _data(study: Study, **structure: Any) -> pc.CaptureHistories:
    return pc.CaptureHistories((study["states"] > 0) * 1, **structure)


def _multistate(study: Study) -> Any:
    labels = np.array([None, "A", "B", "C"])[study["states"]]
    return pc.multistate(_data(study, states=labels))


def _cjs(study: Study) -> Any:
    data = _data(study, animal_covariates=pd.DataFrame({"weight": study["weight"]}))
    return pc.cjs(data, "~ time + weight", "~ weight")


def _robust(study: Study) -> Any:
    data = _data(study, sessions=[_DAYS] * (study["states"].shape[1] // _DAYS))
    return pc.robust_design(data, capture="~ 0 + session", emigration="~ 1", stay_away="~ 1")


def _tag_loss(study: Study) -> Any:
    lose = {"both": {"both": "keep^2", "left": "keep * (1 - keep)", "right": "keep * (1 - keep)"}}
    lose |= {one: {one: "keep"} for one in ("left", "right")}
    return pc.hidden_markov(
        _data(study, states=np.array([None, *lose])[study["states"]]),
        states=[*lose, "neither", "dead"],
        steps={
            "survive": {one: {one: "survival", "dead": "rest"} for one in lose},
            "lose tags": {one: row | {"neither": "rest"} for one, row in lose.items()},
        },
        observations={one: {one: "capture", "unseen": "rest"} for one in lose},
        parameters=dict.fromkeys(["survival", "keep", "capture"], "~ 1"),
    )


def _nearly_the_same(study: Study, fit: Any, answers: np.ndarray) -> None:
    """marked's likelihood is only Laplace's approximation, so the two cannot be equal."""
    np.testing.assert_allclose(fit.loglik, answers[0], rtol=0.01)


def _same_but_for_first_day(study: Study, fit: Any, answers: np.ndarray) -> None:
    """marked is given the day of first capture, and we only its session.

    So the likelihoods are compared at marked's coefficients, with the chance of that day added.
    """
    session, day = np.divmod((study["states"] > 0).argmax(axis=1), _DAYS)
    p = expit(answers[2:-2])[session]
    theirs = answers[0] + np.log((1 - p) ** day * p / (1 - (1 - p) ** _DAYS)).sum()
    # marked has the chance of coming back, and we that of staying away.
    ours = loglik_at(fit, np.append(answers[1:-1], -answers[-1]))
    np.testing.assert_allclose(ours, theirs, atol=_SAME_LOGLIK, rtol=0)
    assert fit.loglik >= ours


def _same_but_for_factorials(study: Study, fit: Any, answers: np.ndarray) -> None:
    new = np.bincount((study["states"] > 0).argmax(axis=1))
    _same_loglik(study, fit, answers + gammaln(new + 1).sum())


_MOVES = [[0.7, 0.2, 0.1], [0.15, 0.7, 0.15], [0.1, 0.3, 0.6]]
_TAG_LOSS = [[0.64, 0.16, 0.16, 0.04], [0, 0.8, 0, 0.2], [0, 0, 0.8, 0.2], [0, 0, 0, 1]]
_PLAIN = {"seen": 5000, "sessions": 12}
_UNLIKE = {"seen": 2000, "sessions": 10, "survival": [0.8, 0.8], "capture": [0.7, 0.2]}
_BY_TIME = ("~ time",) * 3
COMPARISONS = {
    "multistate": Comparison(
        "Multistate: 5,000 animals, 10 occasions, 3 states, 12 coefficients",
        {"seen": 5000, "sessions": 10, "survival": [0.85, 0.75, 0.8], "capture": [0.6, 0.4, 0.5]}
        | {"moves": _MOVES},
        _multistate,
        *("marked", "marked_multistate(states)", 20, "multistate_tmb"),
    ),
    "popan": Comparison(
        "POPAN: 5,000 animals, 12 occasions, everything by time",
        _PLAIN,
        lambda study: pc.popan(_data(study), *_BY_TIME),
        *("openCR", 'opencr(states, "JSSAbCL", phi ~ t, p ~ t, b ~ t)', 50),
    ),
    "popan_marked": Comparison(
        "POPAN in MARK's form: 5,000 animals, 12 occasions, everything by time",
        _PLAIN,
        lambda study: pc.popan(_data(study), *_BY_TIME, fit="unconditional"),
        *("marked", "marked_popan(states)", 50),
        check=_same_but_for_factorials,
    ),
    "robust_design": Comparison(
        "Robust design with Markovian emigration: 2,000 animals, 6 sessions of 5",
        {"seen": 2000, "sessions": 6, "days": _DAYS, "survival": [0.85, 0.85]}
        | {"capture": [0.3, 0], "moves": [[0.7, 0.3], [0.5, 0.5]]},
        _robust,
        *("marked", f"marked_robust(states, {_DAYS})", 20, "multistate_tmb"),
        check=_same_but_for_first_day,
        answers=", unlist(fit$results$beta)",
    ),
    "cjs": Comparison(
        "CJS: 20,000 animals, 20 occasions, time and a continuous covariate",
        {"seen": 20000, "sessions": 20, "spread": 0.4},
        _cjs,
        *("marked", "marked_cjs(states, weight)", 100, "cjsre_tmb"),
    ),
    "pradel": Comparison(
        "Pradel: 5,000 animals, 12 occasions, survival and growth by time",
        _PLAIN,
        lambda study: pc.pradel(_data(study), "~ time", "~ 1", growth="~ time"),
        *("openCR", 'opencr(states, "Pradel", phi ~ t, lambda ~ t)'),
    ),
    "recoveries": Comparison(
        "Dead recoveries: 5,000 animals, 12 occasions, survival by time",
        _PLAIN | {"reporting": 0.3},
        lambda study: pc.recoveries(_data(study, dead=study["dead"]), "~ time"),
        *("marked", "marked_dead(states, dead, FALSE)", 10, "msld_tmb"),
    ),
    "live_dead": Comparison(
        "Live and dead: 5,000 animals, 12 occasions, survival by time",
        _PLAIN
        | {"survival": [0.75, 0.75], "capture": [0.7, 0], "moves": [[0.85, 0.15], [0, 1]]}
        | {"reporting": 0.3},
        lambda study: pc.live_dead(_data(study, dead=study["dead"]), "~ time"),
        *("marked", "marked_dead(states, dead, TRUE)", 10, "msld_tmb"),
    ),
    "cjs_mixture": Comparison(
        "CJS with two hidden classes: 2,000 animals, 10 occasions, survival by time",
        _UNLIKE,
        lambda study: pc.cjs(_data(study), "~ time", "~ mixture"),
        *("openCR", 'opencr(states, "CJS", phi ~ t, p ~ h2)'),
    ),
    "popan_mixture": Comparison(
        "POPAN with two hidden classes: 2,000 animals, 10 occasions, entry by time",
        _UNLIKE,
        lambda study: pc.popan(_data(study), "~ 1", "~ mixture"),
        *("openCR", 'opencr(states, "JSSAbCL", p ~ h2, b ~ t)'),
    ),
    "cjs_random": Comparison(
        "CJS with a random effect, which marked approximates: 2,000 animals, 10 occasions",
        {"seen": 2000, "sessions": 10, "spread": 0.8},
        lambda study: pc.cjs(_data(study), "~ 1", "~ (1 | animal)"),
        *("marked", "marked_random(states)", 10, "cjsre_tmb"),
        check=_nearly_the_same,
    ),
    "tag_loss": Comparison(
        "The loss of two tags, as a declared model: 2,000 animals, 10 occasions",
        {"seen": 2000, "sessions": 10, "survival": [0.85] * 4, "capture": [0.5, 0.5, 0.5, 0]}
        | {"moves": _TAG_LOSS},
        _tag_loss,
        *("marked", "marked_tags(states)"),
    ),
}


def study_for(name: str) -> Study:
    study = simulate(seed=1, **COMPARISONS[name].design)
    if name == "recoveries":
        study["states"] *= study["states"].cumsum(axis=1) == 1
    return study


def peer_time(name: str, study: Study) -> tuple[float, np.ndarray] | None:
    one = COMPARISONS[name]
    prepare = [f"source({path.as_posix()!r})" for path in _SOURCES]
    if one.template:
        prepare.append(f"provide_template({one.template!r})")
    return time_in_r(
        one.package,
        {key: study[key] for key in ("states", "dead", "weight")},
        cpu=True,
        prepare="\n".join(prepare),
        fit=one.theirs,
        answers=f"{one.package.lower()}_loglik(fit){one.answers}",
        repeats=1,
    )


def our_time(name: str, study: Study) -> tuple[float, Any]:
    """The least of three runs, from the raw arrays to the standard errors."""
    times = []
    for _ in range(3):
        start = time.process_time()
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", pc.EstimateWarning)
            fit = COMPARISONS[name].ours(study)
        assert fit.bse.notna().any()
        times.append(time.process_time() - start)
    return min(times), fit


def rows(names: Sequence[str] = ()) -> Iterator[Row]:
    for name in names or COMPARISONS:
        one, study = COMPARISONS[name], study_for(name)
        peer = one.package + (" with TMB" if one.template else "")
        ours, fit = our_time(name, study)
        if (theirs := peer_time(name, study)) is None:
            yield absent(one.work, peer, f"{one.target:g} times as fast")
            continue
        one.check(study, fit, theirs[1])
        yield speed_up(one.work, peer, ours, theirs[0], one.target)


if __name__ == "__main__":
    if unknown := set(sys.argv[1:]) - set(COMPARISONS):
        sys.exit(f"Found {', '.join(unknown)}. Choose from {', '.join(COMPARISONS)}.")
    for row in rows(sys.argv[1:]):
        print(f"| {row.work} | {row.peer} | {row.measured} | {row.target} |", flush=True)
