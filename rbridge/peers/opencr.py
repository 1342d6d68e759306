"""openCR's ``openCR.fit``, given our design matrices: CJS, POPAN and Pradel, with classes too."""

import math
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

from pycapture.data.structure import looked_for
from pycapture.fitting.fitted import FittedModel, model_of, workings_of
from pycapture.models.released import Spans
from rbridge.peers import cells
from rbridge.peers.comparison import Answer, Call, Check, Definition, over_limit

PACKAGE = "openCR"
_MAX_CLASSES = 3
# Its slopes are numerical, so each step costs as many likelihoods as there are coefficients.
_MAX_WORK = 2_000_000
_NAMES = {"survival": "phi", "capture": "p", "entry": "b", "growth": "lambda"}
_NAMES |= {"recruitment": "f", "seniority": "gamma", "mixture": "pmix"}
_TYPES = {"entry": "JSSAbCL", "growth": "JSSAlCL", "recruitment": "JSSAfCL", "seniority": "JSSAgCL"}


def checks_fit(subject: Any) -> bool:
    return isinstance(subject, FittedModel) and model_of(subject).name in ("cjs", "popan", "pradel")


def fit_calls(fit: FittedModel) -> Iterator[Call]:
    yield Call(PACKAGE, "opencr", partial(_inputs, fit), partial(_checks, fit), _refusal(fit))


def _parameters(fit: FittedModel) -> list[str]:
    return list(workings_of(fit).setting.parameters)


def _is_unconditional(fit: FittedModel) -> bool:
    return workings_of(fit).setting.options.get("fit") == "unconditional"


def _refusal(fit: FittedModel) -> str | None:
    setting = workings_of(fit).setting
    if refusal := cells.general_refusal(PACKAGE, fit):
        return refusal
    if setting.fixed or not looked_for(fit.data).all():
        return "openCR cannot fix some of a parameter's values, nor leave out an occasion."
    if not fit.data.intervals.all():
        return "openCR takes an interval of 0 to mean a robust design."
    if not all(cells.names_of(fit, [name]) for name in _parameters(fit)):
        return "openCR needs a coefficient in each formula."
    if _is_unconditional(fit) and len(np.unique(groups_of(fit))) > 1:
        return "openCR estimates one superpopulation, not one for each group."
    work = len(_merged(fit)[0]) * fit.data.occasions * len(fit.params)
    return over_limit(
        PACKAGE, setting.latent.classes, _MAX_CLASSES, "classes", "has only h2 and h3"
    ) or over_limit(PACKAGE, work, _MAX_WORK, "histories × occasions × coefficients", "is slow")


def groups_of(fit: FittedModel) -> np.ndarray:
    """In an unconditional POPAN fit, the group of each history."""
    return np.asarray(workings_of(fit).likelihood().group)  # type: ignore[attr-defined]


def _designs(fit: FittedModel) -> dict[str, np.ndarray]:
    classes, designs = workings_of(fit).setting.latent.classes, {}
    for name in fit.formulas:
        design = cells.cells_of(fit, name).design[:, :, :, 0]
        design = np.broadcast_to(design, (*design.shape[:2], classes, design.shape[3]))
        # openCR gives seniority to the occasion that ends the interval.
        designs[_NAMES[name]] = np.roll(design, int(name == "seniority"), axis=1)
    return designs


def _merged(fit: FittedModel) -> tuple[np.ndarray, np.ndarray]:
    return cells.merged_rows(fit, [fit.data.captures, fit.data.lost, *_designs(fit).values()])


def _inputs(fit: FittedModel) -> dict[str, Any]:
    data, (rows, counts) = fit.data, _merged(fit)
    captures = data.captures.astype(float)
    captures[data.lost, Spans.of(data).last[data.lost]] = -1
    starts = {_NAMES[name]: cells.start_of(fit, [name]) for name in _parameters(fit)}
    kind = next((_TYPES[name] for name in fit.formulas if name in _TYPES), "CJS")
    if _is_unconditional(fit):
        kind = "JSSAb"
        unseen = fit.superpopulation.estimate - data.seen  # type: ignore[attr-defined]
        starts["superN"] = np.log([max(unseen, 0.01)])
    return {
        "type": kind,
        "captures": captures[rows],
        "counts": counts,
        "intervals": data.intervals,
        "designs": {name: design[rows] for name, design in _designs(fit).items()},
        "starts": starts,
        # Classes have no order, so only a search from ours can label them alike.
        "floor": math.inf if "pmix" in starts else cells.floor_of(_restated(fit)),
    }


def _restated(fit: FittedModel) -> float:
    return fit.loglik - (math.lgamma(fit.data.seen + 1) if _is_unconditional(fit) else 0)


def _checks(fit: FittedModel, answer: Answer) -> Iterator[Check]:
    method, definition = model_of(fit).name, None
    if _is_unconditional(fit):
        reason = "openCR subtracts the log of the factorial of the number seen."
        definition = Definition(reason, _restated(fit))
    names = cells.names_of(fit, _parameters(fit))
    loglik, *others = cells.maximum_checks(method, PACKAGE, fit, names, answer, None, definition)
    yield from (loglik, *others)
    if method != "cjs":
        yield cells.superpopulation_check(method, fit, answer, loglik.obstacle)
