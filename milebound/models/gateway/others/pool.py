"""Worker processes: one for each solve that runs at the same time, kept for the next."""

import atexit
import os
import pickle
import shutil
import signal
import subprocess
import sys
import tempfile
import threading
from contextlib import suppress
from pathlib import Path

from milebound.models.gateway.others.messages import Reply, Request, SolverTask
from milebound.models.gateway.program import OutOfTime
from milebound.runtime.deadlines import Deadline

# Not multiprocessing, which would run the user's script again, and which a daemon process may not use.
_START = "import sys; sys.path[:] = sys.argv[1:]; from milebound.models.gateway.others.worker import serve; serve()"
_POLL_SECONDS = 0.02
_GRACE_SECONDS = 0.3


class _Worker:
    def __init__(self) -> None:
        self.folder = Path(tempfile.mkdtemp(prefix="milebound-solver-"))
        with (self.folder / "output").open("wb") as output:
            self.process = subprocess.Popen(
                [sys.executable, "-c", _START, *map(str, sys.path)],
                stdin=subprocess.PIPE,
                stdout=subprocess.PIPE,
                stderr=output,
                env=os.environ | {"TMPDIR": str(self.folder)},
                start_new_session=True,  # so that the solver's own processes can be killed with it
            )

    def exchange(self, request: Request, replies: list[Reply]) -> None:
        assert self.process.stdin and self.process.stdout
        with suppress(OSError, EOFError, ValueError, pickle.UnpicklingError):  # it died, or was killed
            pickle.dump(request, self.process.stdin)
            self.process.stdin.flush()
            replies.append(pickle.load(self.process.stdout))

    def last_words(self) -> str:
        with suppress(subprocess.TimeoutExpired):
            self.process.wait(_GRACE_SECONDS)
        code = self.process.returncode
        if code is not None and code < 0:
            hint = ", as when memory runs out" if code == -signal.SIGKILL else ""
            return f"its process was ended by signal {-code}{hint}."
        lines = (self.folder / "output").read_text(errors="replace").strip().splitlines()
        return " ".join([f"its process ended with status {code}.", *lines[-1:]])

    def close(self) -> None:
        with suppress(OSError):
            if sys.platform == "win32":
                self.process.kill()
            else:
                os.killpg(self.process.pid, signal.SIGKILL)
        with suppress(OSError), self.process:  # closes the pipes, and waits
            pass
        shutil.rmtree(self.folder, ignore_errors=True)


_idle: list[_Worker] = []


def ask(solver: str, task: SolverTask | None, deadline: Deadline) -> Reply:
    """The worker's reply, or OutOfTime shortly after the deadline."""
    worker = _free_worker()
    replies: list[Reply] = []
    request = Request(solver, _plugin(solver), list(sys.path), task)
    talk = threading.Thread(target=worker.exchange, args=(request, replies), name="milebound-worker", daemon=True)
    try:
        talk.start()
        while talk.is_alive() and not deadline.passed:
            talk.join(_POLL_SECONDS)
        talk.join(_GRACE_SECONDS)
        if talk.is_alive():
            raise OutOfTime
        return replies[0] if replies else Reply(failure=worker.last_words())
    finally:
        if replies:
            _idle.append(worker)
        else:
            worker.close()


def _free_worker() -> _Worker:
    with suppress(IndexError):
        while (worker := _idle.pop()).process.poll() is not None:
            worker.close()
        return worker
    return _Worker()


def _plugin(solver: str) -> str | None:
    factory = getattr(sys.modules.get("pyomo.opt"), "SolverFactory", ())
    return factory.get_class(solver).__module__ if solver in factory else None  # type: ignore[union-attr]


@atexit.register
def close_idle() -> None:
    while _idle:
        _idle.pop().close()


if sys.platform != "win32":
    os.register_at_fork(after_in_child=_idle.clear)
