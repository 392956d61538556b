"""Pricing in which a user's models stand in for ours, for the classes of vehicle that they describe."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Protocol

from milebound.data.network import Tour
from milebound.decomposition.master.restriction import Restriction
from milebound.decomposition.pricing.tour_search import FoundTours, TourPrices, TourSearch
from milebound.runtime.deadlines import Deadline


class ClassModel(Protocol):
    """Defines which of a class's legal tours exist."""

    def admits(self, nodes: tuple[int, ...], deadline: Deadline) -> bool: ...

    def price(
        self, vehicle: int, prices: TourPrices, restriction: Restriction, deadline: Deadline
    ) -> tuple[float, list[Tour]]:
        """A value that no tour's reduced cost is below, and some tours."""


@dataclass(frozen=True)
class UsersModels:
    """A board's `admits`. A class without a model keeps all its tours."""

    by_class: Mapping[int, ClassModel]
    deadline: Deadline

    def __call__(self, tour: Tour) -> bool:
        model = self.by_class.get(tour.vehicle)
        return model is None or not tour.nodes or model.admits(tour.nodes, self.deadline)


class SearchWithModels(TourSearch):
    """`ours` prices only the classes that have no model. Its cheaper levels go first."""

    restriction: Restriction
    dear_rounds = True

    def __init__(self, models: UsersModels, ours: TourSearch) -> None:
        self._models, self._ours, self.efforts = models.by_class, ours, ours.efforts

    def restrict(self, restriction: Restriction) -> None:
        self.restriction, most = restriction, restriction.most.copy()
        most[list(self._models)] = 0
        self._ours.restrict(replace(restriction, most=most))

    def price(self, prices: TourPrices, effort: int, deadline: Deadline) -> FoundTours:
        found = self._ours.price(prices, effort, deadline)
        tours, least = list(found.tours), found.least.copy()
        wanted = [vehicle for vehicle in self._models if self.restriction.most[vehicle] > 0]
        least[wanted] = -math.inf
        for vehicle in wanted if effort == self.efforts - 1 else ():
            least[vehicle], own = self._models[vehicle].price(vehicle, prices, self.restriction, deadline)
            tours += own
        return FoundTours(tours, least)

    def forbid_cycles(self, tours: Sequence[Tour]) -> bool:
        return self._ours.forbid_cycles(tours)

    def enforce_limits(self, tours: Sequence[Tour]) -> bool:
        return self._ours.enforce_limits(tours)

    def can_offer(self, tour: Tour) -> bool:
        return self._ours.can_offer(tour)
