"""The table of problems: each one's instance class, checker and diagnosis."""

from collections.abc import Callable
from typing import Any, NamedTuple

from milebound.data.cooperative import check as cooperative_check
from milebound.data.cooperative import diagnosis as cooperative_diagnosis
from milebound.data.cooperative.instance import CooperativeInstance
from milebound.data.dispatch import check as dispatch_check
from milebound.data.dispatch.instance import DispatchInstance
from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.help_me_buy import check as help_me_buy_check
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.data.mixed_fleet import check as mixed_fleet_check
from milebound.data.mixed_fleet import diagnosis as mixed_fleet_diagnosis
from milebound.data.mixed_fleet.instance import MixedFleetInstance
from milebound.data.plan import Plan
from milebound.data.routing import check as routing_check
from milebound.data.routing import diagnosis as routing_diagnosis
from milebound.data.routing.instance import RoutingInstance
from milebound.data.store_day import check as store_day_check
from milebound.data.store_day import diagnosis as store_day_diagnosis
from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.validation.faults import suggestion
from milebound.data.validation.subclasses import refuse_added_fields
from milebound.data.verdict import Verdict


class Problem(NamedTuple):
    instance: type[Instance]
    check: Callable[[Any, Plan], Verdict]
    diagnose: Callable[[Any], str | None] | None = None


PROBLEMS: dict[str, Problem] = {
    "routing": Problem(RoutingInstance, routing_check.check, routing_diagnosis.infeasibility),
    "store-day": Problem(StoreDayInstance, store_day_check.check, store_day_diagnosis.infeasibility),
    "mixed-fleet": Problem(MixedFleetInstance, mixed_fleet_check.check, mixed_fleet_diagnosis.infeasibility),
    "help-me-buy": Problem(HelpMeBuyInstance, help_me_buy_check.check),
    "cooperative": Problem(CooperativeInstance, cooperative_check.check, cooperative_diagnosis.infeasibility),
    "dispatch": Problem(DispatchInstance, dispatch_check.check),
}


def instance_class(problem: object) -> type[Instance]:
    if not isinstance(problem, str) or problem not in PROBLEMS:
        cause = "is missing" if problem is None else f"there is no problem {problem!r}"
        raise InputError(f"problem: {cause}{suggestion(str(problem or ''), PROBLEMS)}")
    return PROBLEMS[problem].instance


def require_instance(value: object) -> None:
    if not isinstance(value, Instance):
        raise InputError(f"expected an instance, not {type(value).__name__}; read() and parse() make one")
    refuse_added_fields(value)


def check_plan(instance: Instance, plan: Plan) -> Verdict:
    """The plan's broken rules and true value, from the instance alone."""
    return PROBLEMS[instance.problem].check(instance, plan)


def diagnose(instance: Instance) -> str | None:
    """A proven reason why the instance has no plan, if a cheap test finds one."""
    diagnosis = PROBLEMS[instance.problem].diagnose
    return diagnosis(instance) if diagnosis else None
