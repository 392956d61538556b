"""The paper's two pricing models in a user's hands: what `formulate` gives, and how a changed one is taken back."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from functools import partial

import numpy as np

from milebound.data.errors import InputError
from milebound.data.fields import Record
from milebound.data.mixed_fleet.instance import MixedFleetInstance
from milebound.data.mixed_fleet.network import vehicle_classes
from milebound.data.network import Network
from milebound.data.validation.faults import blaming
from milebound.decomposition.pricing.users_models import UsersModels
from milebound.methods.loop_models import LoopModel
from milebound.methods.mixed_fleet.route_model import COSTS_ARE_FIXED, RouteModel
from milebound.methods.run import Run
from milebound.models.formulation import Model
from milebound.models.gateway.parts import split_program
from milebound.models.gateway.program import Program, compile_model
from milebound.models.lazy_pyomo import pyo
from milebound.models.mixed_fleet.fleet_pricing import build_fleet_pricing, fleet_pricing_refusal
from milebound.models.mixed_fleet.time_rows import Times
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

_MODEL_PARTS = ("vehicles", "stops", "vehicle", "job_dual", "vehicle_dual")
_BLOCK_PARTS = ("delta", "gamma", "used", "visits", "capacity")


class _Parameters(Record):
    times: Times = "flow"


def _build(instance: MixedFleetInstance, parameters: _Parameters, occasional: bool) -> Model:
    return build_fleet_pricing(instance, occasional, parameters.times)


PRICING_MODELS: list[LoopModel[MixedFleetInstance]] = [
    LoopModel(
        f"{kind}-pricing",
        f"The paper's pricing problem, with a block for each {kind} vehicle: its rows say which routes exist",
        ("branch-and-price", "column-generation", "dive", "auto"),
        partial(_build, occasional=kind == "occasional"),
        parameters=_Parameters,
        refusal=partial(fleet_pricing_refusal, occasional=kind == "occasional"),
    )
    for kind in ("occasional", "dedicated")
]


def users_models(instance: MixedFleetInstance, network: Network, run: Run) -> UsersModels | None:
    """For each class of the network whose pricing model the user has changed."""
    changes, found = run.changes, {}
    for kind in PRICING_MODELS:
        if kind.name not in changes:
            continue
        given = changes.given(kind.name)
        if len(given) > 1:
            raise InputError(f"models: {kind.name}: is given twice")
        model = given[0].model if given else changes.applied(kind.name, kind.build(instance, _Parameters()))
        with blaming(kind.name):
            blocks = _blocks(model)
            programs = split_program(_compiled(model, instance), blocks)
        for block, program in zip(blocks, programs, strict=True):
            found[block.graph.vehicle] = RouteModel(kind.name, block, program, run.options.solver)
    # A changed master gives each of several identical vehicles a class, and they still share a block.
    block_of = {vehicle.id: k for k, alike in enumerate(vehicle_classes(instance)) for vehicle in alike}
    classes = vehicle_classes(instance, apart=network.class_count == len(block_of))
    by_class = {k: found[block_of[alike[0].id]] for k, alike in enumerate(classes) if block_of[alike[0].id] in found}
    return UsersModels(by_class, run.deadline) if by_class else None


def _blocks(model: Model) -> list[Model]:
    _require_parts(model, _MODEL_PARTS)
    for vehicle in model.vehicles:
        if vehicle not in model.vehicle or not model.vehicle[vehicle].active:
            raise InputError(f"vehicle[{vehicle}] is switched off. To keep the vehicle at home, fix its `used` at 0.")
        _require_parts(block := model.vehicle[vehicle], _BLOCK_PARTS)
        if loose := [delta for delta in block.delta.values() if not (delta.fixed or delta.is_integer())]:
            raise InputError(f"{loose[0].name} must stay binary, since a column is one whole route")
    return [model.vehicle[vehicle] for vehicle in model.vehicles]


def _require_parts(block: Model, parts: tuple[str, ...]) -> None:
    if missing := [part for part in parts if block.component(part) is None]:
        raise InputError(f"{block.name} has lost its {missing[0]}, which the loop needs")


def _compiled(model: Model, instance: MixedFleetInstance) -> Program:
    """With the routes' costs as its objective, once it is certain that the duals would be all that is added to them."""
    _require_rows_without_duals(model)
    with _telling_duals(model):
        program = compile_model(model, Deadline(), relax=False, nonlinear=True)
        costs, credits = _objective_as_built(model, instance, program)
    if program.nonlinear_rows:
        raise InputError(f"{program.constraints[min(program.nonlinear_rows)].name} is not linear")
    fixed = np.array([variable.fixed for variable in program.variables])
    wanted = costs - credits
    own = np.append(program.cost[~fixed], program.offset)
    same = np.allclose(own, np.append(wanted[~fixed], wanted[fixed] @ program.lower[fixed]), rtol=1e-10, atol=1e-10)
    if not (same and program.linear and program.sign == 1):
        name = next((each.name for each in model.component_data_objects(pyo.Objective, active=True)), "reduced_cost")
        raise InputError(f"the objective {name} is not the reduced cost that formulate() gave. {COSTS_ARE_FIXED}")
    return replace(program, cost=costs, offset=0.0)


def _objective_as_built(model: Model, instance: MixedFleetInstance, program: Program) -> tuple[Floats, Floats]:
    """For each column: its cost, and what revenue and the present duals take off that."""
    costs: dict[int, float] = {}
    credits: dict[int, float] = {}
    revenue = {task.id: task.revenue for task in instance.tasks}
    for vehicle, block in model.vehicle.items():
        costs |= {id(variable): cost for variable, cost in block.original_cost}
        credits |= {id(block.visits[job]): dual.value + revenue.get(job, 0) for job, dual in model.job_dual.items()}
        credits[id(block.used)] = model.vehicle_dual[vehicle].value
    columns = [id(variable) for variable in program.variables]
    return np.array([costs.get(j, 0.0) for j in columns]), np.array([credits.get(j, 0.0) for j in columns])


@contextmanager
def _telling_duals(model: Model) -> Iterator[None]:
    """Duals that all differ and are not zero, so that any other use of them in the objective shows."""
    duals = _duals(model)
    before = [dual.value for dual in duals]
    try:
        for number, dual in enumerate(duals):
            dual.set_value(2.5 + number)
        yield
    finally:
        for dual, value in zip(duals, before, strict=True):
            dual.set_value(value)


def _require_rows_without_duals(model: Model) -> None:
    from pyomo.core.expr import identify_mutable_parameters

    duals = set(map(id, _duals(model)))
    uses = [(row, row.expr) for row in model.component_data_objects(pyo.Constraint, active=True)]
    uses += [(v, bound) for v in model.component_data_objects(pyo.Var) for bound in (v.lower, v.upper)]
    for user, expression in uses:
        if hasattr(expression, "is_expression_type") and duals & set(map(id, identify_mutable_parameters(expression))):
            raise InputError(
                f"{user.name} uses a dual, but which routes exist cannot depend on the duals. "
                "To steer the search by them, write a pricing routine."
            )


def _duals(model: Model) -> list[Model]:
    return [*model.job_dual.values(), *model.vehicle_dual.values()]
