"""The methods for the routing problem."""

from dataclasses import replace
from functools import partial
from importlib import import_module
from importlib.util import find_spec

import numpy as np
from pydantic import Field

from milebound.data.features import ROUTING_RULES, Feature
from milebound.data.fields import Record
from milebound.data.routing.instance import RoutingInstance
from milebound.data.routing.network import master_names, to_network, to_plan, to_tours
from milebound.heuristics.ga_sa.parameters import GaSaParameters
from milebound.methods.engine import Engine, compile_search
from milebound.methods.formulations import formulation_method
from milebound.methods.ga_sa import compile_ga_sa, run_ga_sa
from milebound.methods.run import Method, Run
from milebound.models.routing import COMMODITY_FLOW, COMPACT, SET_PARTITIONING, THREE_INDEX, TWO_INDEX

ENGINE = Engine(to_network, to_plan, to_tours, master_names, to_full_plan=to_plan)
LOOP_MODELS = [ENGINE.master_model()]


def _savings(instance: RoutingInstance, run: Run) -> None:
    from milebound.heuristics.savings import savings

    board = ENGINE.board(instance, run)
    if (tours := savings(board.network)) is not None:
        board.offer(tours, "savings")


def _sweep(instance: RoutingInstance, run: Run) -> None:
    from milebound.heuristics.sweep import sweep

    board = ENGINE.board(instance, run)
    if (tours := sweep(board.network, node_points(instance))) is not None:
        board.offer(tours, "sweep")


class _MemeticParameters(Record):
    population: int = Field(default=25, ge=1, le=10_000)
    tournament: int = Field(default=2, ge=1, le=10_000)
    crossover: float = Field(default=0.9, ge=0, le=1)
    mutation: float = Field(default=0.2, ge=0, le=1)
    patience: int = Field(default=200, ge=1)


def _memetic(instance: RoutingInstance, run: Run) -> None:
    from milebound.heuristics.memetic import memetic

    run.statistics["generations"] = memetic(
        ENGINE.board(instance, run),
        None if needs_coordinates(instance) else node_points(instance),
        run.deadline,
        generations=run.options.iterations,
        seed=run.options.seed,
        **run.parameters.model_dump(),
    )


def _compile_memetic() -> None:
    from milebound.heuristics.memetic import compile_memetic

    compile_memetic()


def _ga_sa(instance: RoutingInstance, run: Run) -> None:
    run_ga_sa(ENGINE.board(instance, run), run)


def _pyvrp(instance: RoutingInstance, run: Run) -> None:
    from milebound.heuristics.pyvrp_peer import run_pyvrp
    from milebound.heuristics.routing.pyvrp_rules import run_pyvrp_with_rules

    limits = run.deadline, run.options.iterations, run.options.seed
    if instance.features:
        run.statistics["iterations"] = run_pyvrp_with_rules(instance, partial(run.offer, by="pyvrp"), *limits)
    else:
        run.statistics["iterations"] = run_pyvrp(ENGINE.board(instance, run), *limits)


def _load_pyvrp() -> None:
    if find_spec("pyvrp"):  # hybrid loads what every routing method needs, though PyVRP is an extra
        import_module("milebound.heuristics.routing.pyvrp_rules")


def _needs_pyvrp(_: RoutingInstance) -> str | None:
    return None if find_spec("pyvrp") else "PyVRP is not installed; the extra milebound[pyvrp] brings it"


def _list_and_choose(instance: RoutingInstance, run: Run) -> None:
    if instance.features and run.plan is not None:  # no warm start will compile the resources with the clock stopped
        ENGINE.board(instance, run)
    _SET_PARTITIONING.solve(instance, run)


def needs_giant_tour(instance: RoutingInstance) -> str | None:
    """Why one order of all customers, cut into routes, cannot stand for a plan."""
    if len(instance.vehicles) != 1:
        return f"it needs exactly one vehicle type, and there are {len(instance.vehicles)}"
    optional = next((customer for customer in instance.customers if customer.penalty is not None), None)
    return f"it serves every customer, and {optional.id!r} may be skipped" if optional else None


def node_points(instance: RoutingInstance) -> np.ndarray:
    """[node, 2]. Longitudes are taken relative to the first, so that the date line splits nothing."""
    sites = [*instance.customers, *instance.depots]
    points = np.array([site.point for site in sites] + [(0, 0)], dtype=np.float64)
    if sites and sites[0].lon is not None:
        points[:, 0] = (points[:, 0] - points[0, 0] + 180) % 360 - 180
    return points


def needs_coordinates(instance: RoutingInstance) -> str | None:
    unplaced = next((site for site in (*instance.depots, *instance.customers) if site.point is None), None)
    return f"it needs coordinates, and {unplaced.id!r} has none" if unplaced else None


_ARC_MODELS = (THREE_INDEX, TWO_INDEX, COMMODITY_FLOW, COMPACT)
_SET_PARTITIONING = formulation_method(SET_PARTITIONING, ENGINE.warm_start, (compile_search,))
FORMULATIONS = (*_ARC_MODELS, SET_PARTITIONING)

METHODS: list[Method[RoutingInstance]] = [
    *ENGINE.methods(),
    Method("savings", "Clarke and Wright's savings", False, _savings),
    Method("sweep", "Gillett and Miller's sweep", False, _sweep, needs_coordinates),
    Method(
        "memetic",
        "The store-day paper's memetic algorithm",
        False,
        _memetic,
        needs_giant_tour,
        kernels=(_compile_memetic,),
        parameters=_MemeticParameters,
    ),
    Method(
        "ga-sa",
        "The cooperative paper's genetic algorithm with annealing",
        False,
        _ga_sa,
        needs_giant_tour,
        kernels=(compile_ga_sa,),
        parameters=GaSaParameters,
    ),
    Method(
        "pyvrp",
        "PyVRP's iterated local search, for comparison",
        False,
        _pyvrp,
        _needs_pyvrp,
        (_load_pyvrp,),
        supports=ROUTING_RULES - {Feature.BREAKS},
    ),
    *(formulation_method(formulation, ENGINE.warm_start, (compile_search,)) for formulation in _ARC_MODELS),
    replace(_SET_PARTITIONING, solve=_list_and_choose),
]
