"""A step's probabilities, and their derivatives in the linear predictors that they depend on."""

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy.special import expit

from pycapture.arrays import Floats, Indices, Mask
from pycapture.data.structure import intervals_after
from pycapture.fitting.design.matrix import DesignMatrix
from pycapture.fitting.hmm import jets
from pycapture.fitting.hmm.jets import Jet
from pycapture.fitting.hmm.process import SOMETHING, UNKNOWN, Arc, Chance, Process, Step, as_chance
from pycapture.fitting.links import ALONG_OCCASIONS, Multinomial, shares
from pycapture.fitting.setting import Setting
from pycapture.fitting.solving.newton import positions_of

# A parameter, and a position along each of its axes.
Input = tuple[str, tuple[int, ...]]


class Grids:
    """Finds the design row of any cell. Row -1 stands for the cells outside the model."""

    def __init__(self, setting: Setting, designs: Mapping[str, DesignMatrix]) -> None:
        self.setting, self.designs = setting, designs
        self.positions = positions_of({name: design.rank for name, design in designs.items()})
        self.cells = {name: setting.cells(name) for name in designs}
        self._estimated = {
            name: np.append(design.logits(np.cos(np.arange(design.rank))) != design.offset, False)
            for name, design in designs.items()
        }

    def _layer(self, grid: Any, one: Input) -> Any:
        """Kinds by histories by occasions, each perhaps of length 1."""
        grid = grid.reshape((1,) * (len(one[1]) + 3 - grid.ndim) + grid.shape)
        places = (min(at, length - 1) for at, length in zip(one[1], grid.shape[1:], strict=False))
        return grid[(slice(None), *places)]

    def is_estimated(self, one: Input) -> bool:
        return bool(self._estimated[one[0]][self._layer(self.designs[one[0]].index, one)].any())

    def rows(self, one: Input, kinds: Indices, histories: Indices, occasions: Indices) -> Indices:
        at = occasions - self.setting.parameters[one[0]].over.lag
        places = (kinds, histories, np.minimum(at, self.setting.data.occasions - 1))
        grids = (self.designs[one[0]].index, self.cells[one[0]])
        index, inside = (_at(self._layer(grid, one), places) for grid in grids)
        return np.where(inside & (at >= 0) & (at == places[2]), index, -1)

    def predictors(self, working: Floats) -> dict[str, tuple[Floats, Floats]]:
        """Each row's linear predictor, and its fixed value or NaN."""
        found = {}
        for name, design in self.designs.items():
            parameter = self.setting.parameters[name]
            linear = np.append(design.logits(working[self.positions[name]]), np.nan)
            fixed = np.append(design.fixed, np.nan)
            # Only a simulation meets covariates that the fit did not cover.
            uncovered = np.isnan(np.append(design.offset, np.nan))
            linear[uncovered] = parameter.link.linear(parameter.outside)
            fixed[uncovered] = parameter.outside
            found[name] = linear, fixed
        return found


def _at(grid: Any, places: tuple[Indices, ...]) -> Any:
    return grid[
        tuple(at if length > 1 else 0 for at, length in zip(places, grid.shape, strict=True))
    ]


class Source(NamedTuple):
    """The arcs out of one state. ``variables`` are their estimated inputs, which fill ``slots``."""

    state: int
    arcs: list[tuple[int, int, Chance]]
    variables: dict[Input, int]
    slots: slice


class StepTable:
    """A step, bound to a study's designs. Each arc is its target, its code and its chance."""

    def __init__(self, step: Step, process: Process, grids: Grids) -> None:
        self.step, self.grids = step, grids
        own_time = np.append(0.0, intervals_after(grids.setting.data))
        self._durations = own_time if process.durations is None else process.durations
        self.observes = any(arc.shows for arc in step.arcs)
        self.inputs: dict[Input, int] = {}
        self.sources: list[Source] = []
        self.slots: list[Input] = []
        self._cells: dict[Chance, Input] = {}
        for number, state in enumerate(process.states):
            own = [arc for arc in step.arcs if arc.source == state] or [Arc(state, state)]
            arcs = [
                (process.states.index(arc.target), process.code(arc.shows), as_chance(arc.chance))
                for arc in own
            ]
            used = [one for *_, arc in arcs for leaf in arc.leaves() for one in self._needs(leaf)]
            for one in used:
                self.inputs.setdefault(one, len(self.inputs))
            estimated = [one for one in dict.fromkeys(used) if grids.is_estimated(one)]
            slots = slice(len(self.slots), len(self.slots) + len(estimated))
            self.slots += estimated
            variables = {one: place for place, one in enumerate(estimated)}
            self.sources.append(Source(number, arcs, variables, slots))
        self.origins = np.repeat(
            np.arange(len(self.sources)), [len(source.variables) for source in self.sources]
        )
        spans = [grids.positions[name] for name, _ in self.slots] or [slice(0, 0)]
        self.coefficients = slice(min(one.start for one in spans), max(one.stop for one in spans))

    def _needs(self, leaf: Chance) -> list[Input]:
        """A multinomial's outcome depends on the others' predictors too."""
        name, setting = str(leaf.parameter), self.grids.setting
        parameter = setting.parameters[name]
        places = tuple(
            (setting.axes[axis].levels or ()).index(label) if isinstance(label, str) else label
            for axis, label in zip(parameter.by, leaf.labels, strict=True)
        )
        self._cells[leaf] = name, places
        return self._siblings(self._cells[leaf])

    def _siblings(self, one: Input) -> list[Input]:
        parameter, (name, places) = self.grids.setting.parameters[one[0]], one
        if not isinstance(parameter.link, Multinomial) or parameter.link.along == ALONG_OCCASIONS:
            return [one]
        axis = parameter.by.index(parameter.link.along)
        outcomes = range(len(self.grids.setting.axes[parameter.link.along].values))
        return [(name, (*places[:axis], at, *places[axis + 1 :])) for at in outcomes]

    def rows(self, kinds: Indices, histories: Indices, occasions: Indices) -> Indices:
        rows = np.empty((len(self.inputs), len(occasions)), dtype=np.int32)
        for one, place in self.inputs.items():
            rows[place] = self.grids.rows(one, kinds, histories, occasions)
        return rows  # type: ignore[return-value]

    def design(self, rows: Indices) -> Floats:
        """Places by slots by the step's coefficients."""
        start = self.coefficients.start
        design = np.zeros((rows.shape[1], len(self.slots), self.coefficients.stop - start))
        for slot, one in enumerate(self.slots):
            own, span = rows[self.inputs[one]], self.grids.positions[one[0]]
            inside = self.grids.designs[one[0]].rows(own) * (own >= 0)[:, None]
            design[:, slot, span.start - start : span.stop - start] = inside
        return design

    def chances(
        self, predictors: Mapping[str, Any], rows: Indices, occasions: Indices, derivatives: bool
    ) -> list[list[Jet]]:
        """For each source, its arcs' chances."""
        durations = self._durations[occasions]
        found = []
        for source in self.sources:
            variables = source.variables if derivatives else {}
            evaluate = _Evaluation(self, predictors, rows, durations, variables)
            found.append([evaluate(arc) for *_, arc in source.arcs])
        return found

    def matches(self, shown: int, codes: Indices) -> Mask | bool:
        """Where an arc that shows this code agrees with the codes observed."""
        if not self.observes:
            return True
        return (codes == shown) | (codes == UNKNOWN) | ((codes == SOMETHING) & (shown > 0))


class _Evaluation:
    """Evaluates each part of one state's chances once."""

    def __init__(
        self,
        table: StepTable,
        predictors: Mapping[str, Any],
        rows: Indices,
        durations: Floats,
        variables: dict[Input, int],
    ) -> None:
        self.table, self.predictors, self.rows = table, predictors, rows
        self.durations, self.variables = durations, variables
        self.known: dict[Any, Jet] = {}

    def __call__(self, node: Chance) -> Jet:
        key = self.table._cells.get(node, node)
        if key not in self.known:
            self.known[key] = self._compute(node)
        return self.known[key]

    def _compute(self, node: Chance) -> Jet:
        if node.parameter is not None:
            return self._parameter(self.table._cells[node])
        if node.operation is None:
            return Jet(node.constant)
        parts = [self(part) for part in node.parts]
        if node.operation is jets.raised:
            return (
                parts[0] if (self.durations == 1).all() else jets.raised(parts[0], self.durations)
            )
        return node.operation(*parts)

    def _parameter(self, one: Input) -> Jet:
        link, siblings = self.table.grids.setting.parameters[one[0]].link, self.table._siblings(one)
        linear, fixed = self.predictors[one[0]]
        if isinstance(link, Multinomial) and link.along != ALONG_OCCASIONS:
            rows = self.rows[[self.table.inputs[sibling] for sibling in siblings]]
            self._multinomial(siblings, linear[rows], fixed[rows])
            return self.known[one]
        linear = linear[self.rows[self.table.inputs[one]]]
        if isinstance(link, Multinomial) or link.ceiling > 1:
            value = first = second = np.exp(linear)
            rest = None
        else:
            value, rest = expit(linear), expit(-linear)
            first = value * rest
            second = first * (rest - value)
        if one not in self.variables:
            return Jet(value, rest=rest)
        size, place = len(self.variables), self.variables[one]
        slope, bend = np.zeros((size, len(value))), np.zeros((size, size, len(value)))
        slope[place], bend[place, place] = first, second
        return Jet(value, slope, bend, rest)

    def _multinomial(self, siblings: list[Input], linear: Floats, fixed: Floats) -> None:
        share, left = shares(linear, fixed, 0)
        free = share * left
        values = np.where(np.isnan(fixed), free, fixed)
        if not self.variables:
            self.known.update(zip(siblings, map(Jet, values), strict=True))
            return
        # Which variable is each outcome's own predictor, and each variable's share.
        own = np.array([[one == other for other in self.variables] for one in siblings], float)
        pull = own.T @ share
        gaps = own[:, :, None] - pull
        slopes = free[:, None] * gaps
        spread = np.eye(len(pull))[:, :, None] * pull - pull * pull[:, None]
        bends = slopes[:, None] * gaps[:, :, None] - free[:, None, None] * spread
        self.known.update(zip(siblings, map(Jet, values, slopes, bends), strict=True))
