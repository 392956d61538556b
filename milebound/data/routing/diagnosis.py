"""Cheap proofs that a routing instance has no plan.

Each test relaxes the problem, so a cause that is named is certain. Silence proves nothing.
"""

import math
from collections import defaultdict

import numpy as np

from milebound.data.features import ROUTING_RULES
from milebound.data.fields import TOLERANCE
from milebound.data.network import Network
from milebound.data.routing.instance import RoutingInstance
from milebound.data.routing.network import to_network
from milebound.runtime.arrays import Bools, Floats

_MOST_NAMED = 8
_BATCH = 100
# Sums taken in another order than the checker's may differ in their last digits.
_NOISE = 1e-12

# In the order of the tests: a customer's cause is the furthest that any vehicle type gets.
_CAUSES = (
    "too heavy for every vehicle",
    "missing arcs leave no way there for a vehicle with enough capacity",
    "no vehicle with enough capacity can arrive before the time window closes",
    "no vehicle that can serve it in time can then get back or end its route in time",
)
_SERVABLE = len(_CAUSES)


def infeasibility(instance: RoutingInstance) -> str | None:
    """A proven reason why there is no plan, or None if none was found."""
    if instance.features & ROUTING_RULES:
        return None
    required = np.array([customer.penalty is None for customer in instance.customers], dtype=np.bool_)
    if not required.any():
        return None
    if all(kind.count == 0 for kind in instance.vehicles):
        return f"There are no vehicles, but {_named(instance, required)} must be served"
    progress = _progress_in_batches(instance, required)
    # Only a customer who is light enough, and cannot have a trip of their own, takes the whole matrix.
    if (doubtful := required & (progress > 0) & (progress < _SERVABLE)).any():
        progress = np.maximum(progress, _progress(to_network(instance), doubtful, detours=True))
    causes = [
        f"{_named(instance, stuck)} cannot be served: {cause}{_figures(instance, stuck, step)}"
        for step, cause in enumerate(_CAUSES)
        if (stuck := required & (progress == step)).any()
    ]
    if causes:
        return "; ".join(causes).replace("customer", "Customer", 1)
    return _overload(instance, required)


def _named(instance: RoutingInstance, chosen: Bools) -> str:
    ids = [repr(instance.customers[index].id) for index in np.flatnonzero(chosen)]
    rest = f" and {len(ids) - _MOST_NAMED} more" if len(ids) > _MOST_NAMED else ""
    return f"customer{'s' if len(ids) > 1 else ''} {', '.join(ids[:_MOST_NAMED])}{rest}"


def _figures(instance: RoutingInstance, stuck: Bools, step: int) -> str:
    if step > 0:
        return ""
    lightest = min(instance.customers[index].demand for index in np.flatnonzero(stuck))
    largest = max(kind.capacity or 0 for kind in instance.vehicles if kind.count != 0)
    return f" (demand {lightest:.12g}{' or more' if stuck.sum() > 1 else ''}, largest capacity {largest:.12g})"


def _overload(instance: RoutingInstance, required: Bools) -> str | None:
    jobs = len(instance.customers)
    load = np.array([customer.demand for customer in instance.customers], dtype=np.float64)[required].sum()
    sizes = ((jobs if kind.count is None else min(kind.count, jobs), kind.capacity) for kind in instance.vehicles)
    fleet = [(size, math.inf if capacity is None else capacity) for size, capacity in sizes if size]
    if not _beyond(load, math.fsum(size * (capacity + TOLERANCE) for size, capacity in fleet)):
        return None
    room = sum(size * capacity for size, capacity in fleet)
    return f"The total demand that must be served, {load:.12g}, exceeds the capacity of the whole fleet, {room:.12g}"


def _progress_in_batches(instance: RoutingInstance, required: Bools) -> Floats:
    """By trips of their own, for which customers need no distances between each other."""
    size = max(_BATCH, len(instance.depots))
    batches = [slice(first, first + size) for first in range(0, len(required), size)]
    networks = (to_network(instance.model_copy(update={"customers": instance.customers[part]})) for part in batches)
    return np.concatenate(
        [_progress(network, required[part], detours=False) for network, part in zip(networks, batches, strict=True)]
    )


def _progress(network: Network, required: Bools, detours: bool) -> Floats:
    """For each customer, the most tests that one vehicle type passes."""
    fleet, nodes, jobs = network.fleet, network.nodes, network.job_count
    capacities: dict[tuple[int, int, float, float], float] = defaultdict(float)
    for k in np.flatnonzero(fleet.size):
        shift = (fleet.start[k], fleet.end[k], fleet.departure[k], fleet.deadline[k])
        capacities[shift] = max(capacities[shift], fleet.capacity[k])
    progress = np.zeros(jobs)
    for (start, end, departure, deadline), capacity in capacities.items():
        if (progress[required] == _SERVABLE).all():
            break
        earliest = _earliest_starts(network, start, departure, detours)
        latest = _latest_starts(network, end, deadline, detours)
        failures = [
            _beyond(nodes.demand[:jobs], capacity),
            np.isinf(earliest),
            _beyond(earliest, nodes.close[:jobs]),
            np.isneginf(latest) | _beyond(earliest, latest),
        ]
        progress = np.maximum(progress, np.select(failures, range(_SERVABLE), _SERVABLE))
    return progress


def _earliest_starts(network: Network, depot: int, departure: float, detours: bool) -> Floats:
    """Dijkstra's algorithm with waiting, by way of customers whose windows are met."""
    jobs, nodes = network.job_count, network.nodes
    start: Floats = np.maximum(departure + network.time[depot, :jobs], nodes.open[:jobs])
    settled = np.zeros(jobs)  # infinite once settled, which hides a customer from argmin
    for _ in range(jobs if detours else 0):
        here = np.argmin(start + settled)
        if start[here] + settled[here] == np.inf:
            break
        settled[here] = np.inf
        if start[here] <= nodes.close[here]:
            arrival = start[here] + nodes.service[here] + network.time[here, :jobs]
            np.minimum(start, np.maximum(arrival, nodes.open[:jobs]), out=start)
    return start


def _latest_starts(network: Network, end: int, deadline: float, detours: bool) -> Floats:
    """The same backwards: the last start of service from which the route can still end in time."""
    jobs, nodes = network.job_count, network.nodes

    def latest_before(node: int, moment: float) -> Floats:
        # A finite stand-in for "no limit" lets a missing arc still come out as minus infinity.
        latest = min(moment, 1e300) - network.time[:jobs, node] - nodes.service[:jobs]
        return np.asarray(np.minimum(latest, nodes.close[:jobs]))

    start, settled = latest_before(end, deadline), np.zeros(jobs)
    for _ in range(jobs if detours else 0):
        here = int(np.argmax(start - settled))
        if start[here] - settled[here] == -np.inf:
            break
        settled[here] = np.inf
        if not _beyond(nodes.open[here], start[here]):
            np.maximum(start, latest_before(here, start[here]), out=start)
    return start


def _beyond(value: Floats | float, limit: Floats | float) -> Bools:
    return np.asarray(value * (1 - _NOISE * np.sign(value)) > limit + 1e-9)
