"""A comparison's instances and methods, each under a name of its own."""

import os
from collections import Counter
from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import count
from typing import Any, TypeAlias

from milebound.data.errors import InputError, UnsupportedError
from milebound.data.fields import Instance, Record
from milebound.data.problems import require_instance
from milebound.data.resources.variants import resources_of
from milebound.io.reading import read
from milebound.methods.own import MethodLike, resolve
from milebound.studies.entrants import by_name

Source: TypeAlias = Instance | str | os.PathLike[str]


def named_instances(given: object) -> dict[str, Instance]:
    if isinstance(given, Mapping) and isinstance(given.get("problem"), str):
        raise InputError("instances: a dict gives names to instances; parse() makes an instance of its fields")
    keys, sources = _entries(given)
    instances = [_instance(source) for source in sources]
    return dict(zip(keys or instance_names(instances, sources), instances, strict=True))


def instance_names(instances: Sequence[Instance], sources: Sequence[object]) -> list[str]:
    """Files whose instances share a name go by their paths. A variant's name ends with those of its resources."""
    endings = ["".join(f" + {resource.name}" for resource in resources_of(instance)) for instance in instances]
    names = [(one.name or f"instance {number + 1}") + endings[number] for number, one in enumerate(instances)]
    uses = Counter(names)
    return _distinct(
        os.fspath(source) + ending if uses[name] > 1 and isinstance(source, str | os.PathLike) else name
        for name, ending, source in zip(names, endings, sources, strict=True)
    )


def named_methods(given: object, instances: Collection[Instance]) -> dict[str, MethodLike]:
    named = by_name(given)
    for method in named.values():
        _require_known(method, instances)
    return named


def _entries(given: Any) -> tuple[list[str], list[Any]]:
    """The names, if a dict gives them, and the instances or paths."""
    if isinstance(given, str | Record) or not isinstance(given, Iterable):
        return [], [given]
    keys = [str(key) for key in given] if isinstance(given, Mapping) else []
    values = list(given.values() if isinstance(given, Mapping) else given)
    if not values:
        raise InputError("instances: needs at least one")
    for key, uses in Counter(keys).items():
        if uses > 1 or not key:
            raise InputError(f"instances: the name {key!r} is {'used twice' if key else 'empty'}")
    return keys, values


def _instance(source: object) -> Instance:
    if isinstance(source, str | os.PathLike):
        return read(source)
    if not isinstance(source, Instance):
        raise InputError(f"instances: each must be an instance or a path, not {type(source).__name__}")
    require_instance(source)
    return source


def _distinct(wanted: Iterable[str]) -> list[str]:
    names = list(wanted)
    taken, seen = set(names), set()
    for place, name in enumerate(names):
        if name in seen:
            names[place] = next(other for number in count(2) if (other := f"{name} ({number})") not in taken)
            taken.add(names[place])
        seen.add(name)
    return names


def _require_known(method: MethodLike, instances: Collection[Instance]) -> None:
    """A method that means nothing for any of the instances is a slip, to be told of before any work is done."""
    faults = []
    for instance in instances:
        try:
            resolve(instance, method)
        except UnsupportedError:
            return
        except InputError as fault:
            faults.append(fault)
        else:
            return
    raise faults[0]
