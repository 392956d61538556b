"""One courier's route in M2, (45)-(54) and (57)-(60). Nodes are numbered as in `Distances`; `END` is e'(k).

Time costs nothing here, so the rows may count less of it than a route takes: their bound still holds, and the checker
finds a route that is late after all. They count a tiny time as none and cut a huge one short, so that no row holds
numbers of very different sizes.
"""

import math
from collections import defaultdict
from collections.abc import Sequence
from itertools import pairwise
from statistics import median_low
from typing import Any

from milebound.data.fields import TOLERANCE
from milebound.data.help_me_buy.distances import Distances
from milebound.data.help_me_buy.instance import HelpMeBuyInstance
from milebound.models.formulation import Model
from milebound.models.help_me_buy.stages import offer_stores
from milebound.models.lazy_pyomo import pyo
from milebound.models.negligible import rounded_down, rounded_up
from milebound.models.sums import total

END = -1
_HUGE = 100  # times the median leg or wait


class CourierRoute:
    """Adds courier k's route to `model.courier[k]`. Its clock starts when the courier sets out."""

    def __init__(self, model: Model, instance: HelpMeBuyInstance, distances: Distances, k: int) -> None:
        self._block, self._origin = model.courier[k], distances.first_courier + k
        self._beta = {distances.first_order + r: model.beta[r, k] for r in model.R}
        self._sales = defaultdict(list)  # for each store: the order's node, the wait, and theta
        for r, stores in enumerate(offer_stores(instance)):
            for s, store in enumerate(stores):
                sale = distances.first_order + r, instance.orders[r].offers[s].wait, model.theta[r, s, k]
                self._sales[store].append(sale)
        self._stops = [*self._sales, *self._beta]
        items = sorted((len(order.items) for order in instance.orders), reverse=True)[: instance.orders_per_courier]
        self._most_stops = min(sum(items), len(self._sales)) + len(items)
        self._time = distances.pace[k] * distances.time
        self._latest = self._latest_arrivals(instance, k)
        legs = [(self._origin, j) for j in self._sales] + [(i, j) for i in self._stops for j in self._stops if i != j]
        self._drives = [(i, j) for i, j in legs if self._time[i, j] <= self._latest[j]]
        self._even_out_times()
        self._add_arcs()
        self._add_times()
        self._add_positions()
        if instance.orders_per_courier <= 2:
            self._add_second_is_last()
        self.cost = total(
            float(distances.rate[k] * distances.distance[arc]) * tau
            for arc, tau in self._block.tau.items()
            if arc[1] != END
        )

    def _latest_arrivals(self, instance: HelpMeBuyInstance, k: int) -> dict[int, float]:
        """The checker's clock starts at `available_at`, where each leg and each wait may round its way."""
        start = instance.couriers[k].available_at
        spare = TOLERANCE + (self._most_stops + sum(map(len, self._sales.values()))) * math.ulp(start)
        doors = {i: order.limit - start + spare for i, order in zip(self._beta, instance.orders, strict=True)}
        return doors | {store: max(doors[door] for door, _, _ in sales) for store, sales in self._sales.items()}

    def _even_out_times(self) -> None:
        """Also cap the limits by the longest that any route could take, so that a loose one makes no huge M."""
        legs = [float(self._time[arc]) for arc in self._drives]
        waits = [wait for sales in self._sales.values() for _, wait, _ in sales]
        huge = _HUGE * median_low([time for time in legs + waits if time] or [1.0])
        longest = self._most_stops * min(huge, max(legs, default=0)) + sum(min(huge, wait) for wait in waits)
        longest = min(longest + TOLERANCE, max([TOLERANCE, *self._latest.values()]))
        big_m = 3 * longest  # about the largest: a limit, the waits at a store, and a leg

        def counted(time: float) -> float:
            return rounded_down(min(time, huge, 2 * longest), big_m)

        self._leg = dict(zip(self._drives, map(counted, legs), strict=True))
        self._latest = {i: min(rounded_up(time, big_m), longest) for i, time in self._latest.items()}
        for sales in self._sales.values():
            sales[:] = [(door, counted(wait), theta) for door, wait, theta in sales]

    def _add_arcs(self) -> None:
        block, origin, sales = self._block, self._origin, self._sales
        block.arcs = pyo.Set(dimen=2, initialize=self._drives + [(i, END) for i in (origin, *self._beta)])
        xi = block.xi = pyo.Var(list(sales), domain=pyo.Binary)  # (57)
        block.tau = pyo.Var(block.arcs, domain=pyo.Binary)  # (59)
        into, out_of = defaultdict(list), defaultdict(list)
        for (i, j), tau in block.tau.items():
            out_of[i].append(tau)
            into[j].append(tau)
        visited = self._beta | dict(xi.items())
        block.enter_to_buy = pyo.ConstraintList()  # (45)
        for store in sales:
            for _, _, theta in sales[store]:
                block.enter_to_buy.add(theta <= xi[store])
        block.buy_to_enter = pyo.Constraint(  # (46)
            list(sales), rule=lambda b, s: xi[s] <= total(theta for _, _, theta in sales[s])
        )
        block.arrive = pyo.Constraint(self._stops, rule=lambda b, i: total(into[i]) == visited[i])  # (47), (48)
        block.leave = pyo.Constraint(self._stops, rule=lambda b, i: total(out_of[i]) == visited[i])
        block.set_out = pyo.Constraint(expr=total(out_of[origin]) == 1)  # (49)
        block.finish = pyo.Constraint(expr=total(into[END]) == 1)
        # The last two cut off no route; they tighten what the big Ms leave loose.
        block.idle = pyo.Constraint(self._stops, rule=lambda b, i: b.tau[origin, END] + visited[i] <= 1)
        block.no_return = pyo.Constraint(
            [(i, j) for i, j in self._drives if (j, i) in block.arcs],
            rule=lambda b, i, j: b.tau[i, j] + b.tau[j, i] <= visited[i],
        )

    def _add_times(self) -> None:
        block, latest = self._block, self._latest
        eta = block.eta = pyo.Var(self._stops, bounds=lambda b, i: (0, latest[i]))  # (53), (60)

        def timing(block: Model, i: int, j: int) -> Any:
            drive, tau = self._leg[i, j], block.tau[i, j]
            if i == self._origin:
                return eta[j] >= drive * tau
            sales = self._sales.get(i, [])
            big_m = latest[i] + sum(wait for _, wait, _ in sales) + drive
            return eta[j] >= eta[i] + total(wait * theta for _, wait, theta in sales) + drive - big_m * (1 - tau)

        block.timing = pyo.Constraint(self._drives, rule=timing)  # (51), (52)
        block.buy_first = pyo.ConstraintList()  # (54)
        for store, sales in self._sales.items():
            for door, _, theta in sales:
                block.buy_first.add(eta[door] >= eta[store] - latest[store] * (1 - theta))
        # Implied for whole routes, but free of big Ms: all driving and waiting fits before the last order's limit.
        driving = total(self._leg[arc] * block.tau[arc] for arc in self._drives)
        waiting = total(wait * theta for sales in self._sales.values() for _, wait, theta in sales)
        block.duration = pyo.Constraint(
            expr=driving + waiting <= total(latest[i] * block.tau[i, END] for i in self._beta)
        )

    def _add_positions(self) -> None:
        """Times alone allow a cycle, or a delivery before its purchase, among stops that are no time apart."""
        block, most = self._block, self._most_stops
        position = block.position = pyo.Var(self._stops, bounds=(1, most))
        block.sequence = pyo.Constraint(
            [(i, j) for i, j in self._drives if i != self._origin],
            rule=lambda b, i, j: position[j] >= position[i] + 1 - most * (1 - b.tau[i, j]),
        )
        block.buy_earlier = pyo.ConstraintList()
        for store, sales in self._sales.items():
            for door, _, theta in sales:
                block.buy_earlier.add(position[door] >= position[store] + 1 - most * (1 - theta))

    def _add_second_is_last(self) -> None:
        """With two orders at most, a delivery right after another ends the route. This only tightens the relaxation."""
        block, doors = self._block, list(self._beta)
        block.second_is_last = pyo.Constraint(
            doors, rule=lambda b, j: total(b.tau[i, j] for i in doors if (i, j) in b.arcs) <= b.tau[j, END]
        )


def route_arcs(origin: int, nodes: Sequence[int]) -> list[tuple[int, int]]:
    return list(pairwise([origin, *nodes, END]))


def read_nodes(block: Model, origin: int) -> list[int]:
    """The stores and customers that the courier visits, in order."""
    after = {i: j for (i, j), tau in block.tau.items() if (tau.value or 0) > 0.5}
    nodes = [origin]
    while (node := after.pop(nodes[-1], END)) != END:
        nodes.append(node)
    return nodes[1:]
