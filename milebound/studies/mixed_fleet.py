"""The experiments of the mixed-fleet paper's §4.3 and §5.3."""

from collections import Counter
from functools import partial

from milebound.data.errors import InputError
from milebound.data.generating import generate
from milebound.data.mixed_fleet.instance import MixedFleetInstance
from milebound.data.result import Result
from milebound.data.validation.faults import suggestion
from milebound.studies.sources import file_grid, generated_only, generated_or_read
from milebound.studies.study import Figures, Grid, Plot, Point, Study

_PROBLEM = "mixed-fleet"
_SIZE = {"customers": (24,), "tasks": (5,)}
_RATES = {
    "dedicated": {"dedicated_cost": 0.3, "occasional_cost": 0.35},
    "occasional": {"dedicated_cost": 0.35, "occasional_cost": 0.3},
}
_LABELS = {
    "objective": "total cost",
    "gap": "proven gap",
    "true_gap": "gap to the best bound",
    "accepted": "tasks accepted",
    "occasional_share": "customers on occasional vehicles",
    "cheaper": "cheaper:",
    "separation": "distance between the centres",
    "stocking": "share of depots stocking a customer",
}
_PERCENT = ("gap", "true_gap", "occasional_share")


def _generated(point: Point, seed: int) -> MixedFleetInstance:
    """`cheaper` and `vehicles` stand for two of the generator's parameters each; the rest are its own."""
    parameters = dict(point)
    if "cheaper" in parameters:
        if (fleet := parameters.pop("cheaper")) not in _RATES:
            raise InputError(f"cheaper: there is no fleet {fleet!r}{suggestion(str(fleet), _RATES)}")
        parameters |= _RATES[fleet]
    if "vehicles" in parameters:
        if type(count := parameters.pop("vehicles")) is not int or count < 3 or count % 3:
            raise InputError(f"vehicles: must be 3, 6, 9 and so on, two dedicated to one occasional, not {count!r}")
        parameters |= {"dedicated": 2 * count // 3, "occasional": count // 3}
    instance = generate(_PROBLEM, seed=seed, **parameters)
    assert isinstance(instance, MixedFleetInstance)
    return instance


def _measures(instance: MixedFleetInstance, result: Result) -> Figures:
    routes = [route for route in result.details["routes"] if route["stops"]]
    used = Counter(route["fleet"] for route in routes)
    served = Counter(route["fleet"] for route in routes for visit in route["visits"] if visit["kind"] == "customer")
    return {
        **result.details["costs"],
        "accepted": len(result.details["accepted"]),
        "dedicated_used": used["dedicated"],
        "occasional_used": used["occasional"],
        "occasional_share": served["occasional"] / served.total() if served else None,
    }


def _analysis(
    name: str, summary: str, grid: Grid, y: tuple[str, ...] = ("objective", "occasional_share", "gap")
) -> Study:
    """The first parameter of the grid is the one that is analysed."""
    return Study(
        name=f"mixed-fleet-{name}",
        problem=_PROBLEM,
        summary=summary,
        instance=partial(generated_only, _PROBLEM, _generated),
        grid={**grid, **_SIZE},
        time_limit=20,
        measures=_measures,
        plot=Plot(next(iter(grid)), y, "cheaper" if "cheaper" in grid else "method", labels=_LABELS, percent=_PERCENT),
    )


STUDIES = [
    Study(
        name="mixed-fleet-methods",
        problem=_PROBLEM,
        summary="Mixed-fleet methods against the best proven bound",
        instance=partial(generated_or_read, _PROBLEM, _generated),
        grid={"customers": (8, 16, 24), "tasks": (5,), "depots": (3,), "dedicated": (6,), "occasional": (4,)},
        file_grid=file_grid,
        methods=("auto", "search", "compact", "dive", "swarm", "capacity-cost", "cost-capacity"),
        time_limit=20,
        measures=_measures,
        true_gap=True,
        plot=Plot(y=("objective", "true_gap", "seconds"), kind="bar", labels=_LABELS, percent=_PERCENT),
    ),
    _analysis(
        "vehicles",
        "Cost against the number of vehicles, two dedicated to one occasional",
        {"vehicles": (9, 12, 15, 18), "cheaper": tuple(_RATES)},
    ),
    _analysis("depots", "Cost against the number of depots", {"depots": (1, 2, 3, 4, 5, 6), "cheaper": tuple(_RATES)}),
    _analysis(
        "depot-radius",
        "Cost against the radius of the depots' circle",
        {"depot_radius": (1, 2, 3, 4, 5, 6), "customer_radius": (5,)},
    ),
    _analysis(
        "customer-radius",
        "Cost against the radius of the customers' region",
        {"customer_radius": (1, 2, 3, 4, 5, 6), "depot_radius": (3,)},
    ),
    _analysis(
        "separation",
        "Cost and solving time against the distance between the customers' and the depots' regions",
        {"separation": (0, 2, 4, 6, 8, 10), "customer_radius": (5,), "depot_radius": (4,)},
        y=("objective", "seconds", "gap"),
    ),
    _analysis(
        "stocking",
        "Cost against the share of depots that stock a customer's goods",
        {"stocking": (0.25, 0.5, 0.75, 1.0), "depots": (4,), "cheaper": tuple(_RATES)},
    ),
]
