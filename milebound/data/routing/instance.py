"""The routing instance."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import ClassVar, Literal

from pydantic import StrictBool

from milebound.data.fields import (
    MATRIX_LIMITS,
    Count,
    Id,
    NonNegative,
    Positive,
    Record,
    Rounding,
    Site,
    Time,
)
from milebound.data.place_faults import geometry_faults
from milebound.data.plan import Route
from milebound.data.resources.variants import Itinerary, RoutedInstance
from milebound.data.validation import across_records, limits
from milebound.data.validation.limits import Limit


class Depot(Site):
    open: Time = 0
    close: Time | None = None


class VehicleType(Record):
    """Identical vehicles at one depot. A `count`, `capacity` or `close` of None means no limit."""

    id: Id
    depot: Id
    count: Count | None = None
    capacity: NonNegative | None = None
    fixed_cost: NonNegative = 0
    cost_per_distance: NonNegative = 1
    returns: StrictBool = True
    close: Time | None = None


class Customer(Site):
    """A stop whose service starts between `open` and `close`. With a `penalty` it may be skipped at that price."""

    demand: NonNegative = 0
    open: Time = 0
    close: Time | None = None
    service: NonNegative = 0
    penalty: NonNegative | None = None


class RoutingInstance(RoutedInstance):
    """Serve customers from depots at least cost. `rounding` applies to every distance and every travel time."""

    _limits: ClassVar = (
        Limit(("customers",), limits.STOPS),
        Limit(("depots",), limits.DEPOTS),
        Limit(("vehicles",), limits.VEHICLES),
        *MATRIX_LIMITS,
    )

    problem: Literal["routing"] = "routing"
    depots: tuple[Depot, ...]
    vehicles: tuple[VehicleType, ...]
    customers: tuple[Customer, ...]
    speed: Positive = 1
    rounding: Rounding = "exact"

    @property
    def places(self) -> tuple[Site, ...]:
        """The depots, then the customers."""
        return (*self.depots, *self.customers)

    def _itineraries(self) -> Callable[[Route], Itinerary]:
        place = {site.id: position for position, site in enumerate(self.places)}
        kinds = {kind.id: position for position, kind in enumerate(self.vehicles)}

        def itinerary(route: Route) -> Itinerary:
            kind = self.vehicles[kinds[route.vehicle]]
            ids = [kind.depot, *route.ids, *([kind.depot] if kind.returns else [])]
            return Itinerary(kinds[route.vehicle], [place[name] for name in ids])

        return itinerary

    def _broken_rules(self) -> Iterable[str]:
        sites = across_records.by_path(depots=self.depots, customers=self.customers)
        vehicles = across_records.by_path(vehicles=self.vehicles)
        return chain(
            across_records.duplicate_ids(sites),
            across_records.duplicate_ids(vehicles),
            across_records.unknown_references(vehicles, "depot", self.depots, "depot"),
            across_records.reversed_windows(sites),
            geometry_faults(sites, self.matrix),
        )
