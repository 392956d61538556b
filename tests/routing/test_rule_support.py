"""Every method honours each rule, or refuses it by name before any work."""

import math
import re

import pytest

import milebound as mb
from milebound.data.features import ROUTING_RULES, Feature
from milebound.methods.routing import FORMULATIONS, METHODS
from tests.optima import assert_proves
from tests.routing.brute_force_rules import Enumeration
from tests.routing.random_rules import random_fields
from tests.routing.test_rules import KNOWN

ENGINE = ["auto", "branch-and-price", "column-generation", "search"]
ABLE = [*ENGINE, "pyvrp", "compact", "set-partitioning"]
LEAVE_CHOICES = {Feature.SEVERAL_WINDOWS, Feature.GROUPS, Feature.RELOADS, Feature.BREAKS}
SHIPMENT = {"id": "s", "pickup": {"x": 0, "y": 5}, "dropoff": {"x": 5, "y": 5}}
USES = {  # the van's fields, the fields of customers a and b, and the instance's
    Feature.NAMED_LOADS: ({"capacity": {"kg": 9, "m3": 1}}, {"demand": {"kg": 1, "m3": 1}}, {}),
    Feature.COLLECTIONS: ({"capacity": 1}, {"collect": 1}, {}),
    Feature.SHIPMENTS: ({}, {}, {"shipments": [SHIPMENT]}),
    Feature.MAX_DISTANCE: ({"max_distance": 21}, {}, {}),
    Feature.MAX_DURATION: ({"max_duration": 21}, {}, {}),
    Feature.TIME_COST: ({"cost_per_time": 0.5}, {}, {}),
    Feature.SHIFTS: ({"open": 8}, {"close": 20}, {}),
    Feature.END_DEPOTS: ({"end": "E"}, {}, {}),
    Feature.SKILLS: ({}, {"skills": ["cold"], "penalty": 50}, {}),
    Feature.RELEASES: ({}, {"release": 8, "close": 20}, {}),
    Feature.SEVERAL_WINDOWS: ({}, {"windows": [[10, 11], [0, 1]]}, {}),
    Feature.GROUPS: ({}, {"group": "g"}, {}),
    Feature.RELOADS: ({"capacity": 1, "count": 1, "reloads": 1}, {"demand": 1}, {}),
    Feature.BREAKS: ({"close": 30, "break": {"open": 10, "close": 12, "duration": 9}}, {}, {}),
}
each_rule = pytest.mark.parametrize("rule", [rule for rule in Feature if rule in ROUTING_RULES], ids=lambda r: r.name)


def fields_with(van, customer, more):
    return {
        "problem": "routing",
        "depots": [{"id": "D", "x": 0, "y": 0}, {"id": "E", "x": 25, "y": 0}],
        "vehicles": [{"id": "van", "depot": "D"} | van],
        "customers": [{"id": "a", "x": 10, "y": 0} | customer, {"id": "b", "x": 8, "y": 6} | customer],
    } | more


def able_for(rule):
    return [name for name in ABLE if (name, rule) != ("pyvrp", Feature.BREAKS)]


@each_rule
def test_what_lacks_a_rule_refuses_it_before_any_work(rule, monkeypatch, tmp_path):
    monkeypatch.setattr("milebound.methods.solve.supervise", None)
    instance, able = mb.parse(fields_with(*USES[rule])), able_for(rule)
    assert instance.features == {rule}
    attempts = [(mb.solve, (method.name,), {}) for method in METHODS if method.name not in able]
    attempts += [(mb.solve, (name,), {"pricing": "mip"}) for name in ENGINE[:3]]
    attempts += [(mb.solve, (lambda prices: None,), {})] * (rule in LEAVE_CHOICES)
    for formulation in (one for one in FORMULATIONS if one.name not in able):
        attempts += [(mb.formulate, (formulation.name,), {}), (mb.export, (formulation, tmp_path / "model.lp"), {})]
    for function, arguments, keywords in attempts:
        with pytest.raises(mb.UnsupportedError, match=f"does not support {re.escape(rule.value)}"):
            function(instance, *arguments, **keywords)


@pytest.mark.slow
@each_rule
def test_every_other_method_honours_it(rule):
    pytest.importorskip("pyvrp")
    fields = fields_with(*USES[rule])
    instance, (best, plan) = mb.parse(fields), Enumeration(fields).solution()
    assert best != pytest.approx(Enumeration(fields_with({}, {}, {})).solution()[0])
    assert [method.name for method in mb.list_methods(instance)] == able_for(rule)
    for name in able_for(rule):
        result = mb.solve(instance, name, iterations=200)
        assert result.objective == pytest.approx(best), name
        assert "rejected_plans" not in result.statistics
    bare_lists = [route["stops"] for route in plan["routes"]]
    assert mb.solve(instance, lambda instance: bare_lists).objective == pytest.approx(best)
    if rule not in LEAVE_CHOICES:
        costs = []

        def routine(prices):
            costs.append(sum(map(prices.cost, plan["routes"])))
            return plan["routes"]

        result = mb.solve(instance, routine)
        assert result.error is None
        assert_proves(result, best)
        penalties = result.details["costs"]["penalties"]
        assert costs[0] + penalties == pytest.approx(best)


def test_a_bare_list_may_hold_a_reload():
    result = mb.solve(mb.parse(fields_with(*USES[Feature.RELOADS])), lambda instance: [["a", "D", "b"]])
    assert result.objective == pytest.approx(40)


@pytest.mark.slow
def test_pyvrps_plans_pass_the_checker_and_are_nearly_always_optimal():
    pytest.importorskip("pyvrp")
    cases = [(mb.read(case.values[0]), case.values[1]) for case in KNOWN]
    for fields in (random_fields(seed, stops=4) for seed in range(30)):
        for kind in fields["vehicles"]:
            kind.pop("break", None)
        cases.append((mb.parse(fields), Enumeration(fields).solution()[0]))
    cases, missed = [case for case in cases if Feature.BREAKS not in case[0].features], 0
    for instance, best in cases:
        result = mb.solve(instance, "pyvrp", iterations=150)
        assert "rejected_plans" not in result.statistics
        assert result.plan is None or result.objective >= (math.inf if best is None else best - 1e-5)
        missed += best is not None and result.objective != pytest.approx(best, rel=1e-3)
    assert missed <= len(cases) // 10
