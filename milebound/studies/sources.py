"""Where a study's instances come from: a generator, or the user's file or folder of files."""

from collections.abc import Callable
from pathlib import Path

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.io.reading import read
from milebound.studies.study import Grid, Point

Maker = Callable[[Point, int], object]


def file_grid(file: Path) -> Grid:
    """One point for the file, or for each JSON file of the folder."""
    names = sorted(path.name for path in file.glob("*.json")) if file.is_dir() else [file.name]
    if not names:
        raise InputError(f"{file}: holds no .json file")
    return {"instance": names}


def read_problem(problem: str, path: Path) -> Instance:
    instance = read(path)
    if instance.problem != problem:
        raise InputError(f"{path}: is a {instance.problem} instance, and this study needs a {problem} one")
    return instance


def generated_or_read(problem: str, make: Maker, point: Point, seed: int, file: Path | None) -> object:
    """With a file, the point is one of `file_grid`."""
    if file is None:
        return make(point, seed)
    return read_problem(problem, file / str(point["instance"]) if file.is_dir() else file)


def generated_only(problem: str, make: Maker, point: Point, seed: int, file: Path | None) -> object:
    if file is not None:
        raise InputError(f"{file}: this study varies generated instances; only {problem}-methods takes a file")
    return make(point, seed)
