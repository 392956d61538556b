"""An instance as flat tables. The layout is read off its class, so a new field needs no entry here."""

from collections.abc import Iterator, Mapping
from functools import cache
from typing import Any, Literal, NamedTuple, get_args, get_origin

from pydantic import BaseModel

from milebound.data.fields import Instance, Place, Time

Kind = Literal["id", "ids", "text", "number", "numbers", "count", "flag", "time", "duration", "rating", "records"]

COORDINATES = ("x", "y", "lon", "lat")

_DURATIONS = {"service", "pickup_service", "dropoff_service", "prep", "wait", "commitment", "max_delay"}
_IS_TIME = get_args(Time)[-1]
# For a list inside each record of another: the name of its table, and of the column that says whose a row is.
_INNER = {
    ("orders", "offers"): ("offers", "order"),
    ("orders", "items"): ("items", "order"),
    ("dynamic", "attributes"): ("attributes", "customer"),
    ("scenarios", "orders"): ("future_orders", "scenario"),
}


class Cell(NamedTuple):
    kind: Kind
    required: bool


class Table(NamedTuple):
    """Holds the list, or the `single` record, in `field`: of the instance, or of each record of the table `parent`.

    The column `link` ties an inner table to its parent. A parent whose records have no id has that column too.
    """

    name: str
    field: str
    cells: Mapping[str, Cell]
    single: bool = False
    has_places: bool = False
    parent: str | None = None
    link: str | None = None

    @property
    def key(self) -> str | None:
        """The column that names a row."""
        return "id" if "id" in self.cells else None if self.parent else self.link


@cache
def tables_of(model: type[Instance]) -> Mapping[str, Table]:
    """A parent comes before its inner table."""
    tables = {}
    for name, field in model.model_fields.items():
        if name == "matrix" or (record := _record_in(field.annotation)) is None:
            continue
        table = tables[name] = Table(name, name, _cells(record), record is field.annotation, issubclass(record, Place))
        for inner_field, info in record.model_fields.items():
            if (name, inner_field) in _INNER and (inner := _record_in(info.annotation)):
                inner_name, link = _INNER[name, inner_field]
                tie = {link: Cell("id", True)}
                cells = tie | _cells(inner)
                tables[inner_name] = Table(inner_name, inner_field, cells, False, issubclass(inner, Place), name, link)
                if "id" not in table.cells:
                    tables[name] = table._replace(cells=tie | dict(table.cells), link=link)
    return tables


@cache
def settings_of(model: type[Instance]) -> Table:
    """All fields that are neither a table nor the matrix."""
    others = {"matrix", *tables_of(model)}
    cells = {name: cell for name, cell in _cells(model).items() if name.partition(".")[0] not in others}
    return Table("settings", "", cells | dict.fromkeys(("name", "source"), Cell("text", False)), single=True)


def _cells(model: type[BaseModel]) -> dict[str, Cell]:
    """Ids first. A record inside a record is spread over columns such as `pickup.x`."""
    cells: dict[str, Cell] = {}
    for name, field in sorted(model.model_fields.items(), key=lambda item: item[0] != "id"):
        inner = _record_in(field.annotation)
        if inner is not None and get_origin(field.annotation) is None:
            cells |= {f"{name}.{part}": cell for part, cell in _cells(inner).items()}
        else:
            kind = "records" if inner else _kind(name, [*_parts(field.annotation), *field.metadata])
            cells[name] = Cell(kind, field.is_required())
    return cells


def _kind(name: str, parts: list[Any]) -> Kind:
    if tuple in parts:
        return "ids" if str in parts else "numbers"
    if float in parts:
        if str in parts:
            return "rating"
        return "time" if _IS_TIME in parts else "duration" if name in _DURATIONS else "number"
    return "flag" if bool in parts else "count" if int in parts or name == "format_version" else "id"


def _parts(annotation: Any) -> Iterator[Any]:
    yield get_origin(annotation) or annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _record_in(annotation: Any) -> type[BaseModel] | None:
    return next((part for part in _parts(annotation) if isinstance(part, type) and issubclass(part, BaseModel)), None)
