"""Whether the likelihoods of several fits may be compared."""

import math
import re
from collections.abc import Mapping
from itertools import combinations
from typing import Any

import numpy as np

from pycapture.data.base import Data, headline
from pycapture.data.conversion import determines, summarise
from pycapture.data.histories import CaptureHistories
from pycapture.data.structure import session_of_occasions, state_codes
from pycapture.errors import DataError
from pycapture.fitting.fitted import FittedModel, model_of

# A likelihood that counts the animals of each group ends its name with the grouping.
_GROUPING = re.compile(r" \((by .*)\)$")


def check_comparable(fits: Mapping[str, Any]) -> None:
    for name, fit in fits.items():
        if not math.isfinite(getattr(fit, "loglik", math.nan)):
            raise DataError(f'"{name}" has no likelihood, so it cannot be ranked. Leave it out.')
    (first_name, first), *others = fits.items()
    for name, fit in others:
        if fit.likelihood != first.likelihood:
            raise DataError(_different_likelihoods({first_name: first, name: fit}))
    _check_losses(fits)
    studies: dict[int, tuple[str, Data]] = {}
    for name, fit in fits.items():
        studies.setdefault(id(fit.data), (name, fit.data))
    for (first_name, one), (name, other) in combinations(studies.values(), 2):
        if not same_study(one, other):
            sizes = headline(one), headline(other)
            detail = "" if sizes[0] == sizes[1] else f" ({sizes[0]} against {sizes[1]})"
            raise DataError(
                f'"{first_name}" and "{name}" were fitted to different data{detail}, so their '
                "AICs are not comparable. Fit every model to the same data."
            )


def _different_likelihoods(pair: Mapping[str, Any]) -> str:
    first, second = (f'"{name}"' for name in pair)
    kinds = [_kind(fit) for fit in pair.values()]
    groupings = [found[1] for fit in pair.values() if (found := _GROUPING.search(fit.likelihood))]
    if kinds[0] == kinds[1] and len(groupings) == 2:
        return (
            f"{first} counts the animals {groupings[0]} and {second} {groupings[1]}, so their "
            'AICs are not comparable. Give every fit the same by=, or use fit="conditional".'
        )
    return (
        f"{first} has a {kinds[0]} likelihood and {second} has a {kinds[1]} one, so their AICs "
        "are not comparable. Rank each kind on its own."
    )


def _kind(fit: Any) -> str:
    """A likelihood that is named for its model takes the words of the model's title."""
    if isinstance(fit, FittedModel) and fit.likelihood == model_of(fit).name:
        title = model_of(fit).title.removesuffix(" model")
        return title.lower() if title[1:].islower() else title
    return _GROUPING.sub("", fit.likelihood).replace("_", "-")


def _check_losses(fits: Mapping[str, Any]) -> None:
    """A likelihood that stops at a loss on capture has fewer terms than one that ignores it."""
    aware = [name for name, fit in fits.items() if isinstance(fit, FittedModel)]
    others = [name for name in fits if name not in aware]
    if aware and others and _removed_early(fits[aware[0]].data).any():
        raise DataError(
            f'"{aware[0]}" allows for the animals lost on capture and "{others[0]}" does not, so '
            "their AICs are not comparable. Rank only Huggins models on these data."
        )


def same_study(one: Data, other: Data) -> bool:
    """Whether the observations are the same, whatever their order and their covariates."""
    if one.seen != other.seen:
        return False
    if isinstance(one, CaptureHistories) and isinstance(other, CaptureHistories):
        return all(map(np.array_equal, _tally(one), _tally(other)))
    if not determines(one, type(other)):
        one, other = other, one
    if not determines(one, type(other)):
        return False
    first, second = vars(summarise(one, type(other))), vars(other)
    names = (first.keys() & second.keys()) - {"notes", "effort", "released"}
    if "released" in first and not np.array_equal(_released(first), _released(second)):
        return False
    return all(np.array_equal(first[name], second[name]) for name in names)


def _released(counts: dict[str, Any]) -> Any:
    """Nothing follows the last occasion, so its releases change no likelihood."""
    return (counts["caught"] if counts["released"] is None else counts["released"])[:-1]


def _removed_early(data: CaptureHistories) -> Any:
    return data.lost & (data.captures[:, np.flatnonzero(data.sampled)[-1]] == 0)


def _tally(data: CaptureHistories) -> tuple[Any, ...]:
    """All that was observed, in a form that does not depend on the order of the rows."""
    labels, codes = state_codes(data)
    grids = [data.captures, _removed_early(data)]
    grids += [grid for grid in (data.dead, data.missed) if grid is not None and grid.any()]
    packed = np.packbits(np.column_stack(grids), axis=1)
    if len(labels) > 1:
        packed = np.column_stack([packed, np.ascontiguousarray(codes).view(np.uint8)])
    packed = np.ascontiguousarray(packed)
    histories, which = np.unique(packed.view(f"V{packed.shape[1]}").ravel(), return_inverse=True)
    return (
        data.sampled,
        session_of_occasions(data),
        labels if len(labels) > 1 else (),
        data.missed is None,
        histories.view(np.uint8),
        np.bincount(which, data.counts),
    )
