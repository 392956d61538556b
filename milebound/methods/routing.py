"""The methods for the routing problem."""

import numpy as np

from milebound.data.routing.instance import RoutingInstance
from milebound.data.routing.network import to_network, to_plan, to_tours
from milebound.methods.engine import Engine, compile_search
from milebound.methods.formulations import formulation_method
from milebound.methods.run import Method, Run
from milebound.models.routing import FORMULATIONS

ENGINE = Engine(to_network, to_plan, to_tours)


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


METHODS: list[Method[RoutingInstance]] = [
    *ENGINE.methods(),
    Method("savings", "Clarke and Wright's savings", False, _savings),
    Method("sweep", "Gillett and Miller's sweep", False, _sweep, needs_coordinates),
    *(formulation_method(formulation, ENGINE.warm_start, (compile_search,)) for formulation in FORMULATIONS),
]
