"""The methods of a study's TOML file, and their parameters."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from milebound.data.errors import InputError, UnsupportedError
from milebound.data.fields import Instance, Record
from milebound.data.result import Result
from milebound.data.validation.faults import suggestion, validated
from milebound.methods.catalogue import list_methods
from milebound.methods.own import resolve
from milebound.methods.own.files import load, split_reference
from milebound.methods.run import Method, Options
from milebound.studies.study import Grid, Trial

_OPTIONS = ("solver", "pricing")
_NOT_TAKEN = ("unknown field", "is not a parameter")


def solve_with(varied: Sequence[str], gap: float, trial: Trial) -> Result:
    """A method gets the parameters that it has, so that one without them can serve as a baseline."""
    method = resolve(trial.instance, trial._method)
    taken = {name: trial.point[name] for name in varied if _takes(method, name, trial.point[name])}
    return trial.solve(gap=gap, **taken)


def located(folder: Path, methods: Mapping[str, str], faults: list[str]) -> dict[str, str]:
    """Those that can be found, with their files taken from the study's folder."""
    found = {}
    for name, method in methods.items():
        try:
            if reference := split_reference(method):
                load(folder / reference[0], reference[1])
                method = f"{folder / reference[0]}:{reference[1]}"
            found[name] = method
        except InputError as error:
            faults.append(f"methods: {error}")
    return found


def method_faults(instance: Instance, methods: Mapping[str, str], parameters: Grid, complete: bool) -> Iterator[str]:
    """Unless the methods are `complete`, a parameter may belong to one that is missing."""
    resolved = []
    for method in methods.values():
        try:
            with suppress(UnsupportedError):  # it may take the study's other instances
                resolved.append(resolve(instance, method))
        except InputError as error:
            yield f"methods: {error}"
    for name, values in parameters.items():
        takers = [method for method in resolved if _takes(method, name, values[0])]
        if not takers and complete and len(resolved) == len(methods):
            known = dict.fromkeys([*(field for m in resolved for field in m.parameters.model_fields), *_OPTIONS])
            near = [c for m in resolved for c in _causes(m.parameters, name, values[0]) if "did you mean" in c]
            hint = near[0][near[0].index("; did you") :] if near else suggestion(name, known)
            yield f"parameters.{name}: none of the methods has it{hint}"
        for model in [Options] if name in _OPTIONS else [method.parameters for method in takers]:
            yield from (f"parameters.{name}: {cause}" for value in values for cause in _causes(model, name, value))


def any_exact(instance: Instance, methods: Mapping[str, str]) -> bool:
    """Among the built-in ones, since a method of one's own proves no bound."""
    return any(known.exact and known.name in methods.values() for known in list_methods(instance))


def _takes(method: Method[Any], name: str, value: object) -> bool:
    return name in _OPTIONS or not any(
        cause.startswith(_NOT_TAKEN) for cause in _causes(method.parameters, name, value)
    )


def _causes(model: type[Record], name: str, value: object) -> list[str]:
    try:
        validated(model, {name: value})
    except InputError as error:
        return [line.removeprefix(f"{name}: ") for line in str(error).splitlines() if line.startswith(f"{name}: ")]
    return []
