import csv
import re
import warnings

import pytest
import vrplib

from milebound.data.errors import InputError
from milebound.data.problems import check_plan, diagnose
from milebound.io.reading import parse, read, read_plan
from milebound.io.writing import write

ROUNDINGS = {"RC208": "trunc1"} | dict.fromkeys(["CMT6", "Golden_1", "Li_21", "tai75a", "X115-HVRP"], "exact")
REFUSED = {
    "DepotNotOne": "EDGE_WEIGHT_SECTION is missing",
    "DepotsNotLowerIndices": "node 8",
    "empty": "is empty",
    "NoColonSpecification": "has no colon",
}
# The folders of `more` with solutions: their rounding, and how far the listed values are from exact.
SOLVED = {
    "lilim100": (None, 0.0051),
    "cmt": ("exact", 0.0051),
    "site-dependent": ("exact", 0.02),  # each leg is rounded to a thousandth there
    "multi-trip": ("trunc1", 1e-6),
    "homberger200": (None, 1e-6),
}


@pytest.fixture(autouse=True)
def _without_notes():
    with warnings.catch_warnings(action="ignore", category=UserWarning):
        yield


def checked(solution, rounding=None):
    (path,) = set(solution.parent.glob(solution.stem + ".*")) - {solution}
    instance = read(path, rounding=rounding)
    verdict = check_plan(instance, read_plan(solution, instance))
    assert verdict.violations == (), solution
    assert diagnose(instance) is None
    return verdict.objective


def stated_cost(solution):
    return float(solution.read_text().split()[-1])


@pytest.mark.parametrize("folder", ["solomon", "cvrplib", "homberger"])
def test_published_solutions_pass_at_their_stated_cost(benchmark_data, folder):
    solutions = sorted((benchmark_data / folder).glob("*.sol"))
    assert solutions
    for solution in solutions:
        assert checked(solution) == pytest.approx(stated_cost(solution), abs=1e-6), solution


def test_solutions_in_every_dialect_recompute(benchmark_data):
    solutions = {path.stem: path for path in (benchmark_data / "formats").glob("*/*.sol")}
    costs = {name: checked(path, ROUNDINGS.get(name)) for name, path in solutions.items()}
    # These two state no cost; the sums are read off their matrices.
    assert costs.pop("OkSmall") == (1544 + 1992 + 1965) + (1931 + 818 + 1475)
    assert costs.pop("OkSmallMultipleDepots") == (1944 + 1965) + (1427 + 818 + 1594)
    # This one is stated in thousandths, with each leg rounded.
    assert costs.pop("X115-HVRP") == pytest.approx(stated_cost(solutions["X115-HVRP"]) / 1000, rel=1e-6)
    assert costs == pytest.approx({name: stated_cost(solutions[name]) for name in costs}, abs=0.005)


def test_every_dialect_is_read_or_refused_by_name(benchmark_data):
    files = [p for p in (benchmark_data / "formats").rglob("*") if p.is_file() and p.suffix not in (".sol", ".md")]
    assert REFUSED.keys() < {path.stem for path in files}
    for path in files:
        if path.stem in REFUSED:
            with pytest.raises(InputError, match=REFUSED[path.stem]):
                read(path)
        elif path.stem not in ("lrc206", "cdp101"):  # which have tests of their own
            assert_same_as_vrplib_reads(path)


def columns(load, instance):
    return load if instance.dimensions == (None,) else [(load or {}).get(name, 0) for name in instance.dimensions]


def assert_same_as_vrplib_reads(path):
    """Most files have no solution to recompute, so their numbers are compared with the package's own reading."""
    instance = read(path)
    solomon = "CUST NO." in path.read_text()
    theirs = vrplib.read_instance(path, "solomon" if solomon else "vrplib", compute_edge_weights=False)
    sites = sorted((*instance.depots, *instance.customers), key=lambda site: int(site.id))
    assert len(sites) == theirs.get("dimension", len(theirs.get("node_coord", ()))), path
    ours = {
        "node_coord": [[site.x, site.y] for site in sites],
        "time_window": [[site.open, site.close] for site in sites],
        "demand": [columns(getattr(site, "demand", 0) or getattr(site, "collect", 0), instance) for site in sites],
        "release_time": [getattr(site, "release", 0) for site in sites],
        "prize": [getattr(site, "penalty", 0) or 0 for site in sites],
        "service_time": [getattr(site, "service", 0) for site in sites],
        "edge_weight": instance.matrix and [list(row) for row in instance.matrix.distance],
        "depot": [int(depot.id) for depot in instance.depots],
        "capacity": [columns(kind.capacity, instance) for kind in instance.vehicles for _ in range(kind.count or 1)],
    }
    for_all = {
        "service_time": {c.service for c in instance.customers},
        "capacity": {k.capacity for k in instance.vehicles},
    }
    ours["vehicles_max_duration"] = [kind.max_duration for kind in instance.vehicles for _ in range(kind.count or 1)]
    for_all["vehicles_max_duration"] = set(ours["vehicles_max_duration"])
    for_all |= {key: {kind.close for kind in instance.vehicles} for key in ["distance", "vehicles_max_distance"]}
    for name in theirs.keys() & (ours.keys() | for_all.keys()):
        if hasattr(theirs[name], "tolist"):
            assert ours[name] == theirs[name].tolist(), (path, name)
        else:
            assert for_all[name] == {theirs[name]}, (path, name)
    if "vehicles" in theirs:
        assert sum(kind.count for kind in instance.vehicles) == theirs["vehicles"], path


def test_the_one_solution_without_an_instance_is_read_whole(benchmark_data):
    formats = benchmark_data / "formats"
    (path,) = set(formats.rglob("*.sol")) - set(formats.glob("*/*.sol"))
    fleet = {"depots": [{"id": "0", "x": 0, "y": 0}], "vehicles": [{"id": "van", "depot": "0"}]}
    routes = read_plan(path, parse({"problem": "routing", "customers": [], **fleet})).routes
    assert len(routes) == len(re.findall(r"(?m)^Route", path.read_text()))
    assert sorted(int(stop) for route in routes for stop in route.stops) == list(range(1, 524))


def test_lkh_and_solomon_files_of_one_instance_agree(benchmark_data):
    lkh = read(benchmark_data / "formats/vrplib/lkh-3/CVRPTW/INSTANCES/C101.25.3.vrptw")
    solomon = read(benchmark_data / "solomon/C101.txt", customers=25)
    assert (lkh.customers, lkh.depots, lkh.rounding) == (solomon.customers, solomon.depots, solomon.rounding)


def test_cordeau_files(benchmark_data):
    instances = {path.name: read(path) for path in (benchmark_data / "cordeau").glob("p*")}
    assert (len(instances["p01"].customers), len(instances["p01"].depots)) == (50, 4)
    assert {kind.close for kind in instances["pr01"].vehicles} == {500}


def listed(folder):
    """Each instance file of a folder of `more`, with its row of values."""
    if not folder.is_dir():
        pytest.skip(f"the benchmark folder more/{folder.name} is absent")
    files = {path.stem: path for path in folder.iterdir() if path.suffix not in (".sol", ".csv")}
    rows = list(csv.DictReader((folder / "values.csv").read_text().splitlines()))
    assert rows
    return [(files[row["name"]], row) for row in rows]


@pytest.mark.parametrize("folder", SOLVED)
def test_further_solutions_recompute_and_round_trip(benchmark_data, folder, tmp_path):
    rounding, tolerance = SOLVED[folder]
    for path, row in listed(benchmark_data / "more" / folder):
        instance = read(path, rounding=rounding)
        plan = read_plan(path.with_suffix(".sol"), instance)
        verdict = check_plan(instance, plan)
        fleet_cost = 10_000 * int(row["vehicles"]) if folder == "lilim100" else 0
        assert verdict.violations == (), path
        assert verdict.objective - fleet_cost == pytest.approx(float(row["value"]), abs=tolerance), path
        write(plan, tmp_path / "again.sol", instance)
        assert read_plan(tmp_path / "again.sol", instance) == plan, path


@pytest.mark.parametrize(("folder", "field"), [("cordeau-duration", "close"), ("cordeau-tw", "max_duration")])
def test_cordeau_limits_are_as_listed(benchmark_data, folder, field):
    for path, row in listed(benchmark_data / "more" / folder):
        instance = read(path)
        fleet = [(kind.count, getattr(kind, field)) for kind in instance.vehicles]
        assert fleet == [(int(row["vehicles_per_depot"]), float(row["max_duration"]))] * int(row["depots"]), path
        assert len(instance.customers) == int(row["customers"]), path


def test_backhauls_are_as_listed(benchmark_data):
    for path, row in listed(benchmark_data / "more" / "backhauls"):
        instance = read(path)
        lines, backs = int(row["linehauls"]), int(row["backhauls"])
        assert sum(customer.collect > 0 for customer in instance.customers) == backs, path
        assert sum(arcs.count(None) for arcs in instance.matrix.distance) == backs * lines + backs, path


def test_two_formats_of_a_li_and_lim_instance_agree(benchmark_data):
    original = {path.stem: path for path, _ in listed(benchmark_data / "more" / "lilim100")}["lrc206"]
    ours, theirs = read(original), read(benchmark_data / "formats/pyvrp/lrc206.vrp")
    assert (ours.depots, ours.shipments, ours.customers) == (theirs.depots, theirs.shipments, theirs.customers)


def test_simultaneous_amounts_are_told_apart(benchmark_data):
    """Its deliveries are the demands of Solomon's C101, from which it was made."""
    both = read(benchmark_data / "formats/vrplib/lkh-3/VRPSPDTW/INSTANCES/cdp101.vrpspdtw").customers
    plain = read(benchmark_data / "solomon/C101.txt").customers
    assert tuple(customer.model_copy(update={"collect": 0}) for customer in both) == plain
    assert [customer.collect for customer in both[:3]] == [30, 10, 10]
