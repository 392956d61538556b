"""The paper's rules, dive and swarm, against enumeration."""

import math
from dataclasses import replace
from itertools import pairwise
from random import Random

import numpy as np
import pytest

import milebound as mb
from milebound.data.mixed_fleet.instance import MixedFleetInstance
from milebound.data.mixed_fleet.network import to_network
from milebound.data.network import Tour
from milebound.data.scoreboard import Scoreboard
from milebound.decomposition.diving import Dive
from milebound.decomposition.master.restriction import Restriction
from milebound.decomposition.master.route_master import RouteMaster
from milebound.decomposition.master.rows import packed_cuts
from milebound.decomposition.pricing.labelling.pricer import Labelling
from milebound.decomposition.pricing.swarm.pricer import Swarm
from milebound.decomposition.pricing.tour_search import TourPrices
from milebound.decomposition.techniques import Techniques
from milebound.heuristics.mixed_fleet import complete
from milebound.runtime.deadlines import Deadline
from tests.mixed_fleet.brute_force import optimum, random_instance
from tests.optima import INSTANCES, known_optima

RULES = ("capacity-cost", "cost-capacity", "rules")
TWELVE = INSTANCES / "mixed-fleet" / "external-12-2-1.json"


def on_a_line(vehicles, demands, tasks=()):
    """Vehicles as (capacity, cost), and customers at 1, 2, 3, ... from the one depot."""
    return MixedFleetInstance(
        late_cost=0,
        depots=[{"id": "D", "x": 0, "y": 0}],
        dedicated=[
            {"id": f"K{k}", "depot": "D", "capacity": capacity, "cost_per_distance": cost}
            for k, (capacity, cost) in enumerate(vehicles)
        ],
        customers=[{"id": f"c{i}", "x": i + 1, "y": 0, "demand": q, "due": 0} for i, q in enumerate(demands)],
        tasks=tasks,
    )


def assert_honest(instance, result, best):
    assert "rejected_plans" not in result.statistics
    if best is None:
        assert result.objective is None
        return
    assert result.status != "infeasible"
    assert result.bound <= best + 1e-5 if result.method == "dive" else result.bound is None
    if result.objective is None:
        # Missing arcs may defeat the repair of one rule, but not those of both.
        assert instance.matrix is not None and result.method in ("capacity-cost", "cost-capacity")
    else:
        assert mb.check(instance, result).valid
        assert result.objective >= best - 1e-5


@pytest.mark.parametrize("seed", range(40))
@pytest.mark.slow
def test_every_method_brackets_the_optimum(seed):
    instance = random_instance(seed)
    results = {method: mb.solve(instance, method) for method in (*RULES, "dive", "swarm")}
    for result in results.values():
        assert_honest(instance, result, optimum(instance))
    value = {method: math.inf if result.objective is None else result.objective for method, result in results.items()}
    assert value["rules"] == pytest.approx(min(value["capacity-cost"], value["cost-capacity"]))
    assert max(value["dive"], value["swarm"]) <= value["rules"] + 1e-9
    assert all(results[method].bound is None for method in (*RULES, "swarm"))


@pytest.mark.parametrize("seed", range(1, 4))
def test_the_pricing_mips_give_the_same_root_bound_as_labelling(seed):
    instance = random_instance(seed)
    by_mip, by_labels = (mb.solve(instance, "dive", pricing=pricing) for pricing in ("mip", "labelling"))
    assert_honest(instance, by_mip, optimum(instance))
    assert by_mip.bound == pytest.approx(by_labels.bound, abs=1e-3)


@pytest.mark.parametrize(("path", "best"), known_optima("mixed-fleet"))
def test_dive_and_swarm_come_close_and_the_swarm_gives_no_bound(path, best):
    instance = mb.read(path)
    dive, swarm = mb.solve(instance, "dive"), mb.solve(instance, "swarm")
    assert dive.bound - 1e-5 <= best <= dive.objective + 1e-5 <= 1.25 * best
    assert best <= swarm.objective + 1e-5 <= 1.25 * best
    assert (swarm.bound, swarm.gap, swarm.status) == (None, None, "feasible")


@pytest.mark.parametrize(("method", "vehicle"), [("capacity-cost", "K1"), ("cost-capacity", "K3"), ("rules", "K3")])
def test_a_rule_takes_vehicles_in_its_order(method, vehicle):
    result = mb.solve(on_a_line([(9, 3), (9, 2), (2, 1), (3, 1)], [1, 1]), method)
    assert [route.vehicle for route in result.routes] == [vehicle]


@pytest.mark.parametrize(("capacity", "revenue", "objective"), [(2, 50, 4), (3, 50, -42), (3, 3, 4)])
def test_a_task_gets_the_room_that_customers_leave_if_it_pays(capacity, revenue, objective):
    task = {"id": "t", "pickup": {"x": 0, "y": 0}, "dropoff": {"x": 4, "y": 0}, "demand": 1, "due": 0}
    instance = on_a_line([(capacity, 1)], [1, 1], [task | {"revenue": revenue}])
    assert mb.solve(instance, "rules").objective == pytest.approx(objective)


@pytest.mark.parametrize("seed", range(10))
def test_the_rules_fill_a_fleet_with_no_room_to_spare(seed):
    random = Random(seed)
    loads = [[random.randint(2, 7) for _ in range(3)] for _ in range(5)]
    demands = random.sample([demand for load in loads for demand in load], 15)
    instance = on_a_line([(sum(load), random.randint(1, 3)) for load in loads], demands)
    assert all(mb.solve(instance, method).status == "feasible" for method in RULES)


def test_the_bound_stays_the_roots_after_fixing():
    """Three customers at one place, two to a vehicle: the root drives three half tours, and a plan two whole ones."""
    instance = on_a_line([(2, 1)] * 3, [1, 1, 1]).model_dump()
    instance["customers"] = [customer | {"x": 1.37} for customer in instance["customers"]]
    result = mb.solve(MixedFleetInstance(**instance), "dive")
    assert result.statistics["dive_steps"] >= 1
    assert (result.bound, result.objective) == pytest.approx((3 * 1.37, 4 * 1.37), abs=0.011)


def test_completion_moves_customers_out_of_a_dead_end():
    network = to_network(on_a_line([(5, 1), (5, 1)], [2, 2, 3, 3]))
    assert network.cost(complete(network, [Tour(0, (0, 1))], Deadline())) < math.inf


@pytest.mark.parametrize("seconds", [0, math.inf])
def test_a_dive_ends_in_a_plan_and_no_bound_even_among_cycles_or_out_of_time(seconds):
    network = to_network(mb.read(TWELVE))
    board = Scoreboard(network)
    Dive(RouteMaster(network), Labelling(network, Techniques(neighbours=1)), complete).run(board, Deadline(seconds))
    assert board.cost < math.inf
    assert board.bound == -math.inf


def test_the_swarm_offers_only_improving_tours_within_the_restriction():
    network, random = to_network(mb.read(TWELVE)), np.random.default_rng(0)
    count, none = len(network.distance), Restriction.none(network)
    arc, vehicle = random.uniform(0, 2, (count, count)), -random.uniform(0, 2, network.class_count)
    cuts = packed_cuts((), np.zeros(0), count)
    allowed = none.allowed & (random.random(none.allowed.shape) < 0.7)
    barred = tuple(map(tuple, np.argwhere(random.random((count, count)) < 0.2).tolist()))
    pricer = Swarm(network)
    pricer.restrict(replace(none, allowed=allowed, barred_arcs=barred))
    priced = pricer.price(TourPrices(np.ones(network.job_count), arc, vehicle, cuts), 1, Deadline())
    assert priced.tours
    assert (priced.least == -math.inf).all()
    for tour in priced.tours:
        path = [network.fleet.start[tour.vehicle], *tour.nodes, network.fleet.end[tour.vehicle]]
        assert network.tour_cost(tour) - arc[path[:-1], path[1:]].sum() - vehicle[tour.vehicle] < 1e-9
        assert len(set(tour.nodes)) == len(tour.nodes)
        assert set(barred).isdisjoint(pairwise(path))
        assert all(allowed[tour.vehicle, node] for node in tour.nodes if node < network.job_count)


def test_the_swarm_repeats_itself_and_checks_its_parameters():
    instance = mb.read(TWELVE)
    first, second = (mb.solve(instance, "swarm", seed=3, swarm_size=4, swarm_iterations=2) for _ in range(2))
    assert (first.routes, first.statistics) == (second.routes, second.statistics)
    with pytest.raises(mb.InputError, match="swarm_size"):
        mb.solve(instance, "swarm", swarm_size=0)
