"""Results and verdicts for a terminal. Every string is wrapped in `Text`, so that rich reads no markup in it."""

from collections.abc import Iterable, Iterator

import rich.table
from rich import box
from rich.console import Group, RenderableType
from rich.text import Text

from milebound.data.fields import Instance
from milebound.data.result import Result
from milebound.data.verdict import Verdict
from milebound.report import summary
from milebound.report.content import Fact, ShownTable
from milebound.report.presenters import facts_of, resource_tracks, tables_of
from milebound.report.resources.text import course_tables, premise
from milebound.report.wording import printable

_COLOURS = {"optimal": "green", "valid": "green", "feasible": "yellow"}


def result_view(instance: Instance, result: Result) -> RenderableType:
    """The tables come first, so that the outcome is what stays on the screen."""
    tables = tables_of(instance, result.details)
    facts = [*summary.particulars(instance, result), *summary.headline(instance, result)]
    status = _status(result.status, summary.outcome(instance, result))
    return Group(*_spaced(tables), _heading(instance), _facts(facts), status)


def verdict_view(instance: Instance, verdict: Verdict, bounded: bool) -> RenderableType:
    figures = summary.figures(verdict.objective, verdict.bound)
    own = facts_of(instance, verdict.details) if verdict.valid else []
    if verdict.bound is not None and (text := premise(verdict.resources)):
        own.append(Fact("Premise", text))
    if not verdict.valid or verdict.objective is None:
        # A broken plan can cost less than the bound, so its gap would mean nothing.
        facts = _facts([summary.rounding(instance), *own, *figures[: 2 if bounded else 1]])
        violations = [_text(f"- {violation}") for violation in verdict.violations]
        return Group(_heading(instance), facts, _status("invalid", "The plan breaks these rules:"), *violations)
    sentence = summary.distance_from_best(verdict.objective, verdict.bound) if bounded else "The plan keeps every rule."
    facts = _facts([summary.rounding(instance), *own, *figures[: 3 if bounded else 1]])
    courses = course_tables(resource_tracks(instance, verdict.details))
    return Group(*_spaced(courses), _heading(instance), facts, _status("valid", sentence))


def table_view(table: ShownTable, most_rows: int | None = None) -> RenderableType:
    view = rich.table.Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, collapse_padding=True)
    for column in table.columns:
        justify: rich.console.JustifyMethod = "right" if column.numeric else "left"
        view.add_column(_text(column.heading), justify=justify, overflow="fold", no_wrap=column.numeric)
    shown = table.rows[:most_rows]
    for row in shown:
        view.add_row(*map(_text, row))
    hidden = len(table.rows) - len(shown)
    rest = [_text(f"... and {hidden} more; --out and --report hold them all", "dim")] if hidden else []
    return Group(_text(table.title, "bold"), view, *rest)


def _spaced(tables: Iterable[ShownTable]) -> Iterator[RenderableType]:
    for table in tables:
        if table.terminal_rows != 0:
            yield table_view(table, table.terminal_rows)
            yield Text()


def _heading(instance: Instance) -> Text:
    return Text.assemble(_text(summary.title(instance), "bold"), _text(f" ({summary.subtitle(instance)})"))


def _facts(facts: Iterable[Fact]) -> RenderableType:
    facts = list(facts)
    width = max(len(fact.label) for fact in facts)
    return Group(*(Text.assemble(_text(f"  {label:<{width}}  ", "dim"), _text(value)) for label, value in facts))


def _status(status: str, sentence: str) -> Text:
    return Text.assemble(_text(status.upper(), f"bold {_COLOURS.get(status, 'red')}"), "  ", _text(sentence))


def _text(text: str, style: str = "") -> Text:
    return Text(printable(text), style)
