"""A result speaks of the variant that it was solved for, and of no other."""

from collections.abc import Iterable, Mapping, Sequence

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.resources.resource import Resource
from milebound.data.resources.variants import resources_of, stamp_of
from milebound.data.stamps import ResourceStamp, named, names_of, parse_stamps
from milebound.runtime.notes import note


def require_same_resources(stored: Sequence[ResourceStamp], instance: Instance) -> str | None:
    """InputError unless the names agree. A doubt that remains is noted and returned."""
    resources = resources_of(instance)
    if set(names_of(stored)) != set(names_of(resources)):
        raise InputError(
            f"the result does not belong to this instance: it was solved with {named(names_of(stored))}, and the "
            f"instance has {named(names_of(resources))}"
        )
    if doubt := doubt_about(stored, resources):
        note(doubt)
    return doubt


def note_other_resources(answer: object, instance: Instance) -> None:
    """The plan of a variant's result, or of its JSON object, may be put to any instance, but not in silence."""
    stored = answer.get("resources", ()) if isinstance(answer, Mapping) else getattr(answer, "resources", ())
    stamps = parse_stamps(stored)
    note_other_names(names_of(stamps), instance)
    if doubt := doubt_about(stamps, resources_of(instance)):
        note(doubt)


def note_other_names(names: Sequence[str], instance: Instance) -> None:
    own = names_of(resources_of(instance))
    if names and set(names) != set(own):
        note(f"The plan was made with {named(names)}, but is judged here with {named(own)}.")


def doubt_about(stored: Iterable[ResourceStamp], resources: Iterable[Resource]) -> str | None:
    """Other fingerprints under the same names prove nothing, since they also differ between versions of Python."""
    marks = {stamp.name: stamp.fingerprint for stamp in stored}
    changed = [r.name for r in resources if r.name in marks and marks[r.name] != stamp_of(r).fingerprint]
    if not changed:
        return None
    return (
        f"The function, start or data of {named(changed)} may have changed since: the fingerprint differs. "
        "Another version of Python or NumPy can also cause that."
    )
