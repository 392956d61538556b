"""Field types and base classes that the instances of all problems share."""

import re
from collections.abc import Iterable, Iterator, Sequence
from pkgutil import resolve_name
from typing import Annotated, Any, ClassVar, Literal, Self, TypeVar

from pydantic import BaseModel, BeforeValidator, ConfigDict, Field, PlainSerializer, model_validator

from milebound.data.errors import UnsupportedError
from milebound.data.features import Feature
from milebound.data.validation import limits
from milebound.data.validation.drafts import known
from milebound.data.validation.faults import validated
from milebound.data.validation.limits import Limit
from milebound.data.validation.settings import with_settings

TOLERANCE = 1e-6
"""Limits on time, load and distance are inclusive up to this much."""

EARTH_RADIUS_KM = 6371.0088
MINUTES_A_DAY = 24 * 60

Rounding = Literal["exact", "round", "trunc1"]

_MOST_IN_A_REPR = 10
_NUMBERS = (float, int)
_CLOCK = re.compile(r"(\d{1,3}):([0-5]\d)(?::([0-5]\d))?")


def _minutes(value: Any) -> Any:
    if not isinstance(value, str):
        return value
    match = _CLOCK.fullmatch(value.strip())
    if match is None:
        raise ValueError(f'{value!r} is not a time: give a number, "HH:MM" or "HH:MM:SS"')
    return int(match[1]) * 60 + int(match[2]) + int(match[3] or 0) / 60


def clock(minutes: float) -> str:
    """The time as "HH:MM", or to the nearest second as "HH:MM:SS"."""
    whole, seconds = divmod(round(abs(minutes) * 60), 60)
    return f"{'-' if minutes < 0 else ''}{whole // 60:02}:{whole % 60:02}" + (f":{seconds:02}" if seconds else "")


def written_time(minutes: float) -> str | float:
    """The time on the clock if that reads back exactly, and otherwise the number."""
    text = clock(minutes)
    return text if _CLOCK.fullmatch(text) and _minutes(text) == minutes else minutes


Id = Annotated[str, Field(min_length=1)]
Number = Annotated[float, Field(strict=True, ge=-1e100, le=1e100)]  # so that no sum or product overflows
NonNegative = Annotated[Number, Field(ge=0)]
Positive = Annotated[Number, Field(gt=0)]
Count = Annotated[int, Field(ge=0, strict=True)]
Time = Annotated[Number, BeforeValidator(_minutes)]
ClockTime = Annotated[Time, PlainSerializer(written_time, when_used="json")]


class Record(BaseModel):
    """A frozen value that refuses unknown fields, NaN and infinity."""

    model_config = ConfigDict(
        frozen=True, extra="forbid", allow_inf_nan=False, populate_by_name=True, protected_namespaces=()
    )


class Ruled(Record):
    """A record with rules between its fields."""

    def _broken_rules(self) -> Iterable[str]:
        """All of them. This is also asked of a draft, in which any value may be UNKNOWN and must cause no fault."""
        return ()

    @model_validator(mode="after")
    def _obeys_rules(self) -> Self:
        if faults := "\n".join(self._broken_rules()):
            raise ValueError(faults)
        return self


class Place(Ruled):
    """A point, as `x`, `y` or as `lon`, `lat`. Both may be absent where a matrix gives the distances."""

    x: Number | None = None
    y: Number | None = None
    lon: Annotated[Number, Field(ge=-180, le=180)] | None = None
    lat: Annotated[Number, Field(ge=-90, le=90)] | None = None

    def _broken_rules(self) -> Iterator[str]:
        given = [name for name in ("x", "y", "lon", "lat") if getattr(self, name) is not None]
        if given not in ([], ["x", "y"], ["lon", "lat"]) and known(self.x, self.y, self.lon, self.lat):
            yield f"a place is x and y, or lon and lat, but this has {', '.join(given)}"

    @property
    def point(self) -> tuple[float, float] | None:
        if self.x is not None and self.y is not None:
            return self.x, self.y
        if self.lon is not None and self.lat is not None:
            return self.lon, self.lat
        return None


class Site(Place):
    """A place with an id."""

    id: Id


class Spot(Place):
    """A place that needs an id only to be found in a matrix."""

    id: Id | None = None


# A matrix that is wrong throughout would otherwise make millions of faults.
_MatrixRow = Annotated[tuple[Number | None, ...], Field(fail_fast=True)]


class Matrix(Ruled):
    """Road distances and times between ids. `None` means no arc, and the diagonal is ignored."""

    ids: tuple[Id, ...]
    distance: tuple[_MatrixRow, ...]
    time: tuple[_MatrixRow, ...] | None = None

    def _broken_rules(self) -> Iterator[str]:
        size = len(self.ids)
        for name, rows in (("distance", self.distance), ("time", self.time)):
            if rows is None or not known(rows, self.ids):
                continue
            if len(rows) != size:
                yield f"{name} has {len(rows)} rows for {size} ids"
            for i, row in enumerate(rows):
                if known(row) and len(row) != size:
                    yield f"{name}[{i}] has {len(row)} entries for {size} ids"
                elif fault := self._first_wrong_entry(name, i, row):
                    yield fault

    def _first_wrong_entry(self, name: str, i: int, row: Sequence[float | None]) -> str | None:
        arcs = self.distance[i] if i < len(self.distance) else ()
        for j, entry in enumerate(row):
            if entry is None:
                if i != j and j < len(arcs) and arcs[j] is not None and known(arcs[j]):
                    return f"time[{i}][{j}] is null, but distance has that arc"
            elif isinstance(entry, _NUMBERS) and entry < 0 and i != j:
                return f"{name}[{i}][{j}] is negative ({max(entry, -1e100):g})"
        return None


class _Counted(int):
    """Stands for a long list in a repr."""

    def __repr__(self) -> str:
        return f"<{int(self)} entries>"


MATRIX_LIMITS = (Limit(("matrix.ids",), limits.MATRIX_IDS),)


class Instance(Ruled):
    """What the instances of all problems have in common."""

    maximise: ClassVar[bool] = False
    _speed_unit: ClassVar[float] = 1
    """The distance that a `speed` of 1 covers in a unit of time."""

    format_version: Literal[1] = 1
    problem: str
    name: str | None = None
    source: str | None = None
    matrix: Matrix | None = Field(default=None, repr=False)

    @property
    def features(self) -> frozenset[Feature]:
        """What it has beyond its problem as published. A method takes it only if it names each of these."""
        return frozenset()

    def replace(self, /, **settings: object) -> Self:
        """A validated copy with these fields changed. `workforce.in-house.fixed_cost` names a field of one record."""
        return validated(type(self), with_settings(type(self), dict(self), settings))

    def with_resources(self, *resources: Any) -> Self:
        """The variant with these resources, for the problems that can have them."""
        able = ", ".join(problem.name for problem in resolve_name("milebound.data.problems:problems")("engine"))
        raise UnsupportedError(f"A {self.problem} instance cannot take resources. These problems can: {able}.")

    def __repr_args__(self) -> Iterator[tuple[str | None, Any]]:
        for name, value in super().__repr_args__():
            yield name, _Counted(len(value)) if isinstance(value, tuple) and len(value) > _MOST_IN_A_REPR else value

    def _repr_html_(self) -> str:
        return str(resolve_name("milebound.report.notebook:instance_html")(self))


InstanceT = TypeVar("InstanceT", bound=Instance)


def rounding_of(instance: Instance) -> Rounding:
    """Only some problems have a choice."""
    return getattr(instance, "rounding", "exact")
