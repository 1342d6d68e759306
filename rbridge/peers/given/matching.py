"""Choose the model that matches R's fit, or say why there is none."""

import math
import warnings
from collections.abc import Callable, Iterable
from functools import partial

from pycapture.errors import DataError, DataWarning, EstimateWarning, NoEstimateError
from rbridge.peers.comparison import FITTED, Answer, Check
from rbridge.peers.given import models, rcapture
from rbridge.peers.given.description import Inputs, UnmatchedError

_LOG_LINEAR = {"closedp": rcapture.closedp, "closedpCI": rcapture.closedp_ci}
_WITH_FORMULAS = {"huggins": models.huggins, "cjs": models.cjs}
_WITH_FORMULAS |= {"multistate": models.multistate, "popan": models.popan}


def matched_checks(described: Inputs, answer: Answer) -> list[Check]:
    reason = described["refusal"]
    if not reason:
        try:
            with warnings.catch_warnings():
                # The covariates are ours, and the table's notes speak of unreliable estimates.
                warnings.simplefilter("ignore", DataWarning)
                warnings.simplefilter("ignore", EstimateWarning)
                return list(_matcher(described)(described["inputs"], answer))
        except UnmatchedError as error:
            reason = str(error)
        except NoEstimateError as error:
            reason = f"pycapture has no estimate: {error}"
        except DataError as error:
            reason = f"pycapture cannot fit this model: {error}"
    return [Check(described["model"], "loglik", math.nan, answer["loglik"], FITTED, refusal=reason)]


def _matcher(described: Inputs) -> Callable[[Inputs, Answer], Iterable[Check]]:
    model = described["model"]
    return _LOG_LINEAR.get(model) or partial(_WITH_FORMULAS[model], described["package"])
