"""The best solution and the best bound known for a network, shared by the search and the proof."""

import math
import threading
from collections.abc import Callable, Sequence

from milebound.data.network import Network, Tour
from milebound.data.result import cutoff_for
from milebound.data.scribe import Scribe


class Scoreboard:
    """Keeps what improves and tells its listeners who did it. A bound of infinity proves that there is no solution."""

    def __init__(
        self,
        network: Network,
        gap: float = 0.0,
        on_solution: Callable[[Sequence[Tour], str], object] | None = None,
        on_bound: Callable[[float, str], None] | None = None,
    ) -> None:
        self.network = network
        self.tours: tuple[Tour, ...] | None = None
        self.cost = math.inf
        self.bound = -math.inf
        self.scribe = Scribe()
        """Takes notes of all column generation that reports to this board."""
        self.admits: Callable[[Tour], bool] | None = None
        """Which tours exist, where a user's pricing model has a say in that."""
        self._gap = gap
        self._lock = threading.Lock()
        self._on_solution = on_solution
        self.on_bound = on_bound

    def offer(self, tours: Sequence[Tour], by: str) -> bool:
        """Keep the solution if it is legal and the best so far."""
        return self.keep(tours, self.price(tours), by)

    def price(self, tours: Sequence[Tour]) -> float:
        cost = self.network.cost(tours)
        if cost < math.inf and self.admits and not all(self.admits(tour) for tour in tours if tour.nodes):
            return math.inf
        return cost

    def improves(self, cost: float) -> bool:
        return cost < math.inf and cost < self.cost - 1e-12 * abs(cost)

    def keep(self, tours: Sequence[Tour], cost: float, by: str) -> bool:
        with self._lock:
            if not self.improves(cost):
                return False
            self.cost, self.tours = cost, tuple(tour for tour in tours if tour.nodes)
            if self._on_solution:
                self._on_solution(self.tours, by)
        return True

    def prove(self, bound: float, by: str) -> None:
        with self._lock:
            if bound > self.bound:
                self.bound = bound
                if self.on_bound:
                    self.on_bound(bound, by)

    @property
    def columns(self) -> Sequence[Tour]:
        """The incumbent, as a master sees it."""
        return self.tours or ()

    @property
    def cutoff(self) -> float:
        return cutoff_for(self.cost, self._gap)

    @property
    def closed(self) -> bool:
        return self.bound >= self.cutoff
