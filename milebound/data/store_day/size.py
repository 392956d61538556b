"""Which days are too large for their periods' matrices."""

from collections import Counter

from milebound.data.store_day.instance import StoreDayInstance

MOST_PAIRS = 28_000_000  # about 25,000 generated orders, which take nearly 2 GB to solve with matrices
_PAIRS_A_SECOND = 1_000_000  # of the time limit; with more, building and searching the matrices leave time for no proof
_FEW_PAIRS = 1_000_000  # these take a moment, whatever the limit


def pair_count(day: StoreDayInstance) -> int:
    """The entries in one matrix for each period."""
    return sum(size**2 for size in Counter(map(day.period_number, day.orders)).values())


def outgrows_matrices(day: StoreDayInstance, time_limit: float) -> bool:
    """Whether the matrices take too much memory or time. Never so where the day brings a matrix, which is larger."""
    return day.matrix is None and pair_count(day) > min(MOST_PAIRS, max(_FEW_PAIRS, _PAIRS_A_SECOND * time_limit))


def matrices_take_seconds(day: StoreDayInstance) -> bool:
    """Whether Ctrl-C would wait too long for a first plan from matrices, where a sweep can give one."""
    return outgrows_matrices(day, time_limit=4)


def matrix_refusal(day: StoreDayInstance) -> str | None:
    """Why a method that routes whole periods cannot take the day."""
    if day.matrix is not None or (pairs := pair_count(day)) <= 2 * MOST_PAIRS:
        return None
    return f"its periods hold {pairs:,} pairs of orders, and routing whole periods takes at most {2 * MOST_PAIRS:,}"
