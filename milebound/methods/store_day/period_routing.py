"""Routing each period of a day on its own, by any routing method."""

from collections.abc import Sequence

from pydantic import field_validator

from milebound.data.errors import UnsupportedError
from milebound.data.fields import Record, clock
from milebound.data.problems import diagnose
from milebound.data.result import Result
from milebound.data.routing.instance import RoutingInstance
from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import Period, periods
from milebound.data.store_day.size import matrix_refusal
from milebound.data.validation.faults import validated
from milebound.methods import routing
from milebound.methods.engine import compile_search
from milebound.methods.formulations import formulation_method
from milebound.methods.preparing import prepare
from milebound.methods.run import Method, Options, Run
from milebound.models.store_day import mp_cvrp_tw
from milebound.runtime.deadlines import Deadline
from milebound.runtime.parts import share_out

_FALLBACK = "savings"


class PeriodParameters(Record):
    period_method: str = "memetic"

    @field_validator("period_method")
    @classmethod
    def _known(cls, name: str) -> str:
        names = [*(method.name for method in routing.METHODS), mp_cvrp_tw.NAME]
        if name not in names:
            raise ValueError(f"{name!r} is no method for a period; choose from {', '.join(names)}")
        return name


def route_periods(
    day: StoreDayInstance,
    method: str = "memetic",
    *,
    time_limit: float = 60,
    seed: int = 0,
    workers: int | None = None,
    solver: str = "highs",
) -> list[Result]:
    """One routing result for each of `periods(day)`, by any routing method or `mp-cvrp-tw`, in `time_limit` in all.

    Where the method ends without a plan, savings makes one, and the result's statistics name it as `fallback`.
    """
    if reason := matrix_refusal(day):
        raise UnsupportedError(f"The day's periods cannot be routed: {reason}. Solve it with the method auto.")
    given = {"time_limit": time_limit, "seed": seed, "solver": solver}
    options = validated(Options, given if workers is None else given | {"workers": workers})
    router = Router(periods(day), validated(PeriodParameters, {"period_method": method}).period_method, options)
    router.compile()
    router.route(Deadline(time_limit))
    return router.results()


class Router:
    """A run for each period."""

    def __init__(self, chosen: Sequence[Period], name: str, options: Options) -> None:
        self._name, self._options = name, options
        self._methods = {period: _period_method(period, name) for period in chosen}
        self._results: dict[Period, Result] = {}

    def compile(self) -> None:
        for method in list(self._methods.values())[:1]:
            prepare(method)

    def route(self, deadline: Deadline) -> None:
        parts = list(self._methods)
        share_out(self._route, parts, [len(period.orders) for period in parts], deadline, self._options.workers)

    def results(self) -> list[Result]:
        return [self._results[period] for period in self._methods]

    def _route(self, period: Period, deadline: Deadline) -> None:
        method = self._methods[period]
        run = Run(period.routing, self._options, parent=deadline, parameters=method.parameters())
        method.solve(period.routing, run)
        self._results[period] = self._finished(period, run)

    def _finished(self, period: Period, run: Run) -> Result:
        if run.status == "unknown":
            if cause := diagnose(period.routing):
                run.refute(cause)
            else:
                run.statistics["fallback"] = _FALLBACK
                _period_method(period, _FALLBACK).solve(period.routing, run)
        return run.result(self._name)


def _period_method(period: Period, name: str) -> Method[RoutingInstance]:
    if name == mp_cvrp_tw.NAME:
        method = formulation_method(mp_cvrp_tw.period_formulation(period), routing.ENGINE.warm_start, (compile_search,))
    else:
        method = next(method for method in routing.METHODS if method.name == name)
    if reason := method.refusal(period.routing):
        raise UnsupportedError(f"{name} cannot route {period_name(period)}: {reason}. Choose another period method.")
    return method


def period_name(period: Period) -> str:
    return f"the period from {clock(period.start)}"
