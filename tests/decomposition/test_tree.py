import math

import numpy as np
import pyomo.environ as pyo
import pytest

from milebound.data.scoreboard import Scoreboard
from milebound.decomposition import limits
from milebound.decomposition.cost_range import round_up
from milebound.decomposition.master.columns import Columns
from milebound.decomposition.master.route_master import RouteMaster
from milebound.decomposition.pricing.labelling.pricer import Labelling
from milebound.decomposition.routes import RouteTree
from milebound.decomposition.techniques import Techniques
from milebound.models.gateway import solve_model
from milebound.models.master import build_master
from milebound.runtime.deadlines import Deadline
from tests.decomposition.known import all_tours, network_optimum, random_network

NOTHING = {name: False for name, default in Techniques() if isinstance(default, bool)}
FEATURES = [{}, {"priced": True, "offers": True}, {"priced": True, "paired": True, "gated": True}]


def plant(network, techniques, neighbours, start=None):
    """A tree with no help from the search, and a list that gets every bound that it publishes."""
    bounds = []
    board = Scoreboard(network, on_bound=lambda bound, by: bounds.append(bound))
    if start is not None:
        board.offer(start, "start")
    techniques = techniques.model_copy(update={"neighbours": neighbours})
    return RouteTree(board, Labelling(network, techniques), techniques), bounds


def prove(network, techniques, neighbours, start=None):
    tree, bounds = plant(network, techniques, neighbours, start)
    tree.run(Deadline(60))
    return tree, bounds


def assert_settled(tree, bounds, optimum, seed):
    assert max(bounds) <= optimum + 1e-7, seed
    assert tree.board.closed, seed
    assert tree.board.cost == pytest.approx(optimum, rel=1e-6), seed


@pytest.mark.parametrize("features", FEATURES, ids=["hard", "offers", "gates"])
@pytest.mark.parametrize("techniques", [Techniques(), Techniques(**NOTHING)], ids=["all", "none"])
def test_the_tree_proves_the_enumerated_optimum(features, techniques):
    for seed in range(15):
        network = random_network(seed, **features)
        optimum = network_optimum(network)
        assert_settled(*prove(network, techniques, neighbours=1 + seed % 3), optimum, seed)
        assert limits.floor_bound(network) <= optimum + 1e-9
        assert optimum == math.inf or optimum < limits.ceiling(network)


@pytest.mark.parametrize("features", FEATURES, ids=["hard", "offers", "gates"])
def test_paths_shared_among_terminals_give_no_higher_floor(features, monkeypatch):
    networks = [random_network(seed, **features) for seed in range(60)]
    own = [limits.floor_bound(network) for network in networks]
    monkeypatch.setattr(limits, "_MOST_PATH_STEPS", 0)
    assert all(limits.floor_bound(network) <= floor for network, floor in zip(networks, own, strict=True))


def with_columns(model, network, tours, artificial_cost):
    """The master with each of its sums written out, and with a job left undone at a price."""
    model.use = pyo.Var(tours_ := range(len(tours)), within=pyo.NonNegativeReals)
    model.undone = pyo.Var(model.jobs, within=pyo.NonNegativeReals)
    model.sums = pyo.ConstraintList()
    for k in model.types:
        own = [t for t in tours_ if tours[t].vehicle == k]
        model.sums.add(model.routes[k] == sum(model.use[t] for t in own))
        model.sums.add(model.route_cost[k] == sum(network.tour_cost(tours[t]) * model.use[t] for t in own))
    for j in model.jobs:
        model.sums.add(
            model.job_visits[j] == model.undone[j] + sum(model.use[t] for t in tours_ if j in tours[t].nodes)
        )
    model.objective.set_value(model.cost + artificial_cost * sum(model.undone.values()))
    return model


def test_the_live_master_and_the_pyomo_model_agree():
    for seed in range(15):
        network = random_network(seed, priced=True, offers=True)
        costs = all_tours(network)
        tours = list(costs)[::3]
        master = RouteMaster(network)
        master.add_columns(tours)
        model = with_columns(build_master(network), network, tours, master._artificial_cost)
        assert master.solve(Deadline()).value == pytest.approx(
            solve_model(model, deadline=Deadline(), relax=True).objective
        )
        assert Columns.of(network, list(costs)).costs == pytest.approx(list(costs.values()))


def test_the_lagrangian_bound_holds_for_any_duals():
    for seed in range(15):
        network = random_network(seed, priced=True, offers=True)
        master, columns = RouteMaster(network), Columns.of(network, list(all_tours(network)))
        duals = np.random.default_rng(seed).uniform(-10, 40, network.job_count + network.class_count + 1)
        least = np.zeros(network.class_count)
        np.minimum.at(least, columns.vehicles, master.reduced_costs(columns, duals))
        assert master.lagrangian_bound(duals, least) <= network_optimum(network) + 1e-9


@pytest.mark.parametrize(
    ("bound", "step", "expected"),
    [(10.01, 1, 11), (10.000000001, 1, 10.000000001), (1637.61, 0.1, 1637.7), (3.14, 0, 3.14), (-2.5, 1, -2)],
)
def test_bounds_round_up_to_a_possible_cost(bound, step, expected):
    assert round_up(bound, step, 0) == expected
