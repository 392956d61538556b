"""The workforce's scores and speeds, estimated from how the day's orders were really delivered."""

from collections import defaultdict
from collections.abc import Iterable
from statistics import fmean

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.store_day.instance import PAPER_WORKFORCE, Order, StoreDayInstance
from milebound.data.validation.across_records import listed
from milebound.data.validation.faults import input_error
from milebound.data.validation.subclasses import refuse_added_fields

_PAPER_NUMBERS = {str(number): kind.id for number, kind in enumerate(PAPER_WORKFORCE, 1)}
_COLUMN_OF = {"score": "rating", "speed": "speed"}


def estimate_workforce(day: Instance, types: Iterable[str] | None = None) -> StoreDayInstance:
    """The day with each type's score the mean `rating`, and its speed the mean `speed`, of the orders it delivered.

    A column that no order has leaves its figure as it is. `types` keeps only those types, so others need no data.
    """
    if not isinstance(day, StoreDayInstance):
        raise InputError("estimating the workforce applies to store-day instances only")
    refuse_added_fields(day)
    columns = {figure: name for figure, name in _COLUMN_OF.items() if _values(day.orders, name)}
    if not columns:
        raise InputError("estimating the workforce needs the column driver_type, with rating or speed or both")
    delivered = _orders_by_type(day)
    if types is not None:
        day = day.with_types(types)
    if faults := [
        f"no order delivered by {kind.id!r} has a {name}, so its {figure} cannot be estimated; "
        "add some, or leave the type out (--types)"
        for kind in day.workforce
        for figure, name in columns.items()
        if not _values(delivered[kind.id], name)
    ]:
        raise input_error(faults)
    return day.replace(
        workforce=[
            dict(kind) | {figure: fmean(_values(delivered[kind.id], name)) for figure, name in columns.items()}
            for kind in day.workforce
        ]
    )


def _values(orders: Iterable[Order], column: str) -> list[float]:
    return [value for order in orders if (value := getattr(order, column)) is not None]


def _orders_by_type(day: StoreDayInstance) -> dict[str, list[Order]]:
    # The paper's types stay known when a day no longer hires them. A type's own id goes before the paper's number.
    meanings = _PAPER_NUMBERS | {kind.id: kind.id for kind in (*PAPER_WORKFORCE, *day.workforce)}
    delivered, unknown = defaultdict(list), defaultdict(list)
    for order in day.orders:
        if order.driver_type in meanings:
            delivered[meanings[order.driver_type]].append(order)
        elif order.rating is not None or order.speed is not None:
            unknown[order.driver_type].append(order.id)
    known = f"give {listed(kind.id for kind in day.workforce)}, or the paper's 1, 2, 3"
    if unknown:
        raise input_error(
            [
                f"driver_type: {'is missing' if name is None else f'there is no type {name!r}'} "
                f"for {listed(ids, 'order')}; {known}"
                for name, ids in unknown.items()
            ]
        )
    return delivered
