"""What a model declares: its hidden states, what can be observed, and the steps between."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from pycapture.arrays import Floats, Indices, Mask
from pycapture.fitting.hmm import jets

# Besides these, a code is 1 plus a position among the process's observations.
NOTHING = 0
UNKNOWN = -1
SOMETHING = -2


@dataclass(frozen=True, eq=False)
class Chance:
    """Arithmetic on parameters, such as ``1 - chance("survival", "A").over_interval()``.

    ``operation`` combines the ``parts``. Without one, it is a parameter at ``labels`` along its
    axes, or else the ``constant``.
    """

    operation: Callable[..., jets.Jet] | None = None
    parts: tuple[Chance, ...] = ()
    parameter: str | None = None
    labels: tuple[str | int, ...] = ()
    constant: float = 1.0

    def over_interval(self) -> Chance:
        """Raised to the length of the interval, as a rate per unit of time must be."""
        return Chance(jets.raised, (self,))

    def __add__(self, other: Chance | float) -> Chance:
        return Chance(jets.added, (self, as_chance(other)))

    def __sub__(self, other: Chance | float) -> Chance:
        return Chance(jets.subtracted, (self, as_chance(other)))

    def __rsub__(self, other: float) -> Chance:
        return Chance(jets.complement, (self,)) if other == 1 else as_chance(other) - self

    def __mul__(self, other: Chance | float) -> Chance:
        return Chance(jets.multiplied, (self, as_chance(other)))

    def __truediv__(self, other: Chance | float) -> Chance:
        return Chance(jets.divided, (self, as_chance(other)))

    __radd__, __rmul__ = __add__, __mul__

    def leaves(self) -> Iterator[Chance]:
        if self.parameter is not None:
            yield self
        for part in self.parts:
            yield from part.leaves()


def chance(parameter: str, *labels: str | int) -> Chance:
    """A parameter's value, with a label or position for each of its axes.

    A multinomial along the occasions gives a weight that is only proportional to its probability.
    """
    return Chance(parameter=parameter, labels=labels)


def as_chance(value: Chance | float) -> Chance:
    return value if isinstance(value, Chance) else Chance(constant=float(value))


class Arc(NamedTuple):
    """One outcome of a step. ``shows`` is the label of the observation that it leaves, if any."""

    source: str
    target: str
    chance: Chance | float = 1.0
    shows: str | None = None


@dataclass(frozen=True, eq=False)
class Step:
    """A table of probabilities. A state with no arc stays as it is, and shows nothing.

    ``when`` marks the occasions that the step leads up to, if it does not happen before each.
    """

    name: str
    arcs: tuple[Arc, ...]
    when: Mask | None = None


class Observation(NamedTuple):
    """What the data record: a capture, perhaps in a state, or a death in the interval before."""

    label: str
    state: str | None = None
    dead: bool = False


class Encounters(NamedTuple):
    """The histories, as the engine reads them.

    ``codes`` is histories by occasions, with one more occasion if the last interval is observed.
    Each history runs from the occasion ``first``, in the state numbered ``state``, to ``last``.
    With ``seen_by``, it is conditional on showing something from ``first`` to that occasion.
    """

    codes: Indices
    first: Indices
    last: Indices
    state: Indices
    seen_by: Indices | None = None

    def recorded(self) -> Mask:
        """The histories that meet the condition of being seen, if there is one."""
        if self.seen_by is None:
            return np.ones(len(self.first), dtype=bool)
        in_time = np.arange(self.codes.shape[1]) <= self.seen_by[:, None]
        return np.asarray(((self.codes > NOTHING) & in_time).any(axis=1))


@dataclass(frozen=True, eq=False)
class Process:
    """``steps`` lead from each occasion to the next, and ``opening`` happens on a history's first.

    Only the last step that happens on an occasion may show observations, and the last in each list
    says which state they reveal. An animal that ends in one of the ``unreal`` states never existed,
    so the arcs that lead out of those may be mere weights.
    ``names`` renames states in tables, where several are one to the user. ``record`` turns
    simulated codes into the arguments of ``CaptureHistories``, where the observations do not.
    ``durations`` is the time that leads up to each occasion, if that is not the data's interval.
    ``planned`` replaces those arguments that a simulation must not take from the animals' fates.
    """

    states: tuple[str, ...]
    observations: tuple[Observation, ...]
    steps: tuple[Step, ...]
    encounters: Encounters
    opening: tuple[Step, ...] = ()
    unreal: tuple[str, ...] = ()
    names: Mapping[str, str] = field(default_factory=dict)
    durations: Floats | None = None
    record: Callable[[Indices], dict[str, Any]] | None = None
    planned: Callable[[], dict[str, Any]] | None = None

    @property
    def final(self) -> Any:
        return np.array([state not in self.unreal for state in self.states], float)

    def code(self, label: str | None) -> int:
        return (
            NOTHING if label is None else 1 + [one.label for one in self.observations].index(label)
        )

    def revealed(self, steps: tuple[Step, ...]) -> Indices:
        """For each code, the state that it leaves no doubt of, or -1."""
        known = np.full(len(self.observations) + 3, -1)
        for one in self.observations if steps else ():
            targets = {arc.target for arc in steps[-1].arcs if arc.shows == one.label}
            if len(targets) == 1:
                known[self.code(one.label)] = self.states.index(targets.pop())
        return known
