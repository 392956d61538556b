"""Settings laid over an instance's fields before they are validated."""

from collections.abc import Mapping
from typing import Any

from pydantic import BaseModel

from milebound.data.errors import InputError
from milebound.data.validation.drafts import data_fields, known
from milebound.data.validation.faults import blaming, suggestion


def with_settings(model: type[BaseModel], fields: Mapping[str, Any], settings: Mapping[str, Any]) -> dict[str, Any]:
    """The fields with the settings in place. A name such as `workforce.in-house.fixed_cost` finds records by id."""
    changed = dict(fields)
    for name in sorted(settings, key=lambda name: "." in name):  # a whole list first, then its parts
        field, dotted, rest = name.partition(".")
        with blaming(name):
            if field not in model.model_fields:
                raise InputError(f"unknown setting{suggestion(field, data_fields(model))}")
            present = changed.get(field, model.model_fields[field].default)
            changed[field] = _replaced(present, rest, settings[name]) if dotted else settings[name]
    return changed


def _replaced(whole: Any, path: str, value: Any) -> Any:
    if isinstance(whole, list | tuple):
        return _with_record_replaced(list(whole), path, value)
    if not isinstance(whole, BaseModel | Mapping):
        raise InputError(f"there is no record here that could have a field {path!r}")
    record, (field, dotted, rest) = dict(whole), path.partition(".")
    present = record.get(field)
    if isinstance(whole, BaseModel):
        declared = type(whole).model_fields
        spelling = {name: about.alias or name for name, about in declared.items()}
        field = spelling.get(field, field)
        present = next((one for name, one in record.items() if spelling[name] == field), None)
        # A default that is spelt out may contradict another field, as an `open` does `windows`.
        record = {spelling[name]: one for name, one in record.items() if one != declared[name].default}
    return record | {field: _replaced(present, rest, value) if dotted else value}


def _with_record_replaced(records: list[Any], path: str, value: Any) -> list[Any]:
    ids = [str(r.get("id", "") if isinstance(r, Mapping) else getattr(r, "id", "")) for r in records]
    # An id may itself hold dots, so the longest that fits is meant.
    found = max((name for name in ids if path.startswith(f"{name}.")), key=len, default=None)
    if found is None:
        if not known(*(record.get("id") for record in records if isinstance(record, Mapping))):
            return records  # the id that could not be read may be the one meant
        if path in ids:
            raise InputError(f"name one field of {path!r} after a further dot")
        wanted = path.rpartition(".")[0] or path
        raise InputError(f"there is no id {wanted!r}{suggestion(wanted, filter(None, ids[:20]))}")
    index = ids.index(found)
    records[index] = _replaced(records[index], path[len(found) + 1 :], value)
    return records
