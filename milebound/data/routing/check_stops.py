"""For the routing checker: what each stop of a route is, and the rules on which stops may go together."""

import math
from collections.abc import Iterator, Sequence
from typing import Literal, NamedTuple

from milebound.data.fields import Place
from milebound.data.plan import BREAK, Route, Stop, unused_stop_fields
from milebound.data.routing.instance import Customer, RoutingInstance, Shipment, ShipmentEnd, VehicleType

Window = tuple[float, float]
_ANY_TIME = ((-math.inf, math.inf),)
_CALLED = {
    "customer": "customer {!r}",
    "pickup": "the pickup of shipment {!r}",
    "dropoff": "the drop-off of shipment {!r}",
    "reload": "depot {!r}",
    "break": "the break",
}


class Call(NamedTuple):
    """One stop of a route. Its `service` starts within one of its `windows`, which are sorted. A break has no place."""

    kind: Literal["customer", "pickup", "dropoff", "reload", "break"]
    id: str
    position: int
    place: Place | None
    job: Customer | Shipment | None
    windows: Sequence[Window]
    service: float

    def __str__(self) -> str:
        return f"{_CALLED[self.kind].format(self.id)} (stop {self.position})"


class StopReader:
    """Looks a route's ids up in the instance."""

    def __init__(self, instance: RoutingInstance) -> None:
        self.depots = {depot.id: depot for depot in instance.depots}
        self.types = {kind.id: kind for kind in instance.vehicles}
        self.customers: dict[str | Stop, Customer] = {customer.id: customer for customer in instance.customers}
        self._shipments = {shipment.id: shipment for shipment in instance.shipments}
        self._resting = any(kind.break_ for kind in instance.vehicles)
        self._reloading = any(kind.reloads for kind in instance.vehicles)

    def unknown(self, route: Route) -> Iterator[str]:
        """Faults that leave the route without a meaning. They read on from its name."""
        kind = self.types.get(route.vehicle)
        if kind is None:
            yield f"uses {route.vehicle!r}, which is not a vehicle type ({', '.join(map(repr, self.types))})"
        others = [stop for stop in route.stops if stop not in self.customers]
        for stop in others:
            if isinstance(stop, Stop):
                if stop.break_ and not self._resting:
                    yield "takes a break, but no vehicle type has one"
                elif self._shipments and stop.pickup is not None and stop.pickup not in self._shipments:
                    yield f"picks up {stop.pickup!r}, which is not a shipment"
            elif stop not in self.depots:
                if stop not in self._shipments:
                    yield f"visits {stop!r}, which is not a customer{' or a shipment' if self._shipments else ''}"
            elif not self._reloading:
                yield f"lists the depot {stop!r}; stops leave out a route's own start and end"
            elif kind is not None and stop != kind.depot:
                yield f"lists the depot {stop!r}, but a {kind.id!r} can reload only at its own, {kind.depot!r}"
        if others:
            used = {"pickup"} if self._shipments else set()
            yield from unused_stop_fields(route, "routing", used, breaks=True)

    def calls(self, route: Route, kind: VehicleType) -> list[Call]:
        """For a route of which nothing is unknown."""
        calls = []
        for position, stop in enumerate(route.stops, 1):
            if (customer := self.customers.get(stop)) is not None:
                windows = sorted(customer.windows) if customer.windows else _window(customer)
                calls.append(Call("customer", customer.id, position, customer, customer, windows, customer.service))
            else:
                calls.append(self._other_call(stop, position, kind))
        return calls

    def _other_call(self, stop: str | Stop, position: int, kind: VehicleType) -> Call:
        if isinstance(stop, Stop):
            if stop.pickup is not None:
                job = self._shipments[stop.pickup]
                return Call("pickup", job.id, position, job.pickup, job, _window(job.pickup), job.pickup.service)
            if rest := kind.break_:
                return Call("break", BREAK, position, None, None, ((rest.open, rest.close),), rest.duration)
            return Call("break", BREAK, position, None, None, _ANY_TIME, 0)
        if stop in self._shipments:
            job = self._shipments[stop]
            return Call("dropoff", job.id, position, job.dropoff, job, _window(job.dropoff), job.dropoff.service)
        depot = self.depots[stop]
        windows = _ANY_TIME if depot.close is None else ((-math.inf, depot.close),)
        return Call("reload", stop, position, depot, None, windows, kind.reload_time)


def _window(place: Customer | ShipmentEnd) -> tuple[Window]:
    return ((float(place.open), math.inf if place.close is None else place.close),)


def trips_of(calls: Sequence[Call]) -> list[list[Call]]:
    """Each trip but the first starts with its reload."""
    trips: list[list[Call]] = [[]]
    for call in calls:
        if call.kind == "reload":
            trips.append([])
        trips[-1].append(call)
    return trips


def stop_faults(trips: Sequence[Sequence[Call]], kind: VehicleType) -> Iterator[str]:
    """Broken rules on skills, reloads, shipments and the break. They read on from the route's name."""
    calls = [call for trip in trips for call in trip]
    for call in calls:
        if call.job and call.kind != "dropoff" and (lacking := [s for s in call.job.skills if s not in kind.skills]):
            yield f"serves {call}, but vehicle type {kind.id!r} lacks the skill {' and '.join(map(repr, lacking))}"
    rests = [call for call in calls if call.kind == "break"]
    if rests and kind.break_ is None:
        yield f"takes {rests[0]}, but vehicle type {kind.id!r} has none"
    elif len(rests) > 1:
        yield f"takes the break {len(rests)} times (stops {', '.join(str(rest.position) for rest in rests)})"
    if len(trips) - 1 > kind.reloads:
        surplus = trips[kind.reloads + 1][0]
        yield f"reloads at {surplus}, beyond the reloads of vehicle type {kind.id!r}, {kind.reloads}"
    for number, trip in enumerate(trips, 1):
        if not any(call.job for call in trip):
            which = f"after {trip[0]}" if number > 1 else f"before {trips[1][0]}" if len(trips) > 1 else "at all"
            yield f"serves no job {which}, but every trip must serve one"
        yield from _unpaired(trip)


def _unpaired(trip: Sequence[Call]) -> Iterator[str]:
    aboard: dict[str, Call] = {}
    for call in trip:
        if call.kind == "pickup":
            aboard[call.id] = call
        elif call.kind == "dropoff" and aboard.pop(call.id, None) is None:
            yield f"makes {call} without its pickup earlier on the same trip"
    for call in aboard.values():
        yield f"makes {call} without its drop-off later on the same trip"
