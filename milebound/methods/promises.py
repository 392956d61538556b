"""Trying a network's resources out before a solve. A wrong `prefer` would give a false bound.

Random tours give states that routes reach. From each, the rest of its tour is driven again with a better or a worse
state in its place. That can refute a promise, but never prove it.
"""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from itertools import pairwise
from random import Random

import numpy as np

from milebound.data.network import Network
from milebound.data.resources.on_network import NetworkResources, cost_along
from milebound.data.resources.resource import Leg, Preference, Resource, State

_CALLS = 12_000  # of each function in finding states, and some times that in comparing them
_CALLS_A_STOP = 400
_ROUNDING = 1e-9
_LONGEST_TOUR = 40


def require_kept_promises(network: Network, resources: NetworkResources) -> None:
    """InputError for a function that fails, or with a case against its `prefer`."""
    random, names = Random(0), resources.instance._place_names()
    tours = list(_random_tours(network, resources, random))
    for resource in resources.each:
        reached: dict[int, list[State]] = defaultdict(list)
        cases = []
        for legs in tours:
            state = resource.start
            for position, leg in enumerate(legs):
                reached[leg.origin].append(state)
                cases.append((state, legs[position:]))
                state, cost = resource.step(state, leg)
                if cost == math.inf:
                    break
        if any(resource.preferences):
            for state, rest in random.sample(cases, len(cases) // 3):
                other = random.choice(reached[rest[0].origin])
                _compare(resource, *_ordered(resource.preferences, state, other), rest, names)


def _random_tours(network: Network, resources: NetworkResources, random: Random) -> Iterator[list[Leg]]:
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
            arcs = pairwise([*path, int(fleet.end[vehicle])])
            yield [resources.leg(vehicle, tail, head) for tail, head in arcs if resources.place[head] >= 0]


def _ordered(preferences: Sequence[Preference], state: State, other: State) -> tuple[State, State]:
    """A preferred state and a worse one, made of the two. Parts without a preference are the first one's."""
    parts = zip(preferences, np.atleast_1d(state).tolist(), np.atleast_1d(other).tolist(), strict=True)
    pairs = [sorted((a, b), reverse=prefer == "more") if prefer else (a, a) for prefer, a, b in parts]
    better, worse = zip(*pairs, strict=True)
    return (better, worse) if isinstance(state, tuple) else (better[0], worse[0])


def _compare(resource: Resource, better: State, worse: State, legs: list[Leg], names: Sequence[str]) -> None:
    if better == worse or (cheaper := cost_along(resource, worse, legs)) == math.inf:
        return
    if (dearer := cost_along(resource, better, legs)) > cheaper + _ROUNDING * max(1.0, cheaper):
        way = " > ".join(names[place] for place in (legs[0].origin, *(leg.destination for leg in legs)))
        outcome = "is forbidden" if dearer == math.inf else f"costs {dearer:.10g}"
        raise resource.error(
            f"prefer={resource.prefer!r} does not hold. On the way {way}, the preferred state {better} {outcome}, but "
            f"the state {worse} costs only {cheaper:.10g}. A bound would be false, so correct prefer, or leave it out."
        )
