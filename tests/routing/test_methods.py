import pytest

import milebound as mb
from tests.optima import assert_proves, known_optima, with_solvers
from tests.routing.brute_force import optimum, random_instance


@pytest.mark.parametrize(("path", "best"), known_optima("routing"))
@pytest.mark.parametrize(("method", "solver"), [("auto", "highs"), ("auto", "scip"), ("branch-and-price", "highs")])
def test_known_optima(path, best, method, solver):
    assert_proves(mb.solve(mb.read(path), method, pricing="labelling", solver=solver), best)


@pytest.mark.parametrize(("path", "best", "solver"), with_solvers(known_optima("routing"), first="scip"))
@pytest.mark.slow
def test_known_optima_with_pricing_by_mip(path, best, solver):
    assert_proves(mb.solve(mb.read(path), "branch-and-price", pricing="mip", solver=solver, time_limit=300), best)


@pytest.mark.parametrize("method", ["auto", "branch-and-price", "column-generation", "search", "savings", "sweep"])
def test_bound_and_plan_enclose_the_enumerated_optimum(method):
    feasible = planned = reached = 0
    for seed in range(40):
        instance = random_instance(seed)
        best, result = optimum(instance), mb.solve(instance, method, iterations=300)
        assert "rejected_plans" not in result.statistics
        if method in ("auto", "branch-and-price"):
            assert_proves(result, best)
        elif best is None:
            assert result.plan is None
        else:
            assert result.status != "infeasible"
            assert result.bound <= best + 1e-6 if method == "column-generation" else result.bound is None
            assert method == "sweep" if result.plan is None else result.objective >= best - 1e-6, seed
        if best is not None:
            feasible += 1
            planned += result.plan is not None
            reached += result.objective == pytest.approx(best)
    assert feasible > 30 and planned >= feasible - 1  # missing arcs and few vehicles defeat the sweep once
    assert reached >= (0.5 if method in ("savings", "sweep") else 0.9) * feasible


@pytest.mark.parametrize("seconds", [0.001, 0.3, 1.5])
def test_stopped_at_any_moment_the_default_has_a_plan_and_a_valid_bound(benchmark_data, seconds):
    result = mb.solve(mb.read(benchmark_data / "solomon" / "RC104.txt"), time_limit=seconds)
    assert 0 < result.bound <= 1132.3 <= result.objective + 1e-6


def test_r101_is_proven(benchmark_data):
    assert_proves(mb.solve(mb.read(benchmark_data / "solomon" / "R101.txt")), 1637.7)


def test_ctrl_c_returns_what_there_is():
    def interrupt(update):
        if getattr(update, "moved", None) == "plan":
            raise KeyboardInterrupt

    result = mb.solve(mb.example(), progress=interrupt)
    assert result.interrupted
    assert mb.check(mb.example(), result).objective == result.objective
    assert result.bound < result.objective


def test_a_start_is_kept_and_check_measures_it():
    instance = mb.example()
    rough, best = mb.solve(instance, "savings"), mb.solve(instance)
    assert mb.solve(instance, "sweep", start=best).objective == best.objective
    verdict = mb.check(instance, rough, bound=True)
    assert verdict.bound == pytest.approx(best.objective)
    assert verdict.gap == pytest.approx(1 - best.objective / rough.objective, abs=1e-6)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"method": "two-idnex"}, "Did you mean two-index"),
        ({"time_limit": -1}, "time_limit"),
        ({"solver": "gurobi"}, "solver"),
        ({"start": {"routes": []}}, "start: the plan is not valid"),
    ],
)
def test_bad_options_are_named(options, message):
    with pytest.raises(mb.InputError, match=message):
        mb.solve(mb.example(), **options)


def test_a_bound_beyond_a_checked_plan_is_never_reported():
    from milebound.methods.run import Options, Run

    instance = mb.example()
    run = Run(instance, Options())
    value = run.offer(mb.solve(instance, "savings").plan, "savings").objective
    with pytest.raises(mb.ContradictionError):
        run.prove(value * 1.001, "a faulty method")
