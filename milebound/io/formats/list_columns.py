"""The columns of an instance's lists, in a file or a DataFrame. Each is named after its field, and has usual names."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import cache

from milebound.data.fields import Instance
from milebound.io.exchange.layout import Table, tables_of
from milebound.io.store_day import order_table
from milebound.io.tables.columns import Column, Kind, letters
from milebound.io.tables.places import any_place_columns

_WINDOW = ("time window", "delivery window", "slot", "time slot", "时间窗")
_OPEN = ("open time", "opens", "opening time", "earliest", "earliest time", "earliest arrival", "ready time", "ready")
_CLOSE = ("close time", "closes", "closing time", "latest", "latest time", "latest arrival")
_DUE = ("due", "due time", "due at", "due by", "deadline", "deliver by", "deliver before", "最晚时间")
_FROM = ("deliver from", "deliver after", "最早时间")
_UNLOADING = ("unload", "unloading", "unload time", "unloading time")
_USUAL: dict[str, tuple[str, ...]] = {
    **{column.name: column.synonyms for column in order_table.COLUMNS},
    "demand": ("demands", "quantity", "qty", "load", "weight", "size", "需求量", "需求"),
    "open": (*_OPEN, "window start", "time window start", "window open", "tw start", "tw open", "start time", *_FROM),
    "close": (
        *_CLOSE,
        *_DUE,
        "window end",
        "time window end",
        "window close",
        "tw end",
        "tw close",
        "end time",
        "due date",
    ),
    "service": (
        "service time",
        "service minutes",
        "service min",
        "service duration",
        "duration",
        "服务时间",
        *_UNLOADING,
    ),
    "penalty": ("penalties", "prize", "skip penalty", "skip cost"),
    "due": (*_DUE, "home by", "latest", "promised", "close", "close time", "t_i^l"),
    "depart": ("departure", "departure time", "departs", "leaves", "open", "open time"),
    "on": ("on time", "shift start", "start"),
    "off": ("off time", "shift end", "end"),
    "expected": ("expected at", "expected time", "expected ready"),
    "ready": ("ready at", "ready time"),
    "prep": ("prep time", "preparation time"),
    "capacity": ("max load", "vehicle capacity"),
    "count": ("number of vehicles", "vehicle count", "vehicles", "available"),
    "cost_per_distance": ("cost per km", "unit cost", "rate"),
    "revenue": ("price", "fee", "reward"),
    "appears": ("appeared", "ordered"),
    "depot": ("depot id", "warehouse"),
    "depots": ("depot", "depot ids", "depot id", "stocked at", "warehouses", "warehouse"),
    **{
        name: (f"{name} id", f"{name} no", f"{name} number")
        for name in ("order", "store", "restaurant", "customer", "scenario")
    },
}
_NOUNS = {
    "customers": ("customer", "cust", "order", "stop"),
    "dynamic": ("customer", "order"),
    "tasks": ("task", "order"),
    "shoppers": ("shopper", "driver"),
    "couriers": ("courier", "driver", "rider"),
    "depots": ("depot", "warehouse"),
    "workforce": ("type",),
    "vehicles": ("vehicle", "driver", "vehicle type", "type"),
    **dict.fromkeys(("dedicated", "occasional"), ("vehicle", "driver")),
}
_OWNERS = ("home", "origin", "delivery", "dropoff", "destination")
_ENDS = {"pickup": ("from", "origin"), "dropoff": ("to", "destination", "delivery")}
_KINDS: dict[str, Kind] = {
    "ids": "ids",
    "number": "number",
    "count": "count",
    "flag": "flag",
    "rating": "rating",
    "duration": "elapsed",
}
# These problems count time from zero, so a date has no meaning in them.
_TIME_KINDS: dict[str, Kind] = {"store-day": "time", "mixed-fleet": "elapsed", "help-me-buy": "elapsed"}


def id_names(*nouns: str) -> tuple[str, ...]:
    return (*(f"{noun} {word}" for noun in nouns for word in ("id", "no", "number")), *nouns, "no", "number")


def columns_of(table: Table, time: Kind = "clock") -> list[Column]:
    """No two of them answer to one header. A field's own name goes before another's usual name."""
    taken = {letters(name) for name in table.cells}
    columns = []
    for column in _columns(table, time):
        free = tuple(dict.fromkeys(word for word in column.synonyms if letters(word) not in taken))
        taken.update(map(letters, free))
        columns.append(replace(column, synonyms=free))
    return columns


@cache
def file_columns(model: type[Instance], name: str) -> Sequence[Column]:
    """The columns of this list in a file, whose cells cannot hold records."""
    table = tables_of(model)[name]
    records = {field for field, cell in table.cells.items() if cell.kind == "records"}
    time = _TIME_KINDS.get(model.model_fields["problem"].default, "clock")
    columns = [column for column in columns_of(table, time) if column.name not in records]
    if {"open", "close"} <= table.cells.keys():
        columns.append(Column("window", "span", _WINDOW, parts=("open", "close")))
    if table.parent is None and any(c.kind in ("time", "clock") for c in columns):
        columns.append(Column("date", "date", ("delivery date", "日期")))
    return columns


def _columns(table: Table, time: Kind) -> Iterator[Column]:
    nouns = _NOUNS.get(table.name, (table.name.removesuffix("s"),))
    places = {column.name: column for column in _place_columns(table, nouns)}
    for name, cell in table.cells.items():
        if name in places:
            yield places.pop(name)
        elif name == "id":
            yield Column(name, "id", (*id_names(*nouns), "name"), cell.required)
        else:
            kind = time if cell.kind == "time" else _KINDS.get(cell.kind, "id")
            required = cell.required and name != "depot"  # with one depot, vehicles need not name it
            any_date = name == "placed" and time == "time"
            yield Column(name, kind, _USUAL.get(name, ()), required, any_date=any_date, binding=not required)
    yield from places.values()


def _place_columns(table: Table, nouns: Sequence[str]) -> Iterator[Column]:
    if "lon" in table.cells:
        yield from any_place_columns("", ("", *nouns, *_OWNERS))
    for end, others in _ENDS.items():
        if f"{end}.lon" in table.cells:  # an end of a task has an id only to be found in a matrix
            yield Column(f"{end}.id", "id", tuple(f"{name} id" for name in others))
            yield from any_place_columns(f"{end}.", (end, *others))
