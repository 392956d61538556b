"""Random numbers (SplitMix64) drawn from a run's own status record, so that runs in threads do not interfere."""

import numpy as np

from milebound.heuristics.search.search_data import Record
from milebound.runtime.compiling import hot


@hot
def uniform(status: Record) -> float:
    """A number in [0, 1)."""
    bits = np.uint64(status.random) + np.uint64(0x9E3779B97F4A7C15)
    status.random = np.int64(bits)
    bits = (bits ^ (bits >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    bits = (bits ^ (bits >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return float(np.int64(bits >> np.uint64(11))) * 2.0**-53


@hot
def below(status: Record, count: int) -> int:
    return int(uniform(status) * count)


@hot
def blinks(status: Record) -> bool:
    """Whether to overlook a candidate, which keeps greedy insertion from repeating itself."""
    return uniform(status) < 0.01
