"""Resources that are given beside a file, frames or a graph, none of which holds code."""

import inspect
import traceback
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeAlias

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.resources.belonging import doubt_about
from milebound.data.resources.resource import Resource
from milebound.data.resources.variants import GIVE_AGAIN, RoutedInstance, resources_of
from milebound.data.stamps import ResourceStamp, named, names_of
from milebound.data.validation.faults import blaming
from milebound.runtime.notes import note

_Source: TypeAlias = Resource | Callable[[Any], Resource | Sequence[Resource]]
GivenResources: TypeAlias = _Source | Sequence[_Source] | None


def variant_of(instance: Instance, given: GivenResources, stored: Sequence[ResourceStamp] = ()) -> Instance:
    """The instance with the `given` resources, among which must be all that were `stored` with it."""
    with blaming("resources"):
        if sources := list(_flattened(given)) if given is not None else []:
            if not isinstance(instance, RoutedInstance):
                raise InputError(f"do not apply to {instance.problem} instances")
            instance = instance.with_resources(*(made for source in sources for made in _made(source, instance)))
        names = names_of(resources_of(instance))
        if missing := [name for name in names_of(stored) if name not in names]:
            instead = f" (what was given makes {named(names)})" if names else ""
            raise InputError(f"this is a variant with {named(missing)}, {GIVE_AGAIN}{instead}")
    if doubt := doubt_about(stored, resources_of(instance)):
        note(doubt)
    return instance


def _flattened(given: object) -> Iterator[Any]:
    if isinstance(given, list | tuple):
        for part in given:
            yield from _flattened(part)
    else:
        yield given


def _made(source: object, instance: Instance) -> list[Resource]:
    if isinstance(source, Resource):
        return [source]
    if not callable(source):
        kinds = "a Resource, a list of them, or a function from the instance to either"
        raise InputError(f"expected {kinds}, not {type(source).__name__}")
    name = getattr(source, "__name__", type(source).__name__)
    try:
        inspect.signature(getattr(source, "py_func", source)).bind(instance)
    except (TypeError, ValueError):
        raise InputError(
            f"{name} does not take the instance as its one argument. If it extends a state along a leg, give "
            f"Resource({name}, start=..., data=...) instead, or a function that makes this from the instance"
        ) from None
    try:
        made = list(_flattened(source(instance)))
    except InputError:
        raise
    except Exception as error:
        frames = traceback.extract_tb(error.__traceback__)[1:]
        own = [frame for frame in frames if frame.filename == frames[0].filename]  # not the depths of a library
        place = f" ({Path(own[-1].filename).name}, line {own[-1].lineno})" if own else ""
        raise InputError(f"{name} raised {type(error).__name__}: {error}{place}") from error
    if others := [one for one in made if not isinstance(one, Resource)]:
        raise InputError(f"{name} must return a Resource or a list of them, not {type(others[0]).__name__}")
    return made
