"""What results and files keep of resources."""

from collections.abc import Iterable, Sequence
from typing import Annotated, Literal, Protocol

from pydantic import Field

from milebound.data.fields import Record
from milebound.data.validation.faults import validated

_Preference = Literal["less", "more"] | None
_WIDEST_STATE = 10_000  # a table has a column for each part, so a file must not ask for any number


class ResourceStamp(Record):
    """What a file keeps of a resource. It holds no code, so opening it runs none."""

    name: str
    width: int = Field(default=1, ge=1, le=_WIDEST_STATE)
    """The number of parts of the state."""
    prefer: _Preference | tuple[_Preference, ...] = None
    fingerprint: str
    """Of the function, its start and its data."""

    @property
    def promises(self) -> bool:
        return any(self.prefer) if isinstance(self.prefer, tuple) else self.prefer is not None


Stamps = Annotated[tuple[ResourceStamp, ...], Field(repr=False, exclude_if=lambda stamps: not stamps)]
"""A field that the files of plain problems do not have."""


class _Stamped(Record):
    resources: Stamps


def parse_stamps(stored: object) -> tuple[ResourceStamp, ...]:
    return validated(_Stamped, {"resources": stored}).resources


class _HasName(Protocol):
    """A resource or its stamp."""

    @property
    def name(self) -> str: ...


def names_of(resources: Iterable[_HasName]) -> list[str]:
    return [resource.name for resource in resources]


def named(names: Sequence[str]) -> str:
    """For a message."""
    return f"the resource{'s' * (len(names) > 1)} {', '.join(map(repr, names))}" if names else "no resources"


def subject_of(problem: str, resources: Iterable[_HasName]) -> str:
    """Such as `routing with fuel, battery`."""
    names = ", ".join(names_of(resources))
    return f"{problem} with {names}" if names else problem
