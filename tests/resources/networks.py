"""Random resources on a network that no instance stands behind."""

import math
from dataclasses import replace

from milebound.data.resources.on_network import NetworkResources
from milebound.data.routing.instance import RoutingInstance
from tests.resources.samples import random_resources


def with_resources(network, seed, resources=random_resources):
    """Each node is a place of its own, but for the last, where open tours end."""
    ids = [f"p{node}" for node in range(len(network.distance) - 1)]
    distance, time = (
        [[None if entry == math.inf else entry for entry in row] for row in matrix[:-1, :-1].tolist()]
        for matrix in (network.distance, network.time)
    )
    places = RoutingInstance(
        depots=[{"id": ids[0]}],
        customers=[{"id": name} for name in ids[1:]],
        vehicles=[{"id": f"v{k}", "depot": ids[0]} for k in range(network.class_count)],
        matrix={"ids": ids, "distance": distance, "time": time},
    )
    variant = places.with_resources(*resources(places, seed))
    return replace(network, resources=NetworkResources(variant, [*range(len(ids)), -1], range(network.class_count)))
