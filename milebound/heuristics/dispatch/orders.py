"""An order as it is known when it is placed."""

from collections.abc import Mapping
from typing import Any

from milebound.data.dispatch.instance import DispatchInstance, FoodOrder
from milebound.data.errors import InputError
from milebound.data.fields import Id, Record, Time
from milebound.data.place_faults import geometry_faults
from milebound.data.validation import across_records
from milebound.data.validation.faults import blaming, input_error, validated


class ExpectedItem(Record):
    """`ready` is given only for food that was ready before the order was placed."""

    restaurant: Id
    expected: Time
    ready: Time | None = None


class PlacedOrder(FoodOrder):
    items: tuple[ExpectedItem, ...]  # type: ignore[assignment]


def placed_order(given: Mapping[str, Any] | FoodOrder, day: DispatchInstance, now: float) -> PlacedOrder:
    """The order, or an InputError with every reason why it cannot be placed on this day at this time."""
    fields = given.model_dump() if isinstance(given, FoodOrder) else given
    if not isinstance(fields, Mapping):
        raise InputError(f"expected an order as a dict, not {type(given).__name__}")
    with blaming(f"order {fields.get('id')!r}"):
        order = validated(PlacedOrder, fields)
        items = across_records.by_path(items=order.items)
        faults = [
            *["items: the order has no items"] * (not items),
            *[f"placed: {order.placed:g} is before the last event, at {now:g}"] * (order.placed < now),
            *across_records.unknown_references(items, "restaurant", day.restaurants, "restaurant"),
            *geometry_faults({"couriers[0]": day.couriers[0], "place": order}, day.matrix),
            *(
                f"{path}.ready: {item.ready:g} is still to come; leave it out, and call ready() then"
                for path, item in items.items()
                if item.ready is not None and item.ready > order.placed
            ),
        ]
        if faults:
            raise input_error(faults)
    return order
