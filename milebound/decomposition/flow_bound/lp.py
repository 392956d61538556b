"""The arc-flow LP, defined in Pyomo and kept live in HiGHS on the arcs and cuts that have mattered so far.

Rows are the ways out of each node (the depot's counts tours), the ways into each stop, and then the cuts. Columns are
the artificial variable for tours and then the arcs.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import highspy
import numpy as np
from scipy import sparse

from milebound.decomposition.flow_bound.cuts import Cut
from milebound.decomposition.master.simplex import run_a_slice
from milebound.models.arc_flow import FlowGraph, build_arc_flow
from milebound.models.gateway import live_highs
from milebound.runtime.arrays import Bools, Floats, Ints
from milebound.runtime.deadlines import Deadline

# HiGHS's tolerances are absolute, so a typical job is made to cost _TYPICAL. Capping a cost only relaxes the problem.
_TYPICAL, _ARTIFICIAL_COST, _DEAREST = 100.0, 1e5, 1e8
_FIRST_ARCS, _NEW_ARCS = 5, 2  # into and out of each stop
_IDLE_ROUNDS = 3  # after which a slack cut goes


@dataclass(frozen=True)
class Solution:
    value: float  # no bound, as arcs may be missing
    flow: Floats  # [stop, stop], without loops
    duals: Floats
    activity: Floats  # of each cut


class FlowLp:
    def __init__(self, graph: FlowGraph, typical_cost: float) -> None:
        self._scale, self._fixed_rows = _TYPICAL / typical_cost, 2 * graph.depot + 1
        cost = np.where(np.isinf(graph.cost), np.inf, np.minimum(graph.cost * self._scale, _DEAREST))
        stops = np.arange(graph.depot)
        cost[stops, stops] = np.nan_to_num(cost[stops, stops], posinf=_ARTIFICIAL_COST)
        self._graph = replace(graph, cost=cost)
        self._tails = self._heads = stops
        self._cuts: list[Cut] = []
        self._idle = np.zeros(0, dtype=np.int64)
        self._highs = live_highs(build_arc_flow(self._graph, (stops, stops), _ARTIFICIAL_COST))
        self._highs.setOptionValue("presolve", "off")
        first = _least_of_each_node(cost, _FIRST_ARCS)
        first[-1] = first[:, -1] = True
        np.fill_diagonal(first, False)
        self._add_arcs(*np.nonzero(first & np.isfinite(cost)))

    def solve(self, deadline: Deadline) -> Solution | None:
        """None if time ran out or HiGHS failed."""
        highs, stops = self._highs, self._graph.depot
        while not deadline.passed:
            ended = run_a_slice(highs, deadline, seconds=0.25)
            if highs.getModelStatus() == highspy.HighsModelStatus.kOptimal:
                found, flow = highs.getSolution(), np.zeros((stops + 1, stops + 1))
                flow[self._tails, self._heads] = found.col_value[1:]
                np.fill_diagonal(flow, 0)
                value, activity = highs.getObjectiveValue() / self._scale, found.row_value[self._fixed_rows :]
                return Solution(value, flow[:-1, :-1], np.array(found.row_dual), np.array(activity))
            if ended:
                break
        return None

    def lagrangian_bound(self, duals: Floats) -> tuple[float, Floats]:
        """A bound from any duals, and the reduced costs of all arcs, in the LP or not.

        It uses neither the LP's value nor its optimality, so tolerances and missing arcs cannot make it false.
        """
        graph, stops = self._graph, self._graph.depot
        leaving, entering = duals[: stops + 1], np.append(duals[stops + 1 : self._fixed_rows], 0)
        penalties = np.maximum(-duals[self._fixed_rows :], 0)
        reduced = graph.cost - leaving[:, None] - entering
        for cut, penalty in zip(self._cuts, penalties, strict=True):
            if penalty > 0:
                reduced[np.ix_(cut.stops, cut.stops)] += penalty * cut.pattern()
        tours = leaving[-1] * (graph.fewest_tours if leaving[-1] > 0 else graph.most_tours)
        # Each stop is entered once and left once, so it pays the least of its column and then of its row's remainder.
        least_in = np.append(reduced[:, :-1].min(axis=0), 0)
        least_out = (reduced[:-1] - least_in).min(axis=1)
        terms = np.concatenate([leaving[:-1], entering, [tours], -penalties * _limits(self._cuts), least_in, least_out])
        return float(terms.sum() - 1e-13 * np.abs(terms).sum()) / self._scale, reduced

    def add_cheapest_arcs(self, reduced: Floats) -> int:
        """Returns how many were added."""
        missing = reduced.copy()
        missing[self._tails, self._heads] = np.inf
        tails, heads = np.nonzero(_least_of_each_node(missing, _NEW_ARCS) & (missing < -1e-6))
        self._add_arcs(tails, heads)
        return len(tails)

    def renew_cuts(self, cuts: Sequence[Cut], solution: Solution) -> int:
        """Add these cuts and drop those that have long been slack. Returns how many were added."""
        if not cuts:
            return 0
        self._idle = np.where(solution.activity < _limits(self._cuts) - 1e-6, self._idle + 1, 0)
        kept = self._idle < _IDLE_ROUNDS
        dropped = np.flatnonzero(~kept).astype(np.int32) + self._fixed_rows
        self._highs.deleteRows(len(dropped), dropped)
        self._cuts = [*(cut for cut, keep in zip(self._cuts, kept, strict=True) if keep), *cuts]
        self._idle = np.pad(self._idle[kept], (0, len(cuts)))
        rows = self._coefficients(cuts, self._tails, self._heads)
        lower = np.full(len(cuts), -np.inf)
        self._highs.addRows(len(cuts), lower, _limits(cuts), rows.nnz, rows.indptr[:-1], rows.indices + 1, rows.data)
        return len(cuts)

    def _add_arcs(self, tails: Ints, heads: Ints) -> None:
        if not (count := len(tails)):
            return
        stops = self._graph.depot
        nodes = sparse.eye_array(stops + 1, format="csc")
        blocks = [nodes[:, tails], nodes[:-1][:, heads], self._coefficients(self._cuts, tails, heads)]
        columns = sparse.vstack(blocks, format="csc")
        entries = columns.nnz, columns.indptr[:-1], columns.indices, columns.data
        self._highs.addCols(count, self._graph.cost[tails, heads], np.zeros(count), np.full(count, np.inf), *entries)
        self._tails, self._heads = np.append(self._tails, tails), np.append(self._heads, heads)

    def _coefficients(self, cuts: Sequence[Cut], tails: Ints, heads: Ints) -> sparse.csr_array:
        """[cut, arc]"""
        counted = [np.flatnonzero(cut.counts(tails, heads, self._graph.depot + 1)) for cut in cuts]
        starts = np.cumsum([0, *map(len, counted)])
        arcs = np.concatenate([starts[:0], *counted])
        return sparse.csr_array((np.ones(len(arcs)), arcs, starts), shape=(len(cuts), len(tails)))


def _limits(cuts: Sequence[Cut]) -> Floats:
    return np.array([cut.limit for cut in cuts], dtype=np.float64)


def _least_of_each_node(matrix: Floats, count: int) -> Bools:
    """Marks the least entries of each row and each column."""
    marked, count = np.zeros(matrix.shape, dtype=np.bool_), min(count, len(matrix))
    for values, marks in ((matrix, marked), (matrix.T, marked.T)):
        np.put_along_axis(marks, np.argpartition(values, count - 1, axis=1)[:, :count], True, axis=1)
    return marked
