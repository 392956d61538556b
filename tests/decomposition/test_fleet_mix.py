"""Bounds and cuts on the fleet's mix, against enumeration."""

import math
from dataclasses import replace
from itertools import product
from types import SimpleNamespace

import numpy as np
import pyomo.environ as pyo
import pytest

import milebound as mb
from milebound.data.routing.network import to_network
from milebound.decomposition import fleet_mix, routes
from milebound.decomposition.cuts.fleet import fleet_cuts
from milebound.decomposition.fleet_mix import Need, cheapest_fleet
from milebound.decomposition.flow_bound import flow_bounds
from milebound.decomposition.interfaces import Separator
from milebound.decomposition.limits import floor_bound
from milebound.decomposition.master.columns import Columns
from milebound.decomposition.master.route_master import RouteMaster
from milebound.decomposition.techniques import Techniques
from milebound.runtime.deadlines import Deadline
from tests.decomposition.crowded import best_solution, cheapest_tours, crowded_network, runner_up
from tests.decomposition.test_tree import NOTHING, assert_settled, prove
from tests.networks import all_tours, network_optimum, random_network


def test_the_cheapest_fleet_is_that_of_enumeration_and_a_bound_if_cut_short(monkeypatch):
    rng, cut_short = np.random.default_rng(0), 0
    for _ in range(150):
        costs, room = rng.choice([0, 1, 3.5, 4, 9], 4), rng.choice([0, 2, 3, 4.5, 11], 4)
        sizes, need = rng.integers(0, 4, 4), Need(room, rng.integers(1, 60) / 2)
        fleets = np.array(list(product(*(range(size + 1) for size in sizes))))
        least = (fleets @ costs)[fleets @ room >= need.amount].min(initial=math.inf)
        assert cheapest_fleet(costs, sizes, [need]) == pytest.approx(least)
        with monkeypatch.context() as patch:
            patch.setattr(fleet_mix, "_MOST_STEPS", 2)
            bound = cheapest_fleet(costs, sizes, [need])
            assert bound <= least + 1e-9
            cut_short += bound < least - 1e-9
    assert cut_short


def mixed(network, seed):
    """With vehicles that differ in room, time and fixed cost, and mostly required jobs."""
    rng, fleet, count = np.random.default_rng(seed), network.fleet, network.class_count
    capacity = rng.choice([5.0, 8, 13], count)
    fleet = fleet._replace(
        size=np.where(fleet.routed & ~fleet.gated, rng.integers(2, 5, count), fleet.size),
        capacity=capacity + 1e-6,
        fixed_cost=fleet.routed * capacity * rng.integers(8, 14, count),
        allowed=fleet.allowed & (fleet.routed[:, None] | (rng.random(network.job_count) < 0.5)),
    )
    return replace(network, fleet=fleet, skip_cost=np.where(np.arange(network.job_count), np.inf, network.skip_cost))


def solutions(network):
    """The tours of each class in every solution."""
    groups = {(k, frozenset(nodes) & set(range(network.job_count))) for k, nodes in all_tours(network)}
    found = {(frozenset(), (0,) * network.class_count)}
    for k, group in groups:
        found |= {
            (done | group, (*used[:k], used[k] + 1, *used[k + 1 :]))
            for done, used in found
            if not done & group and used[k] < network.fleet.size[k]
        }
    required = set(np.flatnonzero(np.isinf(network.skip_cost)).tolist())
    return np.array([used for done, used in found if done >= required]).reshape(-1, network.class_count)


@pytest.mark.parametrize("seeds", [range(5), pytest.param(range(5, 40), marks=pytest.mark.slow)], ids=["few", "many"])
def test_no_cut_or_bound_loses_a_solution(seeds):
    cuts = 0
    for seed in seeds:
        network = mixed(random_network(seed, paired=seed & 1 > 0, gated=seed & 2 > 0, offers=seed & 4 > 0), seed)
        master, fleets, rng = RouteMaster(network), solutions(network), np.random.default_rng(seed)
        support = SimpleNamespace(vehicles=np.arange(network.class_count))
        for share in rng.choice([0, 0.1, 0.3, 0.6, 1], (6, network.class_count)):
            for row in fleet_cuts(master, SimpleNamespace(support=support, weights=share * network.fleet.size)):
                assert (fleets @ row.weights >= row.least - 1e-9).all(), seed
                cuts += len(fleets) > 0
        bounds = [floor_bound(network), *flow_bounds(network, Deadline())]
        assert max(bounds) <= network_optimum(network) + 1e-7, seed
    assert cuts >= len(seeds) / 2


@pytest.mark.slow
def test_the_tree_keeps_the_optimum_from_poor_starts(monkeypatch):
    monkeypatch.setattr(routes, "SEPARATORS", [Separator(fleet_cuts)])
    cuts = 0
    for seed in range(20):
        network = mixed(crowded_network(seed, 7, gates=seed % 2, offers=seed % 3 == 0), seed)
        tables = cheapest_tours(network)
        optimum, solution = best_solution(network, tables)
        start = solution and runner_up(network, tables, solution)
        for techniques, first in [(Techniques(**NOTHING), None), (Techniques(), start)]:
            tree, bounds = prove(network, techniques, 2, first)
            assert_settled(tree, bounds, optimum, seed)
            cuts += tree.statistics["cuts"]
            master = tree.master
            if master.added.is_count.any():  # pricing must see the rows as the master does
                duals = np.random.default_rng(seed).random(master._fixed_rows + len(master.added.rows))
                columns = Columns.of(network, [tour for table in tables for _, tour in table.values()])
                prices = master.prices(duals)
                credits = np.pad(prices.arc, (0, 1))[columns.paths[:, :-1], columns.paths[:, 1:]].sum(axis=1)
                priced = columns.costs - credits - prices.vehicle[columns.vehicles]
                assert priced == pytest.approx(master.reduced_costs(columns, duals))
    assert cuts


def vans_and_trucks(customer, van, truck):
    """Seven customers, all at the depot. A van costs 80 and a truck 140."""
    kinds = [{"id": "van", "fixed_cost": 80} | van, {"id": "truck", "fixed_cost": 140, "count": 3} | truck]
    return mb.parse(
        {
            "problem": "routing",
            "depots": [{"id": "hub", "x": 0, "y": 0}],
            "vehicles": [{"depot": "hub"} | kind for kind in kinds],
            "customers": [{"id": f"c{k}", "x": 0, "y": 0} | customer for k in range(7)],
        }
    )


@pytest.mark.parametrize(
    "fields",
    [
        ({"demand": 1}, {"capacity": 2}, {"capacity": 5}),
        ({"service": 10}, {"close": 20}, {"close": 50}),
        ({"demand": 1}, {"capacity": 1, "reloads": 1}, {"capacity": 5}),
        ({"demand": {"kg": 3, "m3": 1}}, {"capacity": {"kg": 12, "m3": 2}}, {"capacity": {"kg": 15, "m3": 6}}),
    ],
    ids=["load", "time", "reloads", "dimensions"],
)
def test_the_first_bounds_pay_for_the_cheapest_fleet(fields):
    """A van takes two customers and a truck five, so one of each is cheapest."""
    network = to_network(vans_and_trucks(*fields))
    assert floor_bound(network) == pytest.approx(220)
    assert max(flow_bounds(network, Deadline())) == pytest.approx(220)


def test_a_users_master_gets_the_cuts(monkeypatch):
    monkeypatch.setattr(routes, "SEPARATORS", [Separator(fleet_cuts)])
    instance = vans_and_trucks({"demand": 1}, {"capacity": 2}, {"capacity": 5})
    master = mb.master(instance)
    master.objective.set_value(3 * master.routes["van"] + 6.5 * master.routes["truck"])
    master.few_vans = pyo.Constraint(expr=master.routes["van"] <= 3)
    result = mb.solve(instance, "branch-and-price", models=master, enumeration=False)
    assert (result.model_objective, result.model_bound) == pytest.approx((9.5, 9.5))
    assert result.statistics["model_lp_bound"] == pytest.approx(9.1)
    assert result.statistics["cuts"]
