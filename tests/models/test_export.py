import json
import math
import re
from functools import cache
from importlib import import_module
from urllib.parse import unquote

import highspy
import pyomo.environ as pyo
import pyscipopt
import pytest

import milebound as mb
from milebound.data.problems import find_problem
from milebound.models.gateway import live_highs
from milebound.problems import BUILT_IN
from tests.cli.conftest import cli, triangle  # noqa: F401
from tests.dispatch import brute_force as dispatch
from tests.optima import INSTANCES, known_optima
from tests.store_day import brute_force as store_day

both_formats = pytest.mark.parametrize("suffix", [".mps", ".lp"])
ROUTING = ["cheap-type-too-small", "shift-ends-early", "reachable-only-by-detour", "customer-on-the-depot"]
ROUTING += ["no-customers", "no-vehicles"]
AWKWARD = [
    *[
        "<b>A & $B^</b>",
        "=1+1",
        "渝北",
        "a b",
        "a_b",
        "a%20b",
        "a-b",
        "two\nlines",
        "a,b",
        "x)",
        "~1",
        "\\*",
        "'MARKER'",
    ],
    *["long " * 60 + "1", "long " * 60 + "2", "渝" * 300, 1, "1", ""],
]


def read_by_highs(path):
    highs = highspy.Highs()
    highs.setOptionValue("output_flag", False)
    highs.setOptionValue("mip_rel_gap", 0)
    assert highs.readModel(str(path)) == highspy.HighsStatus.kOk
    return highs


def optima(path):
    """What plain HiGHS and plain SCIP make of the file; None for infeasible."""
    highs, scip = read_by_highs(path), pyscipopt.Model()
    highs.run()
    scip.hideOutput()
    scip.readProblem(str(path))
    scip.setSeparating(pyscipopt.SCIP_PARAMSETTING.OFF)  # only for speed
    scip.optimize()
    if highs.getModelStatus().name == "kInfeasible" and scip.getStatus() == "infeasible":
        return None
    assert (highs.getModelStatus().name, scip.getStatus()) == ("kOptimal", "optimal")
    return [highs.getObjectiveValue(), scip.getObjVal()]


def twice(optimum):
    return None if optimum is None else pytest.approx([optimum] * 2, rel=1e-6, abs=1e-5)


@cache
def tiny_cases(problem):
    if problem == "dispatch":
        return [(mb.parse(dispatch.tiny_day(1)), dispatch.optimum(dispatch.tiny_day(1)))]
    if problem == "store-day":
        return [(day, store_day.optimum(day)) for day in map(store_day.tiny_day, range(3))]
    if problem == "routing":
        cases = [case.values for case in known_optima(problem) if case.id.removeprefix("edge-") in ROUTING]
        return [(mb.read(path), optimum) for path, optimum in cases]
    # The stored instances of the other problems take the papers' models too long.
    enumeration = import_module(f"tests.{problem.replace('-', '_')}.brute_force")
    instances = [enumeration.random_instance(seed) for seed in (1, 2)]
    if problem == "help-me-buy":
        kinds = ({"busy": False}, {"orders_per_courier": 2}, {"items": True})
        instances += [enumeration.random_instance(1, **kind) for kind in kinds]
    return [(instance, enumeration.optimum(instance)) for instance in instances]


@both_formats
@pytest.mark.parametrize(
    ("problem", "formulation"),
    [
        pytest.param(problem, formulation, id=f"{problem}-{formulation.name}")
        for problem in BUILT_IN
        for formulation in find_problem(problem).formulations
    ],
)
@pytest.mark.slow
def test_every_formulation_solves_to_the_known_optimum(problem, formulation, suffix, tmp_path):
    cases = [(instance, optimum) for instance, optimum in tiny_cases(problem) if not formulation.refusal(instance)]
    assert any(optimum for _, optimum in cases)
    for instance, optimum in cases:
        assert mb.export(instance, formulation.name, tmp_path / f"m{suffix}") == formulation.name
        assert optima(tmp_path / f"m{suffix}") == twice(optimum)


@pytest.fixture
def written(tmp_path, suffix):
    def write(model):
        mb.export(mb.read(INSTANCES / "routing/edge-one-customer.json"), lambda _: model, tmp_path / f"m{suffix}")
        return tmp_path / f"m{suffix}"

    return write


@both_formats
@pytest.mark.parametrize("sign", [1, -1])
def test_constants_ranges_and_every_kind_of_bound(written, sign):
    m = pyo.ConcreteModel()
    m.free, m.below, m.unused = pyo.Var(), pyo.Var(bounds=(None, -2)), pyo.Var()
    m.whole, m.count = pyo.Var(domain=pyo.Integers), pyo.Var(domain=pyo.NonNegativeIntegers)
    m.small, m.fixed = pyo.Var(domain=pyo.Integers, bounds=(-3.5, -1.5)), pyo.Var(domain=pyo.Binary)
    m.debt = pyo.Var(domain=pyo.Integers, bounds=(None, -4))
    m.fixed.fix(1)
    m.ranged = pyo.Constraint(expr=(-7.5, m.free + m.fixed, 4))
    m.ranged_whole = pyo.Constraint(expr=(-9, 2 * m.whole, 5))
    m.most = pyo.Constraint(expr=m.count <= 40.5)
    m.empty = pyo.Constraint(expr=m.fixed <= 3)
    m.off = pyo.Constraint(expr=m.count <= 1)
    m.off.deactivate()
    cost = 100.25 + m.free - m.below + m.whole - m.count + m.small + 7 * m.fixed - m.debt
    m.cost = pyo.Objective(expr=sign * cost, sense=pyo.minimize if sign == 1 else pyo.maximize)
    assert optima(written(m)) == twice(sign * (100.25 - 8.5 + 2 - 4 - 40 - 3 + 7 + 4))
    m.empty.set_value(m.fixed >= 3)
    assert optima(written(m)) is None
    m.empty.deactivate()
    m.unused.bounds = (2, 1)
    assert optima(written(m)) is None


@both_formats
def test_empty_models(written):
    model = pyo.ConcreteModel()
    assert optima(written(model)) == [0, 0]
    model.worth = pyo.Objective(expr=-2.5, sense=pyo.maximize)
    assert optima(written(model)) == [-2.5, -2.5]


@both_formats
def test_numbers_keep_every_bit(written):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(bounds=(1 / 3, 1e9 / 7))
    model.row = pyo.Constraint(expr=(0.1 + 0.2) * model.x >= math.e)
    model.cost = pyo.Objective(expr=math.pi * model.x + math.sqrt(2))
    lp = read_by_highs(written(model)).getLp()
    x = lp.col_names_.index("x")
    assert (lp.col_lower_[x], lp.col_upper_[x]) == (1 / 3, 1e9 / 7)
    assert sorted(lp.col_cost_) == [math.sqrt(2), math.pi]
    assert 0.1 + 0.2 in lp.a_matrix_.value_
    assert math.e in lp.row_lower_


@both_formats
def test_awkward_ids_stay_apart_and_can_be_recovered(written):
    model = pyo.ConcreteModel()
    model.x = pyo.Var(AWKWARD, domain=pyo.NonNegativeIntegers)
    model.least = pyo.Constraint(AWKWARD, rule=lambda m, key: m.x[key] >= AWKWARD.index(key) + 0.5)
    model.cost = pyo.Objective(expr=sum(model.x.values()))
    path = written(model)
    assert optima(path) == twice(sum(range(1, len(AWKWARD) + 1)))
    comments = re.sub(r"\n[*\\] \+", "", path.read_text(encoding="ascii"))
    legend = {name: json.loads(full) for name, full in re.findall(r"^[*\\] (\S+) = (.*)", comments, re.MULTILINE)}
    highs = read_by_highs(path)
    highs.run()
    names = dict(zip(highs.getLp().col_names_, highs.getSolution().col_value, strict=True))
    assert names.pop("constant") == 1
    assert len(names) == len(AWKWARD)
    for name, value in names.items():
        key = AWKWARD[round(value) - 1]
        assert legend[name] == model.x[key].name if "~" in name else unquote(name) == f"x({key})"


@both_formats
def test_names_that_read_as_keywords_or_numbers(written):
    names = ["inflow", "nan", "e1", "e", "free", "end", "st", "bounds", "bin", "max", "RHS", "2x", "constant", "BOUND"]
    names += ["objective", "ONE_VAR_CONSTANT", "general", "a b"]
    model = pyo.ConcreteModel()
    model.part = pyo.Block(["p q"])
    model.part["p q"].y = pyo.Var([(0, 3)], bounds=(5, 9))
    for name in names:
        model.add_component(name, pyo.Var(domain=pyo.Integers, bounds=(2, 9)))
    model.cost = pyo.Objective(expr=1 + sum(model.component_data_objects(pyo.Var)))
    assert optima(written(model)) == twice(6 + 2 * len(names))
    assert "part(p%20q).y(0,3)" in written(model).read_text()


OWN = """
import milebound as mb
def dearer(instance):
    print("building")
    model = mb.formulate(instance, "two-index")
    next(model.component_data_objects(__import__("pyomo.environ").environ.Objective)).expr += 100
    return model
wrapped = mb.Formulation("wrapped", dearer, read=None)
def plan(instance):
    return [["a", "b"]]
def crash(instance):
    return 1 / 0
"""


def test_command(cli, triangle, tmp_path):  # noqa: F811
    status, out, err = cli("export", triangle, "--out", "m.MPS")
    assert (status, out) == (0, "")
    assert f"Chose {find_problem('routing').formulations[0].name}" in err
    assert optima(tmp_path / "m.MPS") == twice(12)
    (tmp_path / "own.py").write_text(OWN)
    for name in ("dearer", "wrapped"):
        assert cli("export", triangle, "--method", f"own.py:{name}", "--out", f"{name}.lp")[:2] == (0, "")
        assert optima(tmp_path / f"{name}.lp") == twice(112)
    assert cli("solve", triangle, "--method", "own.py:dearer", "--json").json["model_objective"] == pytest.approx(112)


@pytest.mark.parametrize(
    ("method", "out", "message"),
    [
        ("search", "m.lp", "search is not a formulation.*two-index"),
        ("two-indx", "m.lp", "Did you mean two-index"),
        ("own.py:plan", "m.lp", "returned list, not a Pyomo model"),
        ("own.py:crash", "m.lp", r"ZeroDivisionError.*own.py, line 12"),
        ("own.py:crash", "nowhere/m.lp", "there is no folder"),
        ("own.py:crash", "m.txt", r"one of \.mps, \.lp"),
    ],
)
def test_refusals_leave_the_old_file(cli, triangle, tmp_path, method, out, message):  # noqa: F811
    (tmp_path / "own.py").write_text(OWN)
    (tmp_path / "m.lp").write_text("old")
    outcome = cli("export", triangle, "--method", method, "--out", out)
    assert outcome.status == 2
    assert re.search(message, outcome.err)
    assert (tmp_path / "m.lp").read_text() == "old"


def test_a_changed_model(triangle, tmp_path):  # noqa: F811
    instance = mb.read(triangle)
    model = mb.formulate(instance, "two-index")
    cost = next(model.component_data_objects(pyo.Objective))
    model.dear = pyo.Constraint(expr=cost.expr >= 13)
    mb.export(instance, model, tmp_path / "m.lp")
    assert optima(tmp_path / "m.lp") == twice(16)
    with pytest.raises(mb.InputError, match="another instance"):
        mb.export(mb.example(), model, tmp_path / "m.lp")
    model.curved = pyo.Constraint(expr=cost.expr**2 >= 1)
    with pytest.raises(mb.InputError, match="curved is not linear"):
        mb.export(instance, model, tmp_path / "m.lp")


def test_solving_a_file_by_hand_leaves_the_master_lp_working(triangle, tmp_path):  # noqa: F811
    mb.export(mb.read(triangle), None, tmp_path / "m.lp")
    plain = read_by_highs(tmp_path / "m.lp")
    plain.resetGlobalScheduler(True)
    plain.setOptionValue("threads", 2)
    assert plain.run() == highspy.HighsStatus.kOk
    assert live_highs(mb.formulate(mb.read(triangle), "two-index")).run() == highspy.HighsStatus.kOk
