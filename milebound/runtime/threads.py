"""Running work side by side. Threads suffice, since the kernels and the solvers release Python's lock."""

from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from contextvars import copy_context

from milebound.runtime.deadlines import Deadline


def on_threads(work: Callable[[int, Deadline], object], count: int, deadline: Deadline) -> None:
    """Call `work` with each number below `count`, at least once; number 0 runs in the caller's thread.

    After Ctrl-C or a fault in one, the deadline that the others were given ends. They share the caller's context,
    so their checkpoints too end an abandoned call.
    """
    if count <= 1:
        work(0, deadline)
        return
    shared = Deadline(parent=deadline)
    with ThreadPoolExecutor(count - 1) as pool:
        try:
            futures = [pool.submit(copy_context().run, work, number, shared) for number in range(1, count)]
            for future in futures:
                future.add_done_callback(lambda done: shared.cancel() if done.exception() else None)
            work(0, shared)
            for future in futures:
                future.result()
        finally:
            shared.cancel()
