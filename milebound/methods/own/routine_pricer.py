"""A user's pricing routine at work: it is called, its routes are verified, and at its first fault it is dropped."""

import copy
import math
import time
from collections.abc import Callable, Generator, Iterable, Iterator, Mapping
from contextlib import suppress
from typing import TYPE_CHECKING, Any

from milebound.data.errors import InputError
from milebound.data.network import Tour
from milebound.data.plan import Plan, Route
from milebound.decomposition.interfaces import Pricer, Relaxation, Round
from milebound.methods.own.crashes import call_own, surviving
from milebound.methods.own.prices import Prices, Tariff
from milebound.methods.own.translation import Translation
from milebound.methods.run import Run
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline
from milebound.runtime.overrun import Overrun

if TYPE_CHECKING:
    from milebound.decomposition.master.route_master import RouteMaster

_SHARE_OF_ONE_CALL = 0.5  # of the time limit, so that an endless loop leaves time for the proof
_COUNTS = ("calls", "offered", "forbidden", "accepted", "missed", "seconds")


def start_counts(run: Run) -> None:
    run.statistics.update({f"routine_{count}": 0 for count in _COUNTS})


class RoutinePricer(Pricer):
    """`routine` takes the prices and the seconds that it has. It gives no bound, so it may miss any tour."""

    leads = True

    def __init__(
        self,
        name: str,
        routine: Callable[[Prices, float], object],
        translation: Translation,
        run: Run,
        master: "RouteMaster",
    ) -> None:
        self._master = master
        self._name, self._routine, self._translation, self._run = name, routine, translation, run
        self._its_instance = copy.deepcopy(run.instance)
        self._dropped = False
        self._fruitless: Tariff | None = None  # of the last call, if that added nothing
        self._known = 0  # columns after that call

    @property
    def applies(self) -> bool:
        """Over a pool there is nothing to look for: every tour that may enter is listed."""
        return not self._dropped and self._master.restriction.pool is None

    def price(self, duals: Floats, relaxation: Relaxation, deadline: Deadline) -> Round:
        master = self._master
        tariff = Tariff(self._translation, master, duals)
        prices = Prices(self._its_instance, self._translation, tariff, self._run.tracer, relaxation.value)
        tours = self._legal_tours(prices)
        allowed = [tour for tour in tours if tariff.allows(tour)]
        added = master.add_columns(allowed, duals)
        self._count(calls=1, offered=len(tours), forbidden=len(tours) - len(allowed), accepted=added)
        self._fruitless = None if added or self._dropped else tariff
        self._known = len(master.columns)
        return Round(added, -math.inf, duals)

    def found_nothing_at(self, duals: Floats) -> bool:
        """Whether its last call was at these duals, ran to its end, and added no route."""
        return self._fruitless is not None and self._fruitless.duals is duals

    def observe(self, relaxation: Relaxation) -> None:
        """Neither a tour with a cycle, which the routine may not offer, nor a shopper's offer counts as missed."""
        tariff, routed = self._fruitless, self._translation.network.fleet.routed
        if tariff is None or tariff.duals is not relaxation.duals:
            return
        tours = self._master.columns.tours[self._known :]
        if any(routed[tour.vehicle] and tariff.reduced_cost(tour) < -tariff.tolerance for tour in tours):
            self._count(missed=1)
            self._fruitless = None

    def _legal_tours(self, prices: Prices) -> list[Tour]:
        """Those that the routine gives before it ends, or before its first fault."""
        run, found, began = self._run, dict[Tour, None](), time.monotonic()
        seconds = _SHARE_OF_ONE_CALL * run.options.time_limit
        allowance, fault = Deadline(seconds), None
        deadline = Deadline(seconds, run.deadline)
        self._dropped = True
        with surviving(run, self._name), suppress(Overrun):
            fault = call_own(deadline, lambda: self._collect(self._routine(prices, 0.9 * deadline.remaining), found))
            self._dropped = fault is not None
        if fault:
            run.fail(f"{self._name} offered {fault}.")
        elif self._dropped and allowance.passed:  # a call that only met the end of the run is no fault
            run.fail(f"{self._name} was stopped, as one call had not returned in {seconds:g} s, half the time limit.")
        self._count(seconds=time.monotonic() - began)
        return list(found)

    def _collect(self, answer: object, found: dict[Tour, None]) -> str | None:
        """Each route is read as it comes, since a generator may go on to change the list that it has yielded."""
        for route in _routes(answer):
            try:
                tour = self._translation.tour(route)
            except InputError as error:
                return f"something that is not a route: {'; '.join(str(error).splitlines())}"
            if tour not in found and self._translation.cost(tour) == math.inf:
                return f"an illegal route, {self._translation.fault(tour)}"
            found[tour] = None
        return None

    def _count(self, **counts: float) -> None:
        for name, count in counts.items():
            self._run.statistics[f"routine_{name}"] += count


def _routes(answer: Any) -> Iterator[object]:
    """The routes in an answer, which may be nothing, one route, or many."""
    is_bare_route = isinstance(answer, list | tuple) and len(answer) > 0 and isinstance(answer[0], str)
    if isinstance(answer, Plan):
        yield from answer.routes
    elif isinstance(answer, Generator):
        yield from _routes((yield from answer))
    elif isinstance(answer, Iterable) and not (is_bare_route or isinstance(answer, Route | Mapping | str)):
        yield from answer
    elif answer is not None:
        yield answer
