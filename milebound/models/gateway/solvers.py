"""Solvers by name."""

from collections.abc import Callable
from functools import partial
from typing import Annotated

from pydantic import AfterValidator

from milebound.data.errors import InputError, SolverError
from milebound.models.gateway.highs import run_highs
from milebound.models.gateway.others.run import require_other, run_other
from milebound.models.gateway.program import OutOfTime
from milebound.models.gateway.scip import run_scip
from milebound.models.gateway.search import SolverRun

BUILT_IN = {"highs": run_highs, "scip": run_scip}


def usable_solver(name: str) -> str:
    """The name, or InputError if no such solver is installed."""
    if name not in BUILT_IN:
        require_other(name)
    return name


SolverName = Annotated[str, AfterValidator(usable_solver)]


def find_solver(name: str) -> Callable[[SolverRun], None]:
    solver = BUILT_IN.get(usable_solver(name), partial(run_other, name))

    def run(search: SolverRun) -> None:
        try:
            solver(search)
        except (OutOfTime, InputError, SolverError):
            raise
        except MemoryError as error:
            raise SolverError(name, "it ran out of memory.") from error
        except Exception as error:
            raise SolverError(name, f"{type(error).__name__}: {error}") from error

    return run
