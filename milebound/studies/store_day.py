"""The experiments of the store-day paper's §4.2 and §4.3, on generated days or on the user's own."""

from collections import Counter
from pathlib import Path

from milebound.data.errors import InputError
from milebound.data.fields import clock
from milebound.data.generating import generate
from milebound.data.result import Result
from milebound.data.routing.instance import RoutingInstance
from milebound.data.store_day.instance import StoreDayInstance
from milebound.data.store_day.periods import periods
from milebound.data.validation.faults import suggestion
from milebound.io.reading import read
from milebound.studies.study import Figures, Grid, Plot, Point, Study

_COMMITMENTS = (15, 20, 25, 30, 35, 40, 45)
_LABELS = {
    "objective": "total cost",
    "transport": "transport cost",
    "employment": "employment cost",
    "score": "service score",
    "on_time": "on time",
    "gap": "proven gap",
    "commitment": "commitment time (min)",
}


def _read_day(file: Path) -> StoreDayInstance:
    day = read(file)
    if not isinstance(day, StoreDayInstance):
        raise InputError(f"{file}: is a {day.problem} instance, and this study needs a store's day")
    return day


def _day(point: Point, seed: int, file: Path | None) -> StoreDayInstance:
    if file is not None:
        return _read_day(file)
    day = generate("store-day", seed=seed, orders=point["orders"])
    assert isinstance(day, StoreDayInstance)
    return day


def _periods_by_start(day: StoreDayInstance) -> dict[str, RoutingInstance]:
    return {clock(period.start): period.routing for period in periods(day)}


def _period(point: Point, seed: int, file: Path | None) -> RoutingInstance:
    known, start = _periods_by_start(_day(point, seed, file)), str(point["period"]).zfill(5)
    if start not in known:
        raise InputError(f"period: none with orders starts at {point['period']}{suggestion(start, known)}")
    return known[start]


def _period_grid(file: Path) -> Grid:
    return {"period": list(_periods_by_start(_read_day(file)))}


def _period_measures(period: RoutingInstance, result: Result) -> Figures:
    return {"period_orders": len(period.customers), "trips": sum(bool(route.stops) for route in result.routes)}


def _with_strategy(point: Point, seed: int, file: Path | None) -> StoreDayInstance:
    """Strategy k hires from the first k workforce types."""
    day, strategy = _day(point, seed, file), point["strategy"]
    if strategy not in range(1, len(day.workforce) + 1):
        raise InputError(f"strategy: must be a number of workforce types, 1 to {len(day.workforce)}, not {strategy!r}")
    return day.replace(workforce=day.workforce[: int(strategy)])


def _strategy_grid(file: Path) -> Grid:
    return {"strategy": range(1, len(_read_day(file).workforce) + 1)}


def _with_commitment(point: Point, seed: int, file: Path | None) -> StoreDayInstance:
    return _with_strategy(point, seed, file).replace(commitment=point["commitment"], bin_by="delivered")


def _commitment_grid(file: Path) -> Grid:
    if undated := [order.id for order in _read_day(file).orders if order.delivered is None]:
        raise InputError(f"{file}: this study bins orders by `delivered`, which order {undated[0]!r} lacks")
    return {"commitment": _COMMITMENTS, **_strategy_grid(file)}


def _day_measures(day: StoreDayInstance, result: Result) -> Figures:
    details, costs = result.details, result.details["costs"]
    hired = Counter(driver["type"] for driver in details["drivers"])
    return {
        "transport": costs["transport"],
        "employment": costs["fixed"] + costs["per_order"],
        "score": details["score"],
        "on_time": details["on_time"],
        "drivers": hired.total(),
        **{f"drivers_{kind.id}": hired[kind.id] for kind in day.workforce},
    }


STUDIES = [
    Study(
        name="store-day-periods",
        problem="store-day",
        summary="Routing methods, period by period",
        instance=_period,
        grid={"orders": (2380,), "period": [clock(start) for start in range(8 * 60 + 30, 22 * 60, 30)]},
        file_grid=_period_grid,
        seeds=1,
        methods=("auto", "memetic", "two-index"),
        time_limit=4,
        measures=_period_measures,
        true_gap=True,
        plot=Plot(
            x="period",
            y=("objective", "true_gap", "seconds"),
            labels={"period": "period's start", "objective": "transport cost", "true_gap": "gap to the best bound"},
        ),
    ),
    Study(
        name="store-day-strategies",
        problem="store-day",
        summary="Hiring from the first one, two or three workforce types",
        instance=_with_strategy,
        grid={"orders": (2380,), "strategy": (1, 2, 3)},
        file_grid=_strategy_grid,
        methods=("auto", "hybrid"),
        time_limit=20,
        measures=_day_measures,
        plot=Plot(
            x="strategy",
            y=("drivers_*", "employment", "score", "on_time"),
            kind="bar",
            labels=_LABELS,
            percent=("on_time",),
        ),
    ),
    Study(
        name="store-day-commitment",
        problem="store-day",
        summary="Costs against the commitment time, for each hiring strategy",
        instance=_with_commitment,
        grid={"orders": (2380,), "commitment": _COMMITMENTS, "strategy": (1, 2, 3)},
        file_grid=_commitment_grid,
        seeds=1,
        time_limit=20,
        measures=_day_measures,
        plot=Plot(x="commitment", y=("transport", "employment", "objective", "gap"), series="strategy", labels=_LABELS),
    ),
]
