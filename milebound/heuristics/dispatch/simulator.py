"""Replaying a day through a dispatcher, which is told of each thing only when it happens."""

from typing import Any, NamedTuple

from milebound.data.dispatch.instance import DispatchInstance, FoodOrder
from milebound.data.plan import Plan
from milebound.heuristics.dispatch.dispatcher import Dispatcher
from milebound.runtime.overrun import checkpoint


class _OrderEvent(NamedTuple):
    time: float
    order: FoodOrder
    restaurant: str | None = None  # where its food becomes ready; None for its being placed


def replay(day: DispatchInstance, dispatcher: Dispatcher) -> Plan:
    events = []
    for order in day.orders:
        last = {item.restaurant: item.ready for item in sorted(order.items, key=lambda item: item.ready)}
        events += [_OrderEvent(ready, order, restaurant) for restaurant, ready in last.items() if ready > order.placed]
    # The sort is stable: food that is ready at the moment of an order is known to it, and ties keep file order.
    events += [_OrderEvent(order.placed, order) for order in day.orders]
    for time, order, restaurant in sorted(events, key=lambda event: event.time):
        checkpoint()
        if restaurant is None:
            dispatcher.place(_as_placed(order))
        else:
            dispatcher.ready(order.id, restaurant, time)
    return dispatcher.finish()


def _as_placed(order: FoodOrder) -> dict[str, Any]:
    fields = order.model_dump()
    for item in fields["items"]:
        if item["ready"] > order.placed:
            del item["ready"]
    return fields
