"""The methods of a study, each under the name that the table shows."""

import re
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, NamedTuple

from milebound.data.validation.faults import input_error
from milebound.methods.own import MethodLike, Named, method_name, portable
from milebound.methods.own.files import load, split_reference
from milebound.methods.own.origin import is_model
from milebound.models.formulation import Formulation
from milebound.runtime.fingerprints import fingerprint
from milebound.studies.workers.serialisation import FromFile

_ADDRESS = re.compile(r" at 0x[0-9a-fA-F]+")  # in the name of a partial, and different in each process


class Entrant(NamedTuple):
    method: MethodLike
    """As a worker gets it."""
    settings: dict[str, str]
    """What the journal must know beside its name."""


def entrant(name: str, method: MethodLike) -> Entrant:
    if isinstance(method, str):
        return Entrant(method, {})
    while isinstance(method, Named):
        method = method.method
    if not isinstance(method, str):
        return Entrant(Named(name, method), {"method_sha256": fingerprint(method)})
    if (reference := split_reference(method)) is None:
        return Entrant(Named(name, method), {"built_in": method})
    function = load(*reference)
    return Entrant(Named(name, FromFile(*reference)), {"method_sha256": fingerprint(function)})


def by_name(methods: Any) -> dict[str, MethodLike]:
    """From one method, several, or a mapping of names to methods."""
    if isinstance(methods, Mapping):
        pairs = list(methods.items())
    else:
        several = isinstance(methods, Iterable) and not isinstance(methods, str) and not is_model(methods)
        pairs = [(_ADDRESS.sub("", method_name(method)), method) for method in (methods if several else [methods])]
    if faults := list(_faults(pairs)):
        raise input_error(faults)
    return {name: _under(name, method) for name, method in pairs}


def _faults(pairs: list[tuple[Any, Any]]) -> Iterator[str]:
    for name, method in pairs:
        if not (isinstance(name, str) and name):
            yield f"methods: a name must be text, not {name!r}"
        if not (isinstance(method, str | Formulation | Named) or callable(method) or is_model(method)):
            yield f"methods: {method!r} is not a name, 'file.py:function', a function, a Formulation or a model"
    for name, count in Counter(name for name, _ in pairs).items():
        if count > 1:
            yield f"methods: {count} are called {name!r}; list each once, or name them, as in {{'a': one, 'b': other}}"


def _under(name: str, method: MethodLike) -> MethodLike:
    """A bare name stays as it is, since a study's `trial` may give it any meaning."""
    if isinstance(method, str) and method == name and ".py" not in name:
        return method
    return portable(Named(name, method))
