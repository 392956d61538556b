"""The gateway's side: it checks the name before any work, and the solution afterwards."""

import math
import time
from dataclasses import replace

import numpy as np

from milebound.data.errors import InputError, SolverError
from milebound.models.gateway.others.messages import SolverTask
from milebound.models.gateway.others.pool import ask
from milebound.models.gateway.polish import polished
from milebound.models.gateway.program import OutOfTime
from milebound.models.gateway.search import SolverRun
from milebound.runtime.arrays import Floats
from milebound.runtime.deadlines import Deadline

_ANSWER_SECONDS = 120  # a licence server may never answer
_usable: set[str] = set()


def require_other(name: str) -> None:
    if name in _usable:
        return
    try:
        reason = ask(name, None, Deadline(_ANSWER_SECONDS)).failure
    except OutOfTime:
        reason = f"{name!r} did not say within {_ANSWER_SECONDS} s whether it is available"
    if reason:
        raise InputError(f"{reason}{'' if reason[-1] in '.?' else '.'} highs and scip are built in.")
    _usable.add(name)


def run_other(name: str, search: SolverRun) -> None:
    program, ends_at = replace(search.program, variables=[], constraints=[]), time.time() + search.deadline.remaining
    reply = ask(
        name, SolverTask(program, ends_at, search.gap, search.seed, search.node_limit, search.start), search.deadline
    )
    if reply.failure:
        raise SolverError(name, reply.failure)
    values = None if reply.values is None else _verified(reply.values, search)
    if values is not None:
        search.found(values)
    if search.values is not None:
        cost = program.objective(search.values)
        if reply.ending == "infeasible" or reply.bound > cost + 1e-6 * max(1.0, abs(cost)):
            raise SolverError(name, "what it claims to have proven rules out a solution that the model admits.")
    search.proved(reply.bound)
    search.nodes, search.ending = reply.nodes, reply.ending
    if values is None and reply.ending == "finished" and not search.deadline.passed:
        raise SolverError(name, "it reported an optimum, but gave no solution that keeps the model's constraints.")
    # The solver's own limit lay a little earlier. Callers tell "out of time" from "no solution" by their deadline.
    while reply.timed_out and 0 < search.deadline.remaining < math.inf:
        time.sleep(min(0.02, search.deadline.remaining))


def _verified(values: Floats, search: SolverRun) -> Floats | None:
    """Solution files round, and tolerances differ. So if need be, HiGHS sets the continuous values anew."""
    program = search.program
    whole = np.where(program.integer, values.round(), values)
    if program.admits(whole):
        return whole
    if np.abs(whole - values).max() > 1e-4:
        return None
    if not program.linear:
        return whole if program.admits(whole, slack=1e-6 * max(1.0, np.abs(whole).max())) else None
    return polished(program, whole, search.deadline)
