"""Arc fixing and route enumeration.

A solution costs at least the Lagrangian bound plus the reduced cost of any one of its tours. So a tour whose reduced
cost reaches the gap is in no better solution. Arcs that only such tours use can go, and once the other tours are few
enough they are listed in a pool. The pool shrinks with the gap, until a MIP over it finishes the node.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from milebound.data.errors import SolverError, UnsupportedError
from milebound.data.network import Tour
from milebound.data.scoreboard import Scoreboard
from milebound.decomposition.interfaces import Reduced
from milebound.decomposition.master.columns import Columns
from milebound.decomposition.master.restriction import Restriction
from milebound.decomposition.master.route_master import RouteMaster
from milebound.decomposition.master.rows import RowTable
from milebound.decomposition.pricing.labelling.pricer import Labelling
from milebound.decomposition.pricing.tour_search import TourPrices, TourSearch
from milebound.decomposition.techniques import Techniques
from milebound.models.formulation import Model
from milebound.models.gateway import solve_model
from milebound.models.lazy_pyomo import pyo
from milebound.models.partition import build_partition, load_partition, read_partition
from milebound.models.sums import total
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

_MOST_COLUMNS = 800
_MOST_LISTED = 200_000
_LISTING_RETRY = 0.7  # of the gap at which the tours were last too many
_MIP_NODES = 300


class Elimination:
    def __init__(
        self, board: Scoreboard, master: RouteMaster, search: TourSearch, techniques: Techniques, solver: str
    ) -> None:
        self.statistics = {"arcs_fixed": 0, "enumerations": 0}
        self._board, self._master, self._search, self._solver = board, master, search, solver
        self._techniques, self._most_columns, self._listing_gap = techniques, _MOST_COLUMNS, math.inf

    def run(self, duals: Floats, gap: float, deadline: Deadline) -> Reduced:
        """Narrow the master's present node. `gap` is measured from the bound at these very duals."""
        master, listed = self._master, self._master.restriction.usable_pool
        gap += master.tolerance + 1e-9 * gap  # rounding error must keep a tour, not lose it
        prices = master.prices(duals)
        if listed is None:
            restriction = self._narrowed(prices, gap, deadline)
        else:
            useful = listed.reduced_costs(prices.arc, prices.vehicle, prices.cuts, below=gap) < gap
            restriction = replace(master.restriction, pool=listed.where(useful))
        if restriction is not master.restriction:
            master.restrict(restriction)
        pool = restriction.pool
        small = pool is not None and len(pool) <= self._most_columns
        bound = self._bound_over(pool.tours(), deadline.share(0.3)) if pool is not None and small else -math.inf
        return Reduced(restriction, bound, stale=listed is None and pool is not None)

    def _narrowed(self, prices: TourPrices, gap: float, deadline: Deadline) -> Restriction:
        restriction, network, searcher = self._master.restriction, self._master.network, self._search
        fixing, listing = self._techniques.arc_fixing, self._techniques.enumeration and gap < self._listing_gap
        if not (isinstance(searcher, Labelling) and (fixing or listing)):
            return restriction
        narrowed = searcher.narrow(prices, gap, deadline.share(0.4))
        if narrowed is None:
            return restriction
        if fixing:
            arcs, stops = narrowed.arcs, network.stop_count
            if not network.fleet.routed.all():
                arcs[stops:], arcs[:, stops:] = True, True  # offers go straight from a terminal and back
            self.statistics["arcs_fixed"] += narrowed.arcs_dropped
            restriction = replace(restriction, useful_arcs=arcs)
        if listing:
            watched = np.zeros(network.distance.shape, dtype=np.bool_)
            for row in restriction.rows:
                watched[np.ix_(list(row.tails), list(row.heads))] = True
            restriction = replace(restriction, pool=narrowed.pool(watched, _MOST_LISTED, deadline.share(0.3)))
            if restriction.pool is None:
                self._listing_gap = _LISTING_RETRY * gap
            else:
                self.statistics["enumerations"] += 1
        return restriction

    def _bound_over(self, listed: Sequence[Tour], deadline: Deadline) -> float:
        """A bound on the solutions made of these tours and of offers. The node's branches may be left out of it."""
        board, network = self._board, self._board.network
        matches = np.argwhere(network.fleet.allowed & ~network.fleet.routed[:, None]).tolist()
        incumbent = board.tours or ()
        tours = list(dict.fromkeys([*incumbent, *listed, *(Tour(k, (job,)) for k, job in matches)]))
        columns = Columns.of(network, tours)
        model = build_partition(network, tours, columns.costs.tolist())
        self._add_cuts(model, columns)
        load_partition(model, tours, range(len(incumbent)))
        try:
            outcome = solve_model(model, solver=self._solver, deadline=deadline, warm_start=True, node_limit=_MIP_NODES)
        except (UnsupportedError, SolverError):  # costs beyond the solver's range; the tree can do without it
            self._most_columns = 0
            return -math.inf
        if outcome.objective is not None:
            board.offer(read_partition(model, tours), "enumeration")
        if outcome.status != "optimal":
            self._most_columns = len(listed) // 2
        return -math.inf if outcome.bound is None else outcome.bound

    def _add_cuts(self, model: Model, columns: Columns) -> None:
        """The master's cuts hold for every solution."""
        master = self._master
        table = RowTable([row for row in master.added.rows if row not in master.restriction.rows], columns.node_count)
        model.cuts = pyo.ConstraintList()
        for is_flow, least, row in zip(table.is_flow, table.lower, table.coefficients(columns), strict=True):
            activity = total(float(row[t]) * model.choose[t] for t in np.flatnonzero(row).tolist())
            model.cuts.add(activity >= float(least) if is_flow else activity <= 1)
