"""M1, (1)-(15): one store and one delivery for each courier. M3 is the same with couriers who are still busy."""

from milebound.data.help_me_buy.distances import Distances
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.data.help_me_buy.profits import beyond_m1, purchase_plan
from milebound.data.plan import Plan
from milebound.models.formulation import Formulation, Model
from milebound.models.help_me_buy import stages
from milebound.models.lazy_pyomo import pyo


def _build(instance: HelpMeBuyInstance) -> Model:
    model, distances = pyo.ConcreteModel(name="help-me-buy"), Distances.of(instance)
    now = stages.add_first_stage(model, instance, distances)
    later = stages.add_second_stage(model, instance, distances, model.beta)
    model.profit = pyo.Objective(expr=now + later, sense=pyo.maximize)  # (1)
    return model


def _load(model: Model, instance: HelpMeBuyInstance, plan: Plan) -> None:
    stages.load_first_stage(model, stages.plan_choices(instance, plan))


def _read(model: Model, instance: HelpMeBuyInstance) -> Plan:
    return purchase_plan(instance, stages.read_first_stage(model, instance))


def _m3_refusal(instance: HelpMeBuyInstance) -> str | None:
    reason = beyond_m1(instance)
    return f"{reason}, which needs a model with routes, such as m4" if reason else stages.too_large(instance)


def _m1_refusal(instance: HelpMeBuyInstance) -> str | None:
    busy = (f"courier {c.id!r} is busy at first, which needs m3" for c in instance.couriers if c.available_at)
    return _m3_refusal(instance) or next(busy, None)


M1 = Formulation(
    "m1",
    _build,
    _read,
    _load,
    summary="The paper's two-stage model, with its products linearised.",
    refusal=_m1_refusal,
)
M3 = Formulation(
    "m3", _build, _read, _load, summary="The paper's M1 with couriers who are still busy.", refusal=_m3_refusal
)
