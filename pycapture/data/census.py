"""The summary of a Schnabel census."""

from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from pycapture.data.base import Data, headline
from pycapture.data.checks import check_occasions, plural, whole_number, whole_numbers
from pycapture.errors import DataError, printable

if TYPE_CHECKING:
    from pycapture.data.histories import CaptureHistories

_PLANT_MARKS = {
    **dict.fromkeys(["1", "1.0", "true", "t", "yes", "y", "plant", "planted"], True),
    **dict.fromkeys(["0", "0.0", "false", "f", "no", "n", "target", "wild"], False),
}


class Census(Data):
    """Samples of fixed sizes from a population to which marked plants may have been added.

    ``samples`` gives each sample's size, plants included. ``seen`` counts the distinct
    individuals caught that are not plants. ``plants`` were added before the first sample, and
    ``plants_seen`` of them were caught at least once; only ``plant_petersen`` needs that.

    >>> pc.Census(samples=[12] * 5, seen=40, plants=20, plants_seen=8)
    Census: 40 animals, 5 occasions, 60 captures; 20 plants, 8 of them seen
    """

    samples: NDArray[np.int64]
    plants: int
    plants_seen: int | None

    def __init__(
        self, samples: ArrayLike, seen: int, plants: int = 0, plants_seen: int | None = None
    ) -> None:
        samples = check_samples(samples)
        seen, plants = whole_number(seen, "seen"), whole_number(plants, "plants")
        _check_seen(samples, seen, plants)
        if plants_seen is not None:
            plants_seen = whole_number(plants_seen, "plants_seen")
            _check_plants_seen(samples, seen, plants, plants_seen)
        self._set(
            samples=samples,
            seen=seen,
            plants=plants,
            plants_seen=plants_seen,
            occasions=len(samples),
            total_captures=int(samples.sum()),
        )

    @classmethod
    def from_histories(
        cls, data: "CaptureHistories", plant_column: str | None = None, plants: int | None = None
    ) -> Self:
        """Summarise histories whose covariate ``plant_column`` marks the plants, as 1 or true.

        Plants that were never caught count too. Either give each a row of zeros, or give the
        number added as ``plants``.

        >>> import pandas as pd
        >>> marks = pd.DataFrame({"plant": [0, 0, 1]})
        >>> data = pc.CaptureHistories(["11", "01", "10"], animal_covariates=marks)
        >>> pc.Census.from_histories(data, "plant", plants=2)
        Census: 2 animals, 2 occasions, 4 captures; 2 plants, 1 of them seen
        """
        from pycapture.data.histories import CaptureHistories

        if not isinstance(data, CaptureHistories):
            raise DataError(
                f"data: found {type(data).__name__}. Give capture histories, from pc.read or "
                "pc.CaptureHistories."
            )
        if (data.lost & (data.captures[:, -1] == 0)).any():
            raise DataError(
                "Some animals were not released before the last sample. A census needs every "
                "animal put back: leave those animals out, and add them to the estimate."
            )
        samples = data.caught[data.caught > 0]
        if plant_column is None:
            if plants is not None and whole_number(plants, "plants"):
                raise DataError("Name the column that marks the plants (--plant-column).")
            census = cls(samples, data.seen)
            census._set(notes=(*data.notes, *_unused_plant_columns(data.animal_covariates)))
            return census
        caught = int(data.counts[_is_plant(data.animal_covariates, plant_column)].sum())
        missed = 0
        if data._uncaught_covariates is not None:
            marks = _is_plant(data._uncaught_covariates, plant_column)
            missed = int(data._uncaught_counts[marks].sum())
        census = cls(samples, data.seen - caught, _count_plants(caught, missed, plants), caught)
        counted = [f"The rows with no capture count {plural(missed, 'plant')}."] if missed else []
        census._set(notes=(*data.notes, *counted))
        return census

    def __repr__(self) -> str:
        line = f"Census: {headline(self)}"
        if self.plants:
            line += f"; {plural(self.plants, 'plant')}"
            line += "" if self.plants_seen is None else f", {self.plants_seen:,} of them seen"
        return printable("\n  ".join([line, *self.notes]))


def check_samples(samples: Any) -> NDArray[np.int64]:
    sizes = whole_numbers(np.atleast_1d(samples) if np.isscalar(samples) else samples, "samples")
    if not len(sizes):
        raise DataError("samples is empty. Give the size of each sample, such as [12, 12, 12].")
    if not sizes.all():
        raise DataError(
            f"samples, entry {sizes.argmin() + 1}: found 0. A sample holds at least one "
            "individual, so leave this one out."
        )
    check_occasions(len(sizes))
    return sizes


def _check_seen(samples: NDArray[np.int64], seen: int, plants: int) -> None:
    if seen > samples.sum():
        raise DataError(
            f"seen: found {seen:,}, but the samples add up to {samples.sum():,}. "
            "No more can be seen than were sampled."
        )
    if seen + plants < samples.max():
        raise DataError(
            f"seen: found {seen:,}, but sample {samples.argmax() + 1} alone holds "
            f"{samples.max():,} different individuals. With {plural(plants, 'plant')}, "
            f"at least {samples.max() - plants:,} others were seen."
        )


def _check_plants_seen(samples: NDArray[np.int64], seen: int, plants: int, caught: int) -> None:
    if caught > plants:
        raise DataError(
            f"plants_seen: found {caught:,}, but plants is {plants:,}. No more plants can be "
            "seen than were planted; count each once, however often it was caught."
        )
    both = f"seen and plants_seen add up to {seen + caught:,}"
    if seen + caught > samples.sum():
        raise DataError(
            f"{both}, but the samples add up to {samples.sum():,}. No more can be seen than "
            "were sampled. The samples include the plants, and seen leaves them out."
        )
    if seen + caught < samples.max():
        raise DataError(
            f"{both}, but sample {samples.argmax() + 1} alone holds {samples.max():,} "
            "different individuals. At least that many were seen."
        )


def _unused_plant_columns(covariates: pd.DataFrame | None) -> list[str]:
    return [
        f'No individual was taken for a plant. If "{name}" marks them, give it as --plant-column.'
        for name in ([] if covariates is None else covariates.columns)
        if "plant" in str(name).lower()
    ]


def _is_plant(covariates: pd.DataFrame | None, column: str) -> NDArray[np.bool_]:
    if covariates is None or column not in covariates:
        names = "" if covariates is None else ", ".join(map(str, covariates.columns))
        known = f"The covariates are {names}." if names else "The data have no covariates."
        raise DataError(f'plant_column: there is no covariate "{column}". {known}')
    values = covariates[column]
    marks = values.astype(str).str.strip().str.lower().map(_PLANT_MARKS)
    if marks.isna().any():
        found = values[marks.isna().to_numpy()].iloc[0]
        shown = "a blank" if pd.isna(found) else f'"{found}"'
        raise DataError(
            f'Column "{column}": found {shown}. Mark each plant 1, true or yes, and each other '
            "individual 0, false or no."
        )
    return marks.to_numpy(dtype=bool)


def _count_plants(caught: int, missed: int, given: int | None) -> int:
    if given is None:
        if not missed:
            # Taking the plants seen for all the plants would shrink the estimate unnoticed.
            raise DataError(
                f"The histories show {plural(caught, 'plant')} caught and none missed. Give the "
                "number that were added as plants (--plants), even if all were caught."
            )
        return caught + missed
    given = whole_number(given, "plants")
    if given < caught + missed:
        raise DataError(
            f"plants: found {given:,}, but the histories list {plural(caught + missed, 'plant')}. "
            "Give the number that were added, caught or not."
        )
    return given
