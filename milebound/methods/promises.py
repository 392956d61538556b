"""Trying a network's resources out before a solve. A wrong `prefer` would give a false bound.

Random tours give states that routes reach. From each stop, several of its states then drive the same ways home, and no
preferred state may fare worse. That can refute a promise, but never prove it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from random import Random
from typing import NamedTuple

import numpy as np

from milebound.data.network import Network
from milebound.data.resources.on_network import NetworkResources, cost_along
from milebound.data.resources.resource import Leg, Resource, ResourceError, State
from milebound.runtime.arrays import Floats

_CALLS = 6000  # of each function, in finding states
_CALLS_A_STOP = 300
_STEPS_HELD_TO_PYTHON = 1000
_ROUNDING = 1e-9
_LONGEST_TOUR = 40
_MOST_STOPS = 120


class _Sampling(NamedTuple):
    """At each stop: how many states, and how many ways home, by one more stop and along the rest of a tour."""

    states: int
    short_ways: int
    long_ways: int


_COMPILED, _IN_PYTHON = _Sampling(24, 100, 24), _Sampling(6, 8, 4)


class _SampledTour(NamedTuple):
    vehicle: int
    path: list[int]
    legs: list[Leg]


def require_kept_promises(network: Network, resources: NetworkResources) -> None:
    """InputError for a function that fails, or with a case against its `prefer`."""
    random = Random(0)
    tours = list(_random_tours(network, resources, random))
    for number, (resource, extension) in enumerate(zip(resources.each, resources.extensions, strict=True)):
        steps = []
        reached: dict[int, list[tuple[State, _SampledTour]]] = defaultdict(list)
        for tour in tours:
            state = resource.start
            for node, leg in zip(tour.path[1:], tour.legs, strict=False):
                if leg.distance == math.inf:  # the network's arc goes by a reload, or to another member of a group
                    break
                after, cost = resource.step(state, leg)
                steps.append((state, leg, after, cost))
                if cost == math.inf or node == tour.path[-1]:
                    break
                reached[node].append((state := after, tour))
        extension.hold_to(steps[:_STEPS_HELD_TO_PYTHON])
        extension.raise_fault()
        if any(resource.preferences):
            for node in random.sample(list(reached), min(len(reached), _MOST_STOPS)):
                _try_at(node, reached[node], network, resources, number, random)


def _random_tours(network: Network, resources: NetworkResources, random: Random) -> Iterator[_SampledTour]:
    """Within capacity, and mostly by near stops. Windows and the order of pairs are ignored."""
    fleet, stops = network.fleet, network.stop_count
    classes = np.flatnonzero(fleet.routed & (fleet.size > 0)).tolist()
    calls = min(_CALLS, _CALLS_A_STOP * stops) if classes else 0
    nearest: dict[int, list[int]] = {}
    while calls > 0:
        vehicle, reach = random.choice(classes), random.choice([3, 10, stops])
        path, room = [int(fleet.start[vehicle])], fleet.capacity[vehicle]
        inner = stops + network.gate_count * bool(fleet.gated[vehicle])
        for _ in range(random.randint(1, min(random.choice([4, 12, _LONGEST_TOUR]), stops))):
            if path[-1] not in nearest:
                row = network.distance[path[-1], : stops + network.gate_count]
                nearest[path[-1]] = np.argsort(row)[: np.isfinite(row).sum()].tolist()
            node = random.choice(nearest[path[-1]][: reach + len(path)] or path)
            if node < inner and node not in path and network.nodes.demand[node] <= room:
                path.append(node)
                room -= network.nodes.demand[node]
        calls -= len(path) + 1
        if len(path) > 1 and network.distance[path[-1], fleet.end[vehicle]] < math.inf:
            path.append(int(fleet.end[vehicle]))
            yield _SampledTour(vehicle, path, _legs(resources, vehicle, path))


def _legs(resources: NetworkResources, vehicle: int, path: Sequence[int]) -> list[Leg]:
    return [resources.leg(vehicle, tail, head) for tail, head in pairwise(path) if resources.place[head] >= 0]


def _try_at(
    node: int,
    visits: list[tuple[State, _SampledTour]],
    network: Network,
    resources: NetworkResources,
    number: int,
    random: Random,
) -> None:
    resource, extension, sense = resources.each[number], resources.extensions[number], resources.bundle([number]).sense
    effort, chosen = _IN_PYTHON if extension.why_slow else _COMPILED, random.choice(visits)[1]
    vehicle, end = chosen.vehicle, chosen.path[-1]
    if extension.reads_vehicle:  # a state may mean something else in another vehicle
        visits = [visit for visit in visits if visit[1].vehicle == vehicle]
    states = _states(resource, [state for state, _ in visits], effort.states, random)

    others = [other for other in np.argsort(network.distance[node, : network.stop_count]).tolist() if other != node]
    near = others[: effort.short_ways // 2]
    far = random.sample(others[len(near) :], min(len(near), len(others) - len(near)))
    ways = [[node, end], *([node, other, end] for other in near + far)]
    for _, tour in random.sample(visits, min(len(visits), effort.long_ways)):
        ways.append([*tour.path[tour.path.index(node) : -1], end])
    costs = _costs(resources, number, states, vehicle, ways)

    lead = _differences(states)
    preferred = np.where(sense == 0, lead == 0, lead * np.sign(sense) >= 0).all(axis=2)
    better, worse = np.nonzero(preferred & (np.abs(lead) > _ROUNDING).any(axis=2))
    for pair, way in np.argwhere(costs[better] > (costs + _ROUNDING * np.maximum(1, costs))[worse])[:1]:
        rows = states[[better[pair], worse[pair]]].tolist()
        one, other = (tuple(row) if isinstance(resource.start, tuple) else row[0] for row in rows)
        _refute(resource, one, other, _legs(resources, vehicle, ways[way]), resources.instance._place_names())


def _differences(states: Floats) -> Floats:
    """[one, other, part]: by how much the other is more. An infinite part counts as a very large one."""
    finite = np.clip(states, -1e300, 1e300)
    return finite[None] - finite[:, None]


def _states(resource: Resource, reached: list[State], most: int, random: Random) -> Floats:
    """From the least to the greatest. Some have twins that differ in one part, so that no right part hides a wrong."""
    distinct = np.array(sorted(set(reached))).reshape(-1, resource.width)
    count = min(len(distinct), most if resource.width == 1 else most // 2)
    states: Floats = distinct[np.linspace(0, len(distinct) - 1, count).round().astype(int)]
    if resource.width == 1:
        return states
    twins, promised = states.copy(), [part for part, prefer in enumerate(resource.preferences) if prefer]
    for twin in twins:
        part = random.choice(promised)
        twin[part] = distinct[random.randrange(len(distinct)), part]
    return np.vstack([states, twins])


def _costs(resources: NetworkResources, number: int, states: Floats, vehicle: int, ways: list[list[int]]) -> Floats:
    """[state, way]. NaN for a state from which the function fails, since no route need join that state and way."""
    extension, bundle, padding = resources.extensions[number], resources.bundle([number]), len(resources.place)
    paths = np.full((len(ways), max(map(len, ways))), padding, dtype=np.int64)
    for path, way in zip(paths, ways, strict=True):
        path[: len(way)] = way
    vehicles = np.full(len(ways), vehicle)
    costs = np.zeros((len(states), len(ways)))
    for state, row in zip(states, costs, strict=True):
        row[:] = bundle.price(vehicles, paths, padding, state)[0]
        if isinstance(extension.fault, ResourceError):
            row[:], extension.fault = np.nan, None
        extension.raise_fault()
    return costs


def _refute(resource: Resource, better: State, worse: State, legs: list[Leg], names: Sequence[str]) -> None:
    """If the function as written bears the case out."""
    cheaper, dearer = cost_along(resource, worse, legs), cost_along(resource, better, legs)
    if dearer > cheaper + _ROUNDING * max(1.0, cheaper):
        way = " > ".join(names[place] for place in (legs[0].origin, *(leg.destination for leg in legs)))
        outcome = "is forbidden" if dearer == math.inf else f"costs {dearer:.10g}"
        raise resource.error(
            f"prefer={resource.prefer!r} does not hold. On the way {way}, the preferred state {better} {outcome}, but "
            f"the state {worse} costs only {cheaper:.10g}. A bound would be false, so correct prefer, or leave it out."
        )
