"""How many cores this process may use: in a container or a batch job, fewer than the machine has."""

import math
import os
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath


def usable_cores() -> int:
    allowed = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    return min([allowed, *_quotas(Path("/"))])


@cache
def _quotas(root: Path) -> list[int]:
    """In whole cores. `loky.cpu_count` reads only the topmost group's, and so misses a job's or a service's own."""
    quotas = []
    for group in _control_groups(root):
        for files in (["cpu.max"], ["cpu.cfs_quota_us", "cpu.cfs_period_us"]):  # cgroup v2, and v1
            with suppress(OSError, ValueError):  # without a limit, the quota is absent, "max" or -1
                quota, period = map(int, " ".join((group / file).read_text() for file in files).split())
                if quota > 0 and period > 0:
                    quotas.append(math.ceil(quota / period))
    return quotas


def _control_groups(root: Path) -> Iterator[Path]:
    """The folders of the groups that ration this process's time: its own, and all that hold it."""
    with suppress(OSError, ValueError):
        for line in (root / "proc/self/cgroup").read_text().splitlines():
            _, controllers, path = line.split(":", 2)
            if not controllers or "cpu" in controllers.split(","):
                own = PurePosixPath(path.lstrip("/"))
                yield from (root / "sys/fs/cgroup" / controllers / group for group in (own, *own.parents))
