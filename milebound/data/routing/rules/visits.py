"""All that a vehicle can do on a route: serve a place within one of its windows, take its break, reload, or end."""

import math
from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np

from milebound.data.routing.instance import Customer, RoutingInstance, Shipment, ShipmentEnd
from milebound.data.time_limits import rounding_share
from milebound.runtime.arrays import Floats

CUSTOMER, PICKUP, DROP_OFF, REST, RELOAD, END = range(6)


class Visit(NamedTuple):
    kind: int
    open: float
    close: float
    service: float = 0.0
    place: int = -1  # in the instance's places; the last three kinds happen wherever the vehicle or its depot is
    job: Customer | Shipment | None = None


class Visits:
    """`of_stop` has the numbers of each stop's visits, in the network's order: jobs, then drop-offs.

    A job is a customer, a group of customers, or a shipment's pickup. `rest`, `reload` and `end` have each type's visit
    of that kind, or −1.
    """

    def __init__(self, instance: RoutingInstance) -> None:
        self.all: list[Visit] = []
        groups: dict[object, list[int]] = {}
        for place, customer in enumerate(instance.customers, len(instance.depots)):
            windows = customer.windows or [(customer.open, customer.close)]
            visits = (
                Visit(CUSTOMER, opens, _limit(close), customer.service, place, customer) for opens, close in windows
            )
            groups.setdefault(place if customer.group is None else customer.group, []).extend(map(self._add, visits))
        first = len(instance.depots) + len(instance.customers)
        shipments = list(enumerate(instance.shipments))
        pickups = [[self._add(_at(s.pickup, PICKUP, first + 2 * number, s))] for number, s in shipments]
        drop_offs = [[self._add(_at(s.dropoff, DROP_OFF, first + 2 * number + 1, s))] for number, s in shipments]
        self.of_stop = [*groups.values(), *pickups, *drop_offs]
        self.job_count = len(groups) + len(pickups)

        closes = {depot.id: _limit(depot.close) for depot in instance.depots}
        self.rest, self.reload, self.end = list[int](), list[int](), list[int]()
        for kind in instance.vehicles:
            rest, back_by = kind.break_, closes[kind.end or kind.depot] if kind.returns else math.inf
            reload = Visit(RELOAD, -math.inf, closes[kind.depot], kind.reload_time)
            self.rest.append(self._add(Visit(REST, rest.open, rest.close, rest.duration)) if rest else -1)
            self.reload.append(self._add(reload) if kind.reloads else -1)
            self.end.append(self._add(Visit(END, -math.inf, min(back_by, _limit(kind.close)))))

    def column(self, value: Callable[[Visit], float]) -> Floats:
        return np.array([value(visit) for visit in self.all], dtype=np.float64)

    @cached_property
    def offer_choices(self) -> bool:
        """Whether a sequence of stops can be driven in several ways."""
        return any(len(visits) > 1 for visits in self.of_stop) or max(self.rest + self.reload, default=-1) >= 0

    @property
    def rounding(self) -> float:
        """By what share of its size a sum along a route may differ from the checker's, which adds in another order."""
        return rounding_share(len(self.of_stop) + self.job_count * (max(self.reload, default=-1) >= 0))

    def _add(self, visit: Visit) -> int:
        self.all.append(visit)
        return len(self.all) - 1


def _at(end: ShipmentEnd, kind: int, place: int, shipment: Shipment) -> Visit:
    return Visit(kind, end.open, _limit(end.close), end.service, place, shipment)


def _limit(value: float | None) -> float:
    return math.inf if value is None else value
