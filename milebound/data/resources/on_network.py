"""A variant's resources as solvers see them: by the network's nodes and classes."""

import copy
import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property, lru_cache
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np

from milebound.data.checking.legs import LegMeasure
from milebound.data.fields import rounding_of
from milebound.data.geometry import travel_blocks
from milebound.data.resources.layout import CLASS, EXTENSION, EXTRA_COLUMNS, NODE, PLAN, WAY
from milebound.data.resources.resource import Leg, Resource
from milebound.data.resources.variants import RoutedInstance
from milebound.data.resources.ways import Way, Ways
from milebound.runtime.arrays import Floats, Ints

if TYPE_CHECKING:
    from milebound.data.resources.compiled import Extension

_SENSES = {"less": math.inf, "more": -math.inf, None: 0.0}
_MOST_MEASURED_PLACES = 400


@dataclass(frozen=True, eq=False)
class PricedRule(Resource):
    """A rule in which a worse state may be made up for by a lower cost."""

    prices: tuple[float, ...] = ()
    """For each part: the most that being worse by one unit can add to the cost later on; infinity if it may forbid."""


def _senses(resource: Resource) -> list[float]:
    senses = [_SENSES[part] for part in resource.preferences]
    if isinstance(resource, PricedRule):
        return [sense and math.copysign(price, sense) for sense, price in zip(senses, resource.prices, strict=True)]
    return senses


class NetworkResources:
    """A problem's own `rules`, and then the user's resources.

    `place` has each node's position in the instance's places, or −1 where open tours end, and `vehicle` each class's
    position in the instance's vehicles. `summed_loads` follow from the rules, and serve cuts: each has a demand for
    every stop, and a capacity for every class that no tour's sum exceeds. At its `time_rates` a class pays the rules at
    least for a tour's travel and service.
    """

    def __init__(
        self,
        instance: RoutedInstance,
        place: Sequence[int],
        vehicle: Sequence[int],
        *,
        rules: tuple[Resource, ...] = (),
        ways: Ways | None = None,
        summed_loads: Sequence[tuple[Floats, Floats]] = (),
        time_rates: Sequence[float] = (),
    ) -> None:
        self.instance, self.rules, self.each = instance, rules, (*rules, *instance.resources)
        self.place, self.vehicle = np.array(place, dtype=np.int64), np.array(vehicle, dtype=np.int64)
        self.ways = ways or Ways.direct(place, len(vehicle))
        self.summed_loads = summed_loads
        self.time_rates = np.array(time_rates or [0.0] * len(vehicle), dtype=np.float64)
        self.free = not (any(time_rates) or instance.resources or self.ways.offer_choices)
        """Whether they only forbid, and add no cost."""
        self._bundles: dict[tuple[int, ...], Bundle] = {}

    def without_costs(self) -> "NetworkResources":
        relaxed = copy.copy(self)
        relaxed.free, relaxed.time_rates, relaxed._bundles = True, np.zeros_like(self.time_rates), {}
        return relaxed

    def without_rules(self) -> "NetworkResources":
        """The user's alone, on direct ways. They share their compiled code with these."""
        if not self.rules:
            return self
        own = NetworkResources(self.instance, self.place.tolist(), self.vehicle.tolist())
        vars(own).update(legs=self.legs, extensions=self.extensions[len(self.rules) :])
        return own

    @property
    def parts(self) -> list[list[int]]:
        """The groups of resources that can be priced apart. A choice of ways ties them all together."""
        numbers = list(range(len(self.each)))
        return [numbers] if self.ways.offer_choices else [[number] for number in numbers]

    @cached_property
    def legs(self) -> Floats:
        """[origin, destination, distance or time].

        A user's limit has no tolerance. So where a proof is within reach, these are the checker's to the last digit.
        """
        instance, places = self.instance, self.instance.places
        geometry = instance.matrix, getattr(instance, "speed", 1), rounding_of(instance)
        if len(places) > _MOST_MEASURED_PLACES or not instance.resources:
            legs = np.empty((len(places), len(places), 2))
            for block, distance, time in travel_blocks(places, places, *geometry):
                legs[block, :, 0], legs[block, :, 1] = distance, time
            return legs
        measure = LegMeasure(*geometry)
        return np.array([[measure.leg(a, b) or (math.inf, math.inf) for b in places] for a in places], dtype=np.float64)

    def leg(self, vehicle: int, tail: int, head: int) -> Leg:
        origin, destination = self.place.item(tail), self.place.item(head)
        distance, time = self.legs[origin, destination].tolist()
        return Leg(distance, time, self.vehicle.item(vehicle), origin, destination)

    def costs(self, vehicle: int, path: Sequence[int]) -> list[float]:
        """What each part adds to a path from terminal to terminal; infinity where it forbids it."""
        if self.rules:
            return self.path_costs(np.array([vehicle]), np.array([path]))[:, 0].tolist()  # type: ignore[no-any-return]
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
        """[part, path]: `costs` for many paths, padded with the number of nodes."""
        costs = [self.bundle(part).price(vehicles, paths, len(self.place))[0] for part in self.parts]
        self.raise_fault()
        return np.array(costs)

    def cheapest_ways(self, vehicle: int, path: Sequence[int]) -> list[Way]:
        """For each arc of a legal path."""
        _, choices = self.bundle().price(np.array([vehicle]), np.array([path]), len(self.place))
        self.raise_fault()
        return [self.ways.to_node[node][choice] for node, choice in zip(path[1:], choices[1:].tolist(), strict=True)]

    def raise_fault(self) -> None:
        """Call after a kernel has run, and before its outcome is used."""
        for extension in self.extensions:
            extension.raise_fault()


@dataclass(frozen=True, eq=False)
class Bundle:
    """Some resources, as the `address` that kernels take. Their states lie side by side, as in `start`."""

    address: int
    start: Floats
    sense: Floats  # for each part: what one unit more may yet cost (negative where more is better), or 0 if unknown
    reads_vehicle: bool
    offers_choices: bool = False
    owned: object = None  # what lies at the addresses

    @staticmethod
    def of(resources: NetworkResources, chosen: Sequence[int]) -> "Bundle":
        if not chosen:
            return NO_RESOURCES
        ways, extensions = resources.ways, [resources.extensions[number] for number in chosen]
        place_part = [0.0] * ways.differ_in_place
        start = np.hstack([*(one.resource.start for one in extensions), place_part])
        sense = np.array([sense for one in extensions for sense in _senses(one.resource)] + place_part)
        offsets = 8 * np.cumsum([0, *(one.resource.width for one in extensions)])
        called = zip(chosen, extensions, offsets, strict=False)
        counts = [len(each) for each in ways.to_node]
        tables = {
            "extensions": np.array(
                [(one.address, one.arguments.ctypes.data, at, k < len(resources.rules)) for k, one, at in called],
                EXTENSION,
            ),
            "nodes": np.array(list(zip(resources.place, np.cumsum([0, *counts]), counts, strict=False)), NODE),
            "ways": np.array([tuple(way) for each in ways.to_node for way in each], WAY),
            "classes": np.array([(k, *own) for k, own in zip(resources.vehicle, ways.classes, strict=True)], CLASS),
            "senses": sense,
            "legs": np.ascontiguousarray(resources.legs),
        }
        if ways.offer_choices:
            tables["distances"] = np.ascontiguousarray(ways.distance)
        fields = {name: table.ctypes.data for name, table in tables.items()} | {
            "extension_count": len(extensions),
            "node_count": len(counts),
            "stop_count": ways.stop_count,
            "place_count": len(resources.legs),
            "width": len(start),
            "keeps_place": ways.differ_in_place,
            "free": resources.free,
        }
        plan = np.array([tuple(fields.get(name, 0) for name in PLAN.names or ())], PLAN)
        reads_vehicle = ways.offer_choices or any(one.reads_vehicle for one in extensions)
        return Bundle(plan.ctypes.data, start, sense, reads_vehicle, ways.offer_choices, (plan, tables, extensions))

    def price(self, vehicles: Ints, paths: Ints, padding: int, start: Floats | None = None) -> tuple[Floats, Ints]:
        """What they add to each path by its cheapest ways, and the last path's choice at each position."""
        from milebound.data.resources.frontier import price_paths

        vehicles, paths = (np.ascontiguousarray(array, dtype=np.int64) for array in (vehicles, paths))
        costs, choices = np.zeros(len(paths)), np.zeros(paths.shape[1], dtype=np.int64)
        room = 32 if self.offers_choices else 1
        while True:
            rows = np.zeros(((room + 1) * paths.shape[1], len(self.start) + EXTRA_COLUMNS))
            rows[0, : len(self.start)] = self.start if start is None else start
            if price_paths(self.address, rows, vehicles, paths, padding, costs, choices):
                return costs, choices
            room *= 4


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
