"""No part of a user's model is lost on its way to a solver."""

import highspy
import pyomo.environ as pyo
import pytest
from pyomo.core.base.block import BlockData, declare_custom_block
from pyomo.gdp import Disjunction
from pyomo.network import Arc, Port

import milebound as mb
from milebound.models.gateway import solve_model
from milebound.models.gateway.model_file import model_text
from milebound.runtime.deadlines import Deadline


@pytest.fixture(params=["highs", "scip"])
def solve(request):
    return lambda model, **options: solve_model(model, solver=request.param, deadline=Deadline(30), **options)


def vans(domain, needed, **limits):
    model = pyo.ConcreteModel()
    model.allowed = domain
    model.vans = pyo.Var(domain=model.allowed, **limits)
    model.enough = pyo.Constraint(expr=model.vans >= needed)
    model.cost = pyo.Objective(expr=model.vans)
    return model


HOLED = [
    (lambda: vans(pyo.Set(initialize=[0, 5, 6]), 2), 5),
    (lambda: vans(pyo.RangeSet(0, 10, 5), 5.5), 10),
    (lambda: vans(pyo.RangeSet(0.5, 3.5), 1), 1.5),
    (lambda: vans(pyo.Set(initialize=[0.5, 1.5, 2.5]), 1), 1.5),
    (lambda: vans(pyo.RangeSet(0, None, 4), 9), 12),
    (lambda: vans(pyo.RangeSet(0, 20, 4), 0, bounds=(5, 17)), 8),
    (lambda: vans(pyo.Set(initialize=[0]) | pyo.RangeSet(5, 10, 0), 2), 5),
    (lambda: vans(pyo.Set(initialize=[0]) | pyo.RangeSet(5, 10, 0), 6.25), 6.25),
    (lambda: vans(pyo.Integers - pyo.Set(initialize=[-3, -2]), -3.5, bounds=(-9, 9)), -1),
]


@pytest.mark.parametrize(("build", "optimum"), HOLED)
def test_a_domain_with_holes_is_kept(solve, build, optimum):
    model = build()
    outcome = solve(model)
    assert (outcome.status, outcome.bound) == ("optimal", pytest.approx(optimum))
    assert model.vans.value == pytest.approx(optimum) and model.nvariables() == 1


@pytest.mark.parametrize("suffix", [".lp", ".mps"])
def test_a_domain_with_holes_is_exported(suffix, tmp_path):
    for build, optimum in HOLED:
        (file := tmp_path / f"model{suffix}").write_text(model_text(build(), suffix))
        highs = highspy.Highs()
        highs.silent()
        highs.readModel(str(file))
        highs.run()
        assert highs.getObjectiveValue() == pytest.approx(optimum)


def test_domains_that_leave_nothing_or_cannot_be_stated(solve):
    assert solve(vans(pyo.Set(initialize=[0, 5, 6]), 0, bounds=(1, 4))).status == "infeasible"
    assert solve(vans(pyo.Set(initialize=[0, 5, 6]), 2), relax=True).bound == pytest.approx(2)
    with pytest.raises(mb.UnsupportedError, match=r"vans .* finite bounds"):
        solve(vans(pyo.Integers - pyo.Set(initialize=[2]), 2))
    with pytest.raises(mb.UnsupportedError, match=r"vans .* not a number"):
        solve(vans(pyo.Set(initialize=[1, "many"]), 0))


@declare_custom_block("Shift", new_ctype=True)
class ShiftData(BlockData):
    pass


def test_a_block_of_its_own_type_is_refused_while_it_is_active(solve):
    model = vans(pyo.RangeSet(0, 9), 2)
    model.night = Shift()  # noqa: F821 - declare_custom_block defines it
    model.night.more = pyo.Constraint(expr=model.vans >= 4)
    with pytest.raises(mb.UnsupportedError, match="night is a component of type Shift"):
        solve(model)
    model.night.deactivate()
    assert solve(model).bound == pytest.approx(2)


def test_arcs_and_disjunctions_are_refused_until_they_are_transformed(solve):
    model = vans(pyo.RangeSet(0, 9), 2)
    model.drivers = pyo.Var(bounds=(4, 9))
    model.out, model.into = Port(initialize={"n": model.vans}), Port(initialize={"n": model.drivers})
    model.link = Arc(source=model.out, destination=model.into)
    with pytest.raises(mb.UnsupportedError, match="link is a component of type Arc"):
        solve(model)
    pyo.TransformationFactory("network.expand_arcs").apply_to(model)
    assert solve(model).bound == pytest.approx(4)
    model.either = Disjunction(expr=[[model.vans <= 1], [model.vans >= 7]])
    with pytest.raises(mb.UnsupportedError, match="Disjunct"):
        solve(model)
    pyo.TransformationFactory("gdp.bigm").apply_to(model)
    assert solve(model).bound == pytest.approx(7)


@pytest.mark.parametrize("sign", [1, -1])
@pytest.mark.parametrize("unit", [1, 1e6, 1e-4])
def test_duals_and_reduced_costs_are_the_objectives_slopes(solve, sign, unit):
    model = pyo.ConcreteModel()
    model.x, model.y, model.z = (pyo.Var(bounds=(0, None)) for _ in range(3))
    model.spare = pyo.Var(domain=pyo.Binary)
    model.need = pyo.Constraint(expr=model.x + model.y + model.z >= 5 * unit)
    model.most = pyo.Constraint(expr=model.x <= 2 * unit)
    model.off = pyo.Constraint(expr=model.x <= 0)
    model.off.deactivate()
    cost = 2 * model.x + 3 * model.y + 7 * model.z + model.spare
    model.cost = pyo.Objective(expr=sign * cost, sense=pyo.minimize if sign == 1 else pyo.maximize)
    model.dual, model.rc = pyo.Suffix(direction=pyo.Suffix.IMPORT), pyo.Suffix(direction=pyo.Suffix.IMPORT_EXPORT)
    solve(model, relax=True)
    assert {row.name: sign * dual for row, dual in model.dual.items()} == pytest.approx({"need": 3, "most": -1})
    assert {v.name: sign * rc for v, rc in model.rc.items()} == pytest.approx({"x": 0, "y": 0, "z": 4, "spare": 1})
    model.z.fix(0)
    solve(model, relax=True)
    assert model.z not in model.rc and model.y in model.rc
    solve(model)
    assert not model.dual and not model.rc
