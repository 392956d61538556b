"""The routing instance."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import Annotated, Any, ClassVar, Literal

from pydantic import AfterValidator, BeforeValidator, Field, SerializerFunctionWrapHandler, StrictBool, model_serializer

from milebound.data.features import Feature
from milebound.data.fields import (
    MATRIX_LIMITS,
    Count,
    Id,
    NonNegative,
    Positive,
    Record,
    Rounding,
    Site,
    Spot,
    Time,
)
from milebound.data.place_faults import geometry_faults
from milebound.data.plan import Route, Stop
from milebound.data.resources.variants import RoutedInstance, RoutePlaces
from milebound.data.routing.field_faults import customer_faults, load_faults, vehicle_faults
from milebound.data.routing.loads import Load
from milebound.data.validation import across_records, limits
from milebound.data.validation.limits import Limit


class Depot(Site):
    open: Time = 0
    close: Time | None = None


def _rule(default: Any, **options: Any) -> Any:
    """A field that is written only where it is used, so that a plain instance's file is what it always was."""
    return Field(default=default, exclude_if=lambda value: value == default, **options)


def _pair(window: object) -> object:
    if not isinstance(window, list | tuple) or len(window) != 2:
        raise ValueError("a window is a list of two times, [open, close]")
    return window


def _in_order(window: tuple[float, float]) -> tuple[float, float]:
    if window[1] < window[0]:
        raise ValueError(f"its close, {window[1]:g}, is before its open, {window[0]:g}")
    return window


_Window = Annotated[tuple[Time, Time], BeforeValidator(_pair), AfterValidator(_in_order)]


class Break(Record):
    """One rest, which starts between `open` and `close`. A route that ends by `close` needs none."""

    open: Time
    close: Time
    duration: NonNegative


class VehicleType(Record):
    """Identical vehicles at one depot. A limit of None means no limit. `break_` is spelt `break` in files."""

    id: Id
    depot: Id
    count: Count | None = None
    capacity: Load | None = None
    fixed_cost: NonNegative = 0
    cost_per_distance: NonNegative = 1
    returns: StrictBool = True
    close: Time | None = None
    open: Time | None = _rule(None)
    end: Id | None = _rule(None)
    max_distance: NonNegative | None = _rule(None)
    max_duration: NonNegative | None = _rule(None)
    cost_per_time: NonNegative = _rule(0)
    skills: tuple[Id, ...] = _rule(())
    reloads: Annotated[Count, Field(le=limits.RELOADS)] = _rule(0)
    reload_time: NonNegative = _rule(0)
    break_: Break | None = _rule(None, alias="break")


class Customer(Site):
    """A stop whose service starts between `open` and `close`, or within one of its `windows`.

    With a `penalty` it may be skipped at that price. Of the customers in a `group`, exactly one is served.
    """

    demand: Load = 0
    open: Time = 0
    close: Time | None = None
    service: NonNegative = 0
    penalty: NonNegative | None = None
    collect: Load = _rule(0)
    skills: tuple[Id, ...] = _rule(())
    release: Time = _rule(0)
    windows: Annotated[tuple[_Window, ...], Field(min_length=1)] | None = _rule(None)
    group: Id | None = _rule(None)

    @model_serializer(mode="wrap")
    def _written(self, write: SerializerFunctionWrapHandler):  # type: ignore[no-untyped-def]  # a type would replace the schema
        """Beside `windows`, even the defaults of `open` and `close` would not read back."""
        fields = write(self)
        if self.windows is not None:
            fields.pop("open", None)
            fields.pop("close", None)
        return fields


class ShipmentEnd(Spot):
    open: Time = 0
    close: Time | None = None
    service: NonNegative = 0


class Shipment(Record):
    """Goods that one trip takes from `pickup` to `dropoff`. With a `penalty` they may be left at that price."""

    id: Id
    pickup: ShipmentEnd
    dropoff: ShipmentEnd
    demand: Load = 0
    skills: tuple[Id, ...] = ()
    penalty: NonNegative | None = None


class RoutingInstance(RoutedInstance):
    """Serve customers from depots at least cost. `rounding` applies to every distance and every travel time."""

    _limits: ClassVar = (
        Limit(("customers", "shipments", "shipments"), limits.STOPS),
        Limit(("customers.windows",), limits.WINDOWS_EACH, each=True),
        Limit(("customers.windows",), limits.WINDOWS),
        *(Limit((f"{name}.skills",), limits.SKILLS_EACH, each=True) for name in ("vehicles", "customers", "shipments")),
        Limit(("depots",), limits.DEPOTS),
        Limit(("vehicles",), limits.VEHICLES),
        *MATRIX_LIMITS,
    )

    problem: Literal["routing"] = "routing"
    depots: tuple[Depot, ...]
    vehicles: tuple[VehicleType, ...]
    customers: tuple[Customer, ...]
    shipments: tuple[Shipment, ...] = _rule(())
    speed: Positive = 1
    rounding: Rounding = "exact"

    @property
    def places(self) -> tuple[Site | ShipmentEnd, ...]:
        """The depots, the customers, and then each shipment's pickup and drop-off."""
        return (*self.depots, *self.customers, *(end for s in self.shipments for end in (s.pickup, s.dropoff)))

    @property
    def dimensions(self) -> tuple[str | None, ...]:
        """The names of the loads' amounts, or the single None where loads are numbers."""
        loads = [kind.capacity for kind in self.vehicles] + [shipment.demand for shipment in self.shipments]
        loads += (load for customer in self.customers for load in (customer.demand, customer.collect))
        return tuple(dict.fromkeys(name for load in loads if isinstance(load, dict) for name in load)) or (None,)

    @property
    def features(self) -> frozenset[Feature]:
        # The checker asks for every plan, so one pass sets aside the customers that use no further rule.
        customers = [
            c
            for c in self.customers
            if c.collect != 0 or c.skills or c.release or c.windows or c.group or isinstance(c.demand, dict)
        ]
        kinds, jobs = self.vehicles, list[Customer | Shipment]((*customers, *self.shipments))
        loads = [*(k.capacity for k in kinds), *(job.demand for job in jobs), *(c.collect for c in customers)]
        uses = {
            Feature.NAMED_LOADS: any(isinstance(load, dict) for load in loads),
            Feature.COLLECTIONS: any(customer.collect for customer in customers),
            Feature.SHIPMENTS: bool(self.shipments),
            Feature.MAX_DISTANCE: any(kind.max_distance is not None for kind in kinds),
            Feature.MAX_DURATION: any(kind.max_duration is not None for kind in kinds),
            Feature.TIME_COST: any(kind.cost_per_time for kind in kinds),
            Feature.SHIFTS: any(kind.open is not None for kind in kinds),
            Feature.END_DEPOTS: any(kind.end not in (None, kind.depot) for kind in kinds),
            Feature.SKILLS: any(job.skills for job in jobs),
            Feature.RELEASES: any(customer.release for customer in customers),
            Feature.SEVERAL_WINDOWS: any(customer.windows for customer in customers),
            Feature.GROUPS: any(customer.group is not None for customer in customers),
            Feature.RELOADS: any(kind.reloads for kind in kinds),
            Feature.BREAKS: any(kind.break_ for kind in kinds),
        }
        return super().features | {feature for feature, used in uses.items() if used}

    def _place_names(self) -> list[str]:
        ends = (name for shipment in self.shipments for name in (f"{shipment.id} (pickup)", shipment.id))
        return [*(site.id for site in (*self.depots, *self.customers)), *ends]

    def _numbering(self) -> list[object]:
        return [*super()._numbering(), *(shipment.id for shipment in self.shipments)]

    def _itineraries(self) -> Callable[[Route], RoutePlaces]:
        stops: list[str | Stop] = [site.id for site in (*self.depots, *self.customers)]
        stops += (stop for shipment in self.shipments for stop in (Stop(pickup=shipment.id), shipment.id))
        place = {stop: position for position, stop in enumerate(stops)}
        kinds = {kind.id: position for position, kind in enumerate(self.vehicles)}

        def itinerary(route: Route) -> RoutePlaces:
            kind = self.vehicles[kinds[route.vehicle]]
            path = [kind.depot, *route.stops, *([kind.end or kind.depot] if kind.returns else [])]
            without_break = [place[stop] for stop in path if stop in place]
            return RoutePlaces(kinds[route.vehicle], without_break)

        return itinerary

    def _broken_rules(self) -> Iterable[str]:
        customers = across_records.by_path(customers=self.customers)
        sites = across_records.by_path(depots=self.depots) | customers
        vehicles = across_records.by_path(vehicles=self.vehicles)
        shipments = across_records.by_path(shipments=self.shipments)
        ends = {f"{path}.{end}": getattr(s, end) for path, s in shipments.items() for end in ("pickup", "dropoff")}
        return chain(
            across_records.duplicate_ids(sites | shipments),
            across_records.duplicate_ids(vehicles),
            across_records.unknown_references(vehicles, "depot", self.depots, "depot"),
            across_records.unknown_references(vehicles, "end", self.depots, "depot"),
            across_records.reversed_windows(sites | ends),
            geometry_faults(sites | ends, self.matrix),
            vehicle_faults(vehicles),
            customer_faults(customers),
            load_faults(vehicles, customers, shipments),
        )
