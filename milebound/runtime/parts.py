"""Solving the parts of one instance side by side, within one deadline."""

import threading
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context
from typing import TypeVar

from milebound.runtime.deadlines import Deadline

_Part = TypeVar("_Part")
_Outcome = TypeVar("_Outcome")


def share_out(
    work: Callable[[_Part, Deadline], _Outcome],
    parts: Sequence[_Part],
    weights: Sequence[float],
    deadline: Deadline,
    workers: int,
) -> list[_Outcome]:
    """Do the work on every part, giving each its weight's share of the time that is left when its turn comes.

    Light parts go first, so that what they do not use passes to the heavy ones. Threads suffice, since the kernels and
    the solvers release Python's lock.
    """
    shared, lock, waiting = Deadline(parent=deadline), threading.Lock(), float(sum(weights))

    def take_turn(index: int) -> _Outcome:
        nonlocal waiting
        with lock:
            fraction = weights[index] * workers / (waiting + (workers - 1) * weights[index]) if waiting > 0 else 1.0
            waiting -= weights[index]
        return work(parts[index], shared.share(min(1.0, fraction)))

    pool = ThreadPoolExecutor(workers)
    try:
        order = sorted(range(len(parts)), key=weights.__getitem__)
        futures = {index: pool.submit(copy_context().run, take_turn, index) for index in order}  # for checkpoints
        return [futures[index].result() for index in range(len(parts))]
    finally:
        shared.cancel()  # after Ctrl-C or a fault, the parts still at work stop too
        pool.shutdown(cancel_futures=True)
