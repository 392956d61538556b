import pytest

import milebound as mb
from milebound.report.mixed_fleet.presenter import PRESENTER

ODD = "<b>A & $B^</b>"


def planned(size):
    """A customer for each vehicle of both fleets, one accepted task and one declined."""
    vehicle = {"capacity": 9, "cost_per_distance": 1}
    task = {"pickup": {"x": 0, "y": 3}, "dropoff": {"x": 4, "y": 3}, "demand": 1, "due": 99, "revenue": 20}
    instance = mb.parse(
        {
            "problem": "mixed-fleet",
            "late_cost": 1,
            "depots": [{"id": "D", "x": 0, "y": 0}],
            "dedicated": [{"id": f"v{k}", "depot": "D", **vehicle} for k in range(size)],
            "occasional": [{"id": f"c{k}", "x": -1, "y": k, **vehicle} for k in range(size + 2)],
            "customers": [{"id": f"c{k}", "x": k + 1, "y": 0, "demand": 1, "due": 99} for k in range(2 * size)],
            "tasks": [{"id": "no", **task}, {"id": ODD, **task}],
        }
    )
    routes = [{"vehicle": f"c{k}", "stops": ["D", f"c{size + k}"]} for k in range(size)]
    routes += [{"vehicle": f"v{k}", "stops": [f"c{k}"]} for k in range(size)]
    routes += [{"vehicle": f"c{size}", "stops": [{"pickup": ODD}, ODD]}]
    verdict = mb.check(instance, {"routes": routes})
    assert verdict.valid
    return instance, verdict.details


def test_tables_give_routes_by_fleet_and_each_decision():
    routes, tasks = PRESENTER.tables(*planned(1))
    assert [(*row[1:4], row[-1]) for row in routes.rows] == [
        ("v0", "dedicated", "D", "c0"),
        ("c0", "occasional", "D", "load at D > c1"),
        ("c1", "occasional", "", f"pick up {ODD} > drop off {ODD}"),
    ]
    assert [(*row[:2], row[-1]) for row in tasks.rows] == [(ODD, "accept", "c1"), ("no", "decline", "")]


@pytest.mark.parametrize(("size", "maps"), [(1, 1), (7, 3)])
def test_the_map_tells_everything_apart(size, maps):
    charts = PRESENTER.charts(*planned(size))
    whole = charts[0].svg
    assert len(charts) == maps
    for kind in ("Dedicated route", "Occasional route", "Depot", "Origin", "Unused origin", "Declined pickup"):
        assert f">{kind}<" in whole
    assert "<b>" not in whole
    assert f'id="track-{2 * size}-badge"' in charts[-1].svg


def test_without_a_plan_no_task_is_called_declined():
    (chart,) = PRESENTER.charts(planned(1)[0], {})
    assert "Task pickup" in chart.svg and "Declined" not in chart.svg
