"""What results and files keep of resources, and whether two sets of them are the same."""

from collections.abc import Iterable, Sequence
from typing import Annotated

from pydantic import Field

from milebound.data.fields import Record
from milebound.data.resources.resource import Preference, Resource
from milebound.data.validation.faults import validated
from milebound.runtime.fingerprints import fingerprint

_WIDEST_STATE = 10_000  # a table has a column for each part, so a file must not ask for any number


class ResourceStamp(Record):
    """What a file keeps of a resource. It holds no code, so opening it runs none."""

    name: str
    width: int = Field(default=1, ge=1, le=_WIDEST_STATE)
    """The number of parts of the state."""
    prefer: Preference | tuple[Preference, ...] = None
    fingerprint: str
    """Of the function, its start and its data."""

    @staticmethod
    def of(resource: Resource) -> "ResourceStamp":
        mark = fingerprint((resource.extend, resource.start, resource.data))
        return ResourceStamp(name=resource.name, width=resource.width, prefer=resource.prefer, fingerprint=mark)

    @property
    def promises(self) -> bool:
        return any(self.prefer) if isinstance(self.prefer, tuple) else self.prefer is not None


Stamps = Annotated[tuple[ResourceStamp, ...], Field(repr=False, exclude_if=lambda stamps: not stamps)]
"""A field that the files of plain problems do not have."""


class _Stamped(Record):
    resources: Stamps


def parse_stamps(stored: object) -> tuple[ResourceStamp, ...]:
    return validated(_Stamped, {"resources": stored}).resources


def names_of(resources: Iterable[ResourceStamp | Resource]) -> list[str]:
    return [resource.name for resource in resources]


def named(names: Sequence[str]) -> str:
    """For a message."""
    return f"the resource{'s' * (len(names) > 1)} {', '.join(map(repr, names))}" if names else "no resources"


def subject_of(problem: str, resources: Iterable[ResourceStamp | Resource]) -> str:
    """Such as `routing with fuel, battery`."""
    names = ", ".join(names_of(resources))
    return f"{problem} with {names}" if names else problem


def doubt_about(stored: Iterable[ResourceStamp], resources: Iterable[Resource]) -> str | None:
    """Other fingerprints under the same names prove nothing, since they also differ between versions of Python."""
    marks = {stamp.name: stamp.fingerprint for stamp in stored}
    changed = [r.name for r in resources if r.name in marks and marks[r.name] != ResourceStamp.of(r).fingerprint]
    if not changed:
        return None
    return (
        f"The function, start or data of {named(changed)} may have changed since: the fingerprint differs. "
        "Another version of Python or NumPy can also cause that."
    )
