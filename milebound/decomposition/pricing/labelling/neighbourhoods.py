"""ng-neighbourhoods: a path may return to a stop only after a node that does not have it as a neighbour."""

from collections.abc import Iterator, Sequence

import numpy as np

from milebound.data.network import Network, Tour
from milebound.decomposition.pricing.labelling.graph import NgMemory

WIDEST = 64
"""A memory is one machine word. With no more stops than this, the widest neighbourhoods give elementary tours."""


class Neighbourhoods:
    def __init__(self, network: Network, size: int, largest: int) -> None:
        node_count, stops = len(network.distance), network.stop_count
        bit = np.zeros((node_count, node_count), np.uint64)
        self.memory = NgMemory(np.zeros((node_count, WIDEST), np.int64), bit, np.zeros_like(bit))
        self._partner = network.nodes.partner
        self._members: list[set[int]] = [set() for _ in range(node_count)]
        apart = np.minimum(network.distance, network.distance.T)[:, :stops]
        self._largest = min(WIDEST, max(size, largest))
        for node in range(stops + network.gate_count):
            own = [node, int(network.nodes.partner[node])] if node < stops else []
            nearest = np.argsort(apart[node], kind="stable")[:size].tolist()
            for other in [other for other in dict.fromkeys(own + nearest) if other >= 0][: min(size, WIDEST)]:
                self._add(node, other)
        self._update_relevant()

    def allow(self, tour: Tour) -> bool:
        return not any(all(stop in self._members[node] for node in between) for stop, between in _cycles(tour.nodes))

    def forbid_cycles(self, tours: Sequence[Tour]) -> bool:
        """Let the nodes on each cycle remember its stop, shortest cycles first, as far as there is room."""
        grown = False
        for stop, between in sorted((c for tour in tours for c in _cycles(tour.nodes)), key=lambda c: len(c[1])):
            forgetful = {node for node in between if stop not in self._members[node]}
            if forgetful and all(len(self._members[node]) < self._largest for node in forgetful):
                for node in forgetful:
                    self._add(node, stop)
                grown = True
        if grown:
            self._update_relevant()
        return grown

    def _update_relevant(self) -> None:
        """A remembered stop matters at a head that keeps it in mind, is that stop, or is its partner."""
        neighbours, bit, relevant = self.memory
        matters = (bit > 0).T | np.eye(len(bit), dtype=np.bool_)  # [stop, head]
        paired = np.flatnonzero(self._partner >= 0)
        matters[self._partner[paired], paired] = True
        relevant[:] = 0
        for position in range(max(map(len, self._members))):
            relevant[matters[neighbours[:, position]]] |= np.uint64(1 << position)

    def _add(self, node: int, other: int) -> None:
        position = len(self._members[node])
        self.memory.neighbours[node, position] = other
        self.memory.bit[node, other] = 1 << position
        self._members[node].add(other)


def _cycles(nodes: tuple[int, ...]) -> Iterator[tuple[int, tuple[int, ...]]]:
    """Each stop that is visited again, with the nodes between the two visits."""
    if len(set(nodes)) < len(nodes):
        last_seen: dict[int, int] = {}
        for position, node in enumerate(nodes):
            if node in last_seen:
                yield node, nodes[last_seen[node] + 1 : position]
            last_seen[node] = position
