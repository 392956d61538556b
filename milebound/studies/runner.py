"""The study runner."""

import os
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace
from functools import partial
from itertools import product
from pathlib import Path
from types import FunctionType
from typing import Any

import pandas as pd

from milebound.data.errors import InputError, UnsupportedError
from milebound.data.fields import Instance
from milebound.data.problems import find_problem
from milebound.methods.own import resolve
from milebound.methods.preparing import prepare
from milebound.problems import BUILT_IN
from milebound.runtime.cores import usable_cores
from milebound.runtime.fingerprints import fingerprint
from milebound.studies.catalogue import find_study
from milebound.studies.design import Design, design_of
from milebound.studies.entrants import entrant
from milebound.studies.journal import Journal, digest
from milebound.studies.rows import Row, failure, run_trial
from milebound.studies.study import Methods, Point, Study, Trial
from milebound.studies.tables import Entry, tabulate
from milebound.studies.workers.cluster import DaskWorkers
from milebound.studies.workers.jobs import QueuedRun, Workers, run_jobs
from milebound.studies.workers.processes import LocalWorkers
from milebound.studies.workers.serialisation import pack


def run_study(
    study: str | os.PathLike[str] | Study,
    *,
    file: str | os.PathLike[str] | None = None,
    seeds: int | Iterable[int] | None = None,
    methods: "Methods | None" = None,
    grid: Mapping[str, Any] | None = None,
    time_limit: float | None = None,
    iterations: int | None = None,
    workers: int | None = None,
    scheduler: str | None = None,
    out: str | os.PathLike[str] | None = None,
    progress: Callable[[str], None] | None = None,
) -> pd.DataFrame:
    """Run a study in worker processes, and return a row for each point of its grid, each seed and each method.

    `study` is a built-in name, a TOML file or a `Study`. `methods` are whatever `solve` takes, or a mapping of names to
    such. `scheduler` is the address of a Dask scheduler, whose workers then take the place of local processes.

    `seeds` is a count or the seeds themselves, `grid` replaces the values of the parameters that it names, and the
    limits hold for each run. A run that crashes or is refused is a row with its cause under `error`. With `out`, each
    run is saved in that folder as it ends, and is not repeated by a later call. Ctrl-C ends the workers and is raised.
    Nothing is printed; `progress` is called with a line of text for each run.
    """
    chosen = find_study(study)
    limits = {"time_limit": time_limit, "iterations": iterations, "workers": workers, "scheduler": scheduler}
    design = design_of(chosen, file, grid or {}, seeds=seeds, methods=methods, **limits)
    journal, say = Journal(None if out is None else Path(out)), progress or (lambda line: None)
    if remark := journal.other_versions():
        say(remark)
    runner = _Runner(chosen, design, journal, say)
    run_jobs(runner.jobs(), _workers(design, progress))
    return tabulate(runner.entries, list(design.grid), chosen.true_gap)


def _workers(design: Design, progress: Callable[[str], None] | None) -> Workers:
    if design.scheduler is None:
        return LocalWorkers(design.workers or usable_cores())
    return DaskWorkers(design.scheduler, design.workers, progress)


def _own_steps(study: Study) -> dict[str, str]:
    """A plain function of a library is told by the library's version, and needs no fingerprint."""
    steps = {"trial_sha256": study.trial, "measures_sha256": study.measures}
    return {name: fingerprint(step) for name, step in steps.items() if step is not None and not _is_built_in(step)}


def _own_problem(instance: object) -> dict[str, str]:
    """An edit to the checker or a method of a user's problem outdates its saved runs."""
    if not isinstance(instance, Instance) or instance.problem in BUILT_IN:
        return {}
    problem = find_problem(instance.problem)
    parts = problem.instance, problem.check, problem.diagnose, problem.methods, problem.formulations
    return {"problem_sha256": fingerprint((*parts, problem.quick_method))}


def _is_built_in(step: object) -> bool:
    return isinstance(step, FunctionType) and str(step.__module__).startswith("milebound.") and not step.__closure__


class _Runner:
    def __init__(self, study: Study, design: Design, journal: Journal, say: Callable[[str], None]) -> None:
        self.entries: list[Entry] = []
        self._study, self._design, self._journal, self._say = study, design, journal, say
        self._finished, self._runs = 0, design.runs
        self._prepared: set[tuple[str, str]] = set()
        self._entrants = {name: entrant(name, method) for name, method in design.methods.items()}
        self._own_steps = _own_steps(study)
        # Without its instances and methods, which may be large.
        self._for_workers = replace(study, instance=None, grid={}, file_grid=None, seeds=(), methods=())  # type: ignore[arg-type]

    def jobs(self) -> Iterator[QueuedRun]:
        """The runs still to do. An instance is made only when its turn comes, since a study may have thousands."""
        faults = []
        cases = list(product(self._design.points, self._design.seeds))
        for point, seed in cases:
            try:
                instance = self._study.instance(point, seed, self._design.file)
            except Exception as error:
                faults.append(error)
                if len(faults) == len(cases):
                    raise faults[0] from None
                for method in self._design.methods:
                    self._finish(self._enter(point, seed, method), failure(error))
            else:
                yield from self._jobs_on(instance, point, seed)

    def _jobs_on(self, instance: Any, point: Point, seed: int) -> Iterator[QueuedRun]:
        design, instance_hash = self._design, digest(instance)
        own_problem = _own_problem(instance)
        for method in design.methods:
            entry = self._enter(point, seed, method, instance_hash, getattr(instance, "maximise", False))
            settings = {
                "study": self._study.name,
                "point": point,
                "seed": seed,
                "method": method,
                "time_limit": design.time_limit,
                "iterations": design.iterations,
                "instance_sha256": instance_hash,
                **self._entrants[method].settings,
                **self._own_steps,
                **own_problem,
            }
            if (saved := self._journal.recall(settings)) is not None:
                self._finish(entry, saved, " (saved earlier)")
                continue
            self._prepare(instance)
            meanings = {method: self._entrants[method].method}
            trial = Trial(instance, point, seed, method, design.time_limit, design.iterations, meanings)
            try:
                serialised = pack(partial(run_trial, self._for_workers, trial), remote=design.scheduler is not None)
            except Exception as error:
                self._finish(entry, {"status": "error", "error": f"The run cannot be sent to a worker: {error}"})
            else:
                yield QueuedRun(serialised, partial(self._journal.keep, settings), partial(self._finish, entry))

    def _prepare(self, instance: Any) -> None:
        """Compile the kernels here, so that the workers find them in the cache. A misspelt method stops the study."""
        if not isinstance(instance, Instance):
            return
        for method, meaning in self._design.methods.items():
            if (instance.problem, method) not in self._prepared:
                with suppress(InputError if self._study.trial else UnsupportedError):
                    prepare(resolve(instance, meaning), lambda remark: self._say(str(remark)))
                    self._prepared.add((instance.problem, method))

    def _enter(self, point: Point, seed: int, method: str, instance_hash: str = "", maximise: bool = False) -> Entry:
        self.entries.append(Entry({**point, "seed": seed, "method": method}, {}, instance_hash, maximise))
        return self.entries[-1]

    def _finish(self, entry: Entry, row: Row, note: str = "") -> None:
        entry.row.update(row)
        self._finished += 1
        place = " ".join(f"{name}={value}" for name, value in entry.place.items())
        objective = f" {row['objective']:.8g}" if isinstance(row.get("objective"), int | float) else ""
        cause = "".join(f". {line}" for line in str(row.get("error") or "").splitlines()[:1])
        self._say(f"[{self._finished}/{self._runs}] {place}: {row['status']}{objective}{note}{cause}")
