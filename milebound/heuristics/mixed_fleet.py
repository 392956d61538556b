"""The mixed-fleet paper's rules of thumb (§4.3.3, §5.3.1): fill one vehicle after another by nearest insertion."""

import math
from collections.abc import Iterable, Iterator, Sequence
from typing import Literal

import numpy as np

from milebound.data.features import PAPERS, Feature, Support
from milebound.data.network import Network, Tour
from milebound.heuristics.construction import Construction, cheapest_tour, stops_of
from milebound.runtime.arrays import Bools, Ints
from milebound.runtime.deadlines import Deadline
from milebound.runtime.overrun import checkpoint

_SUPPORT = Support("the mixed fleet's rules", PAPERS - {Feature.OFFERS})
Order = Literal["capacity-cost", "cost-capacity"]

_REPAIR_STEPS_A_CUSTOMER = 50


def follow_rule(network: Network, order: Order, deadline: Deadline) -> list[Tour] | None:
    """Place all customers, then the tasks that pay. None if some customer finds no room, which proves nothing."""
    _SUPPORT.require(network.features)
    tours = [Tour(vehicle, ()) for vehicle in _vehicles(network, order)]
    waiting = np.isinf(network.skip_cost)
    tours = [_fill(network, tour, waiting) for tour in tours]
    if not _make_room(network, tours, np.flatnonzero(waiting).tolist(), deadline):
        return None
    waiting = np.isfinite(network.skip_cost)
    tours = [_fill(network, tour, waiting) for tour in tours]
    return [tour for tour in tours if tour.nodes]


def complete(network: Network, partial: Sequence[Tour], deadline: Deadline) -> list[Tour] | None:
    """A whole solution from some tours. If insertion fails, tasks give way and customers are moved about."""
    if (whole := Construction(network, partial).finish()) is not None:
        return whole
    tours = [_without(network, tour, np.flatnonzero(np.isfinite(network.skip_cost)).tolist()) for tour in partial]
    used = np.bincount([tour.vehicle for tour in tours], minlength=network.class_count)
    tours += [Tour(vehicle, ()) for vehicle, free in enumerate(network.fleet.size - used) for _ in range(free)]
    waiting = set(np.flatnonzero(np.isinf(network.skip_cost)).tolist()).difference(*(tour.nodes for tour in tours))
    if not _make_room(network, tours, sorted(waiting), deadline) or network.cost(tours) == math.inf:
        return None
    return Construction(network, [tour for tour in tours if tour.nodes]).finish()


def _vehicles(network: Network, order: Order) -> list[int]:
    """Each vehicle's class, in the rule's order."""
    fleet = network.fleet
    keys = (fleet.rate, -fleet.capacity) if order == "capacity-cost" else (-fleet.capacity, fleet.rate)
    return [vehicle for vehicle in np.lexsort(keys).tolist() for _ in range(fleet.size[vehicle])]


def _fill(network: Network, tour: Tour, waiting: Bools) -> Tour:
    """Insert the waiting job nearest to the tour for as long as one fits and pays, and strike it off `waiting`."""
    fleet, demand = network.fleet, network.nodes.demand
    untried = waiting & fleet.allowed[tour.vehicle]
    while True:
        checkpoint()
        untried &= demand[: network.job_count] <= fleet.capacity[tour.vehicle] - demand[list(tour.nodes)].sum()
        jobs = np.flatnonzero(untried)
        if not len(jobs):
            return tour
        visited = np.array([fleet.start[tour.vehicle], *tour.nodes])
        job = int(jobs[network.distance[visited[:, None], jobs].min(axis=0).argmin()])
        untried[job] = False
        cost, longer = _inserted(network, tour, job)
        if cost - network.tour_cost(tour) < network.skip_cost[job]:
            tour, waiting[job] = longer, False


def _inserted(network: Network, tour: Tour, job: int) -> tuple[float, Tour]:
    """The cheapest tour with the job added and the other stops in their order; at infinite cost if none is legal."""
    stops, nodes = stops_of(network, job), tour.nodes
    if not nodes:
        return cheapest_tour(network, tour.vehicle, stops)
    tours = (
        Tour(tour.vehicle, (*nodes[:first], job, *nodes[first:second], *stops[1:], *nodes[second:]))
        for first in range(len(nodes) + 1)
        for second in (range(first, len(nodes) + 1) if stops[1:] else (first,))
    )
    return min((network.tour_cost(longer), longer) for longer in tours)


def _without(network: Network, tour: Tour, jobs: Iterable[int]) -> Tour:
    gone = {stop for job in jobs for stop in stops_of(network, job)}
    nodes = tuple(node for node in tour.nodes if node not in gone)
    return Tour(tour.vehicle, nodes if any(node < network.job_count for node in nodes) else ())


def _make_room(network: Network, tours: list[Tour], waiting: list[int], deadline: Deadline) -> bool:
    """Place each waiting customer by ejecting those that have been the least trouble to place. Changes `tours`."""
    trouble = np.ones(network.job_count, dtype=np.int64)
    for step in range(_REPAIR_STEPS_A_CUSTOMER * network.job_count):
        if not waiting or (step >= network.job_count and deadline.passed):
            break
        job = waiting.pop()
        trouble[job] += 1
        options = [
            (int(trouble[ejected].sum()), index, rest, ejected)
            for index, tour in enumerate(tours)
            for rest, ejected in _clearances(network, tour, job, trouble)
        ]
        best: tuple[int, float, int, Tour, list[int]] | None = None
        for weight, index, rest, ejected in sorted(options):
            if best and weight > best[0]:
                break
            cost, longer = _inserted(network, rest, job)
            option = weight, cost - network.tour_cost(tours[index]), index, longer, ejected
            if cost < math.inf and (best is None or option < best):
                best = option
        if best is None:
            waiting.insert(0, job)  # where arcs are missing, another customer may open the way
        else:
            _, _, index, tours[index], ejected = best
            waiting += ejected
    return not waiting


def _clearances(network: Network, tour: Tour, job: int, trouble: Ints) -> Iterator[tuple[Tour, list[int]]]:
    """For each depot that the vehicle could load the job at, what is left of the tour and who is ejected."""
    fleet, demand, vehicle = network.fleet, network.nodes.demand, tour.vehicle
    if not fleet.allowed[vehicle, job] or demand[job] > fleet.capacity[vehicle]:
        return
    served = [node for node in tour.nodes if node < network.job_count]
    for gate in np.flatnonzero(network.stocked[:, job]).tolist() if fleet.gated[vehicle] else [None]:
        room, kept = fleet.capacity[vehicle] - demand[job], set()
        for other in sorted(served, key=lambda other: (-trouble[other], -demand[other])):
            if demand[other] <= room and (gate is None or network.stocked[gate, other]):
                room -= demand[other]
                kept.add(other)
        loading = () if gate is None else (network.stop_count + gate,)
        rest = Tour(vehicle, (*loading, *(other for other in served if other in kept)))
        yield rest, [other for other in served if other not in kept]
