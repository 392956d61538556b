"""Progress on standard error: time, plan, bound, gap and who moved them."""

import threading
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.live import Live
from rich.spinner import Spinner
from rich.text import Text

from milebound.cli import lifetime
from milebound.cli.streams import own_stderr, stdout_diverted
from milebound.data.result import Event
from milebound.data.trace import TraceRound
from milebound.methods.preparing import counting_from
from milebound.report import wording

_ROW = "{:>8} {:>13} {:>13} {:>8}  {}"
_SECONDS_BETWEEN_LINES = 1.0


class ProgressLog:
    """Writes a line for an event at most once a second, unless a new part of the method takes over.

    An event that is held back is not lost: `flush` writes the latest, and names all who moved something since.
    """

    def __init__(
        self, write: Callable[[str], None], clock: Callable[[], float] = time.monotonic, *, verbose: bool = False
    ) -> None:
        self._verbose = verbose
        self._heading: str | None = None
        self._write = write
        self._clock = clock
        self._lock = threading.RLock()
        self._origin = clock()
        self._written_at: float | None = None
        self._latest: Event | None = None
        self._unwritten: dict[str, str] = {}
        self._seen: set[tuple[str, str]] = set()

    def __call__(self, update: Event | str, /) -> None:
        with self._lock:
            if isinstance(update, str):
                self.flush()
                self._write(wording.printable(update))
                return
            newcomer = (update.moved, update.by) not in self._seen
            if newcomer:
                self.flush()
            self._seen.add((update.moved, update.by))
            self._latest, self._origin = update, self._clock() - update.seconds
            self._unwritten[update.moved] = update.by
            if newcomer:
                self.flush()
            else:
                self.flush_if_due()

    def on_round(self, latest: TraceRound) -> None:
        if self._verbose:
            self(str(latest))

    def flush_if_due(self) -> None:
        with self._lock:
            if self._written_at is None or self._clock() - self._written_at >= _SECONDS_BETWEEN_LINES:
                self.flush()

    def flush(self) -> None:
        with self._lock:
            if self._latest is None or not self._unwritten:
                return
            labels = ("model's plan", "model's bound") if self._latest.is_of_model else ("plan", "bound")
            if (heading := _ROW.format("time", *labels, "gap", "moved by")) != self._heading:
                self._heading = heading
                self._write(heading)
            movers = ", ".join(f"{by} ({moved})" for moved, by in self._unwritten.items())
            self._write(_row(self._latest.seconds, self._latest, wording.printable(movers)))
            self._written_at, self._unwritten = self._clock(), {}

    def now(self) -> str:
        """The present figures, with a clock that runs between events."""
        seconds = self._clock() - self._origin
        if self._latest is None:  # the solve's own clock, which leaves out loading and compiling, is not yet known
            return f"Working for {seconds:.0f} s  "
        return _row(seconds, self._latest, "Ctrl-C stops and keeps the best  ")


def _row(seconds: float, event: Event, note: str) -> str:
    plan, bound = (event.model_objective, event.model_bound) if event.is_of_model else (event.objective, event.bound)
    return _ROW.format(
        f"{seconds:.1f} s", wording.precise(plan), wording.precise(bound), wording.gap(plan, bound), note
    )


@contextmanager
def watching(quiet: bool, verbose: bool = False) -> Iterator[ProgressLog | None]:
    """Surround a solve: keep standard output clean and, unless `quiet`, give a receiver for its progress."""
    lifetime.shorten_imports()
    with counting_from(lifetime.started), stdout_diverted(), own_stderr() as stream:
        if quiet:
            yield None
            return
        console = Console(file=stream, force_terminal=stream.isatty())
        log = ProgressLog(lambda line: console.print(Text(line), soft_wrap=True), verbose=verbose)
        with _live_line(console, log), _flushing(log):
            yield log


@contextmanager
def _live_line(console: Console, log: ProgressLog) -> Iterator[None]:
    if not console.is_interactive:
        yield
        return
    spinner = Spinner("line")

    def line() -> Text:
        text = Text.assemble((log.now(), "bold"), no_wrap=True, overflow="crop")
        return text.append(str(spinner.render(time.monotonic())), "dim")

    with Live(console=console, get_renderable=line, transient=True, redirect_stdout=False, redirect_stderr=False):
        yield


@contextmanager
def _flushing(log: ProgressLog) -> Iterator[None]:
    """Write a held-back event when its turn comes, though no other may follow for minutes."""
    finished = threading.Event()

    def keep_flushing() -> None:
        while not finished.wait(_SECONDS_BETWEEN_LINES / 4):
            log.flush_if_due()

    thread = threading.Thread(target=keep_flushing, daemon=True)
    thread.start()
    try:
        yield
    finally:
        finished.set()
        thread.join()
        log.flush()
