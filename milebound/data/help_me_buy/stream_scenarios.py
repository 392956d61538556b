"""Scenarios for the next batch, from the orders that came at the same time of day in the past."""

from collections.abc import Sequence
from random import Random

import numpy as np

from milebound.data.fields import MINUTES_A_DAY, Spot
from milebound.data.help_me_buy.instance import Scenario
from milebound.data.help_me_buy.stream import PastOrder


class PastOrders:
    """Past orders, day by day."""

    def __init__(self, past: Sequence[PastOrder]) -> None:
        days: dict[str | float, list[PastOrder]] = {}
        for order in past:
            days.setdefault(order.day or order.placed // MINUTES_A_DAY, []).append(order)
        self._days = [(orders, np.array([order.placed for order in orders])) for orders in days.values()]

    def scenarios(self, start: float, minutes: float, count: int, random: Random) -> tuple[Scenario, ...]:
        """Equally likely scenarios for so many minutes from `start`; none without a past.

        Each is a whole past day's slot while the days last, since one day's orders go together. Any further one has
        as many orders as a random day, drawn from the slot of all days.
        """
        slots = [
            [_spot(orders[i]) for i in np.flatnonzero((placed - start) % MINUTES_A_DAY < minutes)]
            for orders, placed in self._days
        ]
        if not slots:
            return ()
        pool = [spot for slot in slots for spot in slot]
        drawn = random.sample(slots, min(count, len(slots)))
        drawn += [random.sample(pool, len(random.choice(slots))) for _ in range(count - len(drawn))]
        return tuple(Scenario(probability=1 / count, orders=tuple(spots)) for spots in drawn)


def _spot(order: PastOrder) -> Spot:
    return Spot(x=order.x, y=order.y, lon=order.lon, lat=order.lat)
