"""The experiments of the cooperative paper's §4.4 and §5."""

from pathlib import Path

from milebound.data.cooperative.instance import CooperativeInstance
from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.result import Result
from milebound.data.validation.faults import suggestion
from milebound.io.examples import example
from milebound.io.reading import read
from milebound.studies.sources import read_problem
from milebound.studies.study import Figures, Grid, Plot, Point, Study, Trial

_CASES = {"simulation": "cooperative", "chongqing": "cooperative-chongqing"}
_SCENARIOS: Grid = {"scenario": ("I", "II", "III", "IV")}
_INCENTIVES: Grid = {"compensation": (0.05, 0.1, 0.15, 0.2), "flexibility": (1.1, 1.3, 1.5), "scenario": ("III",)}
_LABELS = {
    "van_cost": "C1+C2+C3",
    "shopper_pay": "C4",
    "total": "total cost",
    "matches": "shoppers matched",
    "gap": "proven gap",
    "compensation": "compensation ρ",
    "flexibility": "flexibility ε",
    "best_known_gap": "gap to the best known",
    "paper_gap": "the paper's gap",
}

# The best known distance and the paper's own by GA-SA, as Ge, Liang, Jin and Song (2023) print them in Tables 2 and 3
# (CC BY 4.0). They take the former from Solomon's pages, and have none for R202 with 100 customers.
_PRINTED: dict[str, dict[int, tuple[float | None, float]]] = {
    "C101": {50: (362.4, 368.66), 100: (827.3, 864.1)},
    "C102": {50: (361.4, 364.67), 100: (827.3, 838.7)},
    "C201": {50: (360.2, 360.68), 100: (589.1, 589.1)},
    "C202": {50: (360.2, 361.48), 100: (589.1, 589.1)},
    "R101": {50: (1044, 1144.71), 100: (1637.7, 1658.9)},
    "R102": {50: (909, 975.05), 100: (1466.6, 1623.6)},
    "R201": {50: (791.9, 797.20), 100: (1143.2, 1206.7)},
    "R202": {50: (698.5, 704.99), 100: (None, 1159.4)},
    "RC101": {50: (944, 949.10), 100: (1619.8, 1697.0)},
    "RC102": {50: (822.5, 826.84), 100: (1457.4, 1498.6)},
    "RC201": {50: (684.8, 693.21), 100: (1261.8, 1261.8)},
    "RC202": {50: (613.6, 615.07), 100: (1092.3, 1104.7)},
}


def _case(point: Point, seed: int, file: Path | None) -> Instance:
    """Every parameter but `case` is a field of the instance."""
    settings = dict(point)
    if file is not None:
        instance = read_problem("cooperative", file)
    elif (case := settings.pop("case")) in _CASES:
        instance = example(_CASES[case])
    else:
        raise InputError(f"case: there is no published case {case!r}{suggestion(str(case), _CASES)}")
    return instance.replace(**settings)


def _costs(instance: CooperativeInstance, result: Result) -> Figures:
    costs, late = result.details["costs"], result.details["late_requests"]
    return {
        "vans": result.details["vans"],
        "van_cost": costs["C1"] + costs["C2"] + costs["C3"],
        "shopper_pay": costs["C4"],
        "late_pay": late["pay"],
        "denial_cost": late["denial_cost"],
        "total": result.details["realised_cost"],
        "matches": sum(route["stops"] for route in result.details["routes"] if route["fleet"] == "shopper"),
        "late_matches": len(late["matches"]),
        "denied": len(late["denied"]),
    }


def _solomon(point: Point, seed: int, folder: Path | None) -> Instance:
    name = point["instance"]
    if folder is None or not folder.is_dir():
        raise InputError("this study needs the folder that holds Solomon's instances, C101.txt and so on, as its file")
    paths = [path for path in sorted(folder.iterdir()) if path.name.lower() == f"{name}.txt".lower()]
    if not paths:
        raise InputError(f"{folder}: holds no {name}.txt")
    return read(paths[0], customers=point["customers"])


def _against_the_paper(trial: Trial) -> Figures:
    result = trial.solve()
    if result.objective is None:
        raise RuntimeError(f"no plan: {result.reason}")
    printed = _PRINTED.get(str(trial.point["instance"]).upper(), {})
    best, paper = printed.get(trial.point["customers"], (None, None))
    return {
        **{name: getattr(result, name) for name in ("status", "objective", "bound", "gap", "seconds")},
        "best_known": best,
        "best_known_gap": round(result.objective / best - 1, 12) if best else None,  # a plot would enlarge noise
        "paper": paper,
        "paper_gap": paper / best - 1 if best and paper else None,
    }


STUDIES = [
    Study(
        name="cooperative-scenarios",
        problem="cooperative",
        summary="Costs with neither forecast nor shoppers (I), the forecast (II), both (III) and shoppers (IV)",
        instance=_case,
        grid={"case": tuple(_CASES), **_SCENARIOS},
        file_grid=lambda file: _SCENARIOS,
        seeds=1,
        methods=("auto", "three-stage"),
        time_limit=15,
        measures=_costs,
        plot=Plot(
            "scenario",
            ("vans", "van_cost", "shopper_pay", "late_pay", "denial_cost", "total"),
            kind="bar",
            labels=_LABELS,
        ),
    ),
    Study(
        name="cooperative-incentives",
        problem="cooperative",
        summary="Cost against the shoppers' compensation and flexibility",
        instance=_case,
        grid={"case": tuple(_CASES), **_INCENTIVES},
        file_grid=lambda file: _INCENTIVES,
        seeds=1,
        time_limit=15,
        measures=_costs,
        plot=Plot("compensation", ("total", "vans", "matches", "gap"), "flexibility", labels=_LABELS),
    ),
    Study(
        name="cooperative-solomon",
        problem="cooperative",
        summary="GA-SA on Solomon's instances, against the best known values in Ge et al. (2023)",
        instance=_solomon,
        grid={"instance": tuple(_PRINTED), "customers": (50, 100)},
        seeds=5,
        methods=("ga-sa",),
        trial=_against_the_paper,
        plot=Plot(
            "instance",
            ("best_known_gap", "paper_gap"),
            kind="bar",
            labels=_LABELS,
            percent=("best_known_gap", "paper_gap"),
        ),
    ),
]
