"""A routing instance as a network, and its plans as tours.

The nodes are the customers, the pickups, their drop-offs, the depots, and last where open routes end. Class k is
vehicle type k. The customers of a group share a node, so without groups node i is customer i.

Under the further rules the plain network is a relaxation: an arc is the shortest of its ways, a window spans all those
of its node, and a tour may carry as much as all its trips. The rules' resources take the rest back.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import chain, product

import numpy as np

from milebound.data.fields import TOLERANCE
from milebound.data.geometry import travel_between
from milebound.data.master_names import MasterNames
from milebound.data.network import Fleet, Network, Nodes, Tour
from milebound.data.plan import Plan, Route, Stop
from milebound.data.resources.layout import NO_REST, REST_AFTER_RELOAD, REST_FIRST
from milebound.data.resources.on_network import NetworkResources
from milebound.data.resources.ways import ClassVisits, Way, Ways
from milebound.data.routing.instance import RoutingInstance
from milebound.data.routing.rules import RULES
from milebound.data.routing.rules.loads import SummedLoad, summed_loads
from milebound.data.routing.rules.schedule import deadlines, departures
from milebound.data.routing.rules.skills import qualified
from milebound.data.routing.rules.visits import Visits
from milebound.data.time_limits import lenient_limits
from milebound.runtime.arrays import Floats, row_blocks

_BREAK = Stop.model_validate({"break": True})


def to_network(instance: RoutingInstance) -> Network:
    visits = Visits(instance)
    tightest, *other_sums = summed_loads(instance, visits)
    network = _relaxation(instance, visits, tightest)
    rules = [resource for rule in RULES for resource in rule(instance, visits)] if instance.vehicles else []
    if not (rules or instance.resources):
        return network
    if any(kind.reloads for kind in instance.vehicles):
        network = _with_room_for_rounding(network, visits)
    place = [*(visits.all[numbers[0]].place for numbers in visits.of_stop), *range(len(instance.depots)), -1]
    resources = NetworkResources(
        instance,
        place,
        range(len(instance.vehicles)),
        rules=tuple(rules),
        ways=_ways(instance, visits, network),
        summed_loads=[(load.demand, load.capacity) for load in other_sums if load.demand.any()],
        time_rates=[kind.cost_per_time for kind in instance.vehicles],
    )
    return replace(network, resources=resources)


def to_plan(instance: RoutingInstance, tours: Sequence[Tour], network: Network | None = None) -> Plan:
    """Where a tour can be driven in several ways, it takes the `network` to choose the cheapest."""
    stops, places, routes = _stops_by_place(instance), _places_by_node(instance), []
    for tour in sorted(tours):
        kind = instance.vehicles[tour.vehicle]
        if network and network.resources and network.resources.ways.offer_choices:
            listed: list[str | Stop] = []
            for way in network.resources.cheapest_ways(tour.vehicle, network.path(tour)):
                listed += [_BREAK] * (way.rest == REST_FIRST) + [kind.depot] * way.reloads
                listed += [_BREAK] * (way.rest == REST_AFTER_RELOAD) + ([stops[way.place]] if way.visit >= 0 else [])
        else:
            listed = [stops[places[node][0]] for node in tour.nodes]
        routes.append(Route(vehicle=kind.id, stops=tuple(listed)))
    return Plan(routes=tuple(routes))


def to_tours(instance: RoutingInstance, plan: Plan) -> list[Tour]:
    """The tours of a plan that the checker accepts. They leave out breaks and reloads, and so may cost less."""
    stops = _stops_by_place(instance)
    node = {stops[place]: node for node, places in enumerate(_places_by_node(instance)) for place in places}
    vehicle = {kind.id: index for index, kind in enumerate(instance.vehicles)}
    return [Tour(vehicle[r.vehicle], tuple(node[s] for s in r.stops if s in node)) for r in plan.routes if r.stops]


def master_names(instance: RoutingInstance) -> MasterNames:
    stops, jobs = _stops_by_place(instance), []
    for first, *others in _places_by_node(instance):
        jobs.append(f"{instance.customers[first - len(instance.depots)].group} (group)" if others else stops[first])
    nodes = [stop if isinstance(stop, str) else f"{stop.pickup} (pickup)" for stop in jobs]
    reloading = "that type may reload between two stops, which flow cannot show"
    return MasterNames(
        [kind.id for kind in instance.vehicles],
        [*nodes, *(depot.id for depot in instance.depots), None],
        [job if isinstance(job, str) else str(job.pickup) for job in jobs[: len(jobs) - len(instance.shipments)]],
        {kind.id: reloading for kind in instance.vehicles if kind.reloads},
    )


def _stops_by_place(instance: RoutingInstance) -> list[str | Stop]:
    """How a plan names each place."""
    stops: list[str | Stop] = [site.id for site in (*instance.depots, *instance.customers)]
    for shipment in instance.shipments:
        stops += Stop(pickup=shipment.id), shipment.id
    return stops


def _places_by_node(instance: RoutingInstance, visits: Visits | None = None) -> list[list[int]]:
    """For the stops."""
    visits = visits or Visits(instance)
    return [list(dict.fromkeys(visits.all[number].place for number in numbers)) for numbers in visits.of_stop]


def _relaxation(instance: RoutingInstance, visits: Visits, load: SummedLoad) -> Network:
    jobs, stops = visits.job_count, len(visits.of_stop)
    terminals, of_stop = (0, len(instance.depots) + 1), [[visits.all[v] for v in numbers] for numbers in visits.of_stop]
    partner = np.full(stops + terminals[1], -1, dtype=np.int64)
    pickups = np.arange(2 * jobs - stops, jobs)
    partner[pickups], partner[jobs:stops] = np.arange(jobs, stops), pickups

    def column(values: Sequence[float], at_terminals: float) -> Floats:
        return np.pad(np.array(values, dtype=np.float64), terminals, constant_values=at_terminals)

    nodes = Nodes(
        demand=np.pad(load.demand, terminals),
        service=column([min(visit.service for visit in each) for each in of_stop], 0),
        open=column([min(visit.open for visit in each) for each in of_stop], -np.inf),
        close=column([max(visit.close for visit in each) for each in of_stop], np.inf) + TOLERANCE,
        due=np.full(len(partner), np.inf),
        partner=partner,
    )
    penalties = (each[0].job and each[0].job.penalty for each in of_stop[:jobs])
    distance, time = _shortest_ways(instance, visits)
    return Network(
        distance=distance,
        time=time,
        nodes=nodes,
        fleet=_fleet(instance, visits, load.capacity),
        skip_cost=np.array([np.inf if penalty is None else penalty for penalty in penalties], dtype=np.float64),
        stocked=np.zeros((0, jobs), dtype=np.bool_),
    )


def _with_room_for_rounding(network: Network, visits: Visits) -> Network:
    """An arc by way of a reload adds two legs at once, and a tour's load adds up its trips. Both may round upwards."""
    close, deadline = lenient_limits(network)
    fleet = network.fleet._replace(deadline=deadline, capacity=network.fleet.capacity * (1 + visits.rounding))
    return replace(network, nodes=network.nodes._replace(close=close), fleet=fleet)


def _shortest_ways(instance: RoutingInstance, visits: Visits) -> tuple[Floats, Floats]:
    """The least distance and the least time between nodes, by any of their places, and directly or by a reload.

    The last node is the end of open tours. The first place stands in for it, until its arcs are made free.
    """
    members, places = _places_by_node(instance, visits), instance.places
    stops, members = len(members), members + [[depot] for depot in range(len(instance.depots))] + [[0]]
    sites = [places[place] for place in chain.from_iterable(members)]
    distance, time = travel_between(sites, sites, instance.matrix, instance.speed, instance.rounding, share=True)
    matrices = [distance] if time is distance else [distance, time]
    if len(sites) > len(members):
        firsts = np.cumsum([0, *map(len, members[:-1])])
        matrices = [np.minimum.reduceat(np.minimum.reduceat(m, firsts, axis=0), firsts, axis=1) for m in matrices]
    reloading = {kind.depot for kind in instance.vehicles if kind.reloads}
    for depot in (stops + number for number, depot in enumerate(instance.depots) if depot.id in reloading):
        for matrix, block in product(matrices, row_blocks(stops, stops)):
            between = matrix[block, :stops]
            np.minimum(between, matrix[block, depot, None] + matrix[depot, :stops], out=between)
    for matrix in matrices:
        matrix[-1] = matrix[:, -1] = 0
    return matrices[0], matrices[-1]


def _fleet(instance: RoutingInstance, visits: Visits, capacity: Floats) -> Fleet:
    vehicles, jobs, stops = instance.vehicles, visits.job_count, len(visits.of_stop)
    node = {depot.id: stops + number for number, depot in enumerate(instance.depots)}
    may_visit = qualified(instance, visits)
    firsts = [numbers[0] for numbers in visits.of_stop[:jobs]]
    allowed = may_visit[:, firsts]
    for job, numbers in enumerate(visits.of_stop[:jobs]):
        if len(numbers) > 1:
            allowed[:, job] = may_visit[:, numbers].any(axis=1)
    return Fleet(
        size=np.array([jobs if v.count is None else min(v.count, jobs) for v in vehicles], dtype=np.int64),
        start=np.array([node[v.depot] for v in vehicles], dtype=np.int64),
        end=np.array([node[v.end or v.depot] if v.returns else stops + len(node) for v in vehicles], dtype=np.int64),
        departure=departures(instance),
        deadline=deadlines(instance, visits) + TOLERANCE,
        capacity=capacity,
        fixed_cost=np.array([v.fixed_cost for v in vehicles], dtype=np.float64),
        stop_cost=np.zeros(len(vehicles)),
        rate=np.array([v.cost_per_distance for v in vehicles], dtype=np.float64),
        allowed=np.ascontiguousarray(allowed),
        gated=np.zeros(len(vehicles), dtype=np.bool_),
        routed=np.ones(len(vehicles), dtype=np.bool_),
        offer=np.zeros((len(vehicles), jobs)),
    )


def _ways(instance: RoutingInstance, visits: Visits, network: Network) -> Ways:
    rests, reloads = (max(numbers, default=-1) >= 0 for numbers in (visits.rest, visits.reload))
    direct = [(NO_REST, False), *[(REST_FIRST, False)] * rests]
    modes = direct + [(NO_REST, True), *[(REST_FIRST, True), (REST_AFTER_RELOAD, True)] * rests] * reloads
    to_stops = [[Way(visits.all[v].place, v, *mode) for v in numbers for mode in modes] for numbers in visits.of_stop]
    to_ends = [[Way(place, -1, *mode) for mode in direct] for place in (*range(len(instance.depots)), -1)]
    depot = {depot.id: place for place, depot in enumerate(instance.depots)}
    classes = [
        ClassVisits(depot[kind.depot], visits.rest[k], visits.reload[k], visits.end[k], kind.cost_per_distance)
        for k, kind in enumerate(instance.vehicles)
    ]
    return Ways([*to_stops, *to_ends], classes, len(to_stops), network.distance)
