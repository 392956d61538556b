"""The headers that people give the columns of an instance's lists. A problem's form adds its own."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cache

from milebound.io.tables.columns import Column, Kind
from milebound.io.tables.layout import TableLayout
from milebound.io.tables.matching import letters
from milebound.io.tables.places import any_place_columns

WINDOW = ("time window", "delivery window", "slot", "time slot", "时间窗")
_OPEN = ("open time", "opens", "opening time", "earliest", "earliest time", "earliest arrival", "ready time", "ready")
_CLOSE = ("close time", "closes", "closing time", "latest", "latest time", "latest arrival")
_DUE = ("due", "due time", "due at", "due by", "deadline", "deliver by", "deliver before", "最晚时间")
_FROM = ("deliver from", "deliver after", "最早时间")
_UNLOADING = ("unload", "unloading", "unload time", "unloading time")
USUAL: Mapping[str, tuple[str, ...]] = {
    "placed": ("placed at", "placed time", "order time", "ordered", "created", "下单时间", "t_i^g"),
    "speed": ("speed m/s", "driver speed"),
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
    "due": (*_DUE, "home by", "latest", "promised", "close", "close time", "t_i^l"),
    "capacity": ("max load", "vehicle capacity"),
    "count": ("number of vehicles", "vehicle count", "vehicles", "available"),
    "cost_per_distance": ("cost per km", "unit cost", "rate"),
    "revenue": ("price", "fee", "reward"),
    "depot": ("depot id", "warehouse"),
}
_NOUNS = {
    "customers": ("customer", "cust", "order", "stop"),
    "couriers": ("courier", "driver", "rider"),
    "depots": ("depot", "warehouse"),
    "vehicles": ("vehicle", "driver", "vehicle type", "type"),
}
_OWNERS = ("home", "origin", "delivery", "dropoff", "destination")
_ENDS = {"pickup": ("from", "origin"), "dropoff": ("to", "destination", "delivery")}


def reference_names(*nouns: str) -> tuple[str, ...]:
    return tuple(f"{noun} {word}" for noun in nouns for word in ("id", "no", "number"))


def id_names(*nouns: str) -> tuple[str, ...]:
    return (*reference_names(*nouns), *nouns, "no", "number")


@cache
def named_columns(table: TableLayout) -> Sequence[Column]:
    """No two of them answer to one header. A field's own name goes before another's usual name."""
    taken = {letters(name) for name in table.columns}
    more = {column.name: column for column in table.form.more_columns(table.name)}
    columns = []
    for column in (column for column in _columns(table) if column.name not in more):
        free = tuple(dict.fromkeys(word for word in column.synonyms if letters(word) not in taken))
        taken.update(map(letters, free))
        columns.append(replace(column, synonyms=free))
    return [*columns, *more.values()]


@cache
def file_columns(table: TableLayout) -> Sequence[Column]:
    """The columns in a file, whose cells cannot hold records and are typed by hand."""
    by_hand: dict[Kind, Kind] = {"minutes": table.form.times, "grade": "rating"}
    may_be_none: dict[Kind, Kind] = {"id": "label", "ids": "labels"}
    columns = [
        replace(c, kind=(by_hand | may_be_none if c.rare or c.name == "skills" else by_hand).get(c.kind, c.kind))
        for c in named_columns(table)
        if c.kind != "records"
    ]
    if {"open", "close"} <= table.columns.keys():
        kind: Kind = "windows" if "windows" in table.columns else "span"
        columns.append(Column("window", kind, WINDOW, parts=("open", "close"), rivals=("shift",)))
    if table.parent is None and any(c.kind in ("time", "clock") for c in columns):
        columns.append(Column("date", "date", ("delivery date", "日期")))
    return columns


def _columns(table: TableLayout) -> Iterator[Column]:
    form = table.form
    nouns = {**_NOUNS, **form.nouns}.get(table.name, (table.name.removesuffix("s"),))
    places = {column.name: column for column in _place_columns(table, nouns)}
    for name, column in table.columns.items():
        if name in places:
            yield places.pop(name)
        elif name == "id":
            yield replace(column, synonyms=(*id_names(*nouns), "name"))
        else:
            usual = form.usual_names.get(f"{table.name}.{name}") or form.usual_names.get(name, USUAL.get(name, ()))
            usual = reference_names(name) if name == table.link else usual
            required = column.required and name != "depot"  # with one depot, vehicles need not name it
            any_date = name in form.any_date
            yield replace(column, synonyms=usual, required=required, any_date=any_date, binding=not required)
    yield from places.values()


def _place_columns(table: TableLayout, nouns: Sequence[str]) -> Iterator[Column]:
    if "lon" in table.columns:
        yield from any_place_columns("", ("", *nouns, *_OWNERS))
    for end, others in _ENDS.items():
        if f"{end}.lon" in table.columns:
            yield from (column for column in end_columns(end, others) if table.columns.keys() >= set(column.fields))


def end_columns(end: str, others: Sequence[str]) -> Iterator[Column]:
    """For a pickup or a drop-off, which goes by `others` too. It has an id only to be found in a matrix."""

    def names(*words: str) -> tuple[str, ...]:
        return tuple(f"{owner} {word}" for owner in (end, *others) for word in words)

    yield Column(f"{end}.id", "id", tuple(f"{name} id" for name in others))
    yield from any_place_columns(f"{end}.", (end, *others))
    yield Column(f"{end}.open", "minutes", names("open", "start", "from", *USUAL["open"]), binding=True, rare=True)
    yield Column(f"{end}.close", "minutes", names("close", "end", "by", *USUAL["close"]), binding=True, rare=True)
    yield Column(f"{end}.service", "elapsed", names("service", *USUAL["service"]), binding=True, rare=True)
    yield Column(f"{end}.window", "span", names("window", *WINDOW), parts=(f"{end}.open", f"{end}.close"))
