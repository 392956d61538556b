"""The value of the stochastic solution and of perfect information: (41) and (42) of the help-me-buy paper."""

import math
from typing import Literal, NamedTuple

from milebound.data.errors import ContradictionError, InputError
from milebound.data.fields import Instance, Record
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.data.plan import Plan
from milebound.data.validation.subclasses import refuse_added_fields
from milebound.methods.solve import check, solve
from milebound.studies.help_me_buy.mean_value import mean_value_problem, with_own_ids

_DECLINE_ALL = Plan(routes=())


class InformationValues(Record):
    """Expected profits over all scenarios: F1 (`optimum`), F2 (`mean_value`) and F3 (`perfect_information`).

    `vss` is F1 - F2 and `evpi` is F3 - F1. Unless `proven`, each profit is that of checked plans, but may not be the
    best, and the two differences may be wrong either way.
    """

    format_version: Literal[1] = 1
    instance: str | None = None
    scenarios: int
    scenarios_used: int
    optimum: float
    mean_value: float
    perfect_information: float
    optimum_first_stage: float
    mean_value_first_stage: float
    perfect_information_first_stage: float
    vss: float
    evpi: float
    proven: bool


class _Profit(NamedTuple):
    total: float
    first_stage: float


def value_of_information(
    instance: Instance, *, scenarios_used: int | None = None, time_limit: float = 60, solver: str = "highs"
) -> InformationValues:
    """What planning with scenarios gains over planning with their mean, and what knowing the future would add.

    With `scenarios_used`, F1's plan is made for the first so many scenarios and valued on all; F2 and F3 stay as they
    are. `time_limit` is for each solve, of which there are two, and one more for each scenario.
    """
    if not isinstance(instance, HelpMeBuyInstance):
        given = f"a {instance.problem} instance" if isinstance(instance, Instance) else type(instance).__name__
        raise InputError(f"the value of information needs a help-me-buy instance, not {given}")
    refuse_added_fields(instance)
    seen = instance if scenarios_used is None else _first_scenarios(instance, scenarios_used)
    statuses = []

    def best(problem: HelpMeBuyInstance, start: Plan) -> Plan:
        result = solve(problem, start=start, time_limit=time_limit, solver=solver)
        if result.interrupted:
            raise KeyboardInterrupt
        statuses.append(result.status)
        return Plan(routes=result.routes)

    # Each solve starts from the plan before it, so that F3 >= F1 >= F2 holds even at a time limit.
    if instance.scenarios:
        mean_plan = with_own_ids(instance, best(mean_value_problem(instance), _DECLINE_ALL))
        plan = best(seen, mean_plan if len(seen.scenarios) == len(instance.scenarios) else _DECLINE_ALL)
    else:
        plan = mean_plan = best(instance, _DECLINE_ALL)
    optimum, mean = _profit(instance, plan), _profit(instance, mean_plan)
    total, first_stage = optimum
    for scenario in instance.scenarios:
        if scenario.probability > 0:
            certain = instance.replace(scenarios=[scenario.model_copy(update={"probability": 1.0})])
            informed, blind = _profit(certain, best(certain, plan)), _profit(certain, plan)
            total += scenario.probability * (informed.total - blind.total)
            first_stage += scenario.probability * (informed.first_stage - blind.first_stage)
    return InformationValues(
        instance=instance.name,
        scenarios=len(instance.scenarios),
        scenarios_used=len(seen.scenarios),
        optimum=optimum.total,
        mean_value=mean.total,
        perfect_information=total,
        optimum_first_stage=optimum.first_stage,
        mean_value_first_stage=mean.first_stage,
        perfect_information_first_stage=first_stage,
        vss=optimum.total - mean.total,
        evpi=total - optimum.total,
        proven=all(status == "optimal" for status in statuses),
    )


def _first_scenarios(instance: HelpMeBuyInstance, count: int) -> HelpMeBuyInstance:
    available = len(instance.scenarios)
    if type(count) is not int or not 0 <= count <= available:
        raise InputError(f"scenarios_used: must be a whole number from 0 to the instance's {available}, not {count!r}")
    first = instance.scenarios[:count]
    share = math.fsum(scenario.probability for scenario in first)
    if first and share == 0:
        raise InputError(f"scenarios_used: the first {count} of the scenarios have no probability; use more")
    return instance.replace(scenarios=[s.model_copy(update={"probability": s.probability / share}) for s in first])


def _profit(instance: HelpMeBuyInstance, plan: Plan) -> _Profit:
    verdict = check(instance, plan)
    if not verdict.valid or verdict.objective is None:
        raise ContradictionError(f"A plan is valid under some scenarios and not under others: {verdict.violations}")
    return _Profit(verdict.objective, verdict.details["profit"]["first_stage"])
