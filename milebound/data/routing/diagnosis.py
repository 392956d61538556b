"""Cheap proofs that a routing instance has no plan.

Each test relaxes the problem, so a cause that is named is certain. Silence proves nothing.
"""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np

from milebound.data.fields import TOLERANCE
from milebound.data.routing.instance import RoutingInstance, VehicleType
from milebound.data.routing.loads import amount, capacity_in
from milebound.data.routing.reach import Reach, beyond
from milebound.data.validation.across_records import listed
from milebound.runtime.arrays import Bools, Floats, Ints

_MOST_NAMED = 8

# In the order of the tests: a job's cause is the furthest that any vehicle type gets.
_CAUSES = (
    "no vehicle has all the skills needed",
    "too heavy for every vehicle",
    "missing arcs leave no way there for a vehicle with enough capacity",
    "no vehicle with enough capacity can arrive before the time window closes",
    "no vehicle that can serve it in time can then get back or end its route in time",
    "the release is too late for any vehicle to serve it and end its route in time",
    "too far for the max_distance of every vehicle that could otherwise serve it",
    "it takes longer than the max_duration of every vehicle that could otherwise serve it",
)
_TOO_HEAVY = 1
_SERVABLE = len(_CAUSES)


class _Required(NamedTuple):
    """A customer, a group or a shipment that must be served, at one of these places. A shipment's is its pickup."""

    noun: str
    id: str
    places: list[int]


class _Needs:
    """What each of `instance.places` asks of a vehicle. A shipment's needs stand at its pickup."""

    def __init__(self, instance: RoutingInstance) -> None:
        first, size = len(instance.depots), len(instance.places)
        customers = dict(enumerate(instance.customers, first))
        jobs = customers | dict(zip(range(first + len(customers), size, 2), instance.shipments, strict=True))
        self.loads: dict[tuple[str, str | None], Floats] = {}
        for dimension in instance.dimensions:
            for field, records in ("demand", jobs), ("collect", customers):
                loads = self.loads[field, dimension] = np.zeros(size)
                loads[list(records)] = [amount(getattr(job, field), dimension) for job in records.values()]
        self._skills: dict[frozenset[str], int] = {frozenset(): 0}
        self.skill_set = np.zeros(size, dtype=np.int64)  # 0 for none
        for place, job in jobs.items():
            if job.skills:
                self.skill_set[place] = self._skills.setdefault(frozenset(job.skills), len(self._skills))

    def unskilled(self, kind: VehicleType) -> Bools:
        own = frozenset(kind.skills)
        return np.array([not skills <= own for skills in self._skills], dtype=np.bool_)[self.skill_set]

    def too_heavy(self, kind: VehicleType) -> Bools:
        tests = [beyond(loads, capacity_in(kind.capacity, name) + TOLERANCE) for (_, name), loads in self.loads.items()]
        return np.asarray(np.any(tests, axis=0))


def infeasibility(instance: RoutingInstance) -> str | None:
    """A proven reason why there is no plan, or None if none was found."""
    jobs, fleet = _required(instance), [kind for kind in instance.vehicles if kind.count != 0]
    if not jobs:
        return None
    if not fleet:
        return f"There are no vehicles, but {_named(jobs)} must be served"
    needs = _Needs(instance)
    progress = _progress(jobs, fleet, needs, Reach(instance, detours=False))
    # Only a job that some vehicle can carry, but not on a trip of its own, takes the whole matrix.
    if len(doubtful := np.flatnonzero((progress > _TOO_HEAVY) & (progress < _SERVABLE))):
        progress[doubtful] = _progress([jobs[j] for j in doubtful], fleet, needs, Reach(instance, detours=True))
    causes = "; ".join(
        f"{_named(stuck)} cannot be served: {cause}{_figures(stuck, fleet, needs) if step == _TOO_HEAVY else ''}"
        for step, cause in enumerate(_CAUSES)
        if (stuck := [jobs[j] for j in np.flatnonzero(progress == step)])
    )
    return causes[0].upper() + causes[1:] if causes else next(_overloads(instance, jobs, fleet, needs), None)


def _required(instance: RoutingInstance) -> list[_Required]:
    jobs: dict[tuple[str, str], list[int]] = {}
    for place, customer in enumerate(instance.customers, len(instance.depots)):
        if customer.penalty is None:
            name = ("customer", customer.id) if customer.group is None else ("group", customer.group)
            jobs.setdefault(name, []).append(place)
    for number, shipment in enumerate(instance.shipments):
        if shipment.penalty is None:
            jobs["shipment", shipment.id] = [len(instance.depots) + len(instance.customers) + 2 * number]
    return [_Required(*name, places) for name, places in jobs.items()]


def _progress(jobs: Sequence[_Required], fleet: Sequence[VehicleType], needs: _Needs, reach: Reach) -> Ints:
    """For each job, the most tests that one vehicle type passes at one of its places."""
    places = np.array([place for job in jobs for place in job.places])
    firsts = np.cumsum([0, *(len(job.places) for job in jobs[:-1])])
    progress = np.zeros(len(jobs), dtype=np.int64)
    for kind in fleet:
        failures = [needs.unskilled(kind), needs.too_heavy(kind), *reach.failures(kind)]
        passed = np.select(failures, range(_SERVABLE), _SERVABLE)
        passed[reach.pickups] = np.minimum(passed[reach.pickups], passed[reach.pickups + 1])
        progress = np.maximum(progress, np.maximum.reduceat(passed[places], firsts))
        if (progress == _SERVABLE).all():
            break
    return progress


def _named(jobs: Sequence[_Required]) -> str:
    nouns = dict.fromkeys(job.noun for job in jobs)
    return " and ".join(listed([job.id for job in jobs if job.noun == noun], noun, _MOST_NAMED) for noun in nouns)


def _figures(stuck: Sequence[_Required], fleet: Sequence[VehicleType], needs: _Needs) -> str:
    places = [place for job in stuck for place in job.places]
    skilled = [kind for kind in fleet if not needs.unskilled(kind)[places].all()]
    figures = []
    for (field, dimension), loads in needs.loads.items():
        largest = max(capacity_in(kind.capacity, dimension) for kind in skilled)
        if len(heavy := loads[places][loads[places] > largest]):
            more = " or more" if len(heavy) > 1 else ""
            figures.append(f"{field} {heavy.min():.12g}{more}{_of(dimension)}, largest capacity {largest:.12g}")
    which = " with the skills" if needs.skill_set[places].any() else ""
    return which + (f" ({'; '.join(figures)})" if figures else "")


def _overloads(
    instance: RoutingInstance, jobs: Sequence[_Required], fleet: Sequence[VehicleType], needs: _Needs
) -> Iterator[str]:
    """Shipments do not count, since one trip can carry any number of them in turn."""
    most = len(instance.customers)
    trips = [(most if kind.count is None else min(kind.count, most)) * (1 + kind.reloads) for kind in fleet]
    for (field, dimension), loads in needs.loads.items() if most else ():
        load = math.fsum(min(map(loads.item, job.places)) for job in jobs if job.noun != "shipment")
        room = math.fsum(n * capacity_in(kind.capacity, dimension) for n, kind in zip(trips, fleet, strict=True))
        if beyond(load, room + sum(trips) * TOLERANCE):
            what = "demand that must be served" if field == "demand" else "load that must be collected"
            fleet_is = "the whole fleet with all its reloads" if any(k.reloads for k in fleet) else "the whole fleet"
            yield f"The total {what}, {load:.12g}{_of(dimension)}, exceeds the capacity of {fleet_is}, {room:.12g}"


def _of(dimension: str | None) -> str:
    return "" if dimension is None else f" of {dimension!r}"
