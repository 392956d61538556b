"""An instance's settings as flags, declared once for every command that reads an instance."""

import functools
import inspect
import json
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass, fields
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import milebound
from milebound.cli.options import RoundingRule
from milebound.data.errors import InputError

if TYPE_CHECKING:
    from milebound.data.fields import Instance

_PANEL = "Settings, which replace the file's"
_DAY_PANEL = "Settings of a store's day"
_NOT_FIELDS = ("types", "estimate_workforce", "assignments", "tables", "resources")


def _flag(metavar: str | None, meaning: str, *names: str, panel: str = _PANEL) -> Any:
    return typer.Option(*names, metavar=metavar, help=meaning, rich_help_panel=panel)


_day_flag = functools.partial(_flag, panel=_DAY_PANEL)


@dataclass(frozen=True)
class Settings:
    """Values stay text here: the instance judges them, in the same words as when they come from a file."""

    capacity: Annotated[str | None, _flag("Q", "The most demand on one vehicle; in routing also kg=800,m3=6.")] = None
    vehicles: Annotated[str | None, _flag("N", "The most vehicles at each depot, for routing.")] = None
    speed: Annotated[
        str | None,
        _flag("V", "Distance a unit of time: km a minute with lon and lat, m/s for a store's day. Or as in 30km/h."),
    ] = None
    assignments: Annotated[
        list[str] | None,
        _flag("NAME=VALUE", "Any field, such as workforce.in-house.fixed_cost=70. Repeatable.", "--set"),
    ] = None
    tables: Annotated[
        list[str] | None,
        _flag("NAME=PATH", "Fill a list from CSV or xlsx, such as customers=c.csv. Repeatable.", "--table"),
    ] = None
    resources: Annotated[
        list[str] | None,
        _flag(
            "FILE.py:NAME",
            "A rule of your own: a Resource, a list of them, or a function from the instance to either. Repeatable.",
            "--resource",
        ),
    ] = None
    open: Annotated[str | None, _day_flag("HH:MM", "Opening time. By default 08:30.")] = None
    close: Annotated[str | None, _day_flag("HH:MM", "Closing time. By default 22:00.")] = None
    commitment: Annotated[str | None, _day_flag("MIN", "A period's length. By default 30.")] = None
    bin_by: Annotated[str | None, _day_flag("due|delivered", "The time that gives an order's period.")] = None
    orders_per_trip: Annotated[str | None, _day_flag("N", "Most orders on one trip. By default 8.")] = None
    service: Annotated[str | None, _day_flag("MIN", "Time at each order. By default 3.")] = None
    cost_per_km: Annotated[str | None, _day_flag("COST", "Cost of a kilometre. By default 0.4.")] = None
    min_score: Annotated[str | None, _day_flag("Q", "Least mean service score. By default 95.")] = None
    min_on_time: Annotated[str | None, _day_flag("SHARE", "Least on-time share. By default 0.95.")] = None
    types: Annotated[str | None, _day_flag("A,B", "Hire only these types, such as in-house,outsourced.")] = None
    estimate_workforce: Annotated[
        bool, _day_flag(None, "Take scores and speeds from the file's orders.", "--estimate-workforce")
    ] = False

    def table_paths(self) -> dict[str, Path]:
        paths: dict[str, Path] = {}
        for assignment in self.tables or ():
            name, _, path = assignment.partition("=")
            if not (name := name.strip()) or not path:
                raise InputError(f"--table: expected NAME=PATH, such as customers=c.csv, not {assignment!r}")
            if name in paths:
                raise InputError(f"--table: {name} is given twice")
            paths[name] = Path(path).expanduser() if path.startswith("~/") else Path(path)
        return paths

    def read(self, file: Path, customers: int | None, rounding: RoundingRule | None) -> "Instance":
        from milebound.cli.streams import stdout_diverted
        from milebound.io.reading import read_with

        flags = {field.name: getattr(self, field.name) for field in fields(self) if field.name not in _NOT_FIELDS}
        values = named_values("--set", self.assignments, flags)
        with printing_notes(), stdout_diverted() if self.resources else nullcontext():
            resources = [_loaded_resource(reference) for reference in self.resources or ()]
            instance = read_with(file, values, customers, rounding and rounding.value, self.table_paths(), resources)
        return self._staffed(instance, file, values)

    def _staffed(self, instance: "Instance", file: Path, values: Mapping[str, Any]) -> "Instance":
        from milebound.data.validation.faults import blaming

        if self.types is None and not self.estimate_workforce:
            return instance
        with blaming(file):
            if not isinstance(instance, milebound.StoreDayInstance):
                raise InputError("--types and --estimate-workforce apply to store-day instances only")
            types = None if self.types is None else [name.strip() for name in self.types.split(",") if name.strip()]
            if not self.estimate_workforce:
                return instance.with_types(types or ())
            day = milebound.estimate_workforce(instance, types)
            # A figure that the user states goes before its estimate.
            hired = tuple(f"workforce.{kind.id}." for kind in day.workforce)
            return day.replace(**{name: value for name, value in values.items() if name.startswith(hired)})


def _loaded_resource(reference: str) -> Any:
    from milebound.methods.own.files import load

    file, _, name = reference.rpartition(":")
    if not file.endswith(".py") or not name:
        raise InputError(f"--resource: expected FILE.py:NAME, such as rules.py:battery, not {reference!r}")
    return load(Path(file).expanduser(), name)


@contextmanager
def printing_notes() -> Iterator[None]:
    """What the readers assumed or left out meanwhile goes to standard error."""
    from milebound.report.wording import printable
    from milebound.runtime.notes import gathering

    with gathering() as notes:
        yield
    for text in notes:
        print(f"Note: {printable(text)}", file=sys.stderr)


def with_settings(command: Callable[..., None]) -> Callable[..., None]:
    """Show Typer the fields of Settings in place of the command's first parameter, which then receives them."""
    flags = inspect.signature(Settings).parameters
    parameters = [*list(inspect.signature(command).parameters.values())[1:], *flags.values()]

    @functools.wraps(command)
    def run(**given: Any) -> None:
        command(Settings(**{name: given.pop(name) for name in flags}), **given)

    run.__signature__ = inspect.Signature(parameters)  # type: ignore[attr-defined]
    run.__annotations__ = {parameter.name: parameter.annotation for parameter in parameters}
    return run


def named_values(option: str, assignments: Iterable[str] | None, flags: Mapping[str, Any]) -> dict[str, Any]:
    """The flags that were given and the NAME=VALUE pairs. A value is JSON where it can be, and otherwise text."""
    texts = {name: str(value) for name, value in flags.items() if value is not None}
    for assignment in assignments or ():
        name, equals, text = assignment.partition("=")
        if not equals or not name.strip():
            raise InputError(f"{option}: expected NAME=VALUE, not {assignment!r}")
        field, dot, rest = name.strip().partition(".")
        name = field.replace("-", "_") + dot + rest  # as in the flags; after the dot come ids, which keep their hyphens
        if name in texts:
            raise InputError(f"{option}: {name} is given twice")
        texts[name] = text
    return {name: _value(text) for name, text in texts.items()}


def _value(text: str) -> Any:
    for reading in (json.loads, int, float):  # JSON has no 08 or .5
        try:
            return reading(text)
        except (ValueError, RecursionError):
            continue
    return text
