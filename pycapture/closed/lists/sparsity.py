"""Whether a model for lists has an estimate, when some overlaps are empty.

The likelihood may be greatest only as some expected counts go to zero. Linear programming finds
those cells (Fienberg and Rinaldo 2012). The number unseen has an estimate if the other cells
determine it. Chan, Silverman and Vincent (2021) treat this problem for pairs of lists.
"""

from collections.abc import Iterator
from itertools import combinations, product
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import sparse
from scipy.linalg import null_space
from scipy.optimize import linprog

from pycapture.arrays import Floats
from pycapture.closed.lists.table import ListDesign, ListTable, in_words
from pycapture.errors import NoEstimateError
from pycapture.fitting.design.basis import find_basis

Mask = NDArray[np.bool_]
_MOST_LISTS_NAMED = 4
_MOST_GAPS_NAMED = 6
_INFEASIBLE = 2


def identified_columns(table: ListTable, design: ListDesign) -> Mask:
    """The columns that do not repeat earlier ones, if the model is identified at all."""
    basis = find_basis(design.matrix[1:].T)
    if not basis.spans(design.matrix[:1].T)[0]:
        raise NoEstimateError(
            f"The model is not identified: it lets {in_words(table.names)} depend on each other "
            "in a way that only those on no list could show. Leave out the highest interaction."
        )
    return basis.kept


def vanishing_cells(matrix: Floats, counts: Floats) -> Mask:
    """The empty cells whose expected counts are zero where the likelihood is greatest."""
    empty = counts == 0
    vanishing = np.zeros(len(counts), bool)
    directions = _harmless_directions(matrix[1:][~empty])
    if not directions.size:
        return vanishing
    moves = _tidy(matrix[1:][empty] @ directions)
    cells, free = moves.shape
    # Lower as many empty cells as possible, each by at least 1, while raising none.
    constraints: Any = sparse.hstack([sparse.csr_array(moves), sparse.eye_array(cells)])
    found = linprog(
        np.append(np.zeros(free), -np.ones(cells)),
        A_ub=constraints,
        b_ub=np.zeros(cells),
        bounds=[(None, None)] * free + [(0, 1)] * cells,
    )
    if not found.success or found.x is None:
        raise NoEstimateError("It could not be settled whether this model has an estimate.")
    vanishing[empty] = found.x[free:] > 0.5
    return vanishing


def _harmless_directions(rows: Floats) -> Floats:
    """Changes of the coefficients that leave these rows' cells as they are."""
    return null_space(np.linalg.qr(rows, mode="r"), rcond=1e-10)


def _tidy(values: Floats) -> Floats:
    return np.where(abs(values) < 1e-10, 0, values)


def check_none_unseen(table: ListTable, matrix: Floats, vanishing: Mask) -> None:
    """For a number unseen that the remaining cells do not fix: pass only if it is truly zero."""
    directions = _harmless_directions(matrix[1:][~vanishing])
    moves, unseen = _tidy(matrix[1:][vanishing] @ directions), _tidy(matrix[0] @ directions)
    limits = np.append(-np.ones(len(moves)), 0)
    must_rise, must_fall = (
        linprog(0 * unseen, np.vstack([moves, sign * unseen]), limits, bounds=(None, None)).status
        == _INFEASIBLE
        for sign in (1, -1)
    )
    occupied = table.patterns[1:][table.counts > 0]
    exhaustive = occupied.all(axis=0).any() or occupied.sum(axis=1).min() > 1
    if must_fall and exhaustive:
        return
    if must_rise:
        verdict = "No estimate exists, for the likelihood rises without end as the size grows"
    elif must_fall:
        verdict = "No estimate exists, for empty overlaps alone drive the number unseen to zero"
    else:
        verdict = "The estimate is not identified, for every size fits equally well"
    raise NoEstimateError(
        f"{verdict}: {describe_gaps(table, vanishing)}. Use fewer interactions, or merge lists."
    )


def describe_gaps(table: ListTable, vanishing: Mask) -> str:
    """The vanishing cells as a few plain statements, such as "no one is on both a and b"."""
    left, gaps = vanishing.copy(), []
    for on, off in _margins(len(table.names)):
        inside = table.patterns[1:, on].all(axis=1) & ~table.patterns[1:, off].any(axis=1)
        if vanishing[inside].all() and left[inside].any():
            gaps.append(_gap(table, on, off))
            left &= ~inside
        if not left.any() or len(gaps) == _MOST_GAPS_NAMED:
            break
    for cell in np.flatnonzero(left)[: _MOST_GAPS_NAMED - len(gaps)]:
        members = np.array(table.names)[table.patterns[1 + cell] == 1]
        gaps.append(f"on {in_words(members)} only")
        left[cell] = False
    return f"no one is {', or '.join(gaps)}" + (", among other gaps" if left.any() else "")


def _margins(lists: int) -> Iterator[tuple[list[int], list[int]]]:
    """Sets of lists to be on and to be off, the simplest first."""
    for size in range(1, min(lists, _MOST_LISTS_NAMED) + 1):
        for sides in product((True, False), repeat=size):
            for chosen in map(np.array, combinations(range(lists), size)):
                yield chosen[list(sides)].tolist(), chosen[~np.array(sides)].tolist()


def _gap(table: ListTable, on: list[int], off: list[int]) -> str:
    present, absent = ([table.names[at] for at in side] for side in (on, off))
    if not present:
        return f"outside {in_words(absent)}"
    phrase = f"on {('', 'both ', 'all of ')[min(len(on), 3) - 1]}{in_words(present)}"
    return f"{phrase} but not {in_words(absent, 'or')}" if absent else phrase
