import sys

import pytest

import milebound as mb
from milebound.data.routing.network import to_network
from milebound.heuristics.integer_network import to_integers
from tests.routing.brute_force import optimum, random_instance


@pytest.fixture
def installed():
    pytest.importorskip("pyvrp")


def line(*customers, **van):
    return mb.RoutingInstance(
        depots=[{"id": "hub", "x": 0, "y": 0}],
        vehicles=[{"id": "van", "depot": "hub"} | van],
        customers=[{"id": f"c{number}", "x": 1, "y": 0} | fields for number, fields in enumerate(customers)],
    )


def test_what_it_calls_feasible_is_legal_and_nearly_always_optimal(installed, monkeypatch):
    from milebound.data.scoreboard import Scoreboard

    offered, offer = [], Scoreboard.offer

    def noting(board, tours, by):
        offered.append(board.network.cost(tours))
        return offer(board, tours, by)

    monkeypatch.setattr(Scoreboard, "offer", noting)
    missed = []
    for seed in range(60):
        instance = random_instance(seed)
        best, result = optimum(instance), mb.solve(instance, "pyvrp", iterations=200)
        assert result.bound is None
        if best is None:
            assert result.plan is None
        elif result.objective != pytest.approx(best, rel=1e-3):
            missed.append(seed)
    assert max(offered) < float("inf")
    assert len(missed) <= 3


@pytest.mark.parametrize(
    ("instance", "best"),
    [
        (line({"demand": 0.1}, {"demand": 0.2}, capacity=0.3), 2),
        (line({"demand": 1 / 3}, {"demand": 2 / 3 + 1e-5}, capacity=1), 4),
        (line({"open": 10 / 3, "close": 10 / 3}), 2),
        (line({"penalty": 5}, count=0), 5),
        (line(), 0),
    ],
)
def test_limits_survive_rounding(installed, instance, best):
    assert mb.solve(instance, "pyvrp", iterations=50).objective == pytest.approx(best)


def test_decimal_data_lose_nothing():
    network = to_integers(to_network(line({"x": 1.1, "close": 1.1}, {"x": 3.3})))
    assert (network.time[0, 1], network.costs[0][0, 1], network.close[0]) == (22, 22, 11)


def test_seed_iterations_and_deadline(installed):
    instance = mb.generate("routing", customers=60)
    first, again, other = (mb.solve(instance, "pyvrp", iterations=3, seed=seed) for seed in (1, 1, 2))
    assert first.routes == again.routes != other.routes
    assert first.statistics["iterations"] == 3
    assert mb.solve(instance, "pyvrp", time_limit=1e-9).statistics["iterations"] == 0


def test_numbers_beyond_its_range_are_refused(installed):
    with pytest.raises(mb.UnsupportedError, match="the costs do not fit"):
        mb.solve(line({"x": 2**0.5}, {"penalty": 1e11}), "pyvrp")


def test_the_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "pyvrp", None)
    with pytest.raises(mb.UnsupportedError, match=r"milebound\[pyvrp\]"):
        mb.solve(line({}), "pyvrp")
