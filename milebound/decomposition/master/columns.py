"""Tours in a form that lets a row compute all its coefficients at once."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from milebound.data.network import Network, Tour
from milebound.runtime.arrays import Bools, Floats, Ints


@dataclass(frozen=True)
class Columns:
    """`paths` has a row for each tour, from start to end terminal, padded with `node_count`, which is no node."""

    tours: tuple[Tour, ...]
    vehicles: Ints
    costs: Floats
    paths: Ints
    node_count: int

    @staticmethod
    def of(network: Network, tours: Sequence[Tour]) -> "Columns":
        vehicles, paths = padded_paths(network, tours)
        return Columns(tuple(tours), vehicles, path_costs(network, vehicles, paths), paths, len(network.distance))

    def __len__(self) -> int:
        return len(self.tours)

    def __add__(self, other: "Columns") -> "Columns":
        paths = np.full((len(self) + len(other), max(self.paths.shape[1], other.paths.shape[1])), self.node_count)
        paths[: len(self), : self.paths.shape[1]] = self.paths
        paths[len(self) :, : other.paths.shape[1]] = other.paths
        vehicles, costs = np.concatenate([self.vehicles, other.vehicles]), np.concatenate([self.costs, other.costs])
        return Columns(self.tours + other.tours, vehicles, costs, paths, self.node_count)

    def where(self, chosen: Bools) -> "Columns":
        tours = tuple(self.tours[index] for index in np.flatnonzero(chosen).tolist())
        return Columns(tours, self.vehicles[chosen], self.costs[chosen], self.paths[chosen], self.node_count)

    def visits(self) -> Floats:
        """[node, column]: how often the tour comes to the node."""
        cells = self.paths * len(self) + np.arange(len(self))[:, None]
        counts = np.bincount(cells.ravel(), minlength=(self.node_count + 1) * len(self))
        return counts.reshape(self.node_count + 1, len(self))[:-1].astype(np.float64)

    def flow(self, weights: Floats) -> Floats:
        """[tail, head]: the weight of the tours on each arc."""
        flow = np.zeros((self.node_count + 1, self.node_count + 1))
        np.add.at(flow, (self.paths[:, :-1], self.paths[:, 1:]), weights[:, None])
        return flow[:-1, :-1]

    def within(self, arcs: Bools, allowed: Bools) -> Bools:
        """Which tours keep to these arcs, and to the jobs allowed to their class."""
        on_arcs = np.pad(arcs, (0, 1), constant_values=True)[self.paths[:, :-1], self.paths[:, 1:]]
        may_visit = np.pad(allowed, ((0, 0), (0, self.node_count + 1 - allowed.shape[1])), constant_values=True)
        return np.asarray(on_arcs.all(axis=1) & may_visit[self.vehicles[:, None], self.paths].all(axis=1))


def padded_paths(network: Network, tours: Sequence[Tour]) -> tuple[Ints, Ints]:
    """The tours' classes and paths, as `Columns` holds them."""
    fleet = network.fleet
    paths = np.full((len(tours), max((len(tour.nodes) for tour in tours), default=0) + 2), len(network.distance))
    for row, (vehicle, nodes) in enumerate(tours):
        paths[row, : len(nodes) + 2] = (fleet.start[vehicle], *nodes, fleet.end[vehicle])
    return np.array([tour.vehicle for tour in tours], dtype=np.int64), paths


def path_costs(network: Network, vehicles: Ints, paths: Ints) -> Floats:
    """`Network.tour_cost` for many legal tours at once."""
    fleet, nodes = network.fleet, network.nodes
    real = paths[:, 1:] < len(network.distance)
    tails, heads = np.where(real, paths[:, :-1], 0), np.where(real, paths[:, 1:], 0)
    real &= fleet.routed[vehicles, None]
    costs = fleet.fixed_cost[vehicles] + fleet.rate[vehicles] * np.where(real, network.distance[tails, heads], 0).sum(1)
    costs += fleet.stop_cost[vehicles] * (paths < network.job_count).sum(axis=1)
    if network.prices_time:
        clock = fleet.departure[vehicles]
        for driven, tail, head in zip(real.T, tails.T, heads.T, strict=True):
            arrival = clock + np.where(driven, network.time[tail, head], 0)
            begin = np.maximum(arrival, nodes.open[head])
            late = np.maximum(0, arrival - nodes.due[head])
            costs += driven * (network.wait_rate * (begin - arrival) + network.late_rate * late)
            clock = begin + nodes.service[head]
    if network.resources:
        # A resource that forbids a tour in the master is one that pricing has left out, so here it adds nothing.
        added = network.resources.path_costs(vehicles[fleet.routed[vehicles]], paths[fleet.routed[vehicles]])
        costs[fleet.routed[vehicles]] += np.where(np.isfinite(added), added, 0).sum(axis=0)
    offered = ~fleet.routed[vehicles]
    costs[offered] = fleet.offer[vehicles[offered], paths[offered, 1]]
    return np.asarray(costs)
