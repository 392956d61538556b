"""One vehicle's block of a user's pricing model: it finds the best route at given duals, and judges any other."""

import math
import threading
from dataclasses import replace

import numpy as np

from milebound.data.errors import InputError
from milebound.data.network import Tour
from milebound.decomposition.master.restriction import Restriction
from milebound.decomposition.pricing.tour_search import TourPrices
from milebound.models.formulation import Model
from milebound.models.gateway import solve_program
from milebound.models.gateway.parts import with_limit
from milebound.models.gateway.program import Program
from milebound.models.mixed_fleet.graph import VehicleGraph, tour_arcs
from milebound.models.mixed_fleet.vehicle import read_route
from milebound.runtime.deadlines import Deadline

COSTS_ARE_FIXED = (
    "A pricing model says which routes exist, not what they cost. Put a cost of legs, stops or vehicles in the "
    "objective of master(), and any other in a resource."
)
_SKIPPED_TIME = 1e-3  # of the horizon: more than the tiny legs add up to, which the model's clock leaves out


class RouteModel:
    """`program` is the block with the user's rows, compiled. Its objective is the route's cost."""

    def __init__(self, name: str, block: Model, program: Program, solver: str) -> None:
        self._name, self._block, self._program, self._solver = name, block, program, solver
        self._graph: VehicleGraph = block.graph
        self._column = {id(variable): index for index, variable in enumerate(program.variables)}
        self._arc_column = {arc: self._column[id(block.delta[arc])] for arc in self._graph.arcs}
        self._deltas = np.array(list(self._arc_column.values()), dtype=np.int64)
        self._tails, self._heads = np.array([*map(self._graph.ends, self._graph.arcs)], dtype=np.int64).reshape(-1, 2).T
        self._verdicts: dict[Tour, bool] = {}
        self._lock = threading.Lock()  # the search and the proof both use the block's variables

    def price(
        self, vehicle: int, prices: TourPrices, restriction: Restriction, deadline: Deadline
    ) -> tuple[float, list[Tour]]:
        """`vehicle` is a class of the master's, in which identical vehicles may have one each."""
        network, credit = self._graph.network, prices.arc_of(vehicle)
        weight, exact = prices.modelled_weight(network, vehicle)
        usable = restriction.arcs(len(credit))
        usable[:, : network.job_count] &= restriction.allowed[vehicle]
        cost = self._program.cost * weight
        cost[self._deltas] -= credit[self._tails, self._heads]
        cost[self._column[id(self._block.used)]] -= prices.vehicle[vehicle]
        upper = self._program.upper.copy()
        upper[self._deltas[~usable[self._tails, self._heads]]] = 0
        found: list[Tour] = []

        def collect() -> None:
            if nodes := self._harvest():
                found.append(Tour(vehicle, nodes))

        with self._lock:
            while True:
                program = replace(self._program, cost=cost, upper=upper)
                outcome = solve_program(program, solver=self._solver, deadline=deadline, on_solution=collect)
                if outcome.status == "infeasible":
                    return 0.0, found  # the vehicle can still stay at home
                if deadline.passed or len(self._program.constraints) == len(program.constraints):
                    return min(0.0, outcome.bound) if exact and outcome.bound is not None else -math.inf, found

    def admits(self, nodes: tuple[int, ...], deadline: Deadline) -> bool:
        """Whether the block has a solution that drives this tour. If time runs out first, it is taken to have none."""
        tour = Tour(self._graph.vehicle, nodes)
        if tour not in self._verdicts and not deadline.passed:
            with self._lock:
                if (verdict := self._judge(tour, deadline)) is not None:
                    self._verdicts[tour] = verdict
        return self._verdicts.get(tour, False)

    def _judge(self, tour: Tour, deadline: Deadline) -> bool | None:
        program, arcs, cost = self._program, tour_arcs(tour), self._graph.network.tour_cost(tour)
        if cost == math.inf or len(set(tour.nodes)) < len(tour.nodes) or not self._arc_column.keys() >= set(arcs):
            return False
        lower, upper = program.lower.copy(), program.upper.copy()
        driven = np.isin(self._deltas, [self._arc_column[arc] for arc in arcs])
        lower[self._deltas[driven]], upper[self._deltas[~driven]] = 1, 0
        fixed = replace(program, lower=lower, upper=upper)
        outcome = solve_program(fixed, solver=self._solver, deadline=deadline, on_solution=lambda: None)
        if outcome.status != "optimal" or outcome.objective is None:
            return False if outcome.status == "infeasible" else None
        if not self._agrees(outcome.objective, cost):
            raise self._mispriced(tour, outcome.objective, cost)
        return True

    def _harvest(self) -> tuple[int, ...]:
        """The route in the variables, unless it has slipped through a tolerance."""
        graph, block, tour = self._graph, self._block, read_route(self._block)
        cost = graph.network.tour_cost(tour)
        if sum(delta.value > 0.5 for delta in block.delta.values()) != len(tour_arcs(tour)):
            raise self._refusal("has a solution whose arcs are not one route. Keep rows that rule out subtours.")
        if cost == math.inf:
            self._cut_off(tour)
            return ()
        own = self._program.objective(self._program.current_values())
        if own < cost and not self._agrees(own, cost):
            raise self._mispriced(tour, own, cost)
        # A solution on the way to the best may count more lateness than it must, and is then judged like any tour.
        if self._agrees(own, cost):
            self._verdicts[tour] = True
        return tour.nodes

    def _cut_off(self, tour: Tour) -> None:
        """The rows count a tiny demand as none. Any other illegal route is due to the user's change."""
        graph, block = self._graph, self._block
        overloads = graph.overloads(tour)
        if not overloads or sum(graph.weight[node] for node in tour.nodes) > graph.most_weight() * (1 + 1e-5):
            raise self._refusal(
                f"allows the route {self._stops(tour)}, which breaks a rule of the problem. A pricing model can only "
                "forbid routes; to allow more, change the instance."
            )
        for jobs in overloads:
            columns = [self._column[id(block.gamma[job])] for job in jobs]
            self._program = with_limit(self._program, block.capacity, columns, len(jobs) - 1)

    def _agrees(self, own: float, cost: float) -> bool:
        """The model may count a hair less than the checker, but no more."""
        rounding = 1e-7 * max(1.0, abs(cost))
        skipped = _SKIPPED_TIME * self._graph.network.late_rate * self._block.timing.horizon
        return bool(cost - skipped - 10 * rounding <= own <= cost + rounding)

    def _mispriced(self, tour: Tour, own: float, cost: float) -> InputError:
        return self._refusal(
            f"has rows by which the route {self._stops(tour)} costs {own:.6g}, not {cost:.6g}. {COSTS_ARE_FIXED}"
        )

    def _refusal(self, fault: str) -> InputError:
        return InputError(f"{self._name}: {self._block.name} {fault}")

    def _stops(self, tour: Tour) -> list[str]:
        stops = list(self._block.model().stops)
        return [stops[node] for node in tour.nodes]
