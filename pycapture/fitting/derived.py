"""Functions of a fit's probabilities, with standard errors."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import partial
from typing import Any

import numpy as np

from pycapture.arrays import Floats
from pycapture.errors import DataError
from pycapture.fitting.delta import delta_columns, linearise
from pycapture.fitting.links import Link
from pycapture.fitting.prediction import Predictions
from pycapture.fitting.workings import Request, Workings
from pycapture.results import Table


class _Values(Mapping[str, Floats]):
    """Each parameter's predictions at ``working``. ``used`` keeps those that were asked for."""

    def __init__(
        self,
        workings: Workings,
        predict: Callable[[str], Predictions],
        used: dict[str, Predictions],
        working: Floats,
    ) -> None:
        self._workings, self._predict, self._used, self._working = workings, predict, used, working

    def __getitem__(self, name: str) -> Floats:
        if name not in self:
            raise DataError(f'derive: there is no parameter "{name}". Choose {" or ".join(self)}.')
        if name not in self._used:
            self._used[name] = self._predict(name)
        return self._used[name].values(self._working)

    def __contains__(self, name: object) -> bool:
        return name in self._workings.setting.parameters

    def __iter__(self) -> Iterator[str]:
        return iter(self._workings.setting.parameters)

    def __len__(self) -> int:
        return len(self._workings.setting.parameters)


def derive_table(
    function: Callable[[Mapping[str, Floats]], Any],
    workings: Workings,
    request: Request,
    link: Link | None = None,
    together: Sequence[str] = (),
) -> Table:
    """The rows take the labels of the first parameter used that has as many.

    The parameters named ``together`` are given on the same rows.
    """
    used: dict[str, Predictions] = {}
    predictors = [workings.coefficients.predictors[name] for name in together]
    also = {name: one for own in predictors for name, one in own.variables(workings.data).items()}
    predict = partial(Predictions, workings, newdata=request.newdata, also=also)
    values = partial(_Values, workings, predict, used)
    found = linearise(workings, lambda working: _numbers(function(values(working))))
    fitting = [one for one in used.values() if one.rows.size == len(found.estimate)]
    table = Table((fitting[0].labels() if fitting else {}) | delta_columns(found, request, link))
    table.attrs.update(confidence_level=request.level)
    return table


def _numbers(answer: Any) -> Floats:
    try:
        return np.ravel(np.asarray(answer, dtype=float))
    except (TypeError, ValueError):
        raise DataError(
            f"derive: the function returned {answer!r:.60}. It must return one or more numbers."
        ) from None
