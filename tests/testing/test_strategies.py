import json

import pytest
from hypothesis import HealthCheck, given, seed, settings

import milebound as mb
from milebound.testing import assert_formulations_agree, instances
from milebound.testing.failures import instance_json

# Each problem's sized list, two exact methods, and how each switch shows in an instance.
PROBLEMS = {
    "routing": ("customers", "auto", "commodity-flow", {
        "windows": lambda i: any(c.open or c.close is not None or c.service for c in i.customers),
        "several_types": lambda i: len(i.vehicles) > 1 or len(i.depots) > 1,
        "limited_fleet": lambda i: any(v.count is not None for v in i.vehicles),
        "costs": lambda i: any(v.fixed_cost or v.cost_per_distance != 1 for v in i.vehicles),
        "open_routes": lambda i: not all(v.returns for v in i.vehicles),
        "penalties": lambda i: any(c.penalty is not None for c in i.customers),
        "zero_demands": lambda i: not all(c.demand for c in i.customers),
    }),
    "store-day": ("orders", "auto", "set-partitioning", {
        "several_periods": lambda i: len({i.period_number(order) for order in i.orders}) > 1,
        "several_types": lambda i: len(i.workforce) > 1,
        "scores": lambda i: any(w.score < i.min_score for w in i.workforce),
        "lateness": lambda i: any(w.speed < i.speed for w in i.workforce),
    }),
    "mixed-fleet": ("customers", "auto", "set-partitioning", {
        "occasional": lambda i: i.occasional,
        "tasks": lambda i: i.tasks,
        "several_depots": lambda i: len(i.depots) > 1,
        "lateness": lambda i: i.late_cost,
    }),
    "help-me-buy": ("orders", "auto", "m4", {
        "scenarios": lambda i: i.scenarios,
        "several_orders": lambda i: i.orders_per_courier > 1,
        "busy_couriers": lambda i: any(k.available_at for k in i.couriers),
        "items": lambda i: any(order.items != (None,) for order in i.orders),
        "speeds": lambda i: i.speed != 1 or any(k.speed for k in i.couriers),
    }),
    "cooperative": ("customers", "auto", "compact", {
        "windows": lambda i: any(c.open or c.close is not None or c.service for c in i.customers),
        "shoppers": lambda i: i.shoppers,
        "dynamic": lambda i: i.dynamic,
        "scenarios": lambda i: i.scenario != "III",
        "zero_demands": lambda i: not all(c.demand for c in i.customers),
    }),
    "dispatch": ("orders", "hindsight", lambda instance: mb.formulate(instance, "hindsight"), {
        "several_items": lambda i: any(len(order.items) > 1 for order in i.orders),
        "splits": lambda i: any(order.split for order in i.orders),
        "shifts": lambda i: any(k.on or k.off is not None for k in i.couriers),
        "service": lambda i: i.pickup_service or i.dropoff_service,
        "surprises": lambda i: any(item.ready != item.expected for order in i.orders for item in order.items),
    }),
}  # fmt: skip


def sample(strategy, count):
    drawn = []

    @seed(0)
    @settings(max_examples=count, database=None, deadline=None, suppress_health_check=list(HealthCheck))
    @given(strategy)
    def collect(instance):
        drawn.append(instance)

    collect()
    return drawn


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.slow
def test_switches_and_sizes(problem):
    sized, _, _, signs = PROBLEMS[problem]
    signs = signs | {"matrices": lambda i: i.matrix}

    def shown(drawn):
        return {name for name, sign in signs.items() if any(map(sign, drawn))}

    full = sample(instances(problem, min_size=0, max_size=3), 60)
    assert shown(full) == set(signs)
    sizes = [len(getattr(instance, sized)) for instance in full]
    assert (min(sizes), max(sizes)) == (0, 3)
    assert all(mb.parse(json.loads(instance_json(instance))) == instance for instance in full)
    assert shown(sample(instances(problem, plain=True, matrices=True), 20)) == {"matrices"}
    assert not shown(sample(instances(problem, **dict.fromkeys(signs, False)), 20))


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.slow
def test_built_in_exact_methods_agree(problem):
    _, first, second, _ = PROBLEMS[problem]
    assert assert_formulations_agree(first, second, instances(problem, min_size=2, max_size=3), examples=6) >= 4


@pytest.mark.parametrize(
    ("keywords", "cause"),
    [
        ({"window": False}, "no such switch.*windows"),
        ({"windows": "no"}, "True or False"),
        ({"max_size": 0}, "max_size"),
        ({"min_size": 1.5}, "min_size"),
    ],
)
def test_bad_keywords(keywords, cause):
    with pytest.raises(mb.InputError, match=cause):
        instances("routing", **keywords)
