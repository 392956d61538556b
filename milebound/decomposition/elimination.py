"""Arc fixing and route enumeration.

A solution costs at least the Lagrangian bound plus the reduced cost of any one of its tours. So a tour whose reduced
cost reaches the gap is in no better solution. Arcs that only such tours use can go, and once the other tours are few
enough they are listed in a pool. The pool shrinks with the gap, until a MIP over it finishes the node.
"""

import math
from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from milebound.data.network import Network, Tour
from milebound.data.scoreboard import Scoreboard
from milebound.data.side import SideRow
from milebound.decomposition.interfaces import Reduced
from milebound.decomposition.master.integer_master import solve_integer_master
from milebound.decomposition.master.restriction import Restriction
from milebound.decomposition.master.route_master import RouteMaster
from milebound.decomposition.pricing.labelling.pricer import Labelling
from milebound.decomposition.pricing.tour_search import TourPrices, TourSearch
from milebound.decomposition.techniques import Techniques
from milebound.runtime.arrays import Bools, Floats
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
            useful = listed.reduced_costs(prices, below=gap) < gap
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
            watched = _side_arcs(network)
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
        master, fleet = self._master, self._master.network.fleet
        offers = [Tour(k, (job,)) for k, job in np.argwhere(fleet.allowed & ~fleet.routed[:, None]).tolist()]
        # The master's cuts hold for every solution.
        cuts = [row for row in master.added.rows if not (isinstance(row, SideRow) or row in master.restriction.rows)]
        outcome = solve_integer_master(
            self._board,
            [*listed, *offers],
            "enumeration",
            solver=self._solver,
            deadline=deadline,
            node_limit=_MIP_NODES,
            cuts=cuts,
        )
        if outcome is None or outcome.status != "optimal":
            self._most_columns = len(listed) // 2 if outcome else 0
        return -math.inf if outcome is None or outcome.bound is None else outcome.bound


def _side_arcs(network: Network) -> Bools:
    """The arcs on which the cheapest order of a tour's stops may be worse for a side row than another order."""
    watched, side = np.zeros(network.distance.shape, dtype=np.bool_), network.side
    if side is None:
        return watched
    if side.may_grow or side.rewarding_cost is not None:
        return ~watched
    for row in (side.objective, *side.rows):
        watched.ravel()[row.tallies[side.tallies.is_arc(row.tallies)] % side.tallies.of_a_class] = True
    return watched
