"""The scaled forward and backward passes over a tree of segments, with two derivatives.

The forward pass carries each state's probability and its gradient. The backward pass gives each
step's expected counts. A segment's probability is a product of tables, so its second derivative
pairs each step's own slope with the gradient that arrives there, and adds the step's own bend.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from pycapture.arrays import Floats, Indices
from pycapture.fitting.hmm.process import Process
from pycapture.fitting.hmm.tables import StepTable
from pycapture.fitting.hmm.tracks import Tree, distinct_rows

_KEPT_DESIGN_ENTRIES = 2**22


class Stage:
    """One step, at every node where it happens. Nodes with the same table share a ``variant``."""

    def __init__(self, table: StepTable, places: list[tuple[Indices, ...]], keep: bool) -> None:
        kinds, histories, occasions, codes = map(np.concatenate, zip(*places, strict=True))
        rows = table.rows(kinds, histories, occasions)
        described = np.column_stack([occasions, codes * table.observes, rows.T])
        examples, self.variant = distinct_rows(described)
        self.table, self.rows = table, rows[:, examples]
        self.occasions, self.codes = occasions[examples], codes[examples]
        shown = {code for source in table.sources for _, code, _ in source.arcs}
        self.matches = {code: table.matches(code, self.codes) for code in shown}
        order = np.argsort(self.variant, kind="stable").astype(np.int32)
        bounds = np.append(0, np.cumsum(np.bincount(self.variant))).astype(np.int32)
        self.by_variant: Any = csr_array((np.ones(len(order), np.int8), order, bounds))
        self._designs: tuple[Floats, Floats] | None = None
        width = table.coefficients.stop - table.coefficients.start
        if keep and len(kinds) * len(table.slots) * width <= _KEPT_DESIGN_ENTRIES:
            self._designs = self.designs()

    def designs(self) -> tuple[Floats, Floats]:
        """By variant, and by node."""
        if self._designs is not None:
            return self._designs
        design = self.table.design(self.rows)
        return design, design.take(self.variant, axis=0)

    def by_node(self, values: Floats) -> Floats:
        """From an array whose last axis is the variant."""
        return np.ascontiguousarray(values.transpose(2, 0, 1)).take(self.variant, axis=0)


class Plan:
    """A tree, with a copy of each node for each hidden kind of animal."""

    def __init__(
        self, tree: Tree, process: Process, tables: Mapping[Any, StepTable], kinds: int, keep: bool
    ) -> None:
        self.states = states = len(process.states)
        self.kinds, self.final = kinds, process.final
        self.size = states + (tree.size - states) * kinds
        self.levels: list[tuple[slice, Indices, list[tuple[StepTable, slice]]]] = []
        places: dict[StepTable, list[tuple[Indices, ...]]] = {}
        filled = dict.fromkeys(tables.values(), 0)
        start = states
        for level in tree.levels:
            count = len(level.parents) * kinds
            place = (
                np.arange(count) % kinds,
                np.repeat(level.histories, kinds),
                np.full(count, level.occasion),
                np.repeat(level.codes, kinds),
            )
            active = []
            for step in process.opening if level.opening else process.steps:
                if step.when is None or step.when[level.occasion]:
                    table = tables[step]
                    places.setdefault(table, []).append(place)
                    active.append((table, slice(filled[table], filled[table] + count)))
                    filled[table] += count
            self.levels.append((slice(start, start + count), self.copies(level.parents), active))
            start += count
        self.stages = {table: Stage(table, where, keep) for table, where in places.items()}

    def copies(self, nodes: Indices) -> Indices:
        first = self.states + (nodes[:, None] - self.states) * self.kinds
        return np.where(first < self.states, nodes[:, None], first + np.arange(self.kinds)).ravel()


class _Work:
    """A stage in one evaluation. The passes leave their values in ``before`` and ``after``."""

    slopes: Floats
    design: Floats
    node_design: Floats
    tangents: Floats

    def __init__(self, stage: Stage, predictors: Mapping[str, Any], derivatives: bool) -> None:
        self.stage, table = stage, stage.table
        self.chances = table.chances(predictors, stage.rows, stage.occasions, derivatives)
        states, variants = len(table.sources), len(stage.occasions)
        matrices = np.zeros((states, states, variants))
        slopes = np.zeros((len(table.slots) * derivatives, states, variants))
        for source, chances in zip(table.sources, self.chances, strict=True):
            for (target, code, _), chance in zip(source.arcs, chances, strict=True):
                matrices[source.state, target] += chance.value * stage.matches[code]
                if chance.slope is not None:
                    slopes[source.slots, target] += chance.slope * stage.matches[code]
        self.matrices = stage.by_node(matrices)
        self.before, self.after = np.empty((2, len(stage.variant), states))
        if derivatives:
            self.slopes = stage.by_node(slopes)
            self.design, self.node_design = stage.designs()

    def own_tangents(self) -> Floats:
        """What this step's coefficients add to the gradient of each state's probability."""
        flows = self.slopes * self.before[:, self.stage.table.origins, None]
        return flows.transpose(0, 2, 1) @ self.node_design

    def add_curvature(self, half: Floats) -> None:
        stage, table = self.stage, self.stage.table
        states, width = len(table.sources), self.design.shape[2]
        pull = np.einsum("nst,nt->ns", self.slopes, self.after)
        by_state = (
            pull[:, None] * (np.arange(states)[:, None] == table.origins)
        ) @ self.node_design
        half[:, table.coefficients] += self.tangents.reshape(-1, len(half)).T @ by_state.reshape(
            -1, width
        )
        pairs = self.before[:, :, None] * self.after[:, None]
        expected = (stage.by_variant @ pairs.reshape(len(pairs), -1)).T.reshape(states, states, -1)
        bends = np.zeros((len(table.slots), len(table.slots), len(self.design)))
        for source, chances in zip(table.sources, self.chances, strict=True):
            for (target, code, _), chance in zip(source.arcs, chances, strict=True):
                if chance.bend is not None:
                    weights = expected[source.state, target] * stage.matches[code]
                    bends[source.slots, source.slots] += chance.bend * weights
        bent = np.ascontiguousarray(bends.transpose(2, 0, 1)) @ self.design
        own = self.design.reshape(-1, width).T @ bent.reshape(-1, width)
        half[table.coefficients, table.coefficients] += own / 2


class Sweep:
    """The log-probabilities of the segments that end at ``leaves``, and their ``scores``.

    With ``coefficients`` at 0, no derivative is computed.
    """

    def __init__(
        self, plan: Plan, leaves: Indices, predictors: Mapping[str, Any], coefficients: int
    ) -> None:
        self._plan, self._leaves = plan, leaves
        self._work = {
            table: _Work(stage, predictors, coefficients > 0)
            for table, stage in plan.stages.items()
        }
        values, log_scales = self._forward()
        totals = values[leaves] @ plan.final
        self.logs = log_scales[leaves] + np.log(totals)
        self._inverse = np.divide(1, totals, out=np.zeros_like(totals), where=totals != 0)
        self.scores = np.zeros((len(leaves), 0))
        if coefficients:
            tangents = self._tangents(coefficients)[leaves]
            self.scores = np.einsum("nsk,s->nk", tangents, plan.final) * self._inverse[:, None]

    def _forward(self) -> tuple[Floats, Floats]:
        plan = self._plan
        values, log_scales = np.eye(plan.size, plan.states), np.zeros(plan.size)
        self._scales = np.ones(plan.size)
        ones = np.ones(plan.states)
        for nodes, parents, active in plan.levels:
            current = values.take(parents, axis=0)
            for table, rows in active:
                work = self._work[table]
                work.before[rows] = current
                current = np.einsum("ns,nst->nt", current, work.matrices[rows])
            scales = np.abs(current) @ ones
            scales += scales == 0
            values[nodes], self._scales[nodes] = current / scales[:, None], scales
            log_scales[nodes] = log_scales[parents] + np.log(scales)
        return values, log_scales

    def _tangents(self, coefficients: int) -> Floats:
        plan, added = self._plan, {}
        for table, work in self._work.items():
            added[table] = work.own_tangents()
            work.tangents = np.empty((*work.before.shape, coefficients))
        tangents = np.zeros((plan.size, plan.states, coefficients))
        for nodes, parents, active in plan.levels:
            current = tangents.take(parents, axis=0)
            for table, rows in active:
                work = self._work[table]
                work.tangents[rows] = current
                current = work.matrices[rows].transpose(0, 2, 1) @ current
                current[:, :, table.coefficients] += added[table][rows]
            np.divide(current, self._scales[nodes, None, None], out=tangents[nodes])
        return tangents

    def curvature(self, weights: Floats) -> Floats:
        """The Hessian of the sum of ``logs``, each times its weight."""
        plan = self._plan
        backward = np.zeros((plan.size, plan.states))
        backward[self._leaves] = (weights * self._inverse)[:, None] * plan.final
        for nodes, parents, active in reversed(plan.levels):
            current = backward[nodes] / self._scales[nodes, None]
            for table, rows in reversed(active):
                work = self._work[table]
                work.after[rows] = current
                current = np.einsum("nst,nt->ns", work.matrices[rows], current)
            np.add.at(backward, parents, current)
        half = np.zeros((self.scores.shape[1],) * 2)
        for table, work in self._work.items():
            if table.slots:
                work.add_curvature(half)
        return half + half.T - (self.scores.T * weights) @ self.scores
