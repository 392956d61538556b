"""The mixed-fleet instance."""

from collections.abc import Callable, Iterable
from itertools import chain
from typing import ClassVar, Literal

from pydantic import Field

from milebound.data.fields import MATRIX_LIMITS, Id, NonNegative, Positive, Record, Site, Spot, Time
from milebound.data.place_faults import geometry_faults
from milebound.data.plan import Route, Stop
from milebound.data.resources.variants import RoutedInstance, RoutePlaces
from milebound.data.validation import across_records, limits
from milebound.data.validation.limits import Limit


class Dedicated(Record):
    """A vehicle that starts and ends at its depot."""

    id: Id
    depot: Id
    capacity: NonNegative
    cost_per_distance: NonNegative


class Occasional(Site):
    """A vehicle that starts at its own place and ends at its last stop."""

    capacity: NonNegative
    cost_per_distance: NonNegative


class InternalCustomer(Site):
    """Must be served from one of `depots`; None means that all stock its goods."""

    demand: NonNegative
    due: Time
    depots: tuple[Id, ...] | None = None

    def is_stocked_at(self, depot: str) -> bool:
        return self.depots is None or depot in self.depots


class Task(Record):
    id: Id
    pickup: Spot
    dropoff: Spot
    demand: NonNegative
    due: Time
    revenue: NonNegative


class MixedFleetInstance(RoutedInstance):
    """Serve every customer, and the tasks that pay, at least cost of travel and lateness less revenue."""

    _limits: ClassVar = (
        Limit(("customers", "tasks"), limits.STOPS),
        Limit(("depots",), limits.DEPOTS),
        Limit(("dedicated", "occasional"), limits.VEHICLES),
        Limit(("customers.depots",), limits.PARTS),
        *MATRIX_LIMITS,
    )

    problem: Literal["mixed-fleet"] = "mixed-fleet"
    speed: Positive = 1
    late_cost: NonNegative
    depots: tuple[Site, ...] = Field(repr=False)
    dedicated: tuple[Dedicated, ...] = Field(default=(), repr=False)
    occasional: tuple[Occasional, ...] = Field(default=(), repr=False)
    customers: tuple[InternalCustomer, ...] = Field(default=(), repr=False)
    tasks: tuple[Task, ...] = Field(default=(), repr=False)

    @property
    def vehicles(self) -> tuple[Dedicated | Occasional, ...]:
        return (*self.dedicated, *self.occasional)

    @property
    def places(self) -> tuple[Site | Spot, ...]:
        """The depots, the customers, each task's pickup and drop-off, and the occasional vehicles' origins."""
        ends = (end for task in self.tasks for end in (task.pickup, task.dropoff))
        return (*self.depots, *self.customers, *ends, *self.occasional)

    def _place_names(self) -> list[str]:
        ends = (name for task in self.tasks for name in (f"{task.id} (pickup)", task.id))
        return [*(site.id for site in (*self.depots, *self.customers)), *ends, *(v.id for v in self.occasional)]

    def _itineraries(self) -> Callable[[Route], RoutePlaces]:
        stops: list[str | Stop] = [site.id for site in (*self.depots, *self.customers)]
        stops += (stop for task in self.tasks for stop in (Stop(pickup=task.id), task.id))
        place = {stop: position for position, stop in enumerate(stops)}
        positions = {vehicle.id: position for position, vehicle in enumerate(self.vehicles)}

        def itinerary(route: Route) -> RoutePlaces:
            position, visited = positions[route.vehicle], [place[stop] for stop in route.stops]
            if position >= len(self.dedicated):
                return RoutePlaces(position, [len(stops) + position - len(self.dedicated), *visited])
            home = place[self.dedicated[position].depot]
            return RoutePlaces(position, [home, *visited, home])

        return itinerary

    def _broken_rules(self) -> Iterable[str]:
        places = across_records.by_path(depots=self.depots, occasional=self.occasional, customers=self.customers)
        for path, task in across_records.by_path(tasks=self.tasks).items():
            places |= {f"{path}.pickup": task.pickup, f"{path}.dropoff": task.dropoff}
        return chain(
            across_records.duplicate_ids(
                across_records.by_path(depots=self.depots, customers=self.customers, tasks=self.tasks)
            ),
            across_records.duplicate_ids(across_records.by_path(dedicated=self.dedicated, occasional=self.occasional)),
            across_records.unknown_references(
                across_records.by_path(dedicated=self.dedicated), "depot", self.depots, "depot"
            ),
            across_records.unknown_references(
                across_records.by_path(customers=self.customers), "depots", self.depots, "depot"
            ),
            geometry_faults(places, self.matrix),
        )
