"""Results, plans and instances to files, in the format that the suffix names."""

import json
import os
import shutil
import tempfile
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from os import PathLike
from pathlib import Path

from pydantic_core import to_json as encode

from milebound.data.errors import InputError
from milebound.data.fields import Instance, Record
from milebound.data.plan import Plan
from milebound.data.problems import check_plan, known_problem, require_instance
from milebound.data.resources.belonging import require_same_resources
from milebound.data.resources.variants import stamps_of
from milebound.data.result import Result
from milebound.data.validation.faults import blaming
from milebound.io.formats import json_text, sol, stop_table
from milebound.io.tables.form import form_of

SUFFIXES = (".json", ".csv", ".sol")


def write(value: Result | Plan | Instance, path: str | PathLike[str], instance: Instance | None = None) -> None:
    """Write JSON, or for a result or a plan also CSV or .sol, which needs the `instance`. A day may be CSV."""
    with blaming(path):
        for given in (value, instance):
            if isinstance(given, Instance):
                require_instance(given)
        if isinstance(value, Result) and instance is not None:
            require_same_resources(value.resources, instance)
        text = _text(value, _suffix(path, SUFFIXES), instance)
    write_text(text, path)


def to_json(value: Record) -> str:
    """Instances, plans and routes leave out absent fields. Results and verdicts keep theirs, as null."""
    given = isinstance(value, Instance | Plan)
    fields = value.model_dump(mode="json" if given else "python", by_alias=True, exclude_none=given)
    if isinstance(value, Result):
        fields["routes"] = [route.model_dump(mode="json", by_alias=True, exclude_none=True) for route in value.routes]
        if problem := known_problem(value.problem):
            fields |= {name: value.details.get(name) for name in problem.lifted_details}
    # A method's statistics may hold NumPy values and infinities, for which JSON has no words.
    plain = encode(fields, inf_nan_mode="null", fallback=lambda array: array.tolist())
    return json_text.dumps(json.loads(plain))


def ensure_writable(
    path: str | PathLike[str], instance: Instance | None = None, *, suffixes: tuple[str, ...] = SUFFIXES
) -> None:
    """Raise now, before a long solve, the InputError that writing would raise afterwards."""
    with blaming(path):
        if _suffix(path, suffixes) == ".sol" and instance is not None:
            sol.representable(instance)
    with _draft(path) as (draft, _):
        draft.touch()


def refuse_overwriting(path: Path, inputs: Iterable[Path | None]) -> None:
    for source in inputs:
        with suppress(OSError):  # one of them does not exist
            if source is not None and path.samefile(source):
                raise InputError(f"{path}: is the input {source}, and would be overwritten")


def ensure_folder(path: Path) -> None:
    try:
        path.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"{path}: cannot be used as a folder: {error.strerror}") from None


def write_text(text: str, path: str | PathLike[str]) -> None:
    write_bytes(text.encode(), path)


def write_bytes(content: bytes, path: str | PathLike[str]) -> None:
    """Replace the file in one step, so that a failure leaves the old one whole."""
    with _draft(path) as (draft, target):
        draft.write_bytes(content)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)


@contextmanager
def _draft(path: str | PathLike[str]) -> Iterator[tuple[Path, Path]]:
    """A temporary path on the target's file system, and the target behind any links."""
    with blaming(path):
        try:
            target = Path(os.path.realpath(path))
            if not target.parent.is_dir():
                raise InputError(f"cannot be written: there is no folder {Path(path).parent}")
            if target.exists() and not (target.is_file() and os.access(target, os.W_OK)):
                raise InputError(f"cannot be written: it is {'read-only' if target.is_file() else 'not a file'}")
            with tempfile.TemporaryDirectory(dir=target.parent, prefix=".milebound-") as folder:
                yield Path(folder) / target.name, target
        except OSError as error:
            raise InputError(f"cannot be written: {error.strerror}") from None


def _suffix(path: str | PathLike[str], suffixes: tuple[str, ...]) -> str:
    suffix = Path(path).suffix.lower()
    if suffix not in suffixes:
        raise InputError(f"the suffix names the format, and must be one of {', '.join(suffixes)}")
    return suffix


def _text(value: Result | Plan | Instance, suffix: str, instance: Instance | None) -> str:
    if suffix == ".json":
        return to_json(value) + "\n"
    if isinstance(value, Instance):
        if suffix == ".csv" and (table := form_of(type(value)).single_table) and table.dumps:
            return table.dumps(value)
        raise InputError(f"a {value.problem} instance is written as .json, not as {suffix}")
    checked = check_plan(instance, value) if isinstance(value, Plan) and instance is not None else value
    if suffix == ".csv":
        stamps = value.resources if isinstance(value, Result) else stamps_of(instance) if instance else ()
        return stop_table.dumps(value.routes, {} if isinstance(checked, Plan) else checked.details, stamps)
    if isinstance(value, Result) and value.objective is None:
        return sol.dumps((), instance, f"Status {value.status}")
    cost = None if isinstance(checked, Plan) else checked.objective
    return sol.dumps(value.routes, instance, None if cost is None else f"Cost {cost:.12g}")
