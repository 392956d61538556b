"""One run's row of the table. Whatever goes wrong in a run is a row too."""

import math
import time
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

from milebound.data.errors import InputError
from milebound.data.result import Result
from milebound.studies.study import Study, Trial, Value
from milebound.studies.workers.watchdog import allow_a_trial

Row: TypeAlias = dict[str, Value]

FIGURES = ("objective", "bound", "gap", "seconds")
OUTCOME = ("status", *FIGURES)
RESERVED = ("seed", "method", *OUTCOME, "best_bound", "true_gap", "error")
_TRIALS_OWN = (*OUTCOME, "error")


def run_trial(study: Study, trial: Trial) -> Row:
    started = time.monotonic()
    row: Row = {}
    allow_a_trial(trial.time_limit)
    try:
        outcome = (study.trial or Trial.solve)(trial)
        if not isinstance(outcome, Result):
            return {"status": "done", "seconds": time.monotonic() - started, **_plain(outcome, trial, _TRIALS_OWN)}
        row = {name: getattr(outcome, name) for name in OUTCOME}
        if outcome.model_status:
            row |= {name: getattr(outcome, name) for name in ("model_status", "model_objective", "model_bound")}
        if outcome.status == "optimal":
            row["gap"] = 0.0  # a plot would blow rounding noise up into a trend
        if outcome.objective is None:
            crashed: Row = {"status": "error"} if "traceback" in outcome.statistics else {}
            return row | crashed | {"error": outcome.error or outcome.reason}
        if outcome.error:
            row["error"] = outcome.error
        return row | _plain(study.measures(trial.instance, outcome) if study.measures else {}, trial)
    except (Exception, SystemExit) as error:
        return {"seconds": time.monotonic() - started} | row | failure(error)


def failure(error: BaseException) -> Row:
    if isinstance(error, InputError):
        return {"status": "refused", "error": str(error)}
    return {"status": "error", "error": f"{type(error).__name__}: {error}"}


def _plain(figures: Mapping[str, Any], trial: Trial, allowed: tuple[str, ...] = ()) -> Row:
    """Values that JSON keeps as they are, so that a resumed table equals a fresh one."""
    row: Row = {}
    for name, given in figures.items():
        value = given.item() if isinstance(given, np.generic) else given
        if name in trial.point or (name in RESERVED and name not in allowed):
            raise ValueError(f"the measure {name!r} has the name of another column")
        if not isinstance(value, Value):
            raise TypeError(f"the measure {name!r} must be a number or text, not a {type(value).__name__}")
        row[str(name)] = None if isinstance(value, float) and not math.isfinite(value) else value
    return row
