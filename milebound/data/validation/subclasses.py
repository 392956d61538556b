"""Fields that users add to our records by subclassing them. No checker, method or file would know of them."""

from collections.abc import Iterator
from functools import lru_cache

from pydantic import BaseModel

from milebound.data.errors import InputError
from milebound.data.validation.drafts import Location, models_in
from milebound.data.validation.faults import field_path


def refuse_added_fields(whole: BaseModel) -> None:
    for location, record in _records(whole, ()):
        base, declared, _ = _layout(type(record))
        if added := [*declared, *(record.model_extra or ())]:
            place = field_path(location) + ": " if location else ""
            raise InputError(
                f"{place}{type(record).__name__} adds {', '.join(map(repr, added))} to {base.__name__}, which milebound"
                " would ignore. Keep such data outside the instance, and add a rule of your own to a model from"
                " formulate()"
            )


def _records(record: BaseModel, at: Location) -> Iterator[tuple[Location, BaseModel]]:
    yield at, record
    for name in _layout(type(record))[2]:
        value = getattr(record, name)
        if isinstance(value, BaseModel):
            yield from _records(value, (*at, name))
        elif isinstance(value, tuple | list):
            for index, entry in enumerate(value):
                if isinstance(entry, BaseModel):
                    yield from _records(entry, (*at, name, index))


@lru_cache(maxsize=256)
def _layout(kind: type[BaseModel]) -> tuple[type[BaseModel], list[str], list[str]]:
    """Our class behind this one, the fields added to it, and those of its own fields that hold records."""
    parents = (parent for parent in kind.__mro__ if issubclass(parent, BaseModel))
    base = next((parent for parent in parents if parent.__module__.startswith("milebound.")), BaseModel)
    ours = base.model_fields
    inner = [name for name, field in ours.items() if any(models_in(field.annotation))]
    return base, [name for name in kind.model_fields if name not in ours], inner
