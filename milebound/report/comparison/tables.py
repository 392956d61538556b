"""A comparison as tables of plain text, for the terminal, the page, Markdown and LaTeX alike."""

from collections import Counter, defaultdict
from collections.abc import Callable, Iterable, Sequence
from statistics import fmean, geometric_mean
from typing import Any, NamedTuple

from milebound.report.content import ShownColumn, ShownTable, numeric_columns
from milebound.report.wording import ABSENT, gap, number, precise
from milebound.studies.comparison.claims import Run
from milebound.studies.comparison.scores import SHORTEST_TIME, Score, scores

_TEXTS = ("instance", "method", "status")
_ALWAYS = (*_TEXTS, "seed", "objective", "bound", "best bound", "true gap", "seconds")
_CELLS: dict[str, Callable[[Run], str]] = {
    "instance": lambda run: run["instance"],
    "seed": lambda run: str(run["seed"]),
    "method": lambda run: run["method"],
    "status": lambda run: run["status"] + (" (!)" if run["contradiction"] else ""),
    "objective": lambda run: precise(run["objective"]),
    "bound": lambda run: precise(run["bound"]),
    "best bound": lambda run: precise(run["best_bound"]),
    "true gap": lambda run: gap(run["objective"], run["best_bound"]),
    "model bound": lambda run: precise(run["model_bound"]),
    "LP bound": lambda run: precise(run["lp_bound"]),
    "variables": lambda run: number(run["variables"], 0),
    "constraints": lambda run: number(run["constraints"], 0),
    "nodes": lambda run: number(run["nodes"], 0),
    "seconds": lambda run: _seconds(run["seconds"]),
}


class Tables(NamedTuple):
    contradictions: ShownTable
    runs: ShownTable
    summary: ShownTable
    remarks: ShownTable


def tables_of(runs: list[Run]) -> Tables:
    return Tables(_contradictions(runs), _runs(runs), _summary(runs), _remarks(runs))


def tables_by_instance(runs: Sequence[Run]) -> list[ShownTable]:
    """The runs in fewer columns, for a terminal."""
    shared = ["instance", "best bound", *(["seed"] if len({run["seed"] for run in runs}) == 1 else [])]
    rivals = defaultdict(list)
    for run in runs:
        bound = "no bound" if run["best_bound"] is None else f"best bound {precise(run['best_bound'])}"
        rivals[f"{run['instance']} ({bound})"].append(run)
    return [_runs(those, title, shared) for title, those in rivals.items()]


def _contradictions(runs: Sequence[Run]) -> ShownTable:
    flagged = [run for run in runs if run["contradiction"]]
    rows = [(run["instance"], str(run["seed"]), run["method"], run["contradiction"]) for run in flagged]
    columns = [ShownColumn("instance"), ShownColumn("seed", True), ShownColumn("method"), ShownColumn("contradiction")]
    return ShownTable("Contradictions", columns, rows)


def _runs(runs: Sequence[Run], title: str = "Runs", without: Sequence[str] = ()) -> ShownTable:
    """A column that no method fills is left out."""
    cells = {heading: [cell(run) for run in runs] for heading, cell in _CELLS.items() if heading not in without}
    shown = {heading: texts for heading, texts in cells.items() if heading in _ALWAYS or set(texts) != {ABSENT}}
    columns = [ShownColumn(heading, heading not in _TEXTS) for heading in shown]
    return ShownTable(title, columns, list(zip(*shown.values(), strict=True)))


def _summary(runs: list[Run]) -> ShownTable:
    counts = ("runs", "plans", "best plans", "proofs", "contradicted", "errors")
    headings = (*counts, "true gap", "behind best", "seconds")
    rows = [[method, *_figures(scored)] for method, scored in scores(runs).items()]
    return ShownTable("Counts and means by method", [ShownColumn("method"), *numeric_columns(*headings)], rows)


def _figures(scored: Sequence[Score]) -> list[str]:
    runs, excesses = [score.run for score in scored], _known(score.excess for score in scored)
    proofs = _known(score.slowdown for score in scored)
    own = " (own model)" if proofs and any(run["model_status"] for run in runs) else ""
    times = [max(time, SHORTEST_TIME) for time in _known(run["seconds"] for run in runs if not run["error"])]
    return [
        *map(str, (len(runs), len(excesses), excesses.count(0))),
        f"{len(proofs)}{own}",
        *(str(sum(bool(run[column]) for run in runs)) for column in ("contradiction", "error")),
        _mean_percent(_known(run["true_gap"] for run in runs)),
        _mean_percent(excesses),
        _seconds(geometric_mean(times) if times else None),
    ]


def _remarks(runs: Sequence[Run]) -> ShownTable:
    remarks = Counter(
        (run["instance"], run["method"], " ".join(run[column].splitlines()))
        for run in runs
        for column in ("error", "note")
        if run[column] and not _is_told_as_contradiction(run, column)
    )
    columns = [ShownColumn("instance"), ShownColumn("runs", True), ShownColumn("method"), ShownColumn("error or note")]
    rows = [(instance, str(count), method, text) for (instance, method, text), count in remarks.items()]
    return ShownTable("Errors and notes", columns, rows)


def _is_told_as_contradiction(run: Run, column: str) -> bool:
    return bool(run["contradiction"]) and (column == "note" or run[column] in run["contradiction"])


def _known(values: Iterable[Any]) -> list[float]:
    return [value for value in values if value is not None]


def _mean_percent(fractions: Sequence[float]) -> str:
    return f"{number(100 * fmean(fractions))}%" if fractions else ABSENT


def _seconds(seconds: float | None) -> str:
    return ABSENT if seconds is None else f"{seconds:.2f}"
