"""Pricing by solving each class's Pyomo model: far slower than labelling, and the test of it."""

import math
from dataclasses import replace

import numpy as np

from milebound.data.network import Network, Tour
from milebound.decomposition.master.restriction import Restriction
from milebound.decomposition.pricing.tour_search import FoundTours, TourPrices, TourSearch
from milebound.models.formulation import Model
from milebound.models.gateway import solve_model
from milebound.models.pricing import build_pricing, exclude_tour, read_pricing
from milebound.runtime.deadlines import Deadline


class MipSearch(TourSearch):
    """Its tours are elementary. Another formulation of the pricing problem overrides `build` and `read`."""

    restriction: Restriction

    def __init__(self, network: Network, solver: str = "highs") -> None:
        self.network = replace(network, side=None)  # side constraints reach the models only through the prices
        self.restriction = Restriction.none(network)
        self._solver = solver
        self._illegal: list[Tour] = []

    def build(self, vehicle: int, prices: TourPrices) -> Model:
        """A model whose optimum is the class's least reduced cost, or zero if that is less."""
        network, restriction = self.network, self.restriction
        allowed, arcs = restriction.allowed[vehicle], restriction.arcs(len(prices.arc))
        weight = prices.modelled_weight(network, vehicle)[0]
        return build_pricing(network, vehicle, allowed, arcs, prices.arc_of(vehicle), prices.vehicle[vehicle], weight)

    def read(self, model: Model, vehicle: int) -> Tour:
        return read_pricing(model, vehicle)

    def exclude(self, model: Model, tour: Tour) -> bool:
        """Cut an illegal tour off the model, and no legal one; return whether that was possible."""
        if model.component("drive") is None or model.component("excluded") is None:  # another formulation's
            return False
        exclude_tour(model, self.network, tour)
        return True

    def price(self, prices: TourPrices, effort: int, deadline: Deadline) -> FoundTours:
        tours: list[Tour] = []
        least = np.zeros(self.network.class_count)
        for vehicle in np.flatnonzero(self.network.fleet.routed & (self.restriction.most[:-1] > 0)).tolist():
            found = -math.inf if deadline.passed else self._price_class(vehicle, prices, deadline, tours)
            least[vehicle] = found if prices.modelled_weight(self.network, vehicle)[1] else -math.inf
        return FoundTours([tour for tour in tours if tour.nodes and self.network.tour_cost(tour) < math.inf], least)

    def _price_class(self, vehicle: int, prices: TourPrices, deadline: Deadline, tours: list[Tour]) -> float:
        model = self.build(vehicle, prices)
        for tour in self._illegal:
            if tour.vehicle == vehicle:
                self.exclude(model, tour)
        bound = -math.inf
        while True:
            proven, found = self._solve(model, vehicle, deadline)
            bound = max(bound, proven)
            tours += found
            illegal = [t for t in dict.fromkeys(found) if self.network.tour_cost(t) == math.inf]
            cut_off = [tour for tour in illegal if tour not in self._illegal and self.exclude(model, tour)]
            self._illegal += cut_off
            if deadline.passed or not found or found[-1] not in cut_off:
                return bound

    def _solve(self, model: Model, vehicle: int, deadline: Deadline) -> tuple[float, list[Tour]]:
        """The bound, and the solver's tours, legal or not, with its best last."""
        found: list[Tour] = []

        def collect() -> None:
            found.append(self.read(model, vehicle))

        outcome = solve_model(model, solver=self._solver, deadline=deadline, on_solution=collect, on_dropped=collect)
        return -math.inf if outcome.bound is None else outcome.bound, found
