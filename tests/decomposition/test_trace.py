"""What a result shows of column generation: its rounds, its tree, and the root's columns and duals."""

import json
import re
from itertools import permutations

import pyomo.environ as pyo
import pytest

import milebound as mb
from milebound.data.trace import Tracer

BRANCHING = {"capacity_cuts": False, "subset_row_cuts": False, "enumeration": False, "strong_branching": False}
FRAMES = ("trace", "tree", "columns", "duals")


def small(seed):
    """Few enough routes to list, and two customers that may be skipped."""
    instance = mb.generate("routing", customers=6, capacity=35, window=None, seed=seed)
    cheap = [customer.model_copy(update={"penalty": 45.0}) for customer in instance.customers[:2]]
    return instance.replace(customers=(*cheap, *instance.customers[2:]))


def route_cost(instance, vehicle, stops):
    """By the checker, or None if the route breaks a rule."""
    verdict = mb.check(instance, {"routes": [{"vehicle": vehicle, "stops": list(stops)}]})
    broken = [fault for fault in verdict.violations if "must be served" not in fault]
    return None if broken else verdict.details["routes"][0]["cost"]


def duals_of(result, kind):
    return dict(result.duals.query("kind == @kind")[["name", "dual"]].values)


@pytest.fixture(scope="module")
def branched():
    calls = []

    def watch(prices):
        calls.append((prices.round, prices.node, prices.master_value))

    instance = mb.generate("routing", customers=14, capacity=45, window=None, seed=1)
    return mb.solve(instance, watch, workers=1, **BRANCHING), calls


@pytest.mark.parametrize("seed", range(3))
def test_the_roots_weights_and_duals_prove_each_other_optimal(seed):
    instance = small(seed)
    result = mb.solve(instance, "column-generation", workers=1)
    columns, jobs, (van,) = result.columns, duals_of(result, "job"), instance.vehicles
    value, vehicle = columns.attrs["value"], duals_of(result, "vehicle")[van.id]
    assert columns.attrs["converged"]
    assert value == pytest.approx(result.statistics["lp_bound"]) == result.trace.master_value.iloc[-1]
    assert columns.cost @ columns.weight == pytest.approx(value) == sum(jobs.values()) + 6 * vehicle
    assert set(columns.kind) == {"route", "skip"}
    for job in jobs:
        assert columns.stops.map(lambda stops, job=job: stops.count(job)) @ columns.weight == pytest.approx(1)
    demand = {customer.id: customer.demand for customer in instance.customers}
    orders = (stops for size in range(1, 7) for stops in permutations(jobs, size))
    for stops in (stops for stops in orders if sum(map(demand.get, stops)) <= van.capacity):
        assert route_cost(instance, van.id, stops) - sum(map(jobs.get, stops)) - vehicle > -1e-6


def test_columns_and_duals_are_in_the_checkers_money_and_a_plans_words():
    instance = mb.example("mixed-fleet")
    result = mb.solve(instance, "dive", workers=1)
    jobs, vehicles, columns = duals_of(result, "job"), duals_of(result, "vehicle"), result.columns
    assert columns.cost @ columns.weight == pytest.approx(result.statistics["lp_bound"])
    routes = columns.query("kind == 'route'").head(30)
    assert any(isinstance(stop, dict) for stops in routes.stops for stop in stops)
    for route in routes.itertuples():
        served = [stop for stop in route.stops if isinstance(stop, str) and stop in jobs]
        margin = route.cost - sum(map(jobs.get, served)) - vehicles[route.vehicle]
        assert route.reduced_cost == pytest.approx(margin, abs=1e-9)
        if len(set(served)) == len(served):
            assert route.cost == pytest.approx(route_cost(instance, route.vehicle, route.stops))
    dive = result.trace.query("phase == 'dive'")
    assert len(dive) == result.statistics["dive_pricing_rounds"]
    assert dive.node.isna().all() and dive.lagrangian_bound.isna().all()
    assert dive.master_value.iloc[-1] == pytest.approx(result.objective)


def test_the_tree_accounts_for_the_proof(branched):
    result, _ = branched
    tree, trace = result.tree.set_index("node"), result.trace
    children = tree.iloc[1:]
    assert result.status == "optimal" and len(tree) >= 5
    assert children.parent.value_counts().to_dict() == dict.fromkeys(tree.query("ending == 'branched'").index, 2)
    assert (children.depth.values == tree.depth[children.parent].values + 1).all()
    assert (children.bound.fillna(float("inf")).values >= tree.bound[children.parent].values).all()
    assert tree.query("ending != 'branched'").bound.min() == pytest.approx(result.objective)
    assert "open" not in set(tree.ending)
    assert trace["round"].tolist() == list(range(1, result.statistics["pricing_rounds"] + 1))
    for node, bound in trace.groupby("node").lagrangian_bound.max().dropna().items():
        assert tree.ending[node] == "infeasible" or bound <= tree.bound[node]
    assert 0 < trace.master_seconds.sum() + trace.pricing_seconds.sum() < result.seconds


def test_the_branches_in_words_lead_the_best_plan_to_a_leaf_of_its_value(branched):
    result, _ = branched
    legs = {frozenset(leg) for route in result.routes for leg in zip(route.stops, route.stops[1:], strict=False)}

    def holds(branch):
        if count := re.fullmatch(r"at (most|least) (\d+) routes?", branch):
            return len(result.routes) <= int(count[2]) if count[1] == "most" else len(result.routes) >= int(count[2])
        word, *ends = re.fullmatch(r"(a|no) leg between (\d+) and (\d+)", branch).groups()
        return (frozenset(ends) in legs) == (word == "a")

    node = next(result.tree.itertuples())
    while node.ending == "branched":
        (node,) = (
            side for side in result.tree.itertuples() if side.depth and side.parent == node.node and holds(side.branch)
        )
    assert node.bound == pytest.approx(result.objective)


def test_a_routine_learns_its_round_its_node_and_the_masters_value(branched):
    result, calls = branched
    assert calls == list(result.trace[["round", "node", "master_value"]].itertuples(index=False, name=None))


def test_a_file_keeps_the_trace(branched, tmp_path):
    result, _ = branched
    mb.write(result, tmp_path / "result.json")
    stored = mb.read_result(tmp_path / "result.json")
    assert stored == result
    assert all(getattr(stored, name).equals(getattr(result, name)) for name in ("trace", "tree", "duals"))
    assert stored.columns.query("weight > 0").equals(result.columns.query("weight > 0"))


def test_other_methods_have_the_same_frames_without_rows(branched, tmp_path):
    result = mb.solve(small(0), "savings")
    for name in FRAMES:
        assert getattr(result, name).empty
        assert list(getattr(result, name)) == list(getattr(branched[0], name))
    mb.write(result, tmp_path / "result.json")
    assert "loop" not in json.loads((tmp_path / "result.json").read_text())


def test_a_long_run_is_stored_in_brief():
    tracer = Tracer()
    for number in range(9001):
        tracer.add_round(number, columns=1, master_seconds=0, pricing_seconds=0)
        tracer.add_node((number - 1) // 2 if number else None, number)
    tracer.set_lp(1, [{"cost": 1.0, "weight": float(number == 700)} for number in range(900)], [], converged=True)
    brief = tracer.trace().abridged()
    numbers = [each.round for each in brief.rounds]
    assert numbers[:1000] == list(range(1, 1001)) and numbers[-1] == 9001 and numbers == sorted(set(numbers))
    assert max(len(numbers), len(brief.nodes)) <= 2000
    assert brief.lp.columns == ({"cost": 1.0, "weight": 1.0},)
    assert (brief.round_count, brief.node_count, brief.lp.column_count) == (9001, 9001, 900)


def test_verbose_prints_a_line_a_round_and_leaves_progress_and_functions_their_own(capsys):
    updates, heard = [], []
    result = mb.solve(small(0), "column-generation", verbose=True, progress=updates.append)
    printed = capsys.readouterr()
    assert [int(line.split()[1]) for line in printed.err.splitlines()] == result.trace["round"].tolist() != []
    assert not printed.out
    assert [update for update in updates if isinstance(update, mb.Event)] == list(result.history)
    mb.solve(small(0), lambda instance, verbose=0: heard.append(verbose), verbose=2)
    assert mb.solve(small(0), lambda instance: result.plan, verbose=True).objective == result.objective
    assert heard == [2]


def test_a_users_variable_and_row_go_by_their_names():
    """A shift costs 7 and allows two routes, so one more route for free saves half of that."""
    instance = mb.generate("routing", customers=10, capacity=45, seed=1)
    model = mb.master(instance)
    model.shifts = pyo.Var(within=pyo.Integers, bounds=(0, 9))
    model.staffed = pyo.Constraint(expr=sum(model.routes.values()) - 2 * model.shifts <= 0.5)
    model.objective.set_value(2 * model.cost + 7 * model.shifts)
    result = mb.solve(instance, model, workers=1, **BRANCHING)
    columns = result.columns
    routes, (shifts,) = columns.query("kind == 'route'"), columns.query("kind != 'route'").itertuples()
    assert duals_of(result, "row") == pytest.approx({"staffed": -3.5})
    assert (shifts.stops, shifts.cost, 2 * shifts.weight + 0.5) == (["shifts"], 7, pytest.approx(routes.weight.sum()))
    assert columns.cost @ columns.weight == pytest.approx(columns.attrs["value"])
    assert result.tree.branch[1:3].tolist() == [
        f"shifts <= {int(shifts.weight)}",
        f"shifts >= {int(shifts.weight) + 1}",
    ]
    assert not result.trace.cuts.any()
