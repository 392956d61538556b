"""What passes between the gateway and a worker."""

import math
from dataclasses import dataclass

from milebound.models.gateway.program import Program
from milebound.models.gateway.search import Ending
from milebound.runtime.arrays import Floats


@dataclass(frozen=True)
class SolverTask:
    program: Program
    ends_at: float  # by `time.time`, which both processes share
    gap: float
    seed: int
    node_limit: int | None
    start: Floats | None


@dataclass(frozen=True)
class Request:
    """Without a task, it only asks whether the solver can be used."""

    solver: str
    plugin: str | None  # the module that registers the solver
    path: list[str]
    task: SolverTask | None


@dataclass(frozen=True)
class Reply:
    values: Floats | None = None
    bound: float = -math.inf
    nodes: int = 0
    ending: Ending = "stopped"
    timed_out: bool = False
    failure: str | None = None
