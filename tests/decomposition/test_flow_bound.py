import math
from dataclasses import replace
from itertools import pairwise

import numpy as np
import pytest

from milebound.data.network import Network, Nodes, smallest_network
from milebound.decomposition.flow_bound import cuts, flow_bounds, lp
from milebound.models.arc_flow import flow_graph
from milebound.runtime.deadlines import Deadline
from tests.decomposition.known import all_tours, network_optimum, random_network

FEATURES = [{}, {"priced": True}, {"paired": True}, {"gated": True}, {"offers": True}]
FEATURES.append({"priced": True, "paired": True, "gated": True, "offers": True})


def plain_network(seed, jobs=6, *, capacity=math.inf, width=math.inf):
    """One class and a far depot, so that only cuts stand between the LP and long tours or subtours."""
    rng = np.random.default_rng(seed)
    points = np.vstack([rng.uniform(0, 20, (jobs, 2)), [40, 0]])
    distance = np.linalg.norm(points[:, None] - points, axis=2)
    opens, never = np.append(rng.uniform(45, 60, jobs), 0), np.full(jobs + 1, np.inf)
    demand, close = np.append(rng.integers(1, 5, jobs), 0.0), np.append(opens[:-1] + width, np.inf)
    nodes = Nodes(demand, np.full(jobs + 1, 3.0), opens, close, never, np.full(jobs + 1, -1))
    fleet = smallest_network().fleet._replace(
        **dict.fromkeys(("size", "start", "end"), np.array([jobs])),
        capacity=np.array([capacity]),
        rate=np.ones(1),
        allowed=np.ones((1, jobs), dtype=bool),
        offer=np.zeros((1, jobs)),
    )
    return Network(distance, distance, nodes, fleet, never[:jobs], np.zeros((0, jobs), dtype=bool))


def bounds(network):
    return list(flow_bounds(network, Deadline()))


@pytest.mark.parametrize("features", FEATURES, ids=lambda features: "-".join(features))
def test_bounds_rise_and_never_pass_the_optimum(features, monkeypatch):
    monkeypatch.setattr(lp, "_FIRST_ARCS", 1)  # so that arcs are missing even here
    for seed in range(12):
        network = random_network(seed, **features)
        found, optimum = bounds(network), network_optimum(network)
        assert all(low <= high for low, high in pairwise([*found, optimum + 1e-9])), seed
        assert found or optimum == math.inf


@pytest.mark.parametrize("features", FEATURES, ids=lambda features: "-".join(features))
def test_every_tour_keeps_its_arcs_at_no_more_than_its_cost(features):
    for seed in range(30, 36):
        network = random_network(seed, **features)
        graph = flow_graph(network)
        for tour, cost in all_tours(network).items():
            if network.fleet.routed[tour.vehicle]:
                path = [-1, *(node for node in tour.nodes if node < network.stop_count), -1]
                assert graph.cost[path[:-1], path[1:]].sum() <= cost + 1e-9, (seed, tour)


@pytest.mark.parametrize("limits", [{}, {"capacity": 7.0}], ids=["subtours", "capacity"])
def test_cuts_close_most_of_the_gap(limits):
    before = after = 0
    for seed in range(8):
        network = plain_network(seed, **limits)
        found, optimum = bounds(network), network_optimum(network)
        assert found[-1] <= optimum + 1e-9
        before, after = before + optimum - found[0], after + optimum - found[-1]
    assert after < 0.5 * before


def test_path_cuts_raise_bounds_and_keep_them_valid(monkeypatch):
    networks = [plain_network(seed, width=15.0) for seed in range(12)]
    found = [bounds(network)[-1] for network in networks]
    assert all(bound <= network_optimum(network) + 1e-9 for bound, network in zip(found, networks, strict=True))
    monkeypatch.setattr(cuts, "_PATH_STEPS", 0)
    assert sum(found) > sum(bounds(network)[-1] for network in networks) + 1


def test_a_late_path_is_cut_and_a_timely_one_is_not():
    network = plain_network(0, 3)
    network = replace(network, time=np.ones((4, 4)), nodes=network.nodes._replace(open=np.zeros(4)))
    flow = np.eye(3, k=1)  # 0, 1, 2 are reached at 1, 5, 9
    for close, expected in ((8.9, [([0, 1, 2], 1, True)]), (9.0, [])):
        graph = flow_graph(replace(network, nodes=network.nodes._replace(close=np.array([close] * 3 + [np.inf]))))
        assert [(cut.stops.tolist(), *cut[1:]) for cut in cuts.violated_cuts(graph, flow, Deadline())] == expected


def test_minimum_cuts_find_the_subtours_that_growing_misses(monkeypatch):
    network = plain_network(1, 40)
    expected = bounds(network)[-1]
    monkeypatch.setattr(cuts, "_MOST_GROWTH", 0)
    assert bounds(network)[-1] == pytest.approx(expected, rel=1e-6)


def test_wrong_duals_still_give_a_bound():
    network, rng = plain_network(3, capacity=7.0, width=15.0), np.random.default_rng(0)
    graph, optimum = flow_graph(network), network_optimum(network)
    program = lp.FlowLp(graph, 100)
    for _ in range(4):
        solution = program.solve(Deadline())
        for size in rng.choice([0.01, 1, 30], 50):
            assert program.lagrangian_bound(solution.duals + rng.normal(0, size, len(solution.duals)))[0] <= optimum
        program.renew_cuts(cuts.violated_cuts(graph, solution.flow, Deadline()), solution)


@pytest.mark.parametrize("unit", [1e-9, 1e9])
def test_the_unit_of_cost_does_not_matter(unit):
    network = plain_network(2, capacity=7.0)
    assert bounds(replace(network, distance=network.distance * unit))[-1] == pytest.approx(unit * bounds(network)[-1])


def test_nothing_comes_without_time_or_vehicles():
    network = plain_network(0)
    assert not list(flow_bounds(network, Deadline(0)))
    assert not bounds(replace(network, fleet=network.fleet._replace(size=np.zeros(1, dtype=np.int64))))
