"""An instance as flat tables. The layout is read off its class, so a new field needs no entry here."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, replace
from functools import cache
from typing import Any, get_args, get_origin

from pydantic import BaseModel

from milebound.data.fields import Instance, Place, Time
from milebound.data.validation.drafts import data_fields
from milebound.io.tables.columns import Column, Kind
from milebound.io.tables.form import TableForm, form_of

COORDINATES = ("x", "y", "lon", "lat")

_IS_TIME = get_args(Time)[-1]


@dataclass(frozen=True, eq=False)
class TableLayout:
    """Holds the list, or the `single` record, in `field`: of the instance, or of each record of the table `parent`.

    The column `link` ties an inner table to its parent. A parent whose records have no id has that column too.
    """

    name: str
    field: str
    columns: Mapping[str, Column]
    form: TableForm
    single: bool = False
    has_places: bool = False
    parent: str | None = None
    link: str | None = None
    rare: bool = False

    @property
    def key(self) -> str | None:
        """The column that names a row."""
        return "id" if "id" in self.columns else None if self.parent else self.link


@cache
def tables_of(model: type[Instance]) -> Mapping[str, TableLayout]:
    """A parent comes before its inner table."""
    form, tables = form_of(model), {}
    for name, field in model.model_fields.items():
        if name == "matrix" or (record := _record_in(field.annotation)) is None:
            continue
        columns = _columns(record, form)
        single, rare = record is field.annotation, field.exclude_if is not None
        tables[name] = TableLayout(name, name, columns, form, single, issubclass(record, Place), rare=rare)
        for held, info in record.model_fields.items():
            if held in columns and (inner := _record_in(info.annotation)):
                inner_name, link = form.inner_lists.get(f"{name}.{held}", (held, name.removesuffix("s")))
                tie = {link: Column(link, "id", required=True)}
                tables[inner_name] = TableLayout(
                    inner_name, held, tie | _columns(inner, form), form, False, issubclass(inner, Place), name, link
                )
                if "id" not in columns:
                    tables[name] = replace(tables[name], columns=tie | columns, link=link)
    return tables


@cache
def settings_of(model: type[Instance]) -> TableLayout:
    """All fields that are neither a table nor the matrix."""
    form, others = form_of(model), {"matrix", *tables_of(model)}
    columns = {name: column for name, column in _columns(model, form).items() if name.partition(".")[0] not in others}
    texts = {name: Column(name, "text") for name in ("name", "source")}
    return TableLayout("settings", "", columns | texts, form, single=True)


def _columns(model: type[BaseModel], form: TableForm, prefix: str = "") -> dict[str, Column]:
    """Ids first. A record inside a record is spread over columns such as `pickup.x`."""
    columns: dict[str, Column] = {}
    for name, field in sorted(data_fields(model).items(), key=lambda item: item[0] != "id"):
        inner, parts = _record_in(field.annotation), [*_parts(field.annotation), *field.metadata]
        path, rare = prefix + (field.alias or name), field.exclude_if is not None
        if inner is not None and tuple not in parts and list not in parts:
            own = _columns(inner, form, f"{path}.")
            columns |= {key: replace(c, required=False, rare=True) if rare else c for key, c in own.items()}
        else:
            columns[path] = Column(
                path, "records" if inner else _kind(name, parts, form), required=field.is_required(), rare=rare
            )
    return columns


def _kind(name: str, parts: list[Any], form: TableForm) -> Kind:
    if dict in parts:
        return "load"
    if tuple in parts:
        return "ids" if str in parts else "windows" if parts.count(tuple) > 1 else "numbers"
    if float in parts:
        if str in parts:
            return "grade"
        return "minutes" if _IS_TIME in parts else "elapsed" if name in form.durations else "number"
    return "flag" if bool in parts else "count" if int in parts or name == "format_version" else "id"


def _parts(annotation: Any) -> Iterator[Any]:
    yield get_origin(annotation) or annotation
    for argument in get_args(annotation):
        yield from _parts(argument)


def _record_in(annotation: Any) -> type[BaseModel] | None:
    return next((part for part in _parts(annotation) if isinstance(part, type) and issubclass(part, BaseModel)), None)
