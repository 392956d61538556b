import html

import pytest
from rich.console import Console

import milebound as mb
from milebound.methods.run import Options, Run
from milebound.report.terminal import result_view
from tests.report.samples import AWKWARD_IDS, refuted


def planned(trips):
    """Each trip, a driver and a start, takes one order 1 km out."""
    orders = [{"id": f"o{k}", "x": 1, "y": 0, "due": start + 30} for k, (_, start) in enumerate(trips)]
    day = mb.parse({"problem": "store-day", "store": {"x": 0, "y": 0}, "orders": orders})
    routes = [mb.Route(vehicle=who, type="in-house", start=at, stops=[f"o{k}"]) for k, (who, at) in enumerate(trips)]
    run = Run(day, Options())
    assert run.offer(mb.Plan(routes=routes), "hand").valid
    return day, run.result("hand")


def screen(day, result):
    console = Console(width=100)
    with console.capture() as captured:
        console.print(result_view(day, result))
    return [" ".join(line.split()) for line in captured.get().splitlines()]


def test_terminal_shows_trips_costs_and_limits():
    lines = screen(*planned([("ann", 510), ("ann", 540), ("ann", 720)]))
    assert any(line.startswith("ann in-house 3 3 0") and line.endswith("08:30-09:30 12:00-12:30") for line in lines)
    assert "Costs transport 2.4 + fixed 80 + per order 3" in lines
    assert {"Score 97 (at least 95)", "On time 100% (at least 95%), 0 orders late"} <= set(lines)


def test_each_of_many_drivers_has_one_line():
    lines = screen(*planned([(f"rider{k}", 510) for k in range(250)]))
    assert sum(line.startswith("rider") for line in lines) == 250 and len(lines) < 280


def test_page_keeps_names_as_text(tmp_path):
    mb.write_report(*planned([(name, 690) for name in AWKWARD_IDS]), tmp_path / "day.html")
    page = (tmp_path / "day.html").read_text(encoding="utf-8")
    assert "<b>A" not in page and "The busiest period, 11:30-12:00: 5 orders" in page
    gantt = html.unescape(page.split("<svg")[1].split("</svg>")[0])
    assert all(f">{name}<" in gantt for name in [*AWKWARD_IDS, "in-house", "12:00"])


@pytest.mark.parametrize("trips", [[], [("ann", 510)]])
def test_page_without_trips(tmp_path, trips):
    day, result = planned(trips)
    mb.write_report(day, refuted(day, "No.") if trips else result, tmp_path / "day.html")
    page = (tmp_path / "day.html").read_text(encoding="utf-8")
    assert ("Orders by period" in page) == bool(trips) and "Drivers through" not in page
