"""Cuts and first bounds that the further rules allow."""

import pytest

import milebound as mb
from milebound.data.routing.network import to_network
from milebound.decomposition.limits import floor_bound

ONLY_CAPACITY_CUTS = dict.fromkeys(["subset_row_cuts", "enumeration", "arc_fixing", "flow_bound"], False)


@pytest.mark.parametrize(
    "load",
    [{"demand": {"kg": 1, "m3": 5}}, {"demand": {"kg": 1}, "collect": {"kg": 5}}],
    ids=["dimension", "collection"],
)
def test_a_second_load_gets_its_cut(load):
    """Three customers fit two to a van, so the LP drives one and a half vans there, and a plan two."""
    heavy = [{"id": f"heavy{k}", "x": 0, "y": -10, "demand": {"kg": 10}} for k in range(2)]
    far = [{"id": f"far{k}", "x": 0, "y": 100} | load for k in range(3)]
    van = {"id": "van", "depot": "hub", "capacity": {"kg": 10, "m3": 10}}
    fields = {"problem": "routing", "depots": [{"id": "hub", "x": 0, "y": 0}], "vehicles": [van]}
    instance = mb.parse(fields | {"customers": heavy + far})
    assert mb.solve(instance, "column-generation").bound == pytest.approx(340)
    result = mb.solve(instance, "branch-and-price", **ONLY_CAPACITY_CUTS)
    assert (result.status, result.objective, result.statistics["cuts"]) == ("optimal", pytest.approx(440), 1)


@pytest.mark.parametrize(("close", "vans"), [(60, 1), (59, 2), (30, 2), (29, 3)])
def test_the_first_bound_counts_the_vans_that_the_work_needs(close, vans):
    """Three shipments take 60 in all, at one place that is 1 from the depot. The bound leaves that drive out."""
    end = {"x": 1, "y": 0, "service": 10}
    shipments = [{"id": f"s{k}", "pickup": end, "dropoff": end} for k in range(3)]
    van = {"id": "van", "depot": "hub", "fixed_cost": 1000}
    fields = {"problem": "routing", "depots": [{"id": "hub", "x": 0, "y": 0, "close": close}], "vehicles": [van]}
    network = to_network(mb.parse(fields | {"customers": [], "shipments": shipments}))
    assert floor_bound(network) == pytest.approx(1001 * vans)
