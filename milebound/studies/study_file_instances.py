"""The instances of a study's TOML file: read from files, or generated."""

import glob
from collections import Counter
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.generating import generate_with
from milebound.data.validation.faults import suggestion
from milebound.io.reading import read_with
from milebound.io.variants import variant_of
from milebound.methods.own.files import load
from milebound.studies.study import Grid, Point


@dataclass(frozen=True)
class Source:
    """A `Study.instance`. Without a generator, it reads the file that a point names as its `instance`."""

    files: Mapping[str, Path]
    generator: str | None
    fixed: Mapping[str, Any]
    varied: Sequence[str]
    resources: Mapping[str, Sequence[Any]] = field(default_factory=lambda: {"": ()})
    """By the name that a point gives as its `variant`."""

    def __call__(self, point: Point, seed: int, file: Path | None = None) -> Instance:
        if file is not None:
            raise InputError(f"{file}: a study from a TOML file takes no other file; list it there, under `files`")
        settings = {**self.fixed, **{name: point[name] for name in self.varied if name in point}}
        if (variant := point.get("variant", next(iter(self.resources)))) not in self.resources:
            raise InputError(f"variant: the study has no {variant!r}{suggestion(str(variant), self.resources)}")
        if self.generator is not None:
            return variant_of(generate_with(self.generator, seed, settings), self.resources[variant])
        customers, rounding = settings.pop("customers", None), settings.pop("rounding", None)
        if (name := point["instance"]) not in self.files:
            raise InputError(f"instance: the study has no file {name!r}{suggestion(str(name), self.files)}")
        return read_with(self.files[name], settings, customers, rounding, {}, self.resources[variant])


def matching_files(folder: Path, patterns: Sequence[str], faults: list[str]) -> dict[str, Path]:
    """Each by its name, or by its path as written if another has that name. Neither changes when the study is moved."""
    found: list[Path] = []
    for pattern in patterns:
        path = Path(pattern).expanduser()
        if (folder / path).exists():
            found.append(path)
        elif matches := glob.glob(str(path), root_dir=folder, recursive=True):  # noqa: PTH207 - may be absolute
            found += sorted(map(Path, matches))
        else:
            beside = sorted(other.name for other in (folder / path).parent.glob("*"))
            hint = suggestion(path.name, beside)
            faults.append(f"files: nothing matches {pattern!r} in {folder}{hint if 'did you' in hint else ''}")
    if not patterns:
        faults.append("files: needs at least one value")
    uses = Counter(path.name for path in set(found))
    return {path.name if uses[path.name] == 1 and path.name else path.as_posix(): folder / path for path in found}


def loaded_resources(folder: Path, variants: Mapping[str, Sequence[str]], faults: list[str]) -> dict[str, list[Any]]:
    """Those that can be found, with their files taken from the study's folder."""
    loaded: dict[str, list[Any]] = {variant: [] for variant in variants}
    for variant, references in variants.items():
        for file, _, name in (reference.rpartition(":") for reference in references):
            try:
                loaded[variant].append(load(folder / Path(file).expanduser(), name))
            except InputError as error:
                faults.append(f"resources: {error}")
    return loaded


def samples(source: Source, grid: Grid, faults: list[str]) -> list[Instance]:
    """An instance for each file that can be read, or one from the generator. Each variant and value is tried too."""
    places: list[Point] = [{"instance": file} for file in source.files] if source.generator is None else [{}]
    first = {name: values[0] for name, values in grid.items()}
    made, sound = [], []
    for place in places:
        outcome = _sample(source, place, first)
        if isinstance(outcome, str):
            faults += outcome.splitlines()
        else:
            made.append(outcome)
            sound.append(place)
    for place in sound[:1]:
        faults += _grid_faults(source, place, grid)
        for variant in list(source.resources)[1:]:
            if isinstance(outcome := _sample(source, {**place, "variant": variant}, first), str):
                faults += outcome.splitlines()
    if len(problems := sorted({instance.problem for instance in made})) > 1:
        faults.append(f"files: must be of one problem, not of {' and '.join(problems)}")
    return made


def _sample(source: Source, place: Point, settings: Point) -> Instance | str:
    """Some files need the settings, and some settings are wrong."""
    outcome = _attempt(source, {**place, **settings})
    return _attempt(source, place) if isinstance(outcome, str) else outcome


def _grid_faults(source: Source, place: Point, grid: Grid) -> Iterator[str]:
    """Of values that are wrong in themselves. A combination that cannot be made is a row of the table."""
    first = {name: values[0] for name, values in grid.items()}
    for name, values in grid.items():
        for value in values:
            among_others = _attempt(source, {**place, **first, name: value})
            if isinstance(among_others, str) and isinstance(alone := _attempt(source, {**place, name: value}), str):
                for line in alone.splitlines():
                    if cause := f": {line}".partition(f": {name}: ")[2]:
                        yield f"grid.{name}: {cause}"


def _attempt(source: Source, point: Point) -> Instance | str:
    try:
        return source(point, 0)
    except InputError as error:
        return str(error)
