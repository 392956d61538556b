"""What is sound in a record that failed validation, so that the rules between its fields can still be applied."""

from collections.abc import Iterable, Iterator, Mapping
from difflib import get_close_matches
from functools import cache, lru_cache
from typing import Annotated, Any, Self, get_args

from pydantic import BaseModel, TypeAdapter
from pydantic.fields import FieldInfo

Location = tuple[int | str, ...]
_Faulty = dict[int | str, "_Faulty"]
_WHOLE = -1  # marks a value that is itself wrong, unlike a record that only breaks a rule


class _Unknown(float):
    """It compares as NaN does, has no entries, and all its fields are unknown too. So most rules pass it by."""

    def __iter__(self) -> Iterator[Any]:
        return iter(())

    def __len__(self) -> int:
        return 0

    def __getattr__(self, name: str) -> Self:
        if name.startswith("_"):
            raise AttributeError(name)
        return self


UNKNOWN: Any = _Unknown("nan")
"""Stands for a value whose fault is already reported, be it a number, an id, a list or a record."""


def known(*values: object) -> bool:
    return all(value is not UNKNOWN for value in values)


def drafts(
    model: type[BaseModel], fields: Mapping[str, Any], faults: Iterable[Mapping[str, Any]]
) -> dict[Location, BaseModel]:
    """Each record with one of pydantic's `faults` in it, inner ones first, with UNKNOWN for the values at fault."""
    faulty: _Faulty = {}
    for fault in faults:
        node = faulty
        for step in fault["loc"]:
            node = node.setdefault(step, {})
        if fault["type"] != "value_error":
            node[_WHOLE] = {}
    found: dict[Location, BaseModel] = {}
    _record(model, fields, faulty, (), found)
    return found


class HoldsCode:
    """Marks a field that no file, table or setting can fill."""


def data_fields(model: type[BaseModel]) -> dict[str, FieldInfo]:
    return {name: field for name, field in model.model_fields.items() if HoldsCode not in field.metadata}


def models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for argument in get_args(annotation):
        yield from models_in(argument)


@lru_cache(maxsize=1024)
def nearest(word: str, choices: tuple[str, ...]) -> str | None:
    return next(iter(get_close_matches(word.lower(), choices, n=1)), None)


def _record(
    model: type[BaseModel], given: Mapping[str, Any], faulty: _Faulty, at: Location, found: dict[Location, BaseModel]
) -> BaseModel:
    names = _names(model)
    # A misspelt field must not be judged by its default.
    meant = {nearest(str(key), tuple(names)) for key in faulty if key not in names}
    values = {}
    for spelling, name in names.items():
        key = spelling if spelling in given or name not in given else name
        if key in faulty:
            values[name] = _part(_inner_model(model, name), given.get(key), faulty[key], (*at, key), found)
        elif key in given:
            values[name] = _adapter(model, name).validate_python(given[key])
        elif key in meant:
            values[name] = UNKNOWN
    found[at] = model.model_construct(**values)
    return found[at]


def _part(
    model: type[BaseModel] | None, given: Any, faulty: _Faulty, at: Location, found: dict[Location, BaseModel]
) -> Any:
    if model and isinstance(given, Mapping) and _WHOLE not in faulty:
        return _record(model, given, faulty, at, found)
    if not faulty or _WHOLE in faulty or not isinstance(given, list | tuple):
        return UNKNOWN
    return tuple(
        _part(model, entry, faulty[index], (*at, index), found) if index in faulty else _sound(model, entry)
        for index, entry in enumerate(given)
    )


def _sound(model: type[BaseModel] | None, entry: Any) -> Any:
    return model.model_validate(entry) if model and isinstance(entry, Mapping) else entry


@cache
def _names(model: type[BaseModel]) -> dict[str, str]:
    """The fields' names in Python by their names in files."""
    return {field.alias or name: name for name, field in model.model_fields.items()}


@cache
def _inner_model(model: type[BaseModel], name: str) -> type[BaseModel] | None:
    return next(models_in(model.model_fields[name].annotation), None)


@cache
def _adapter(model: type[BaseModel], name: str) -> TypeAdapter[Any]:
    field: Any = model.model_fields[name]
    kind: Any = Annotated[field.annotation, *field.metadata] if field.metadata else field.annotation
    return TypeAdapter(kind)
