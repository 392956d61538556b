import math
from itertools import combinations
from statistics import mean
from types import SimpleNamespace

import pytest

import milebound as mb
from milebound.heuristics.dispatch.policies import Balanced, PricedPolicy, Proactive


class Bid(SimpleNamespace):
    __hash__ = object.__hash__


def decision(*rows):
    candidates = tuple(Bid(number=number, **row) for number, row in enumerate(rows))
    return SimpleNamespace(
        candidates=candidates, responsiveness=lambda c, eta: c.m, equity=lambda c: c.e, dispersion=lambda c: c.d
    )


@pytest.mark.parametrize(
    ("epsilons", "measures", "chosen"),
    [
        ((100, 96, 91, 80), (0.1, 0.2, 0.9, 1), 1),
        ((100, 96, 91, 80), (0.3, 0.2, 0.9, 1), 2),
        ((100, 96, 91, 80), (0.3, 0.3, 0.2, 1), 0),
        ((-100, -104, -109, -120), (0.1, 0.2, 0.9, 1), 1),
    ],
)
def test_balanced_widens_its_range_only_if_it_must(epsilons, measures, chosen):
    rows = ({"epsilon": epsilon, "m": m} for epsilon, m in zip(epsilons, measures, strict=True))
    assert Balanced()(decision(*rows)).number == chosen


def test_proactive_wants_less_equity_and_no_less_dispersion():
    rows = [(100, 5, 5), (99, 3, 4), (95, 4, 6), (80, 1, 9)]
    assert Proactive()(decision(*({"epsilon": x, "e": e, "d": d} for x, e, d in rows))).number == 2


@pytest.mark.parametrize(("late", "workload", "chosen"), [(0, 0, 0), (5, 0, 1), (5, 2, 2)])
def test_the_default_charges_its_prices(late, workload, chosen):
    rows = [(10, 1, 3), (8, 0, 3), (7, 0, 2)]
    given = ({"epsilon_change": x, "late_jobs_change": n, "jobs": jobs, "fair_share": 2} for x, n, jobs in rows)
    assert PricedPolicy(late_price=late, workload_price=workload)(decision(*given)).number == chosen


@pytest.mark.parametrize("eta", [1, 3, 9])
def test_the_measures_follow_their_formulas(eta):
    """At a day's first decision, every courier but the candidate stands at its start."""
    day = mb.generate("dispatch", seed=3, dataset=2, couriers=5).replace(interarrival_mean=9, interarrival_sd=6)
    seen = []
    mb.solve(day, policy=lambda decision: seen.append(decision) or decision.candidates[0])
    first, order = seen[0], seen[0].job.order
    restaurants, pace = {r.id: r for r in day.restaurants}, day.detour / day.speed
    prep = sum(r.prep * r.share for r in day.restaurants) / len(restaurants)
    times = [first.time + 9 + prep + 6 * i for i in range(-2, 3)]

    def responsiveness(groups):
        near = [mean(sorted(min(math.dist(p, r.point) for p in g) for g in groups)[:eta]) for r in day.restaurants]
        return sum((1 - d / max(near)) * r.share for d, r in zip(near, day.restaurants, strict=True))

    def minutes(path, time, target):
        origin = next(point for point, arrive in reversed(path) if arrive < time)
        point, arrive = next((stop for stop in path if stop[1] >= time), (origin, time))
        left = min(1, (arrive - time) / (pace * math.dist(origin, point) or 1))
        return pace * (left * math.dist(origin, target) + (1 - left) * math.dist(point, target))

    assert len(first.candidates) > 1
    for candidate in first.candidates:
        others = [c.point for c in day.couriers if c.id != candidate.courier]
        stops = [(restaurants.get(stop.at, order).point, stop.arrive) for stop in candidate.stops]
        own = [[point for point, arrive in stops if time <= arrive <= order.due] or [order.point] for time in times]
        expected = mean(responsiveness([nodes, *([point] for point in others)]) for nodes in own)
        assert first.responsiveness(candidate, eta) == pytest.approx(expected)
        path = [(next(c.point for c in day.couriers if c.id == candidate.courier), -math.inf), *stops]
        nearest = (
            r.share * min(minutes(path, time, r.point), *(pace * math.dist(point, r.point) for point in others))
            for time in times
            for r in day.restaurants
        )
        assert first.equity(candidate) == pytest.approx(sum(nearest) / 5)
        pairs = [pace * math.dist(*pair) for pair in combinations(others, 2)]
        pairs += [mean(minutes(path, time, point) for time in times) for point in others]
        assert first.dispersion(candidate) == pytest.approx(mean(pairs))


@pytest.mark.slow
def test_the_default_beats_the_published_policies():
    days = [mb.generate("dispatch", seed=seed, dataset=2, couriers=6, split_ratio=0.4) for seed in range(30)]
    metrics = {
        name: [mb.solve(day, name).details["metrics"] for day in days] for name in ("auto", "myopic", "balanced")
    }
    for figure, share in (("delay_rate", 0.7), ("workload_sd", 0.4)):
        auto, myopic, balanced = (mean(day[figure] for day in results) for results in metrics.values())
        assert auto <= share * myopic and auto < balanced


@pytest.mark.parametrize("solver", ["highs", "scip"])
def test_the_milp_reroutes_as_well_as_the_compiled_routine(solver):
    day = mb.generate("dispatch", seed=2, dataset=2, couriers=1)
    day = day.replace(orders=[order.model_copy(update={"items": order.items[:1]}) for order in day.orders[:3]])
    milp = mb.solve(day, reroute="milp", solver=solver, time_limit=20)
    assert milp.statistics["hurried_decisions"] == 0
    assert milp.details["metrics"] == pytest.approx(mb.solve(day).details["metrics"])


def test_prices_are_refused_beside_a_users_policy():
    with pytest.raises(mb.InputError, match="late_price"):
        mb.solve(mb.generate("dispatch"), policy=lambda decision: decision.candidates[0], late_price=1)
