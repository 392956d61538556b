from types import SimpleNamespace

import pytest

from milebound import Event
from milebound.cli.progress import ProgressLog


@pytest.fixture
def watched():
    state = SimpleNamespace(lines=[], now=0.0)
    state.log = ProgressLog(state.lines.append, clock=lambda: state.now)
    return state


def improvement(objective, bound=None, moved="plan", by="search"):
    return Event(seconds=0, objective=objective, bound=bound, moved=moved, by=by)


def test_a_burst_is_thinned_but_its_last_event_is_written(watched):
    for objective in range(200, 99, -1):
        watched.log(improvement(objective))
    watched.log.flush_if_due()
    assert len(watched.lines) == 2  # the heading and the first plan
    watched.now = 1.5
    watched.log.flush_if_due()
    assert watched.lines[2].split()[2:] == ["100", "-", "-", "search", "(plan)"]


def test_a_new_mover_and_a_remark_are_written_at_once(watched):
    watched.log("compiling")
    watched.log(improvement(100))
    watched.log(improvement(100, 99.999, "bound", "pricing"))
    assert watched.lines[0] == "compiling"
    assert watched.lines[-1].split()[2:] == ["100", "99.999", "0.01%", "pricing", "(bound)"]


def test_the_clock_runs_between_events_and_leaves_out_compiling(watched):
    watched.now = 30
    watched.log(improvement(100))
    watched.now = 42
    assert watched.log.now().split()[:3] == ["12.0", "s", "100"]
