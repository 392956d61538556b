"""Several methods on several instances, each held against the others."""

import os
from collections.abc import Callable, Iterable, Mapping

import pandas as pd

from milebound.data.validation.faults import validated
from milebound.methods.run import Options
from milebound.studies.comparison.entrants import Source, named_instances, named_methods
from milebound.studies.comparison.row import measure
from milebound.studies.comparison.table import judged
from milebound.studies.runner import run_study
from milebound.studies.study import Methods, Study


def compare(
    instances: Source | Iterable[Source] | Mapping[str, Source],
    methods: Methods,
    *,
    seeds: int | Iterable[int] = 1,
    time_limit: float = 60,
    iterations: int | None = None,
    solver: str = "highs",
    workers: int | None = None,
    out: str | os.PathLike[str] | None = None,
    scheduler: str | None = None,
    progress: Callable[[str], None] | None = None,
) -> pd.DataFrame:
    """Run every method on every instance with every seed, and return a row for each run.

    An instance may be a path, a method is anything that `solve` takes, and a dict gives either their names. `true_gap`
    is a plan's gap to `best_bound`, the best that any run proved on its instance. `contradiction` tells of a claim
    that a checked plan disproves, and `error` of a crash, a refusal or a broken rule. Each run has one core and the
    limits to itself; the other keywords are as in `run_study`.
    """
    validated(Options, {"solver": solver})
    cases = named_instances(instances)
    study = Study(
        name="comparison",
        problem=next(iter(cases.values())).problem,
        instance=lambda point, seed, file: cases[point["instance"]],
        grid={"instance": list(cases), "solver": [solver]},  # as a parameter, the solver is part of a saved run's key
        trial=measure,
    )
    runs = run_study(
        study,
        seeds=seeds,
        methods=named_methods(methods, cases.values()),
        time_limit=time_limit,
        iterations=iterations,
        workers=workers,
        out=out,
        scheduler=scheduler,
        progress=progress,
    )
    return judged(runs, {name: instance.maximise for name, instance in cases.items()})
