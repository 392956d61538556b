"""OR-Tools' guided local search: python ortools_peer.py SECONDS < network.json > tours.json

It runs in a process of its own, without milebound, because OR-Tools bundles a HiGHS that can clash with highspy's.
The input is an `IntegerNetwork` as JSON, in which every customer must be served.
"""

import json
import sys
import time
from collections.abc import Iterator
from typing import Any

from ortools.constraint_solver import pywrapcp, routing_enums_pb2

_HORIZON = 2**50  # stands for no limit, and leaves room for sums


def solve(network: dict[str, Any], seconds: float) -> list[tuple[int, list[int]]] | None:
    """Each tour's vehicle class and customers, or None if no plan is found."""
    started = time.monotonic()
    fleet = [vehicles for vehicles in network["vehicles"] for _ in range(vehicles["size"])]
    starts, ends = [vehicle["start"] for vehicle in fleet], [vehicle["end"] for vehicle in fleet]
    nodes = pywrapcp.RoutingIndexManager(len(network["time"]), len(fleet), starts, ends)
    model = pywrapcp.RoutingModel(nodes)
    jobs, terminals = len(network["demand"]), range(len(network["demand"]), len(network["time"]))
    for unused in set(terminals) - {*starts, *ends}:
        model.AddDisjunction([nodes.NodeToIndex(unused)], 0)
        model.ActiveVar(nodes.NodeToIndex(unused)).SetValue(0)
    costs = [model.RegisterTransitMatrix(matrix) for matrix in network["costs"]]
    for number, vehicle in enumerate(fleet):
        model.SetArcCostEvaluatorOfVehicle(costs[vehicle["profile"]], number)
        model.SetFixedCostOfVehicle(vehicle["fixed_cost"], number)
    demand = model.RegisterUnaryTransitVector(network["demand"] + [0] * len(terminals))
    model.AddDimensionWithVehicleCapacity(demand, 0, [vehicle["capacity"] for vehicle in fleet], True, "load")
    if min(*network["close"], *(vehicle["deadline"] for vehicle in fleet)) < _HORIZON:
        _add_clock(model, nodes, network, fleet)

    settings = pywrapcp.DefaultRoutingSearchParameters()
    settings.local_search_metaheuristic = routing_enums_pb2.LocalSearchMetaheuristic.GUIDED_LOCAL_SEARCH
    settings.first_solution_strategy = routing_enums_pb2.FirstSolutionStrategy.PARALLEL_CHEAPEST_INSERTION
    settings.time_limit.FromMilliseconds(max(1, round(1000 * (seconds - (time.monotonic() - started)))))
    if (solution := model.SolveWithParameters(settings)) is None:
        return None

    def visits(number: int) -> Iterator[int]:
        index = model.Start(number)
        while nodes.IndexToNode(index := solution.Value(model.NextVar(index))) < jobs:
            yield nodes.IndexToNode(index)

    return [(vehicle["kind"], stops) for number, vehicle in enumerate(fleet) if (stops := list(visits(number)))]


def _add_clock(model: Any, nodes: Any, network: dict[str, Any], fleet: list[dict[str, int]]) -> None:
    service = dict(enumerate(network["service"]))
    legs = [[service.get(node, 0) + leg for leg in row] for node, row in enumerate(network["time"])]
    model.AddDimension(model.RegisterTransitMatrix(legs), _HORIZON, _HORIZON, False, "time")
    clock = model.GetDimensionOrDie("time")
    for job, (opens, close) in enumerate(zip(network["open"], network["close"], strict=True)):
        clock.CumulVar(nodes.NodeToIndex(job)).SetRange(opens, min(close, _HORIZON))
    for number, vehicle in enumerate(fleet):
        clock.CumulVar(model.Start(number)).SetValue(vehicle["departure"])
        clock.CumulVar(model.End(number)).SetMax(min(vehicle["deadline"], _HORIZON))


if __name__ == "__main__":
    given, began = json.load(sys.stdin), time.monotonic()
    tours = solve(given, float(sys.argv[1]))
    json.dump({"tours": tours, "seconds": time.monotonic() - began}, sys.stdout)
