"""The decomposition's models by name, and which changes to them it can take."""

from collections.abc import Iterator
from typing import Any

from pydantic import Field

from milebound.data.errors import InputError
from milebound.data.fields import Id, Record
from milebound.data.help_me_buy.distances import Distances
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.data.help_me_buy.profits import beyond_m1
from milebound.data.validation.faults import suggestion
from milebound.decomposition.help_me_buy.changed_models import ChangedStages
from milebound.methods.loop_models import LoopModel
from milebound.methods.run import Run
from milebound.models.formulation import Model
from milebound.models.gateway.program import OutOfTime
from milebound.models.help_me_buy.f_columns import build_open_f_master
from milebound.models.help_me_buy.loop_models import build_named_stage1, build_order_pricing, build_scenario_pricing
from milebound.models.help_me_buy.s_columns import build_open_s_master
from milebound.models.help_me_buy.spelling import names_in_use, spelled
from milebound.models.help_me_buy.stages import too_large
from milebound.models.lazy_pyomo import pyo

_MOST_AGGREGATES = 300_000
_DUALS = {"courier_dual", "future_dual", "purchase_dual"}


class _WhichScenario(Record):
    scenario: int = Field(default=0, ge=0, description="The scenario's position in the instance")


class _WhichOrder(Record):
    order: Id | None = Field(default=None, description="The order's id; by default the first order")


def _number(instance: HelpMeBuyInstance, which: Record) -> int:
    if isinstance(which, _WhichScenario) and which.scenario >= len(instance.scenarios):
        raise InputError(f"scenario: is {which.scenario}, but they are numbered 0 to {len(instance.scenarios) - 1}")
    if isinstance(which, _WhichOrder) and which.order is not None:
        if which.order not in (ids := [order.id for order in instance.orders]):
            raise InputError(f"order: there is no order {which.order!r}{suggestion(which.order, ids)}")
        return ids.index(which.order)
    return getattr(which, "scenario", 0)


def _refusal(instance: HelpMeBuyInstance) -> str | None:
    if not (instance.orders and instance.couriers):
        return "it needs an order and a courier"
    futures, offers = (
        sum(map(len, parts)) for parts in ((s.orders for s in instance.scenarios), (o.offers for o in instance.orders))
    )
    count = futures * (len(instance.couriers) + len(instance.orders)) + offers * len(instance.couriers)
    large = f"the masters would need about {count:,} variables; the limit is {_MOST_AGGREGATES:,}"
    return (
        beyond_m1(instance) or too_large(instance, second_stage=False) or (large if count > _MOST_AGGREGATES else None)
    )


def _scenario_refusal(instance: HelpMeBuyInstance) -> str | None:
    return _refusal(instance) or (None if instance.scenarios else "it has no scenario")


_HOME = ("decomposition",)
STAGE_1 = LoopModel[HelpMeBuyInstance](
    "stage-1",
    "The first stage alone, (16)",
    (*_HOME, "stage-1"),
    lambda instance, _: build_named_stage1(instance),
    refusal=_refusal,
)
S_MASTER = LoopModel[HelpMeBuyInstance](
    "s-master",
    "One scenario's master over s-columns, (18)-(21)",
    _HOME,
    lambda instance, which: build_open_s_master(instance, _number(instance, which)),
    parameters=_WhichScenario,
    refusal=_scenario_refusal,
)
S_PRICING = LoopModel[HelpMeBuyInstance](
    "s-pricing",
    "A courier's best future order in one scenario, (22)-(23)",
    _HOME,
    lambda instance, which: build_scenario_pricing(instance, _number(instance, which)),
    parameters=_WhichScenario,
    refusal=_scenario_refusal,
)
F_MASTER = LoopModel[HelpMeBuyInstance](
    "f-master",
    "The master over f-columns, (31)-(38)",
    _HOME,
    lambda instance, _: build_open_f_master(instance),
    refusal=_refusal,
)
F_PRICING = LoopModel[HelpMeBuyInstance](
    "f-pricing",
    "One order's best courier, store and future orders, (39)-(40)",
    _HOME,
    lambda instance, which: build_order_pricing(instance, Distances.of(instance), _number(instance, which)),
    parameters=_WhichOrder,
    refusal=_refusal,
)
LOOP_MODELS = (STAGE_1, S_MASTER, S_PRICING, F_MASTER, F_PRICING)


def changed_stages(instance: HelpMeBuyInstance, run: Run) -> ChangedStages:
    """The run's changed models, once each has been found fit for the loop."""
    checked = {kind.name: list(_changed(kind, instance, run)) for kind in LOOP_MODELS}
    found = {name: {number: model for number, model, _ in models} for name, models in checked.items()}
    return ChangedStages(
        instance,
        stage1=found["stage-1"].get(0),
        f_master=found["f-master"].get(0),
        s_masters=found["s-master"],
        s_pricing=found["s-pricing"],
        f_pricing=found["f-pricing"],
        revalued=frozenset(r for r, _, revalued in checked["f-pricing"] if revalued),
    )


def _changed(
    kind: LoopModel[HelpMeBuyInstance], instance: HelpMeBuyInstance, run: Run
) -> Iterator[tuple[int, Model, bool]]:
    """Each model with the number of its scenario or order, and whether its objective has changed."""
    given: list[tuple[Model | None, Any]] = list(run.changes.given(kind.name))
    if kind.name in run.changes.functions:
        each: dict[type[Record], list[Record]] = {
            _WhichScenario: [_WhichScenario(scenario=w) for w in range(len(instance.scenarios))],
            _WhichOrder: [_WhichOrder(order=order.id) for order in instance.orders],
        }
        given = [(None, which) for which in each.get(kind.parameters, [Record()])]
    seen = set()
    for model, which in given:
        if run.deadline.passed:
            raise OutOfTime
        if (number := _number(instance, which)) in seen:
            raise InputError(f"{kind.name}: is given twice")
        seen.add(number)
        theirs = run.changes.applied(kind.name, kind.build(instance, which)) if model is None else model
        for fault in _faults(theirs, ours := kind.build(instance, which)):
            raise InputError(f"{kind.name}: {fault}")
        yield number, theirs, _objectives(theirs) != _objectives(ours)


def _objectives(model: Model) -> list[list[Any]]:
    return [spelled(objective.expr, "paid") for objective in model.component_data_objects(pyo.Objective, active=True)]


def _faults(model: Model, ours: Model) -> Iterator[str]:
    """The loop's columns are legal errands, so it could not honour a change that allows anything else."""
    for component in ours.component_objects((pyo.Var, pyo.Param, pyo.Constraint)):
        if component.local_name == "future_once":  # the checker does not read the second stage
            continue
        theirs = model.component(component.local_name)
        known = dict(theirs.items()) if getattr(theirs, "ctype", None) is component.ctype else {}
        for index, part in component.items():
            if index not in known:
                yield f"{part.name} has been removed, but the loop needs it"
            elif component.ctype is pyo.Param and known[index].value != part.value:
                yield f"the loop sets {part.name}, so leave it as it is, and change the objective or add a row"
            elif component.ctype is not pyo.Param and not _as_tight(known[index], part):
                yield (
                    f"{part.name} keeps a plan legal, so it may be tightened, but not loosened, rewritten or "
                    "deactivated. Add a row of your own, or change the instance."
                )
    if (paid := ours.component("paid")) is not None:
        yield from _misused_duals(model, spelled(paid.expr))


def _as_tight(theirs: Any, ours: Any) -> bool:
    if ours.is_variable_type():
        same = theirs.fixed or theirs.domain is ours.domain or theirs.is_integer() or not ours.is_integer()
        (low, high), (least, most) = (theirs.value,) * 2 if theirs.fixed else theirs.bounds, ours.bounds
    else:
        (low, body, high), (least, our_body, most) = (row.to_bounded_expression(True) for row in (theirs, ours))
        same = theirs.active and spelled(body) == spelled(our_body)
    above = least is None or (low is not None and low >= least)
    return bool(same and above and (most is None or (high is not None and high <= most)))


def _misused_duals(model: Model, paid: list[Any]) -> Iterator[str]:
    """A column's value, and whether it is allowed, must not depend on the duals of the moment."""
    if model.component("paid") is None or spelled(model.paid.expr) != paid:
        yield "paid is what the master charges, so leave it as it is, and change profit or the objective"
    for part, names in names_in_use(model):
        if duals := names & _DUALS:
            yield f"{part.name} uses {min(duals)}, but the duals may appear only in the objective, as paid"
