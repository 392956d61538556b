"""Changed models in the decomposition, against M1 with the same change."""

import math
from random import Random

import pyomo.environ as pyo
import pytest

import milebound as mb
from milebound.data.errors import InputError
from milebound.methods.help_me_buy import changed
from milebound.models.gateway import solve_model
from milebound.runtime.deadlines import Deadline
from tests.help_me_buy.brute_force import optimum, random_instance
from tests.optima import INSTANCES

NAMES = ("stage-1", "s-master", "s-pricing", "f-master", "f-pricing")
SLOW = pytest.mark.slow


@pytest.fixture(scope="module")
def batch():
    return mb.read(INSTANCES / "help-me-buy/hot-spot-6-2.json")


@pytest.fixture
def by_columns_alone(monkeypatch):
    """As on a large instance, where the integer master cannot have every part and so proves nothing."""
    monkeypatch.setattr(changed, "_FEW_PARTS", 0)


def truth(instance, change):
    model = mb.formulate(instance, "m3")
    change(model)
    outcome = solve_model(model, deadline=Deadline())
    assert outcome.status in ("optimal", "infeasible")
    return outcome.objective


def row(model, expression):
    model.add_component(f"row{model.nconstraints()}", pyo.Constraint(expr=expression))


def bonus(model, expression):
    objective = next(model.component_data_objects(pyo.Objective, active=True))
    objective.set_value(objective.expr + expression)


def taken(m1, scenario=None, courier=None):
    return sum(x for (w, _, k), x in m1.gamma.items() if scenario in (None, w) and courier in (None, k))


def after(m1, order):
    return sum(x for (_, _, r, _), x in m1.epsilon.items() if r == order)


def no_future_beyond(most):
    def change(model):
        row(model, sum(model.rate * model.length[o] * model.gamma[o] for o in model.gamma) <= most)

    return change


def no_future_beyond_in_m1(instance, most):
    def change(m1):
        for (w, o, r, k), epsilon in m1.epsilon.items():
            length = math.dist(instance.orders[r].point, instance.scenarios[w].orders[o].point)
            if instance.couriers[k].cost_per_distance * length > most:
                epsilon.setub(0)

    return change


def fee(model, used):
    model.hired = pyo.Var(within=pyo.Binary)
    row(model, used <= model.hired)
    bonus(model, -0.7 * model.hired)


CHANGES = {
    "a stage-1 row": (
        "stage-1",
        lambda m: row(m, sum(m.accepts.values()) <= 1),
        lambda m: row(m, sum(m.beta.values()) <= 1),
    ),
    "a stage-1 objective": (
        "stage-1",
        lambda m: bonus(m, -2 * sum(m.busy.values())),
        lambda m: bonus(m, -2 * sum(m.beta.values())),
    ),
    "an s-master row": ("s-master", lambda m: row(m, sum(m.taken.values()) <= 1), lambda m: row(m, taken(m, 0) <= 1)),
    "a looser s-master limit": (
        "s-master",
        lambda m: m.future_once.deactivate(),
        lambda m: [limit.deactivate() for (w, _), limit in m.one_courier.items() if w == 0],
    ),
    "an s-master objective": (
        "s-master",
        lambda m: bonus(m, 8 * sum(m.taken.values())),
        lambda m: bonus(m, 2 * taken(m, 0)),
    ),
    "an s-pricing row": (
        "s-pricing",
        lambda m: row(m, sum(m.gamma.values()) <= m.is_courier["k0"]),
        lambda m: row(m, taken(m, 0, 1) + taken(m, 0, 2) <= 0),
    ),
    "an s-pricing objective": (
        "s-pricing",
        lambda m: bonus(m, 8 * sum(m.gamma.values()) + 4),
        lambda m: bonus(m, 2 * taken(m, 0) + sum(m.beta.values())),
    ),
    "an f-master row that no start keeps": (
        "f-master",
        lambda m: row(m, sum(m.accepts[r] for r in ("r3", "r4")) == 2),
        lambda m: row(m, sum(m.beta[r, k] for r in (3, 4) for k in m.K) == 2),
    ),
    "an f-master limit": (
        "f-master",
        lambda m: m.courier_once["k1"].set_value(m.busy["k1"] <= 0),
        lambda m: row(m, sum(m.beta[r, 1] for r in m.R) <= 0),
    ),
    "an f-master variable": (
        "f-master",
        lambda m: fee(m, sum(m.taken.values()) / 12),
        lambda m: fee(m, taken(m) / 12),
    ),
    "an f-pricing row": (
        "f-pricing",
        lambda m: [row(m, sum(m.serves.values()) == 1), row(m, sum(m.takes.values()) <= 1)],
        lambda m: [row(m, sum(m.beta[4, k] for k in m.K) == 1), row(m, after(m, 4) <= 1)],
    ),
    "an f-pricing objective": (
        "f-pricing",
        lambda m: m.profit.set_value(m.profit.expr + 20 * m.serves["k0"] - 1),
        lambda m: bonus(m, 20 * m.beta[4, 0] - 1),
    ),
}
QUICK = ("a stage-1 row", "an s-master row", "an s-pricing row", "an f-master limit", "an f-pricing row")


@pytest.mark.parametrize("case", [pytest.param(case, marks=() if case in QUICK else SLOW) for case in CHANGES])
def test_a_changed_model_changes_the_result(batch, by_columns_alone, case):
    name, change, in_m1 = CHANGES[case]
    model = mb.formulate(batch, name, **({"order": "r4"} if name == "f-pricing" else {}))
    best = truth(batch, in_m1)
    change(model)
    result = mb.solve(batch, model)
    assert best != pytest.approx(optimum(batch))
    assert result.model_objective == pytest.approx(best)
    assert best - 1e-6 <= result.model_bound
    assert result.bound is None
    if result.model_status != "optimal":
        assert result.columns.attrs["converged"]
        assert result.model_bound <= result.columns.attrs["value"] + 1e-6


@SLOW
@pytest.mark.parametrize("name", NAMES)
def test_an_unchanged_model_gives_the_unchanged_result(batch, name):
    result = mb.solve(batch, mb.formulate(batch, name))
    assert result.model_status == "optimal"
    assert (result.objective, result.model_objective) == pytest.approx((optimum(batch),) * 2)


@SLOW
def test_a_function_changes_each_model_and_no_forbidden_column_is_supplied(batch):
    result = mb.solve(batch, "decomposition", models={"s-pricing": no_future_beyond(2)})
    assert result.model_objective == pytest.approx(truth(batch, no_future_beyond_in_m1(batch, 2)))
    orders, couriers = ({x.id: x for x in records} for records in (batch.orders, batch.couriers))
    costs = [
        couriers[c.vehicle].cost_per_distance * math.dist(orders[c.stops[0]].point, batch.scenarios[w].orders[o].point)
        for c in result.columns.itertuples()
        for w, o in c.futures
    ]
    assert 0 < max(costs) <= 2


def random_changes(instance, random):
    """A row and a term for each model, and the same in M1."""
    r, k = random.randrange(len(instance.orders)), random.randrange(len(instance.couriers))
    order, courier, store = instance.orders[r].id, instance.couriers[k].id, instance.orders[r].offers[0].store
    a, b, c = (random.uniform(-3, 3) for _ in range(3))
    count, chance = random.randint(0, 2), instance.scenarios[0].probability
    pairs = {
        "stage-1": (lambda m: bonus(m, a * m.buys[order, store, courier]), lambda m: bonus(m, a * m.theta[r, 0, k])),
        "s-master": (lambda m: row(m, sum(m.taken.values()) == count), lambda m: row(m, taken(m, 0) == count)),
        "s-pricing": (
            lambda m: [row(m, sum(m.gamma.values()) >= m.is_courier[courier]), bonus(m, b * sum(m.gamma.values()))],
            lambda m: [row(m, taken(m, 0, k) >= sum(m.beta[:, k])), bonus(m, chance * b * taken(m, 0))],
        ),
        "f-master": (
            lambda m: row(m, 2 * sum(m.busy.values()) + sum(m.taken.values()) <= 5 + count),
            lambda m: row(m, 2 * sum(m.beta.values()) + taken(m) <= 5 + count),
        ),
        "f-pricing": (
            lambda m: [fee(m, sum(m.takes.values()) / 3), bonus(m, c * m.serves[courier])],
            lambda m: [fee(m, after(m, 0) / 3), bonus(m, c * m.beta[0, k])],
        ),
    }
    return {name: pairs[name] for name in random.sample(NAMES, random.randint(1, 5))}


def check_random_changes(seed, **options):
    instance = next(i for n in range(99) if (i := random_instance(100 * seed + n)).scenarios and i.scenarios[0].orders)
    changes, models = random_changes(instance, Random(seed)), []
    for name, (change, _) in changes.items():
        models.append(mb.formulate(instance, name))
        change(models[-1])
    best = truth(instance, lambda m1: [in_m1(m1) for _, in_m1 in changes.values()])
    result = mb.solve(instance, "decomposition", models=models, **options)
    if best is None:
        assert (result.model_status, result.routes) == ("infeasible", ())
    else:
        assert (result.model_status, result.model_objective) == ("optimal", pytest.approx(best, abs=1e-5))


@SLOW
@pytest.mark.parametrize("seed", range(10))
def test_several_changed_models_hold_at_once(seed):
    check_random_changes(seed, pricing="mip" if seed == 0 else "labelling")


@SLOW
def test_an_s_pricing_model_with_variables_of_its_own():
    instance = next(i for n in range(99) if len((i := random_instance(n)).scenarios) == 1 and i.scenarios[0].orders)
    model = mb.formulate(instance, "s-pricing")
    fee(model, sum(model.gamma.values()))
    best = truth(instance, lambda m: bonus(m, -0.7 * taken(m)))
    assert mb.solve(instance, model).model_objective == pytest.approx(best) != optimum(instance)


@SLOW
def test_the_model_holds_the_solution_and_a_start_that_breaks_it_is_dropped(batch):
    start, model = mb.solve(batch, "decomposition"), mb.formulate(batch, "f-master")
    refused, size = start.details["accepted"][0], model.nconstraints()
    model.accepts[refused].fix(0)
    result = mb.solve(batch, model, start=start)
    assert refused in result.details["declined"]
    assert {r for r, accepted in model.accepts.items() if accepted.value} == set(result.details["accepted"])
    assert (pyo.value(model.profit), model.nconstraints()) == (pytest.approx(result.model_objective), size)


@SLOW
def test_rows_that_nothing_keeps_refute_the_model_only(batch, by_columns_alone):
    result = mb.solve(batch, "decomposition", models={"f-master": lambda m: row(m, m.first_stage >= 1000)})
    assert (result.status, result.model_status) == ("unknown", "infeasible")


def test_the_method_stage_1_takes_its_model_too(batch):
    model = mb.formulate(batch, "stage-1")
    row(model, model.accepts["r4"] == 1)
    result = mb.solve(batch, "stage-1", models=model)
    assert "r4" in result.details["accepted"]
    assert (result.model_status, result.model_objective) == (
        "optimal",
        pytest.approx(result.details["profit"]["first_stage"]),
    )


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("f-master", lambda m: m.courier_once["k0"].set_value(m.busy["k0"] <= 2), r"courier_once\[k0\] keeps a plan"),
        ("stage-1", lambda m: m.workload.deactivate(), r"workload\[0\] keeps a plan legal"),
        ("f-master", lambda m: row(m, m.busy["k0"] * m.busy["k1"] <= 0), "row.* is not linear"),
        ("s-master", lambda m: m.profit.set_sense(pyo.minimize), "maximise its negative"),
        ("s-master", lambda m: m.del_component("follows"), "follows.* has been removed"),
        ("s-pricing", lambda m: m.rate.set_value(9), "the loop sets rate"),
        ("f-pricing", lambda m: row(m, m.serves["k0"] <= m.purchase_dual["s0", "k0"]), "the duals may appear only"),
        ("f-pricing", lambda m: row(m, m.profit >= m.paid), "the duals may appear only"),
    ],
)
def test_a_change_that_cannot_be_honoured_is_refused_by_name(batch, name, change, message):
    with pytest.raises(InputError, match=f"{name}.*: .*{message}"):
        mb.solve(batch, "decomposition", models={name: change})


@pytest.mark.parametrize("method", ["decomposition", "auto"])
def test_the_trace_encloses_the_optimum_and_the_duals_price_the_columns(batch, method):
    result = mb.solve(batch, method)
    columns, duals = result.columns, result.duals
    assert (result.trace.lagrangian_bound >= optimum(batch) - 1e-6).all()
    assert (columns.cost * columns.weight).sum() == pytest.approx(result.trace.master_value.iloc[-1])
    assert duals.dual.sum() == pytest.approx(result.trace.master_value.iloc[-1])
    assert set(duals[duals.kind == "courier_once"].name) == {courier.id for courier in batch.couriers}
