"""A hash table of the tours met in good solutions: for each class and set of nodes, the cheapest order."""

from typing import NamedTuple

import numpy as np

from milebound.data.network import Network, Tour
from milebound.heuristics.search.routes import store
from milebound.heuristics.search.search_data import Records
from milebound.heuristics.search.state import FIRST_SLOT, State, longest_tour, stored_tours
from milebound.runtime.arrays import Ints
from milebound.runtime.compiling import inner

_ENTRY = np.dtype([("key", "i8"), ("cost", "f8"), ("score", "f8")], align=True)
_PROBES = 4
_LONGEST = 126  # longer tours are of no use to set partitioning


class TourArchive(NamedTuple):
    entries: Records  # `score` is the value of the best solution that held the tour
    rows: Ints  # stored tours


def new_pool(network: Network) -> TourArchive:
    size = min(2**15, 2 ** (128 * network.job_count).bit_length()) + _PROBES
    entries = np.zeros(size, dtype=_ENTRY)
    entries["score"] = np.inf
    return TourArchive(entries, np.zeros((size, min(_LONGEST, longest_tour(network)) + 2), dtype=np.int64))


def harvest(pool: TourArchive, count: int) -> list[Tour]:
    """Empty the pool, and return up to `count` of its tours, those of the best solutions first."""
    scores = pool.entries["score"]
    held = np.flatnonzero(scores < np.inf)
    tours = stored_tours(pool.rows[held[np.argsort(scores[held], kind="stable")[:count]]])
    pool.entries[held] = (0, np.inf, np.inf)
    return tours


@inner
def remember(state: State, pool: TourArchive) -> None:
    """Enter the current solution's tours. Where the table is crowded, the tour with the worst score gives way."""
    value = state.status[0].value
    for slot in range(FIRST_SLOT, state.status[0].slots):
        route = state.routes[slot]
        if not 0 < route.length <= pool.rows.shape[1] - 2:
            continue
        home = place = route.key & (len(pool.entries) - _PROBES - 1)
        for probe in range(home, home + _PROBES):
            if pool.entries[probe].key == route.key:
                place = probe
                break
            if pool.entries[probe].score > pool.entries[place].score:
                place = probe
        entry = pool.entries[place]
        if entry.key != route.key:
            if entry.score <= value:
                continue
            entry.key, entry.cost = route.key, np.inf
        entry.score = min(entry.score, value)
        if route.cost < entry.cost:
            entry.cost = route.cost
            store(state, slot, pool.rows[place])
