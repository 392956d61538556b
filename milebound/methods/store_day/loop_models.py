"""The models of `hybrid` and `auto` that `formulate` gives."""

from collections import defaultdict
from typing import Any

from milebound.data.errors import InputError, UnsupportedError
from milebound.data.fields import TOLERANCE, ClockTime, Record, clock
from milebound.data.plan import Plan
from milebound.data.problems import check_plan, diagnose
from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import Trip, periods, trips_of
from milebound.data.store_day.size import matrix_refusal
from milebound.data.validation.faults import blaming
from milebound.io.reading import as_plan
from milebound.methods.loop_models import LoopModel
from milebound.methods.run import Options
from milebound.methods.store_day.hybrid_steps import driver_paths, period_trips
from milebound.methods.store_day.integrated import FIRST_ITERATIONS
from milebound.methods.store_day.period_routing import PeriodParameters, Router, period_name
from milebound.models.formulation import Model
from milebound.models.store_day import mp_cvrp_tw, staffing, wtap
from milebound.models.store_day.staffing_rules import build_staffing_with_totals
from milebound.runtime.deadlines import Deadline


class PeriodChoice(Record):
    period: ClockTime | None = None
    """Its start. By default the model has every period."""


class TripSource(Record):
    plan: Any = None
    """A valid plan or a result, whose trips the model staffs. By default the day is routed first."""


def _mp_cvrp_tw(day: StoreDayInstance, choice: PeriodChoice) -> Model:
    chosen = periods(day)
    if choice.period is not None:
        starts = ", ".join(clock(period.start) for period in chosen)
        chosen = [period for period in chosen if abs(period.start - choice.period) <= TOLERANCE]
        if not chosen:
            raise InputError(f"period: none with orders starts at {clock(choice.period)}. The starts are: {starts}.")
    if reason := mp_cvrp_tw.size_refusal(chosen):
        advice = f"; take one period at a time, as with period={clock(chosen[0].start)!r}" * (len(chosen) > 1)
        raise UnsupportedError(reason + advice)
    return mp_cvrp_tw.build_mp_cvrp_tw(day, chosen, by_id=True)


def _wtap(day: StoreDayInstance, source: TripSource) -> Model:
    if source.plan is None:
        return wtap.build_wtap_by_id(day, driver_paths(_routed(day, PeriodParameters().period_method, Options())))
    plan, paths = _valid_plan(day, source), defaultdict(list)
    for route, trip in zip((route for route in plan.routes if route.stops), trips_of(day, plan), strict=True):
        paths[route.vehicle].append(trip)
    return wtap.build_wtap_by_id(day, paths)


def _staffing(day: StoreDayInstance, source: TripSource) -> Model:
    if source.plan is None:
        trips = _routed(day, "search", Options(iterations=FIRST_ITERATIONS))
    else:
        trips = trips_of(day, _valid_plan(day, source))
    return build_staffing_with_totals(day, staffing.sole_routings(trips))


def _valid_plan(day: StoreDayInstance, source: TripSource) -> Plan:
    with blaming("plan"):
        plan = as_plan(source.plan)
        if violations := check_plan(day, plan).violations:
            raise InputError("is not valid:\n" + "\n".join(violations))
    return plan


def _routed(day: StoreDayInstance, method: str, options: Options) -> list[Trip]:
    if reason := matrix_refusal(day):
        raise UnsupportedError(f"{reason}; give a result's trips with plan=")
    if cause := diagnose(day):
        raise InputError(f"The day has no plan, and so no trips to staff. {cause}")
    router = Router(periods(day), method, options)
    router.compile()
    router.route(Deadline(options.time_limit))
    for period, result in zip(periods(day), router.results(), strict=True):
        if result.plan is None:
            raise UnsupportedError(f"no trips were found for {period_name(period)}; give some with plan=")
    return period_trips(day, router.results())


LOOP_MODELS = (
    LoopModel(
        mp_cvrp_tw.NAME,
        "The paper's routing model, of the whole day or of one period",
        ("hybrid",),
        _mp_cvrp_tw,
        parameters=PeriodChoice,
    ),
    LoopModel(wtap.NAME, "The paper's choice of a type for each driver", ("hybrid",), _wtap, parameters=TripSource),
    LoopModel(
        staffing.NAME,
        "Each period's trips, their types and the numbers of drivers, chosen together",
        ("auto",),
        _staffing,
        parameters=TripSource,
    ),
)
