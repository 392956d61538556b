"""The formulations under the further rules, against known optima and against enumeration."""

import math
from functools import cache
from itertools import pairwise
from random import Random

import highspy
import numpy as np
import pytest

import milebound as mb
from milebound.methods.catalogue import find_formulation
from milebound.methods.formulations import formulation_method, load_start
from milebound.methods.run import Options, Run
from milebound.models.gateway import solve_model
from milebound.models.routing import COMPACT
from milebound.runtime.deadlines import Deadline
from tests.invariance import changes
from tests.invariance.samples import solve_cold
from tests.optima import assert_proves
from tests.routing.brute_force_rules import Enumeration
from tests.routing.random_rules import random_fields
from tests.routing.test_rules import FOLDER, KNOWN, pay_tolls

SOLVERS = ("highs", "scip")
MODELS = ["compact", pytest.param("set-partitioning", marks=pytest.mark.slow)]  # which compiles the rules


@cache
def mix(seed):
    """An instance, its optimum, and its worst plan."""
    fields = random_fields(seed, stops=4 + seed % 2)
    enumeration = Enumeration(fields)
    return mb.parse(fields), enumeration.solution()[0], enumeration.solution(max)[1]


def solve_from(plan, instance, name, solver):
    run = Run(instance, Options(solver=solver))
    if plan is not None:
        assert run.offer(mb.Plan.model_validate(plan), "start").valid
    formulation_method(find_formulation(instance, name)).solve(instance, run)
    return run.result(name)


@pytest.mark.slow
@pytest.mark.parametrize("name", ["compact", "set-partitioning"])
@pytest.mark.parametrize(("path", "best"), KNOWN)
def test_known_optima_are_proven_cold(path, best, name):
    for solver in SOLVERS if path.name.startswith("edge") or path.stem.endswith("2") else SOLVERS[:1]:
        result = solve_cold(mb.read(path), name, solver)
        assert "rejected_plans" not in result.statistics
        assert_proves(result, best)


@pytest.mark.parametrize("name", MODELS)
@pytest.mark.parametrize("seed", range(30))
def test_random_mixes_are_proven_from_the_worst_plan(seed, name):
    instance, best, worst = mix(seed)
    result = solve_from(worst, instance, name, SOLVERS[seed // 2 % 2])
    assert "rejected_plans" not in result.statistics
    assert_proves(result, best)


def test_scip_keeps_every_row_when_it_confirms_that_there_is_no_plan():
    fields = random_fields(9, stops=4)
    assert Enumeration(fields).solution()[0] is None
    assert solve_cold(mb.parse(fields), "compact", "scip").status == "infeasible"


def test_a_loaded_plan_is_completed_at_its_own_cost():
    loaded = 0
    for instance, _, worst in map(mix, range(30)):
        if worst is None:
            continue
        model, plan = COMPACT.build(instance), mb.Plan.model_validate(worst)
        load_start(COMPACT, model, instance, plan)
        for variables in (model.x, model.skip, model.routes):
            variables.fix()
        outcome = solve_model(model, solver="highs", deadline=Deadline())
        assert outcome.objective == pytest.approx(mb.check(instance, plan).objective, abs=1e-4)
        assert set(COMPACT.read(model, instance).routes) == set(plan.routes)
        loaded += 1
    assert loaded > 10


def retimed(fields, instant):
    """The instants of jobs, breaks and closing times are changed. Vehicles and depots open as before."""
    instants = {"open", "close", "release", "windows"}
    later = changes.mapped(fields, lambda field, value: instant(value) if field in instants else value)
    for name in ("depots", "vehicles"):
        for record, old in zip(later[name], fields[name], strict=True):
            record.update({"open": old["open"]} if "open" in old else {})
    return later


def unix_times(fields, _):
    return retimed(fields, lambda value: value + 1.7e9)


def distant_days(fields, _):
    return retimed(fields, lambda value: value + 1e7 * (value > 40))


def tiny_demands(fields, random):
    def scaled(field, value):
        is_load = field in ("demand", "collect", "capacity", "kg", "m3")
        return (random.choice([0.01, 1]) if value == 1 else value * 1e5) if is_load else value

    return changes.mapped(fields, scaled)


def stand_ins_for_infinity(fields, _):
    fields = changes.mapped(fields, lambda _, value: value)
    for record in (*fields["depots"], *fields["vehicles"]):
        record.setdefault("close", 1e9)
    for kind in fields["vehicles"]:
        kind.update({"max_distance": 1e9, "max_duration": 1e9} | kind)
    return fields


def in_seconds_and_metres(fields, _):
    larger = {"x", "y", "distance", "time", "open", "close", "release", "windows", "service", "duration"}
    larger |= {"reload_time", "max_distance", "max_duration", "fixed_cost", "penalty"}
    return changes.mapped(fields, lambda field, value: value * 600 if field in larger else value)


DISTORTIONS = [unix_times, distant_days, tiny_demands, stand_ins_for_infinity, in_seconds_and_metres]


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("distort", DISTORTIONS)
def test_extreme_numbers_give_no_false_bound(distort, seed):
    fields = distort(random_fields(seed, stops=4), Random(seed))
    best, result = Enumeration(fields).solution()[0], solve_cold(mb.parse(fields), "compact", SOLVERS[seed % 2])
    if best is None or not any(kind.get("cost_per_time") for kind in fields["vehicles"]):
        assert_proves(result, best)
    else:  # the model's durations may be too short, which leaves a gap
        assert result.plan is not None
        assert result.bound <= best + 1e-6 * max(1, best)


@pytest.mark.parametrize(
    ("file", "block"),
    [
        ("edge-collect-forces-the-order", "loads"),
        ("edge-no-shipment-across-a-reload", "shipments"),
        ("edge-no-break-on-the-road", "breaks"),
        ("distance-2", "distance"),
        ("duration-3", "duration"),
        ("release-1", "releases"),
        ("skills-1", "skills"),
        ("windows-2", "windows"),
    ],
)
def test_a_block_holds_its_rule_and_what_slips_through_is_cut_off(file, block):
    instance = mb.read(FOLDER / f"{file}.json")
    best = next(case.values[1] for case in KNOWN if case.id == file)
    model = mb.formulate(instance, "compact")
    model.component(block).deactivate()
    assert solve_model(model, solver="highs", deadline=Deadline()).objective < (best or math.inf) - 1e-3
    assert not mb.check(instance, COMPACT.read(model, instance)).valid
    assert COMPACT.exclude(model, instance)
    assert min(row.slack() for row in model.excluded.values()) < -0.5
    model.component(block).activate()
    assert solve_model(model, solver="highs", deadline=Deadline()).objective == pytest.approx(best)


def test_a_changed_model_is_solved_again_and_an_export_has_the_optimum(tmp_path):
    instance = mb.read(FOLDER / "edge-second-trip-waits-for-release.json")
    model = mb.formulate(instance, "compact")
    assert mb.solve(instance, model, warm_start=False).objective == pytest.approx(105)
    model.x[0, 1, 2, "reload"].fix(0)
    assert mb.solve(instance, model, warm_start=False).model_status == "infeasible"
    assert mb.export(instance, None, tmp_path / "model.mps") == "compact"
    highs = highspy.Highs()
    highs.silent()
    highs.readModel(str(tmp_path / "model.mps"))
    highs.run()
    assert highs.getObjectiveValue() == pytest.approx(105)


@pytest.mark.slow
@pytest.mark.parametrize("seed", range(8))
def test_set_partitioning_takes_a_users_resource_beside_the_rules(seed):
    fields = random_fields(seed, stops=4)
    instance = mb.parse(fields)
    shape = len(instance.vehicles), len(instance.places), len(instance.places)
    tolls = np.random.default_rng(seed).choice([0, 1, 5, math.inf], shape, p=[0.4, 0.3, 0.25, 0.05])

    def toll(k, places):
        return sum(number * tolls[k, a, b] for number, (a, b) in enumerate(pairwise(places), 1))

    best, _ = Enumeration(fields, toll).solution()
    variant = instance.with_resources(mb.Resource(pay_tolls, 0.0, tolls, "less"))
    assert_proves(solve_cold(variant, "set-partitioning", "highs"), best)
    with pytest.raises(mb.UnsupportedError, match="does not support the resource 'pay_tolls'"):
        mb.formulate(variant, "compact")


@pytest.mark.parametrize("name", ["compact", "set-partitioning"])
def test_a_large_instance_with_rules_is_refused(name):
    instance = mb.RoutingInstance(
        depots=[{"id": "D", "x": 0, "y": 0}],
        vehicles=[{"id": "van", "depot": "D", "reloads": 2}],
        customers=[{"id": f"c{x}", "x": x, "y": 0} for x in range(250)],
    )
    with pytest.raises(mb.UnsupportedError, match=r"too many routes|arc variables"):
        mb.formulate(instance, name)
