"""The methods that replay a day under a policy. They prove no bound."""

from collections.abc import Callable
from typing import Any, Literal, Self

from pydantic import field_serializer, model_validator

from milebound.data.dispatch.instance import DispatchInstance
from milebound.data.fields import Record
from milebound.heuristics.dispatch.decision import Policy
from milebound.heuristics.dispatch.dispatcher import Dispatcher, NoRoadError
from milebound.heuristics.dispatch.policies import Balanced, Myopic, PricedPolicy, Proactive
from milebound.heuristics.dispatch.rerouting import compile_rerouting
from milebound.heuristics.dispatch.simulator import replay
from milebound.methods.dispatch.changed_rerouting import replay_changed
from milebound.methods.run import Method, Run

_HURRIED_SECONDS_AN_ORDER = 0.001


class _Rerouted(Record):
    reroute: Literal["compiled", "milp"] = "compiled"


class _AutoParameters(_Rerouted, PricedPolicy):
    policy: Callable[..., Any] | None = None
    """A user's own function, which decides instead."""

    @field_serializer("policy")
    def _by_name(self, policy: object) -> str | None:
        return None if policy is None else str(getattr(policy, "__name__", type(policy).__name__))

    @model_validator(mode="after")
    def _prices_or_policy(self) -> Self:
        if self.policy is not None and (prices := sorted(self.model_fields_set & set(PricedPolicy.model_fields))):
            raise ValueError(f"{', '.join(prices)}: has no effect on a policy of your own")
        return self


class _BalancedParameters(_Rerouted, Balanced):
    pass


class _MyopicParameters(_Rerouted, Myopic):
    pass


class _ProactiveParameters(_Rerouted, Proactive):
    pass


def _method(name: str, summary: str, parameters: type[Record]) -> Method[DispatchInstance]:
    def solve(day: DispatchInstance, run: Run) -> None:
        own = getattr(run.parameters, "policy", None)
        # A day has no plan before its end, but a user's code may never get there.
        run.needs_answer = own is None and not run.changes
        replay_day(day, run, name, run.parameters if own is None else own)

    return Method(name, summary, exact=False, solve=solve, kernels=(compile_rerouting,), parameters=parameters)


def replay_day(day: DispatchInstance, run: Run, name: str, policy: Policy) -> None:
    if run.changes:
        replay_changed(day, run, name, policy)
        return
    reroute = getattr(run.parameters, "reroute", "compiled")
    # After its deadline the dispatcher still has to finish the day, by a cheap rule.
    left = run.deadline.remaining
    deadline = run.deadline.within(max(left / 2, left - _HURRIED_SECONDS_AN_ORDER * len(day.orders)))
    dispatcher = Dispatcher(day, policy, reroute=reroute, solver=run.options.solver, deadline=deadline)
    try:
        run.offer(replay(day, dispatcher), name)
    except NoRoadError as error:
        run.explain(f"{error}. Earlier choices may have led there.")
    finally:
        run.statistics.update(dispatcher.statistics)
        if hurried := run.statistics["hurried_decisions"]:
            run.statistics["note"] = f"Stopped early: a cheap rule, not the policy, assigned the last {hurried} jobs."
            run.remark(run.statistics["note"])


AUTO = _method(
    "auto", "Live dispatch by the change in a courier's ε, with prices on late jobs and workload.", _AutoParameters
)
BALANCED = _method(
    "balanced", "Live dispatch by the paper's scheme: a near-best ε, then responsiveness.", _BalancedParameters
)
MYOPIC = _method("myopic", "Live dispatch to the courier with the largest ε.", _MyopicParameters)
PROACTIVE = _method(
    "proactive", "Live dispatch by a near-best ε, then equity and dispersion (our reading).", _ProactiveParameters
)
