import io

import pytest
from rich.console import Console

import milebound as mb
from milebound.report.terminal import result_view

ODD = "<b>A & $B^</b>"


def small_day(couriers=2, orders=3):
    """Only the first courier is near. It is 2 minutes late with `o0`, 10 early with `o1`, and off duty for `o2`."""
    times = [("o0", 0, 8), ("o1", 50, 80), ("o2", 200, 230)][:orders]
    far = [{"id": f"k{n}", "x": 900, "y": 0, "off": 100} for n in range(1, couriers)]
    return mb.parse(
        {
            "problem": "dispatch",
            **{"speed": 1, "pickup_service": 0, "dropoff_service": 0, "late_weight": 1, "max_delay": 30},
            "restaurants": [{"id": "r", "x": 0, "y": 0, "share": 1, "prep": 0}],
            "couriers": [{"id": ODD, "x": 0, "y": 0, "off": 100}, *far],
            "orders": [
                {"id": name, "x": 10, "y": 0, "placed": placed, "due": due}
                | {"items": [{"restaurant": "r", "expected": placed, "ready": placed}]}
                for name, placed, due in times
            ],
        }
    )


def shown(day, tmp_path):
    result, screen = mb.solve(day, "myopic"), io.StringIO()
    Console(file=screen, width=200).print(result_view(day, result))
    mb.write_report(day, result, tmp_path / "day.html")
    return screen.getvalue(), (tmp_path / "day.html").read_text()


def test_the_four_measures_are_on_the_screen_and_the_page(tmp_path):
    for text in shown(small_day(), tmp_path):
        assert "66.67% (1 late and 1 unserved of 3)" in text
        assert "2 min a late order" in text
        assert "10 min an early order" in text
        assert "1 jobs (standard deviation; 0 to 2 a courier)" in text
        assert "1 of 3 orders: o2" in text
        assert "--bound" in text


def test_the_page_has_a_timeline_and_workloads_but_no_chart_of_bounds(tmp_path):
    screen, page = shown(small_day(), tmp_path)
    assert page.count("<svg") == 2
    assert "Late drop-off" in page and "Mean, 1" in page
    assert ODD in screen and "<b>A" not in page


def test_a_large_fleet_stays_compact(tmp_path):
    screen, page = shown(small_day(couriers=400), tmp_path)
    assert len(screen.splitlines()) < 20
    assert "<td>k399</td>" in page and "How many couriers" in page


@pytest.mark.parametrize("orders", [0, 1])
def test_a_nearly_empty_day(tmp_path, orders):
    screen, page = shown(small_day(orders=orders), tmp_path)
    assert ("Delay rate" in screen) == ("Couriers through the day" in page) == bool(orders)


def test_a_replay_that_was_cut_short_says_so(tmp_path):
    day = mb.generate("dispatch")
    mb.write_report(day, mb.solve(day, time_limit=1e-9), tmp_path / "day.html")
    assert "Stopped early" in (tmp_path / "day.html").read_text()
