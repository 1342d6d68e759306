"""The tests of fit of the multistate model (Pradel, Wintrebert and Gimenez 2003).

They test the JollyMove model, in which survival, movement and capture vary by time and state, and
capture may also depend on the state one occasion before.
"""

import math
from collections.abc import Iterator

import numpy as np
from scipy.special import chdtrc

from pycapture.cohorts.contingency import UNTESTED, Independence, independence_test, unordered_test
from pycapture.cohorts.mixture import mixture_test
from pycapture.cohorts.moves import Moves
from pycapture.cohorts.releases import Counts

# The share of the missed animals that may have been last seen in a state that has no base.
_NEGLIGIBLE = 0.05


def multistate_components(moves: Moves) -> Iterator[tuple[str, int, str | None, Independence]]:
    """Each component's test, the position of its occasion, its state, and its result."""
    states, last = len(moves.states), len(moves.occasions) - 1
    released_before = moves.m_array[0]
    for occasion in range(1, last):
        later = slice((occasion + 1) * states, -1)
        for state, label in enumerate(moves.states):
            fates = moves.fates(occasion, state)
            seen = fates[:, later].reshape(states + 1, -1, states)
            for test, result in _past_and_future(seen, fates[:, -1]):
                yield test, occasion, label, result
        missed, caught = released_before[:, later], moves.m_array[occasion, :, later]
        if occasion < last - 1:
            yield "M.ITEC", occasion, None, _mixed(*map(_next_or_later, (missed, caught)))
        if occasion < last - 2:
            yield "M.LTEC", occasion, None, _mixed(missed[:, states:], caught[:, states:])
        released_before = released_before + moves.m_array[occasion]


def _past_and_future(seen: Counts, never: Counts) -> Iterator[tuple[str, Independence]]:
    """Test 3G, for one release. ``seen`` is by previous state, next occasion and next state.

    The first row is of new animals. The parts are a partition of the whole table, so they add.
    """
    whether = np.column_stack([never, seen.sum(axis=(1, 2))])
    yield "3G.SR", independence_test(_new_and_marked(whether))
    rest = [
        _new_and_marked(seen).reshape(2, -1),
        whether[1:],
        *np.moveaxis(seen[1:], 2, 0),
    ]
    yield "3G.SM", _summed([unordered_test(table) for table in rest])
    yield "WBWA", unordered_test(seen[1:].sum(axis=1))


def _new_and_marked(by_previous: Counts) -> Counts:
    return np.stack([by_previous[0], by_previous[1:].sum(axis=0)])


def _summed(results: list[Independence]) -> Independence:
    statistic, df = sum(one.statistic for one in results), sum(one.df for one in results)
    if not df:
        return UNTESTED
    method = "fisher" if any(one.method == "fisher" for one in results) else "chi_square"
    return Independence(statistic, df, float(chdtrc(df, statistic)), math.nan, method)


def _next_or_later(table: Counts) -> Counts:
    states = len(table)
    return np.hstack([table[:, :states], table[:, states:].reshape(states, -1, states).sum(axis=1)])


def _mixed(missed: Counts, caught: Counts) -> Independence:
    """The animals missed are in unknown states, so they are a mixture of those caught in each.

    That fails if many may be in a state where none was caught, as when a site was not visited.
    """
    if missed[~caught.any(axis=1)].sum() > _NEGLIGIBLE * missed.sum():
        return UNTESTED
    return mixture_test(missed, caught)
