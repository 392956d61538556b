import milebound as mb
from milebound.data.network import Tour
from milebound.data.routing.network import to_network
from milebound.data.scoreboard import Scoreboard
from milebound.heuristics.search.fleet_minimisation import minimise_fleet
from milebound.runtime.deadlines import Deadline


def test_vehicles_go_until_the_load_would_not_fit():
    customers = [{"id": f"c{i}", "x": 10 * (i % 4), "y": 7 * (i // 4), "demand": 3 + i % 3} for i in range(12)]
    vehicles = [{"id": "van", "depot": "D", "capacity": 16, "fixed_cost": 1000}]
    instance = mb.RoutingInstance(depots=[{"id": "D", "x": 5, "y": 5}], vehicles=vehicles, customers=customers)
    board = Scoreboard(to_network(instance))
    board.offer([Tour(0, (i, i + 1)) for i in range(0, 12, 2)], "start")
    minimise_fleet(board, 20, 2, Deadline(), 2000, seed=0)
    assert len(board.tours) == 3  # 48 units, 16 a van
