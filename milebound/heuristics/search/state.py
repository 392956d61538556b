"""Everything that a run changes, held in arrays so that kernels can stop and resume.

A route lives in a slot. Its path holds the start terminal at 0, its nodes at 1..length, and then the end terminal.
A stored tour is a row of its length, its class and its nodes.
"""

from typing import NamedTuple

import numpy as np

from milebound.data.network import Network, Tour
from milebound.data.resources.layout import EXTRA_COLUMNS
from milebound.heuristics.search.search_data import Records
from milebound.runtime.arrays import Floats, Ints, sparsely_used

DRAFT, TRIAL, FIRST_SLOT = 0, 1, 2  # two scratch slots come before the solution's
_FRONTIER = 10  # states kept at a stop; with fewer than there are, a route can only look dearer than it is
ABSENT, QUEUED = -1, -2  # in place of a job's slot


def _layout(whole: str, real: str) -> np.dtype[np.void]:
    fields = [(name, "i8") for name in whole.split()] + [(name, "f8") for name in real.split()]
    return np.dtype(fields, align=True)


_VISIT = _layout(
    whole="frontier",  # how many states the resources can be in here
    real="leg "  # distance to the next node
    "arrival departure "
    "latest",  # the last arrival that keeps the rest of the route on time
)
_ROUTE = _layout(
    whole="vehicle length key "
    "gate "  # its position, or 0
    "cut "  # the stops before the string that this step removed
    "faults "  # broken rules; a route may have some only in the middle of a step
    "touched "  # in this step
    "spliced "  # its cost and schedule come from `splice`, and await `refresh`
    "near "  # the last shortlist for which it held a neighbour of the job
    "changed",  # since the best solution
    real="load cost waiting_cost "
    "added "  # by the resources
    "prize "  # the skip costs that it avoids
    "value_before",  # cost less prize when the step began
)
_STATUS = _layout(
    whole="random "
    "share "  # rows for one frontier
    "slots "  # one past the last slot ever used
    "touched_count queue_length shortlists "
    "missing "  # required jobs that the accepted solution leaves out
    "fresh "  # the next step is to try every absent job
    "improvements",
    real="temperature "
    "allowance "  # the rise in value that this step may bring
    "value best_value",  # a value is the objective less a constant: route costs less prizes
)


class State(NamedTuple):
    paths: Ints  # [slot, position]
    visits: Records  # [slot, position]
    resources: Floats  # their frontiers on arrival, an equal share of the rows for each slot and position
    routes: Records  # [slot]
    slot_of: Ints  # [job]
    used: Ints  # [class]
    queue: Ints  # the jobs to re-insert
    touched: Ints  # the slots changed in this step
    shortlist: Ints  # the slots to scan for one job
    backup: Ints  # [slot]: the stored tour to return to if the step is rejected
    status: Records  # a single record


class History(NamedTuple):
    """What outlasts a step, apart from the solution itself."""

    best: Ints  # [slot]: stored tours
    absences: Ints  # [job]: the steps it has spent missing


def new_state(network: Network, seed: int) -> tuple[State, History]:
    jobs = network.job_count
    slots = FIRST_SLOT + min(jobs, int(network.fleet.size.sum())) + 1
    width = longest_tour(network) + 4  # two terminals, and a pair on trial
    bundle = network.bundle
    share = 1 + (_FRONTIER if bundle.offers_choices else 1) if bundle.address else 0
    state = State(
        paths=sparsely_used((slots, width), np.int64),
        visits=sparsely_used((slots, width), _VISIT),
        resources=sparsely_used((slots * width * share, len(bundle.start) + EXTRA_COLUMNS), np.float64),
        routes=np.zeros(slots, dtype=_ROUTE),
        slot_of=np.full(jobs, ABSENT, dtype=np.int64),
        used=np.zeros(network.class_count, dtype=np.int64),
        queue=np.zeros(jobs, dtype=np.int64),
        touched=np.zeros(slots, dtype=np.int64),
        shortlist=np.zeros(slots, dtype=np.int64),
        backup=sparsely_used((slots, width), np.int64),
        status=np.zeros(1, dtype=_STATUS),
    )
    state.resources[:: max(1, width * share), : len(bundle.start)] = bundle.start
    state.visits["frontier"][:, 0] = 1
    state.status["share"] = share
    state.status["random"] = np.random.default_rng(seed % 2**64).integers(2**63)
    state.status["slots"] = FIRST_SLOT
    state.status["best_value"] = np.inf
    return state, History(best=sparsely_used((slots, width), np.int64), absences=np.zeros(jobs, dtype=np.int64))


def longest_tour(network: Network) -> int:
    """The most nodes that fit in one vehicle, with one to spare against rounding."""
    loads = np.cumsum(np.sort(network.nodes.demand[: network.job_count]))
    jobs = int(np.count_nonzero(loads <= network.fleet.capacity.max(initial=0))) + 1
    return jobs + min(jobs, network.stop_count - network.job_count) + min(1, network.gate_count)


def stored_tours(rows: Ints) -> list[Tour]:
    return [Tour(int(row[1]), tuple(row[2 : 2 + row[0]].tolist())) for row in rows if row[0]]
