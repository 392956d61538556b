"""A variant's resources as solvers see them: by the network's nodes and classes."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from milebound.data.checking.legs import LegMeasure
from milebound.data.fields import rounding_of
from milebound.data.geometry import travel_matrices
from milebound.data.resources.layout import EXTENSION, PLAN
from milebound.data.resources.resource import Leg, Resource
from milebound.data.resources.variants import RoutedInstance
from milebound.runtime.arrays import Floats, Ints

if TYPE_CHECKING:
    from milebound.data.resources.compiled import Extension

_SENSES = {"less": 1.0, "more": -1.0, None: 0.0}
_MOST_MEASURED_PLACES = 400


class NetworkResources:
    """`place` has each node's position in the instance's places, or −1 where open tours end.

    `vehicle` has each class's position in the instance's vehicles. If they are `free`, they forbid but add no cost.
    """

    def __init__(
        self, instance: RoutedInstance, place: Sequence[int], vehicle: Sequence[int], free: bool = False
    ) -> None:
        self.free = free
        self.each: tuple[Resource, ...] = instance.resources
        self.place, self.vehicle = np.array(place, dtype=np.int64), np.array(vehicle, dtype=np.int64)
        self.instance = instance
        self._bundles: dict[tuple[int, ...], Bundle] = {}

    def without_costs(self) -> "NetworkResources":
        return NetworkResources(self.instance, self.place.tolist(), self.vehicle.tolist(), free=True)

    @cached_property
    def legs(self) -> Floats:
        """[origin, destination, distance or time].

        A user's limit has no tolerance. So where a proof is within reach, these are the checker's to the last digit.
        """
        instance, places = self.instance, self.instance.places
        geometry = instance.matrix, getattr(instance, "speed", 1), rounding_of(instance)
        if len(places) > _MOST_MEASURED_PLACES:
            return np.stack(travel_matrices(places, *geometry), axis=2)
        measure = LegMeasure(*geometry)
        return np.array([[measure.leg(a, b) or (math.inf, math.inf) for b in places] for a in places], dtype=np.float64)

    def leg(self, vehicle: int, tail: int, head: int) -> Leg:
        origin, destination = self.place.item(tail), self.place.item(head)
        distance, time = self.legs[origin, destination].tolist()
        return Leg(distance, time, self.vehicle.item(vehicle), origin, destination)

    def costs(self, vehicle: int, path: Sequence[int]) -> list[float]:
        """What each resource adds to a path from terminal to terminal; infinity where it forbids it."""
        legs = [self.leg(vehicle, tail, head) for tail, head in pairwise(path) if self.place[head] >= 0]
        costs = (cost_along(resource, resource.start, legs) for resource in self.each)
        return [0.0 if self.free and cost < math.inf else cost for cost in costs]

    @cached_property
    def extensions(self) -> "tuple[Extension, ...]":
        """Compiled on first use."""
        from milebound.data.resources.compiled import Extension

        return tuple(map(Extension, self.each))

    def bundle(self, chosen: Sequence[int] | None = None) -> "Bundle":
        """The resources with these numbers, or all, for kernels."""
        key = tuple(range(len(self.each)) if chosen is None else sorted(chosen))
        return self._bundles.get(key) or self._bundles.setdefault(key, Bundle.of(self, key))

    def path_costs(self, vehicles: Ints, paths: Ints) -> Floats:
        """[resource, path]: `costs` for many paths, padded with the number of nodes."""
        from milebound.data.resources.kernels import price_paths

        costs = np.zeros((len(self.each), len(paths)))
        vehicles, paths = (np.ascontiguousarray(array, dtype=np.int64) for array in (vehicles, paths))
        for number, row in enumerate(costs):
            one = self.bundle([number])
            price_paths(one.address, one.start, one.start[None].copy(), vehicles, paths, len(self.place), row)
        self.raise_fault()
        return costs

    def raise_fault(self) -> None:
        """Call after a kernel has run, and before its outcome is used."""
        for extension in self.extensions:
            extension.raise_fault()


@dataclass(frozen=True, eq=False)
class Bundle:
    """Some resources, as the `address` that kernels take. Their states lie side by side, as in `start`."""

    address: int
    start: Floats
    sense: Floats  # for each part of the state: 1 where less is preferred, −1 where more is, otherwise 0
    reads_vehicle: bool
    owned: object = None  # what lies at the addresses

    @staticmethod
    def of(resources: NetworkResources, chosen: Sequence[int]) -> "Bundle":
        if not chosen:
            return NO_RESOURCES
        extensions = [resources.extensions[number] for number in chosen]
        offsets = 8 * np.cumsum([0, *(one.resource.width for one in extensions)])
        rows = [
            (one.address, one.arguments.ctypes.data, offset) for one, offset in zip(extensions, offsets, strict=False)
        ]
        table = np.array(rows, dtype=EXTENSION)
        arrays = table, resources.legs, resources.place, resources.vehicle
        addresses = (array.ctypes.data for array in arrays)
        plan = np.array([(*addresses, len(table), len(resources.legs), resources.free)], dtype=PLAN)
        return Bundle(
            address=plan.ctypes.data,
            start=np.hstack([one.resource.start for one in extensions]),
            sense=np.array([_SENSES[part] for one in extensions for part in one.resource.preferences]),
            reads_vehicle=any(one.reads_vehicle for one in extensions),
            owned=(plan, arrays, extensions),
        )


NO_RESOURCES = Bundle(0, np.zeros(0), np.zeros(0), reads_vehicle=False)


@lru_cache(maxsize=1)
def tell_vehicles_apart(resources: tuple[Resource, ...]) -> bool:
    """Whether one of them may read `leg.vehicle`. To find that out, they are compiled."""
    if not resources:
        return False
    from milebound.data.resources.compiled import Extension

    return any(Extension(resource).reads_vehicle for resource in resources)


def cost_along(resource: Resource, state: float | tuple[float, ...], legs: Sequence[Leg]) -> float:
    total = 0.0
    for leg in legs:
        state, cost = resource.step(state, leg)
        if (total := total + cost) == math.inf:
            break
    return total
