"""Fields that users add to our records by subclassing them. No checker, method or file would know of them."""

from collections.abc import Iterator
from functools import lru_cache

from pydantic import BaseModel

from milebound.data.errors import InputError
from milebound.data.validation.drafts import Location, models_in
from milebound.data.validation.faults import field_path

_Kinds = tuple[type[BaseModel], ...]


def refuse_added_fields(whole: BaseModel, *expected: type[BaseModel]) -> None:
    """The `expected` class, which may be an outside problem's, counts as ours, and so do those of its fields."""
    for location, record, base, declared in _records(whole, expected, ()):
        if added := [*declared, *(record.model_extra or ())]:
            place = field_path(location) + ": " if location else ""
            raise InputError(
                f"{place}{type(record).__name__} adds {', '.join(map(repr, added))} to {base.__name__}, which milebound"
                " would ignore. Keep such data outside the instance, and add a rule of your own to a model from"
                " formulate()"
            )


def _records(
    record: BaseModel, expected: _Kinds, at: Location
) -> Iterator[tuple[Location, BaseModel, type[BaseModel], list[str]]]:
    base, added, inner = _layout(type(record), expected)
    yield at, record, base, added
    for name, kinds in inner.items():
        value = getattr(record, name)
        if isinstance(value, BaseModel):
            yield from _records(value, kinds, (*at, name))
        elif isinstance(value, tuple | list):
            for index, entry in enumerate(value):
                if isinstance(entry, BaseModel):
                    yield from _records(entry, kinds, (*at, name, index))


@lru_cache(maxsize=256)
def _layout(kind: type[BaseModel], expected: _Kinds) -> tuple[type[BaseModel], list[str], dict[str, _Kinds]]:
    """Our class behind this one, the fields added to it, and the classes of the records in each of its own fields."""
    parents = (parent for parent in kind.__mro__ if issubclass(parent, BaseModel))
    base = next((p for p in parents if p in expected or p.__module__.startswith("milebound.")), BaseModel)
    ours = base.model_fields
    inner = {name: kinds for name, field in ours.items() if (kinds := tuple(models_in(field.annotation)))}
    return base, [name for name in kind.model_fields if name not in ours], inner
