"""The fields of a study's TOML file."""

import tomllib
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Annotated, Any, Literal

from pydantic import BeforeValidator, ConfigDict, Field, ValidationError, field_validator

from milebound.data.errors import InputError
from milebound.data.fields import Record, Rounding
from milebound.data.validation.across_records import refuse
from milebound.data.validation.faults import describe_faults, validated
from milebound.io.formats.text import read_text
from milebound.studies.rows import RESERVED


def _several(value: Any) -> tuple[Any, ...]:
    return tuple(value) if isinstance(value, list) else (value,)


def _flattened(table: Mapping[str, Any], prefix: str = "") -> Iterator[tuple[str, tuple[Any, ...]]]:
    """TOML reads the key `vehicles.van.capacity` as tables within tables."""
    for name, value in table.items():
        if isinstance(value, dict) and value:
            yield from _flattened(value, f"{prefix}{name}.")
        else:
            yield prefix + name, _several(value)


_Words = Annotated[tuple[str, ...], BeforeValidator(_several)]


class PlotForm(Record):
    model_config = ConfigDict(strict=True)

    x: str | None = None
    y: _Words = ()
    series: str = "method"
    facets: _Words = ()
    kind: Literal["line", "bar"] | None = None
    labels: dict[str, str] = Field(default_factory=dict)
    percent: _Words = ("gap", "true_gap", "delay_rate")


class StudyForm(Record):
    model_config = ConfigDict(strict=True)

    format_version: Literal[1] = 1
    name: str | None = None
    summary: str = ""
    files: _Words | None = None
    generator: str | None = None
    customers: int | None = Field(default=None, ge=1)
    rounding: Rounding | None = None
    resources: Any = Field(default_factory=lambda: {"": ()})
    """By the name of each variant, which is empty if the file gives only a list."""
    seeds: Any = 3
    methods: Any = Field(default_factory=lambda: {"auto": "auto"})
    time_limit: float = Field(default=10, gt=0)
    iterations: int | None = Field(default=None, ge=1)
    gap: float = Field(default=0, ge=0)
    grid: dict[str, Any] = Field(default_factory=dict)
    parameters: dict[str, Any] = Field(default_factory=dict)
    plot: PlotForm = PlotForm()

    @field_validator("name")
    @classmethod
    def _fit_for_a_file(cls, name: str) -> str:
        if not name.strip(". ") or not name.isprintable() or set(name) & set("/\\"):
            raise ValueError(f"names the folder and files of the results, which {name!r} cannot")
        return name

    @field_validator("seeds")
    @classmethod
    def _seeds(cls, given: Any) -> Any:
        if type(given) is int and given > 0:
            return given
        if isinstance(given, list) and all(type(seed) is int and 0 <= seed < 2**31 for seed in given):
            refuse(_each_once(given))
            return tuple(given)
        raise ValueError(f"must be a count of at least 1, or a list of whole numbers from 0, not {given!r}")

    @field_validator("methods")
    @classmethod
    def _methods(cls, given: Any) -> dict[str, str]:
        methods = list(given.values() if isinstance(given, dict) else _several(given))
        refuse(f"{m!r} is not a name or 'file.py:function' in quotes" for m in methods if not isinstance(m, str))
        names = list(given) if isinstance(given, dict) else methods
        refuse(_each_once(names))
        return dict(zip(names, methods, strict=True))

    @field_validator("resources")
    @classmethod
    def _resources(cls, given: Any) -> dict[str, tuple[str, ...]]:
        if isinstance(given, dict) and not (given and all(given)):
            raise ValueError("a table needs at least one variant, and a name for each")
        variants = {name: _several(one) for name, one in (given if isinstance(given, dict) else {"": given}).items()}
        references = (reference for several in variants.values() for reference in several)
        refuse(
            f"{one!r} is not 'file.py:name' in quotes"
            for one in references
            if ".py:" not in str(one) or type(one) is not str
        )
        return variants

    @field_validator("grid", "parameters")
    @classmethod
    def _flat(cls, given: dict[str, Any]) -> dict[str, Any]:
        return dict(_flattened(given))


def value_faults(name: str, values: tuple[Any, ...]) -> Iterator[str]:
    if name in (*RESERVED, "instance", "variant"):
        yield "is a column of the table, so it cannot be a parameter"
    elif wrong := [value for value in values if not isinstance(value, str | int | float)]:
        yield f"a value must be a number, true, false or text in quotes, not {wrong[0]}"
    else:
        yield from _each_once(list(values))


def _each_once(values: list[Any]) -> Iterator[str]:
    if not values:
        yield "needs at least one value"
    if len(set(values)) < len(values):
        yield "lists a value twice"


def read_form(path: Path) -> tuple[StudyForm, list[str], set[str]]:
    """The sound fields, the faults of the others, and their names. So one fault does not hide those found later."""
    try:
        fields = tomllib.loads(read_text(path))
    except tomllib.TOMLDecodeError as error:
        raise InputError(f"is not valid TOML: {error}") from None
    try:
        return StudyForm.model_validate(fields), [], set()
    except ValidationError as error:
        faulty = {str(fault["loc"][0]) for fault in error.errors()}
        sound = {name: value for name, value in fields.items() if name not in faulty}
        if type(version := fields.get("format_version")) is int and version > 1:
            sound["format_version"] = version  # refused for that alone
        return validated(StudyForm, sound), describe_faults(error, StudyForm), faulty
