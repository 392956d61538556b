"""A study's defaults and a caller's choices, merged and checked before any work is done."""

import os
from collections.abc import Iterable, Mapping
from itertools import product
from pathlib import Path
from typing import Annotated, Any, Self

import numpy as np
from pydantic import Field, model_validator

from milebound.data.errors import InputError
from milebound.data.fields import Record
from milebound.data.validation.across_records import refuse
from milebound.data.validation.faults import suggestion, validated
from milebound.studies.entrants import by_name
from milebound.studies.rows import RESERVED
from milebound.studies.study import Point, Study, Value


class Design(Record):
    file: Path | None
    grid: dict[str, tuple[Value, ...]]
    seeds: tuple[Annotated[int, Field(ge=0, lt=2**31)], ...]
    methods: dict[str, Any]
    time_limit: float = Field(gt=0)
    iterations: int | None = Field(ge=1)
    workers: int | None = Field(ge=1)
    scheduler: Annotated[str, Field(min_length=1, strict=True)] | None = None

    @model_validator(mode="after")
    def _each_once(self) -> Self:
        lists = [("seeds", self.seeds), ("methods", tuple(self.methods)), *self.grid.items()]
        refuse(
            (f"{name}: needs at least one value" for name, values in lists if not values),
            (f"{name}: lists a value twice" for name, values in lists if len(set(values)) < len(values)),
            (
                f"{name}: is a column of the table, so it cannot be a parameter"
                for name in self.grid
                if name in RESERVED
            ),
        )
        return self

    @property
    def points(self) -> list[Point]:
        return [dict(zip(self.grid, values, strict=True)) for values in product(*self.grid.values())]

    @property
    def runs(self) -> int:
        return len(self.points) * len(self.seeds) * len(self.methods)


def design_of(study: Study, file: str | os.PathLike[str] | None, grid: Mapping[str, Any], **choices: Any) -> Design:
    """A choice of None keeps the default."""
    path = None if file is None else Path(file)
    if path is not None and not path.exists():
        raise InputError(f"{path}: there is no such file or folder")
    default_grid = study.file_grid(path) if path is not None and study.file_grid else study.grid
    for name in grid:
        if name not in default_grid:
            place = "" if path is None else " on a file"
            raise InputError(f"{study.name} has no parameter {name!r}{place}{suggestion(str(name), default_grid)}")
    fields: dict[str, Any] = {
        "seeds": study.seeds,
        "methods": study.methods,
        "time_limit": study.time_limit,
        "iterations": study.iterations,
        "workers": None,
    }
    fields |= {name: choice for name, choice in choices.items() if choice is not None}
    seeds = fields["seeds"]
    fields["seeds"] = _listed(range(seeds) if isinstance(seeds, int | np.integer) else seeds)
    fields["methods"] = by_name(fields["methods"])
    if isinstance(study.methods, Mapping):  # a caller may choose among the study's own names
        own = by_name(study.methods)
        fields["methods"] = {n: own.get(n, m) if isinstance(m, str) else m for n, m in fields["methods"].items()}
    fields["grid"] = {name: _listed(values) for name, values in {**default_grid, **grid}.items()}
    return validated(Design, fields | {"file": path})


def _listed(values: Any) -> list[Any]:
    several = isinstance(values, Iterable) and not isinstance(values, str)
    return [value.item() if isinstance(value, np.generic) else value for value in (values if several else [values])]
