"""What happens on a Dask worker. It runs trials in a process of their own, so a crash or a hang does not cost it."""

import multiprocessing
import platform
import threading
from dataclasses import dataclass
from functools import cache

from milebound.data.errors import InputError
from milebound.studies.journal import versions
from milebound.studies.rows import Row
from milebound.studies.workers.processes import Lane
from milebound.studies.workers.serialisation import Serialised

_turn = threading.Lock()  # between studies that share the worker
_lanes: dict[str, Lane] = {}
_versions_here = cache(versions)


@dataclass(frozen=True)
class ClusterTask:
    study: str
    versions: dict[str, str]
    serialised: Serialised
    grace: float

    def __call__(self) -> Row:
        here = _versions_here()
        if unlike := [
            f"{name} {here.get(name)}, not {own}" for name, own in self.versions.items() if here.get(name) != own
        ]:
            cause = f"the worker on {platform.node()} has {'; '.join(unlike)}"
            raise InputError(f"scheduler: {cause}. Saved runs record their versions, so install the same everywhere")
        multiprocessing.current_process().daemon = False  # a nanny's worker is a daemon, which may have no child
        with _turn:
            # Each study gets a new process, since an earlier one holds the user's modules as they were then.
            for other in [study for study in list(_lanes) if study != self.study]:
                leave(other)
            return _lanes.setdefault(self.study, Lane()).run(self.serialised, self.grace)


def leave(study: str) -> None:
    if lane := _lanes.pop(study, None):
        lane.close()
