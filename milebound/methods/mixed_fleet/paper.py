"""The mixed-fleet paper's heuristics: its two rules, its dive, and the dive with particle-swarm pricing."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from pydantic import Field

from milebound.data.fields import Record
from milebound.data.mixed_fleet.instance import MixedFleetInstance
from milebound.data.network import Network, Tour
from milebound.data.scoreboard import Scoreboard
from milebound.decomposition.techniques import Techniques
from milebound.heuristics.mixed_fleet import Order, complete, follow_rule
from milebound.methods.engine import compile_labelling
from milebound.methods.mixed_fleet.engine import ENGINE
from milebound.methods.run import Method, Run
from milebound.methods.schedule import plan_from_columns, prove_floor

if TYPE_CHECKING:
    from milebound.decomposition.master.route_master import RouteMaster
    from milebound.decomposition.pricing.tour_search import TourSearch

_ORDERS: tuple[Order, ...] = ("capacity-cost", "cost-capacity")


class _SwarmParameters(Record):
    swarm_size: int = Field(default=20, ge=1, le=10_000)
    swarm_iterations: int = Field(default=5, ge=1)


def _rules(orders: Sequence[Order], instance: MixedFleetInstance, run: Run) -> None:
    _greedy_start(ENGINE.board(instance, run), run, orders)


def _dive(instance: MixedFleetInstance, run: Run) -> None:
    from milebound.decomposition.routes import RouteTree

    board = ENGINE.board(instance, run)
    tours = _greedy_start(board, run)
    prove_floor(board)
    if board.closed:
        return
    pricer = _exact_pricer(instance, board.network, run)
    tree = RouteTree(board, pricer, Techniques(dual_box=False))  # the dive goes on in this master
    tree.master.add_columns(tours)
    tree.run(run.deadline.share(0.6), root_only=True)
    run.statistics.update(tree.statistics)
    if run.changes and board.tours is None:  # the dive's completion knows nothing of the user's rows, and may fail
        plan_from_columns(tree, run.deadline.share(0.3), run.options)
    if not board.closed:
        _descend(board, tree.master, tree.search, run, root_share=0)


def _swarm(instance: MixedFleetInstance, run: Run) -> None:
    from milebound.decomposition.master.route_master import RouteMaster
    from milebound.decomposition.pricing.swarm.pricer import Swarm

    board = ENGINE.board(instance, run)
    network, tours = board.network, _greedy_start(board, run)
    if network.job_count and network.class_count:
        master = RouteMaster(network)
        master.add_columns(tours)
        pricer = Swarm(network, run.parameters.swarm_size, run.parameters.swarm_iterations, run.options.seed)
        _descend(board, master, pricer, run, root_share=0.5)


def _greedy_start(board: Scoreboard, run: Run, orders: Sequence[Order] = _ORDERS) -> list[Tour]:
    """Offer each rule's plan, and return the tours of all of them and of the user's start."""
    pool = list(board.tours or ())
    for order in orders:
        tours = follow_rule(replace(board.network, side=None), order, run.deadline.share(1 / len(orders)))
        if tours is None:
            run.explain("The method found no room for some customer. That proves nothing; the method auto can decide.")
        else:
            board.offer(tours, order)
            pool += tours
    return pool


def _exact_pricer(instance: MixedFleetInstance, network: Network, run: Run) -> "TourSearch":
    from milebound.decomposition.pricing.labelling.pricer import Labelling

    return ENGINE.own_pricer(instance, network, run.options) or Labelling(network, workers=run.options.threads)


def _descend(board: Scoreboard, master: "RouteMaster", pricer: "TourSearch", run: Run, root_share: float) -> None:
    from milebound.decomposition.diving import Dive

    dive = Dive(master, pricer, complete)
    dive.run(board, run.deadline, root_share)
    run.statistics.update(dive.statistics)


def _load_pyomo() -> None:
    import pyomo.environ  # noqa: F401 - the master needs it, and its first import is as slow as loading the kernels


def _compile_swarm() -> None:
    from milebound.decomposition.pricing.swarm.pricer import compile_swarm

    compile_swarm()


METHODS: list[Method[MixedFleetInstance]] = [
    Method(
        "dive",
        "The paper's column generation and variable fixing",
        False,
        _dive,
        kernels=(compile_labelling, _load_pyomo),
    ),
    Method(
        "swarm",
        "The dive with particle-swarm pricing; no bound",
        False,
        _swarm,
        kernels=(_compile_swarm, _load_pyomo),
        parameters=_SwarmParameters,
    ),
    Method("rules", "The better of capacity-cost and cost-capacity", False, partial(_rules, _ORDERS)),
    Method("capacity-cost", "Nearest insertion, largest vehicle first", False, partial(_rules, ["capacity-cost"])),
    Method("cost-capacity", "Nearest insertion, cheapest vehicle first", False, partial(_rules, ["cost-capacity"])),
]
