"""Costs many orders of magnitude apart must neither falsify a bound nor keep a small instance open."""

import random

import pytest

import milebound as mb
from milebound.data.routing.network import to_network
from milebound.data.scoreboard import Scoreboard
from milebound.decomposition.pricing.labelling.pricer import Labelling
from milebound.decomposition.routes import RouteTree
from milebound.runtime.deadlines import Deadline
from tests.optima import assert_proves
from tests.routing.brute_force import optimum, random_instance


def small(vehicles, customers):
    return mb.RoutingInstance(
        depots=[{"id": "D", "x": 0, "y": 0}],
        vehicles=[{"id": f"v{k}", "depot": "D"} | fields for k, fields in enumerate(vehicles)],
        customers=[{"id": f"c{c}", "x": x, "y": y} | fields for c, (x, y, fields) in enumerate(customers)],
    )


@pytest.mark.parametrize("method", ["two-index", "commodity-flow"])
@pytest.mark.parametrize("penalty", [1e11, 1e12])
def test_prohibitive_penalties_do_not_round_the_real_costs_away_in_scip(method, penalty):
    fields, rng = random_instance(50).model_dump(), random.Random(50)
    fields["customers"] = [c | ({"penalty": penalty} if rng.random() < 0.6 else {}) for c in fields["customers"]]
    instance = mb.parse(fields)
    assert_proves(mb.solve(instance, method, solver="scip", iterations=1), optimum(instance))


@pytest.mark.parametrize(
    "instance",
    [
        small([{}, {"fixed_cost": 1e12}], [(3, 4, {}), (-6, 8, {}), (5, -1, {})]),
        small([{"count": 1, "capacity": 5}], [(3, 4, {"demand": 3}), (6, 8, {"demand": 3, "penalty": 1e9})]),
    ],
    ids=["a prohibitive spare vehicle", "a huge penalty that must be paid"],
)
def test_branch_and_price_closes(instance):
    assert_proves(mb.solve(instance, "branch-and-price", time_limit=20), optimum(instance))


def test_a_huge_penalty_is_not_taken_for_infeasibility():
    network = to_network(small([{}], [(3, 4, {}), (50, 0, {"close": 1, "penalty": 1e18})]))
    board = Scoreboard(network)
    RouteTree(board, Labelling(network)).run(Deadline(20))
    assert board.bound <= 1e18 * (1 + 1e-9)
