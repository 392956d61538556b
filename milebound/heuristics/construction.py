"""What savings and sweep share: tours under construction, greedy insertion, and the last tidying."""

import math
from collections.abc import Iterable, Iterator

import numpy as np

from milebound.data.features import PAPERS, Feature, Support
from milebound.data.network import Network, Tour
from milebound.runtime.overrun import checkpoint

_SUPPORT = Support("cheapest insertion", PAPERS | {Feature.RESOURCES})


def stops_of(network: Network, job: int) -> tuple[int, ...]:
    """The job, followed at once by its drop-off if it has one."""
    partner = int(network.nodes.partner[job])
    return (job,) if partner < 0 else (job, partner)


def cheapest_tour(network: Network, vehicle: int, stops: tuple[int, ...]) -> tuple[float, Tour]:
    """These stops in this order, after the best gate if the class passes one."""
    tours = [Tour(vehicle, stops)]
    if network.fleet.gated[vehicle]:
        tours += [Tour(vehicle, (network.stop_count + gate, *stops)) for gate in range(network.gate_count)]
    return min((network.tour_cost(tour), tour) for tour in tours)


class Draft:
    """A legal tour with its schedule, which rules out most positions for a job without pricing them."""

    def __init__(self, network: Network, tour: Tour) -> None:
        self._network = network
        self.become(tour)

    def become(self, tour: Tour) -> None:
        network, nodes, fleet = self._network, self._network.nodes, self._network.fleet
        self.tour, self.cost = tour, network.tour_cost(tour)
        path = np.array([fleet.start[tour.vehicle], *tour.nodes, fleet.end[tour.vehicle]])
        self._before, self._after = path[:-1], path[1:]
        room = fleet.capacity[tour.vehicle] - nodes.demand[self._after].sum()
        self.room = float(room) if fleet.routed[tour.vehicle] else -math.inf
        if self.room >= 0:
            # Time is measured less the driving and service so far, which turns both passes into running extremes.
            service = nodes.service[self._after]
            leaving = np.cumsum(network.time[self._before, self._after] + service)
            arriving = leaving - service
            starts = np.append(fleet.departure[tour.vehicle], (nodes.open[self._after] - arriving)[:-1])
            self._departure = np.maximum.accumulate(starts) + np.append(0, leaving[:-1])
            slack = np.minimum(nodes.close[self._after] - arriving, fleet.deadline[tour.vehicle] - arriving[-1])
            self._latest = np.minimum.accumulate(slack[::-1])[::-1] + arriving

    def with_job(self, job: int) -> tuple[float, Tour]:
        """The added cost, infinite if there is no place, and the tour with the job at its shortest legal detour."""
        network, nodes, (vehicle, visited) = self._network, self._network.nodes, self.tour
        if nodes.demand[job] > self.room or not network.fleet.allowed[vehicle, job]:
            return math.inf, self.tour
        stops, before, after = stops_of(network, job), self._before, self._after
        begin = np.maximum(self._departure + network.time[before, job], nodes.open[job])
        onward = begin + nodes.service[job] + network.time[stops[-1], after]
        detour = network.distance[before, job] + network.distance[stops[-1], after] - network.distance[before, after]
        places = np.flatnonzero((begin <= nodes.close[job]) & (onward <= self._latest) & (detour < math.inf))
        for place in places[np.argsort(detour[places], kind="stable")]:
            tour = Tour(vehicle, (*visited[:place], *stops, *visited[place:]))
            if (cost := network.tour_cost(tour)) < math.inf:
                return cost - self.cost, tour
        return math.inf, self.tour


class Construction:
    """A partial solution that keeps every rule but the one that required jobs be done."""

    def __init__(self, network: Network, tours: Iterable[Tour] = ()) -> None:
        _SUPPORT.require(network.features)
        self._network = network
        self._free = network.fleet.size.copy()
        self._drafts: list[Draft] = []
        for tour in tours:
            self.add(tour)

    def add(self, tour: Tour) -> Draft:
        self._free[tour.vehicle] -= 1
        self._drafts.append(Draft(self._network, tour))
        return self._drafts[-1]

    def new_tours(self, stops: tuple[int, ...]) -> Iterator[tuple[float, Tour]]:
        """The legal tours of these stops by classes with a vehicle to spare, each with its cost."""
        checkpoint()  # every job that a construction places comes by here
        priced = (cheapest_tour(self._network, vehicle, stops) for vehicle in np.flatnonzero(self._free).tolist())
        return (option for option in priced if option[0] < math.inf)

    def finish(self) -> list[Tour] | None:
        """Drop what does not pay, insert what is left out, and move tours to cheaper free classes."""
        network = self._network
        for draft in self._drafts:
            self._drop_unprofitable(draft)
        self._drafts = [draft for draft in self._drafts if draft.tour.nodes]
        left = set(range(network.job_count)).difference(*(draft.tour.nodes for draft in self._drafts))
        waiting = sorted(left, key=lambda job: (-network.skip_cost[job], -network.nodes.demand[job], job))
        # One job can open the way to another where arcs are missing.
        while len(refused := [job for job in waiting if not self._insert(job)]) < len(waiting):
            waiting = refused
        for draft in self._drafts:
            self._change_class(draft)
        tours = [draft.tour for draft in self._drafts]
        return tours if network.cost(tours) < math.inf else None

    def _drop_unprofitable(self, draft: Draft) -> None:
        network, vehicle = self._network, draft.tour.vehicle
        for job in self._jobs(draft):
            if network.skip_cost[job] < math.inf:
                stops = stops_of(network, job)
                shorter = Tour(vehicle, tuple(node for node in draft.tour.nodes if node not in stops))
                if shorter.nodes and network.tour_cost(shorter) + network.skip_cost[job] < draft.cost:
                    draft.become(shorter)
        if network.skip_cost[self._jobs(draft)].sum() <= draft.cost:
            draft.tour = Tour(vehicle, ())
            self._free[vehicle] += 1

    def _jobs(self, draft: Draft) -> list[int]:
        return [node for node in draft.tour.nodes if node < self._network.job_count]

    def _insert(self, job: int) -> bool:
        options: list[tuple[float, Tour, Draft | None]] = [(*draft.with_job(job), draft) for draft in self._drafts]
        options += [(cost, tour, None) for cost, tour in self.new_tours(stops_of(self._network, job))]
        cost, tour, draft = min(options, key=lambda option: option[0], default=(math.inf, None, None))
        if tour is None or cost >= self._network.skip_cost[job]:
            return False
        if draft is None:
            self.add(tour)
        else:
            draft.become(tour)
        return True

    def _change_class(self, draft: Draft) -> None:
        stops = tuple(node for node in draft.tour.nodes if node < self._network.stop_count)
        cost, tour = min(self.new_tours(stops), default=(math.inf, draft.tour))
        if cost < draft.cost:
            self._free[draft.tour.vehicle] += 1
            self._free[tour.vehicle] -= 1
            draft.become(tour)
