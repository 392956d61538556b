"""PyVRP's iterated local search, with its default settings, on the routing problem."""

import warnings
from collections.abc import Callable
from typing import Any

import pyvrp
from pyvrp.exceptions import PenaltyBoundWarning

from milebound.data.network import Tour
from milebound.data.scoreboard import Scoreboard
from milebound.heuristics.integer_network import IntegerNetwork, to_integers
from milebound.runtime.deadlines import Deadline

_SECONDS_BETWEEN_OFFERS = 1  # checking each of the many early improvements would take the search's time


def run_pyvrp(board: Scoreboard, deadline: Deadline, iterations: int | None, seed: int) -> int:
    """Offer PyVRP's plans to the board, and return the number of iterations done."""
    network = to_integers(board.network)
    if not (network.vehicles and len(network.demand)):
        if not network.required.any():
            board.offer([], "pyvrp")
        return 0

    def tour(route: Any) -> Tour:
        kind = network.vehicles[route.vehicle_type()].kind
        return Tour(kind, tuple(visit.idx for visit in route if visit.is_client()))

    def offer(best: Any) -> None:
        board.offer([tour(route) for route in best.routes()], "pyvrp")

    return search(_problem(network), offer, deadline, iterations, seed)


def search(data: Any, offer: Callable[[Any], object], deadline: Deadline, iterations: int | None, seed: int) -> int:
    """Offer the best solution of PyVRP's data now and then, and return the number of iterations done."""
    watcher = _Watcher(offer, deadline, iterations)
    settings = pyvrp.SolveParams(ils=pyvrp.IteratedLocalSearchParams(callbacks=watcher))
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore", PenaltyBoundWarning)  # the result says so if no plan is found
            pyvrp.solve(data, watcher.should_stop, seed, collect_stats=False, params=settings)
    finally:
        watcher.offer()
    return watcher.done


class _Watcher(pyvrp.IteratedLocalSearchCallbacks):  # type: ignore[misc]
    """Stops the search, and passes its best plan on now and then."""

    def __init__(self, pass_on: Callable[[Any], object], deadline: Deadline, iterations: int | None) -> None:
        self.done = 0
        self._pass_on, self._deadline, self._iterations = pass_on, deadline, iterations
        self._waiting: Any = None
        self._pause = Deadline(0)

    def on_start(self, search: Any) -> None:
        self.on_best(search.initial_solution)

    def on_best(self, best: Any) -> None:
        if best.is_feasible():
            self._waiting = best

    def should_stop(self, _best_cost: int) -> bool:
        if self._pause.passed:
            self.offer()
        if self._deadline.passed or self.done == self._iterations:
            return True
        self.done += 1
        return False

    def offer(self) -> None:
        solution, self._waiting = self._waiting, None
        if solution is not None:
            self._pass_on(solution)
            self._pause = Deadline(_SECONDS_BETWEEN_OFFERS)


def _problem(network: IntegerNetwork) -> Any:
    jobs, nodes = len(network.demand), len(network.time)
    clients = [
        pyvrp.Client(
            location=job,
            delivery=[int(network.demand[job])],
            service_duration=int(network.service[job]),
            tw_early=int(network.open[job]),
            tw_late=int(network.close[job]),
            prize=int(network.prize[job]),
            required=bool(network.required[job]),
        )
        for job in range(jobs)
    ]
    terminals = sorted({node for vehicles in network.vehicles for node in (vehicles.start, vehicles.end)})
    types = [
        pyvrp.VehicleType(
            num_available=vehicles.size,
            capacity=[vehicles.capacity],
            start_depot=terminals.index(vehicles.start),
            end_depot=terminals.index(vehicles.end),
            fixed_cost=vehicles.fixed_cost,
            tw_early=vehicles.departure,
            tw_late=vehicles.deadline,
            profile=vehicles.profile,
        )
        for vehicles in network.vehicles
    ]
    places = [pyvrp.Location(0, 0) for _ in range(nodes)]  # its search reads only the matrices
    depots = [pyvrp.Depot(node) for node in terminals]
    return pyvrp.ProblemData(places, clients, depots, types, network.costs, [network.time] * len(network.costs))
