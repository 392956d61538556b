"""Arc fixing and route enumeration.

A solution costs at least the Lagrangian bound plus the reduced cost of any one of its tours. So a tour whose reduced
cost reaches the gap is in no better solution. Arcs that only such tours use can go, and once the other tours are few
enough to list, a MIP over them finishes the node.
"""

import math
from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from milebound.data.arrays import Floats
from milebound.data.clock import Deadline
from milebound.data.errors import UnsupportedError
from milebound.data.network import Tour
from milebound.data.scoreboard import Scoreboard
from milebound.decomposition.columns import Columns
from milebound.decomposition.labelling.pricer import LabellingPricer
from milebound.decomposition.master import Master
from milebound.decomposition.pricing import Pricer
from milebound.decomposition.restriction import Restriction
from milebound.decomposition.rows import RowTable, SubsetRow
from milebound.decomposition.tightening import Techniques
from milebound.models.formulation import Model
from milebound.models.gateway import solve_model
from milebound.models.late import pyo
from milebound.models.partition import build_partition, load_partition, read_partition
from milebound.models.sums import total

_MOST_COLUMNS = 3000
_ORDERS_A_SET = 10  # tours listed for each column, as many differ only in the order of their stops
_MIP_NODES = 300


class Eliminated(NamedTuple):
    """What is left of the node, and a bound on that."""

    restriction: Restriction
    bound: float


class Elimination:
    def __init__(self, board: Scoreboard, master: Master, pricer: Pricer, techniques: Techniques, solver: str) -> None:
        self.statistics = {"arcs_fixed": 0, "enumerations": 0}
        self._board, self._master, self._pricer, self._solver = board, master, pricer, solver
        self._fixing, self._most_columns = techniques.arc_fixing, _MOST_COLUMNS * techniques.enumeration

    def run(self, duals: Floats, gap: float, deadline: Deadline) -> Eliminated | None:
        """Narrow the master's present node. `gap` is measured from the bound at these very duals."""
        master, pricer = self._master, self._pricer
        if not isinstance(pricer, LabellingPricer) or not (self._fixing or self._most_columns):
            return None
        margin = master.tolerance + 1e-9 * gap  # rounding error must keep a tour, not lose it
        most_tours = _ORDERS_A_SET * self._most_columns
        narrowed = pricer.narrow(master.prices(duals), gap + margin, most_tours, deadline.share(0.3))
        if narrowed is None:
            return None
        if self._fixing:
            arcs, stops = narrowed.arcs, master.network.stop_count
            if not master.network.fleet.routed.all():
                arcs[stops:], arcs[:, stops:] = True, True  # offers go straight from a terminal and back
            self.statistics["arcs_fixed"] += narrowed.arcs_dropped
            master.restrict(replace(master.restriction, useful_arcs=arcs))
            pricer.restrict(master.restriction)
        bound = -math.inf if narrowed.tours is None else self._bound_over(narrowed.tours, deadline.share(0.3))
        return Eliminated(master.restriction, bound)

    def _bound_over(self, listed: Sequence[Tour], deadline: Deadline) -> float:
        """A bound on the solutions made of these tours and of offers. The node's branches may be left out of it."""
        board, network = self._board, self._board.network
        cheapest: dict[tuple[int, frozenset[int]], Tour] = {}
        for index in np.argsort(Columns.of(network, listed).costs, kind="stable").tolist():
            cheapest.setdefault((listed[index].vehicle, frozenset(listed[index].nodes)), listed[index])
        if len(cheapest) > self._most_columns:
            return -math.inf
        matches = np.argwhere(network.fleet.allowed & ~network.fleet.routed[:, None]).tolist()
        incumbent = board.tours or ()
        tours = list(dict.fromkeys([*incumbent, *cheapest.values(), *(Tour(k, (job,)) for k, job in matches)]))
        columns = Columns.of(network, tours)
        model = build_partition(network, tours, columns.costs.tolist())
        self._add_cuts(model, columns)
        load_partition(model, tours, range(len(incumbent)))
        try:
            outcome = solve_model(model, solver=self._solver, deadline=deadline, warm_start=True, node_limit=_MIP_NODES)
        except UnsupportedError:  # costs beyond the solver's range; the tree can do without it
            self._most_columns = 0
            return -math.inf
        self.statistics["enumerations"] += 1
        if outcome.objective is not None:
            board.offer(read_partition(model, tours), "enumeration")
        if outcome.status != "optimal":
            self._most_columns = len(cheapest) // 2
        return -math.inf if outcome.bound is None else outcome.bound

    def _add_cuts(self, model: Model, columns: Columns) -> None:
        """The master's cuts hold for every solution. With listed tours, subset rows need not forget."""
        master, everything = self._master, frozenset(range(columns.node_count))
        cuts = [row for row in master.added.rows if row not in master.restriction.rows]
        table = RowTable(
            [replace(c, memory=everything) if isinstance(c, SubsetRow) else c for c in cuts], columns.node_count
        )
        model.cuts = pyo.ConstraintList()
        for is_flow, least, row in zip(table.is_flow, table.lower, table.coefficients(columns), strict=True):
            activity = total(float(row[t]) * model.choose[t] for t in np.flatnonzero(row).tolist())
            model.cuts.add(activity >= float(least) if is_flow else activity <= 1)
