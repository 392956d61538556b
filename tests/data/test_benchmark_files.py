import pytest

from milebound.data.errors import InputError
from milebound.data.problems import check_plan, diagnose
from milebound.data.reading import read, read_plan

ROUNDINGS = {"RC208": "trunc1"} | dict.fromkeys(["CMT6", "Golden_1", "Li_21", "tai75a", "X115-HVRP"], "exact")
REFUSED = {
    "BHR101A": "backhauls",
    "cdp101": "pickup and delivery",
    "DepotNotOne": "EDGE_WEIGHT_SECTION is missing",
    "DepotsNotLowerIndices": "node 8",
    "empty": "is empty",
    "lrc206": "pickup and delivery",
    "NoColonSpecification": "has no colon",
    "OkSmallMultipleLoad": "several load dimensions",
    "OkSmallReleaseTimes": "release times",
    "PR01": "VEHICLES_ALLOWED_CLIENTS_SECTION",
    "PR11A": "VEHICLES_MAX_DURATION",
}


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
        else:
            assert read(path).customers


def test_lkh_and_solomon_files_of_one_instance_agree(benchmark_data):
    lkh = read(benchmark_data / "formats/vrplib/lkh-3/CVRPTW/INSTANCES/C101.25.3.vrptw")
    solomon = read(benchmark_data / "solomon/C101.txt", customers=25)
    assert (lkh.customers, lkh.depots, lkh.rounding) == (solomon.customers, solomon.depots, solomon.rounding)


def test_cordeau_files(benchmark_data):
    instances = {path.name: read(path) for path in (benchmark_data / "cordeau").glob("p*")}
    assert (len(instances["p01"].customers), len(instances["p01"].depots)) == (50, 4)
    assert {kind.close for kind in instances["pr01"].vehicles} == {500}
