"""Branch-and-price in which a user's routine is the only pricing.

The tree takes the routine at its word: where it offers nothing, there is nothing. That steers the search for a plan,
but the tree's bounds are then claims. They go into the `model_` fields, and only if the user vouches for the routine.
"""

import math
import sys
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from milebound.data.network import Tour
from milebound.data.result import is_proven
from milebound.data.scoreboard import Scoreboard
from milebound.data.scribe import Scribe
from milebound.decomposition.interfaces import Pricer, Relaxation, Round
from milebound.decomposition.master.columns import Columns
from milebound.decomposition.master.route_master import RouteMaster
from milebound.decomposition.pricing.tour_search import TourSearch, price_offers
from milebound.decomposition.techniques import Techniques
from milebound.methods.engine import branch_and_price
from milebound.methods.own.routine_pricer import RoutinePricer
from milebound.methods.run import Run
from milebound.methods.schedule import planted_tree
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

_WITHOUT_PRICING = ("simple bound", "arc-flow bound")


def solve_by_routine_alone(
    name: str,
    board: Scoreboard,
    pricer_for: Callable[[RouteMaster], RoutinePricer],
    run: Run,
    techniques: Techniques,
    exact: bool,
) -> None:
    prove, scribe = board.on_bound, board.scribe
    board.on_bound = lambda bound, by: prove(bound, by) if prove and by in _WITHOUT_PRICING else None
    board.scribe = scribe if exact else scribe.aside("routine")
    if tree := planted_tree(board, board.columns, run.options, techniques, TourSearch()):
        routine = pricer_for(tree.master)
        tree.generation.pricers = [routine, _AtItsWord(routine, tree.master, None if exact else scribe)]
        # Without a finite ceiling, the tree would first look for a plan by labelling.
        tree.costs = replace(tree.costs, ceiling=min(tree.costs.ceiling, sys.float_info.max))
        branch_and_price(tree, run)
        claimed = run.statistics.pop("lp_bound", None)
        if exact:
            run.statistics["model_lp_bound"] = claimed
    if exact:
        _report_claim(name, board, run, prove if run.changes and prove else run.prove_for_model)
    if tree and board.tours is None:
        run.explain(f"The routes of {name} make up no plan. That proves nothing about the problem.")


def _report_claim(name: str, board: Scoreboard, run: Run, prove: Callable[[float, str], None]) -> None:
    """Only at the end, since a later plan may yet show that the routine is not exact."""
    run.model_outcome = run.model_outcome or {"model_status": "unknown"}
    if run.plan is not None and not run.changes:
        run.offer_for_model(run.plan, board.cost, name)
    if board.bound > board.cost and (board.bound == math.inf or not is_proven(board.cost, board.bound)):
        run.fail(f"{name} is not exact: a plan was found that is better than the bound that its answers imply.")
        run.statistics.pop("model_lp_bound", None)
    else:
        prove(board.bound, name)


class _AtItsWord(Pricer):
    """Ends a round in which the routine found nothing. A shopper's offer is no route, and is priced by inspection."""

    def __init__(self, routine: RoutinePricer, master: RouteMaster, root_scribe: Scribe | None) -> None:
        self._routine, self._master, self._root_scribe = routine, master, root_scribe

    @property
    def bears_non_robust_cuts(self) -> bool:
        return True

    def price(self, duals: Floats, relaxation: Relaxation, deadline: Deadline) -> Round:
        master, duals = self._master, relaxation.duals  # the routine has seen no others
        if not self._routine.found_nothing_at(duals):
            return Round(0, -math.inf, duals)
        offered = price_offers(master.network, master.restriction, master.prices(duals))
        idle, least = _idle_tours(master), offered.least
        np.minimum.at(least, idle.vehicles, master.reduced_costs(idle, duals))
        bound, added = master.lagrangian_bound(duals, least), master.add_columns([*offered.tours, *idle.tours], duals)
        if self._root_scribe and not (added or relaxation.uses_artificials):
            self._root_scribe.note_root(master, relaxation, converged=False)
            self._root_scribe = None
        return Round(added, bound, duals)


def _idle_tours(master: RouteMaster) -> Columns:
    """Those that end at a gate and do no job. No routine offers one, but a user's master may make it worth driving."""
    network, restriction = master.network, master.restriction
    couriers = np.flatnonzero(network.fleet.gated & (restriction.most[:-1] > 0)).tolist() if network.side else []
    gates = range(network.stop_count, network.stop_count + network.gate_count)
    tours = [tour for k in couriers for gate in gates if network.tour_cost(tour := Tour(k, (gate,))) < math.inf]
    idle = Columns.of(network, [tour for tour in tours if master.admits is None or master.admits(tour)])
    return idle.where(idle.within(restriction.arcs(idle.node_count), restriction.allowed))
