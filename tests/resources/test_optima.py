"""Variants with random resources, against enumeration and from poor starts."""

import math

import pytest

import milebound as mb
from tests.cooperative import brute_force as cooperative
from tests.mixed_fleet import brute_force as mixed_fleet
from tests.resources.samples import added_cost, poor_start, random_resources
from tests.routing import brute_force as routing

SWITCHES = [
    {},
    {"enumeration": False, "neighbours": 1},
    {"arc_fixing": False, "subset_row_cuts": False, "neighbours": 2, "diving": True},
    {"label_shortcuts": False, "completion_bounds": False, "capacity_cuts": False},
]


def variant_of(instance, seed):
    return instance.with_resources(*random_resources(instance, seed))


def routing_case(seed, monkeypatch):
    variant, plain_cost = variant_of(routing.random_instance(seed), seed), routing.route_cost

    def route_cost(instance, vehicle, stops):
        depot, cost = next(d for d in instance.depots if d.id == vehicle.depot), plain_cost(instance, vehicle, stops)
        path = [depot, *stops, *[depot] * vehicle.returns]
        return cost if cost == math.inf else cost + added_cost(variant, variant.vehicles.index(vehicle), path)

    monkeypatch.setattr(routing, "route_cost", route_cost)
    vehicles = [kind.id for kind in variant.vehicles for _ in range(kind.count or 4)]
    return variant, routing.optimum(variant), poor_start(variant, vehicles, [c.id for c in variant.customers], seed)


def mixed_fleet_case(seed, monkeypatch):
    variant, plain_cost = variant_of(mixed_fleet.random_instance(seed), seed), mixed_fleet._cost
    places = {site.id: site for site in variant.depots + variant.customers}
    places |= {t.id: t.dropoff for t in variant.tasks} | {(t.id,): t.pickup for t in variant.tasks}

    def route_cost(instance, vehicle, order, leg, due):
        stops, cost = [places[stop] for stop in order], plain_cost(instance, vehicle, order, leg, due)
        path = (
            [places[vehicle.depot], *stops, places[vehicle.depot]] if hasattr(vehicle, "depot") else [vehicle, *stops]
        )
        return cost if cost == math.inf else cost + added_cost(variant, variant.vehicles.index(vehicle), path)

    monkeypatch.setattr(mixed_fleet, "_cost", route_cost)
    vehicles = [vehicle.id for vehicle in variant.vehicles]
    return variant, mixed_fleet.optimum(variant), poor_start(variant, vehicles, [c.id for c in variant.customers], seed)


def cooperative_case(seed, monkeypatch):
    variant, plain_cost = variant_of(cooperative.random_instance(seed), seed), cooperative.van_cost

    def van_cost(instance, stops):
        cost = plain_cost(instance, stops)
        return cost if cost == math.inf else cost + added_cost(variant, 0, [instance.depot, *stops, instance.depot])

    monkeypatch.setattr(cooperative, "van_cost", van_cost)
    stops = [customer.id for customer in (*variant.customers, *variant.planned)]
    return variant, cooperative.optimum(variant), poor_start(variant, ["van"] * 5, stops, seed)


CASES = [routing_case, mixed_fleet_case, cooperative_case]


def cases(case, seeds):
    for seed in seeds:
        with pytest.MonkeyPatch.context() as monkeypatch:
            made = case(seed, monkeypatch)
        yield seed, *made


def assert_proven(result, optimum, seed):
    if optimum is None:
        assert result.status == "infeasible", seed
    else:
        assert (result.status, result.objective) == ("optimal", pytest.approx(optimum, abs=1e-6)), seed
        assert all(event.bound is None or event.bound <= optimum + 1e-6 for event in result.history), seed
    assert not result.statistics.get("rejected_plans") and not result.statistics.get("note"), seed


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_branch_and_price_proves_the_enumerated_optimum(case, seeds=range(32)):
    changed = 0
    for seed, variant, optimum, start in cases(case, seeds):
        result = mb.solve(variant, "branch-and-price", start=start, iterations=1, **SWITCHES[seed % len(SWITCHES)])
        assert_proven(result, optimum, seed)
        changed += (
            result.plan is None or mb.check(variant.replace(resources=()), result.plan).objective != result.objective
        )
    assert changed > len(seeds) / 3


@pytest.mark.parametrize("case", CASES)
@pytest.mark.slow
def test_the_other_methods_speak_of_the_variant(case):
    found = feasible = 0
    for seed, variant, optimum, _ in cases(case, range(100, 112)):
        assert_proven(mb.solve(variant, workers=1), optimum, seed)
        root, searched = mb.solve(variant, "column-generation"), mb.solve(variant, "search", iterations=1000)
        assert not searched.statistics.get("rejected_plans")
        if optimum is not None:
            assert root.bound <= optimum + 1e-6, seed
            feasible, found = feasible + 1, found + (searched.objective == pytest.approx(optimum))
    assert found >= feasible - 1 > 3
