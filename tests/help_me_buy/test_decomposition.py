"""The s/f decomposition: its models against enumeration, and its fast routines against its models."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import linear_sum_assignment

import milebound
from milebound.data.errors import UnsupportedError
from milebound.data.help_me_buy.profits import future_gains
from milebound.decomposition.help_me_buy.bound import lagrangian
from milebound.decomposition.help_me_buy.f_columns import FMaster, reduced_profit
from milebound.decomposition.help_me_buy.pricing import NO_FUTURE, FuturePricer, MipFuturePricer, OutOfTime
from milebound.decomposition.help_me_buy.prospects import Prospects, best_matching
from milebound.decomposition.help_me_buy.s_columns import generate_s_columns
from milebound.methods.help_me_buy.decomposition import DECOMPOSITION
from milebound.methods.run import Options, Run
from milebound.models.gateway import solve_model
from milebound.models.help_me_buy.f_columns import FDuals, build_f_master, build_f_pricing
from milebound.models.help_me_buy.m1_equ import build_m1_equ
from milebound.models.help_me_buy.s_columns import SColumn, build_s_master, build_s_pricing
from milebound.runtime.deadlines import Deadline
from tests.help_me_buy.brute_force import optimum, random_instance
from tests.optima import INSTANCES, known_optima


def value_of(model, **options):
    outcome = solve_model(model, deadline=Deadline(), **options)
    assert outcome.status == "optimal"
    return pytest.approx(outcome.objective, abs=1e-5)


def expected_future(instance, distances, couriers, last_orders):
    """The second stage's value when these couriers end at these orders."""
    value = 0.0
    for scenario, lengths in zip(instance.scenarios, distances.future, strict=True):
        gains = future_gains(instance, lengths[last_orders], distances.rate[couriers, None])
        value += scenario.probability * gains[linear_sum_assignment(gains, maximize=True)].sum()
    return value


def whole_pool(prospects):
    return np.ones(prospects.lengths.shape, dtype=bool)


@pytest.mark.parametrize("seed", range(20))
def test_m1_equ_with_all_s_columns_has_the_optimum(seed):
    instance = random_instance(seed)
    prospects = Prospects(instance)
    columns = [c for r in range(len(instance.orders)) for c in prospects.s_columns(r, whole_pool(prospects))]
    model = build_m1_equ(instance, prospects.distances, columns)
    assert optimum(instance) == value_of(model, solver=("highs", "scip")[seed % 2])


@pytest.mark.parametrize("seed", range(20))
def test_generated_s_columns_attain_the_second_stage(seed):
    prospects = Prospects(random_instance(seed))
    couriers, orders = best_matching(prospects.feasible * 1.0)
    expected = 0
    for w, probability in enumerate(prospects.probability):
        found, duals = generate_s_columns(
            prospects, FuturePricer(prospects, Deadline()), w, couriers, orders, Deadline()
        )
        gains = prospects.gains(w, couriers, orders)
        columns = [SColumn(w, couriers[i], orders[i], o, gains[i, o]) for i, o in np.argwhere(found[orders])]
        expected += probability * value_of(build_s_master(couriers.tolist(), len(duals), columns)).expected
    assert expected == pytest.approx(expected_future(prospects.instance, prospects.distances, couriers, orders))


@pytest.mark.parametrize("seed", range(12))
def test_s_pricing_agrees_with_its_model(seed):
    prospects, random = Prospects(random_instance(seed)), np.random.default_rng(seed)
    couriers, orders = np.nonzero(prospects.feasible)
    for w in range(len(prospects.probability)):
        duals, own = random.uniform(0, 3, prospects.lengths.shape[2]), random.uniform(0, 2)
        futures = FuturePricer(prospects, Deadline()).best_futures(w, couriers, orders, duals)
        for k, r, o, gains in zip(couriers, orders, futures, prospects.gains(w, couriers, orders), strict=True):
            benefit, rate = prospects.instance.future_benefit, prospects.distances.rate[k]
            model = build_s_pricing(benefit, rate, prospects.lengths[r, w], own, duals)
            assert (0 if o == NO_FUTURE else gains[o] - duals[o]) - own == value_of(model)


@pytest.mark.parametrize("seed", range(12))
def test_f_pricing_agrees_with_its_model(seed):
    prospects, random = Prospects(random_instance(seed)), np.random.default_rng(seed)
    (couriers, orders), (_, scenarios, futures) = prospects.feasible.shape, prospects.lengths.shape
    pool = random.random(prospects.lengths.shape) < 0.7
    duals = FDuals(*(random.random(shape) for shape in (orders, couriers, (couriers, scenarios), (scenarios, futures))))
    for r in range(orders):
        best = value_of(build_f_pricing(prospects.instance, r, prospects.s_columns(r, pool), duals))
        for pricer in (FuturePricer, MipFuturePricer):
            column = pricer(prospects, Deadline()).best_f_column(r, pool, duals)
            assert (reduced_profit(column, duals) if column else -duals.order[r]) == best


def test_an_unproven_pricing_model_gives_no_column(monkeypatch):
    def stopped_early(model, **options):
        return replace(solve_model(model, **options), status="feasible")

    monkeypatch.setattr("milebound.decomposition.help_me_buy.pricing.solve_model", stopped_early)
    prospects = Prospects(random_instance(1))
    with pytest.raises(OutOfTime):
        MipFuturePricer(prospects, Deadline()).best_f_column(
            0, whole_pool(prospects), FMaster(prospects, Deadline()).duals
        )


@pytest.mark.parametrize("seed", range(20))
def test_the_converged_master_is_its_model_and_meets_the_lagrangian_bound(seed):
    prospects = Prospects(random_instance(seed))
    master, pricer = FMaster(prospects, Deadline()), FuturePricer(prospects, Deadline())
    while master.extend(pricer, whole_pool(prospects), master.duals.future):
        pass
    model, best = build_f_master(prospects.instance, list(master.columns)), optimum(prospects.instance)
    assert master.value == value_of(model, relax=True)
    assert master.value == pytest.approx(lagrangian(prospects, master.duals.future, Deadline()).value, abs=1e-5)
    integer = sum(column.profit for column in master.integer_solution([], "highs", 0))
    assert integer == value_of(model)
    assert integer - 1e-6 <= best <= master.value + 1e-6


@pytest.mark.parametrize("seed", range(60))
def test_no_prices_bring_the_bound_below_the_optimum(seed):
    prospects, random = Prospects(random_instance(seed)), np.random.default_rng(seed)
    best = optimum(prospects.instance)
    for scale in (0, 0.1, 1, 5):
        assert (
            lagrangian(prospects, scale * random.random(prospects.lengths.shape[1:]), Deadline()).value >= best - 1e-9
        )


@pytest.mark.parametrize("steps", [0, 120])
@pytest.mark.parametrize(("seed", "pricing"), [(s, "labelling") for s in range(40)] + [(s, "mip") for s in range(4)])
@pytest.mark.slow
def test_plan_and_bound_enclose_the_optimum(seed, pricing, steps):
    instance = random_instance(seed)
    result, best = (
        milebound.solve(instance, "decomposition", pricing=pricing, subgradient_steps=steps),
        optimum(instance),
    )
    assert best * 0.9965 - 1e-6 <= result.objective <= best + 1e-6
    assert result.bound >= best - 1e-6
    assert "rejected_plans" not in result.statistics


@pytest.mark.parametrize(
    ("path", "best"),
    [row for row in known_optima("help-me-buy") if row.id.startswith(("hot-spot-6", "hot-spot-30", "busy"))],
)
def test_known_optima(path, best):
    result = milebound.solve(milebound.read(path), "decomposition")
    assert result.objective >= best * 0.9965
    assert result.bound >= best - 1e-5


@pytest.mark.parametrize(("path", "best"), [row for row in known_optima("help-me-buy") if "hot-spot-6" in row.id])
def test_the_columns_alone_find_the_plans_that_need_the_future(path, best):
    assert milebound.solve(milebound.read(path), "decomposition", subgradient_steps=0).objective >= best * 0.9965


def test_mip_pricing_leaves_the_first_plan_and_a_start_is_built_on():
    instance = milebound.read(INSTANCES / "help-me-buy/hot-spot-6-2.json")
    result = milebound.solve(
        instance, "decomposition", pricing="mip", iterations=1, pricing_passes=4, subgradient_steps=0
    )
    assert result.statistics["rounds"] == 1
    assert result.objective > result.history[0].objective
    assert milebound.solve(instance, "decomposition", start=result, patience=1).objective >= result.objective


@pytest.mark.parametrize("missing", ["orders", "couriers", "scenarios"])
def test_empty_lists(missing):
    instance = random_instance(1).model_copy(update={missing: ()})
    result = milebound.solve(instance, "decomposition")
    assert (result.status, result.objective) == ("optimal", pytest.approx(optimum(instance)))


def test_a_run_out_of_time_keeps_its_first_plan():
    run = Run(milebound.read(INSTANCES / "help-me-buy/hot-spot-30.json"), Options())
    run.deadline.cancel()
    DECOMPOSITION.solve(run.instance, run)
    assert (run.status, run.bound) == ("feasible", None)


@pytest.mark.parametrize("extension", [{"orders_per_courier": 2}, {"items": True}])
def test_the_extensions_are_refused(extension):
    with pytest.raises(UnsupportedError, match="several"):
        milebound.solve(random_instance(0, **extension), "decomposition")
