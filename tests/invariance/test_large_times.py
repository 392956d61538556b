"""Instances on which times far from 1 defeat absolute tolerances."""

import pyomo.environ as pyo
import pytest

import milebound as mb
from milebound.data.routing.network import to_network
from milebound.data.scoreboard import Scoreboard
from milebound.decomposition.pricing.labelling.pricer import Labelling
from milebound.decomposition.pricing.mip import MipSearch
from milebound.decomposition.routes import RouteTree
from milebound.models.gateway import solve_model
from milebound.models.gateway.program import compile_model
from milebound.models.gateway.units import Units
from milebound.runtime.deadlines import Deadline
from tests.invariance import changes
from tests.invariance.samples import ENUMERATIONS, appointments, assert_right, sample, solve_cold


def test_highs_does_not_overlook_a_tiny_price_on_millions_of_minutes():
    data, optimum = sample("cooperative", 1)
    assert_right(solve_cold(mb.parse(changes.in_units(data, length=1e6, time=1e6)), "compact", "highs"), optimum)


@pytest.mark.parametrize("seed", [1, 6, 8])
def test_scip_proves_a_day_of_unix_times(seed):
    data, optimum = sample("dispatch", seed)
    assert_right(solve_cold(mb.parse(changes.shifted(data, changes.UNIX_MINUTES)), "hindsight", "scip"), optimum)


@pytest.mark.parametrize("name", ["three-index", "commodity-flow", "set-partitioning"])
def test_unix_windows_with_a_depot_that_opens_at_zero(name):
    instance = mb.parse(changes.shifted_but_for_the_start(sample("routing", 4)[0], changes.UNIX_MINUTES))
    assert_right(solve_cold(instance, name, "highs"), ENUMERATIONS["routing"].optimum(instance))


@pytest.mark.parametrize("factor", [1e-3, 1e6])
@pytest.mark.parametrize("problem", ["routing", "mixed-fleet", "cooperative"])
def test_distances_scaled_alone(problem, factor):
    instance = mb.parse(changes.stretched(sample(problem, 3)[0], factor))
    assert_right(mb.solve(instance, iterations=20), ENUMERATIONS[problem].optimum(instance))


def in_the_billions(seed, count):
    """The instance, and the cost of its round that is just in time."""
    instance = mb.parse(changes.in_units(appointments(seed, count).model_dump(), length=1e6, time=1e6, money=1e6))
    verdict = mb.check(instance, {"routes": [{"vehicle": "v", "stops": [c.id for c in instance.customers]}]})
    assert verdict.valid
    return instance, verdict.objective


@pytest.mark.parametrize(("seed", "count"), [(76, 7), (18, 12)])
def test_labelling_keeps_a_round_that_is_just_in_time(seed, count):
    instance, cost = in_the_billions(seed, count)
    board = Scoreboard(to_network(instance))
    RouteTree(board, Labelling(board.network)).run(Deadline(30))
    assert board.closed
    assert board.bound <= cost * (1 + 1e-9)


def test_the_models_keep_a_round_that_is_just_in_time():
    instance, cost = in_the_billions(85, 12)
    model = mb.formulate(instance, "two-index")
    for stop in range(13):
        model.x[stop, (stop + 1) % 13].fix(1)
    assert solve_model(model, deadline=Deadline(30)).objective == pytest.approx(cost)


@pytest.mark.parametrize("solver", ["highs", "scip"])
@pytest.mark.parametrize(("origin", "unit", "money"), [(0, 1e6, 1), (0, 1e-3, 1e-3), (3e7, 1, 1), (-3e7, 1, 1e-3)])
def test_a_model_is_answered_in_its_own_units(origin, unit, money, solver):
    """Two jobs of 3 and 5 units share a machine. The short one first leaves 3 + 8 units of flow time."""
    model, bounds = pyo.ConcreteModel(), []
    model.end = pyo.Var([3, 5], bounds=lambda _, job: (origin + job * unit, origin + 20 * unit))
    model.short_first = pyo.Var(domain=pyo.Binary, initialize=0)
    model.long_waits = pyo.Constraint(expr=model.end[5] - model.end[3] >= unit * (5 - 30 * (1 - model.short_first)))
    model.short_waits = pyo.Constraint(expr=model.end[3] - model.end[5] >= unit * (3 - 30 * model.short_first))
    model.gain = pyo.Objective(expr=money / unit * (2 * origin - model.end[3] - model.end[5]), sense=pyo.maximize)
    outcome = solve_model(model, solver=solver, deadline=Deadline(30), warm_start=True, on_bound=bounds.append)
    assert outcome.status == "optimal"
    assert [outcome.objective, outcome.bound, bounds[-1]] == pytest.approx([-11 * money] * 3)
    assert [(model.end[job].value - origin) / unit for job in (3, 5)] == pytest.approx([3, 8])


def test_a_model_of_ordinary_size_reaches_the_solver_as_it_is():
    units = Units.of(compile_model(mb.formulate(mb.example("routing"), "commodity-flow"), Deadline(), relax=False))
    assert {*units.column, *units.row, units.money} == {1}
    assert not units.origin.any()


def ring(start, step, count):
    """Every leg and service of the one legal round takes `step`, and the depot closes as the checker sees it end."""
    ids, back = ["depot", *map(str, range(count))], start
    for _ in range(2 * count + 1):
        back += step
    nodes = range(count + 1)
    legs = [[0 if i == j else step if j == (i + 1) % len(ids) else 1000 for j in nodes] for i in nodes]
    instance = mb.RoutingInstance(
        depots=[{"id": "depot", "open": start, "close": back}],
        vehicles=[{"id": "v", "depot": "depot", "capacity": count, "count": 1}],
        customers=[{"id": name, "demand": 1, "service": step} for name in ids[1:]],
        matrix={"ids": ids, "distance": legs, "time": legs},
    )
    assert mb.check(instance, {"routes": [{"vehicle": "v", "stops": ids[1:]}]}).valid
    return instance


@pytest.mark.parametrize(("start", "step"), [(1.7e9, 0.1), (1.7e12, 0.9)])
def test_a_long_round_is_kept_when_every_sum_rounds_down(start, step):
    model = mb.formulate(ring(start, step, 100), "two-index")
    assert solve_model(model, deadline=Deadline(30)).objective == pytest.approx(101 * step)


@pytest.mark.parametrize("step", [0.1, 0.9, 1 / 3])
def test_mip_pricing_keeps_a_round_that_is_just_in_time(step):
    network = to_network(ring(1.7e12, step, 4))
    board = Scoreboard(network)
    RouteTree(board, MipSearch(network, "highs")).run(Deadline(30))
    assert board.bound == pytest.approx(5 * step)
