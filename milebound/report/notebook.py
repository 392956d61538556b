"""Results, verdicts and instances as short HTML for a notebook. Colours are inherited, so any theme will do."""

import re
from collections.abc import Mapping, Sequence
from html import escape
from typing import Any

from milebound.data.fields import Instance, Record
from milebound.data.plan import BREAK, Route, Stop
from milebound.data.resources.variants import resources_of
from milebound.data.result import Result, gap_text
from milebound.data.stamps import names_of, subject_of
from milebound.data.validation.drafts import data_fields
from milebound.data.verdict import Verdict
from milebound.report.resources.text import premise, premise_of
from milebound.report.wording import number

_MOST_ROWS = 10
_MOST_STOPS = 8
_LONGEST_ID = 30
_LONGEST_TEXT = 600
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\ud800-\udfff]")
_CELL = "padding:2px 12px 2px 0;border:0;border-top:1px solid #8885;background:none;vertical-align:top;text-align:"


def result_html(result: Result) -> str:
    own_model = {"status": result.model_status} | _outcome(result.model_objective, result.model_bound)
    problem = subject_of(result.problem, result.resources)
    subject = f"{result.instance} ({problem})" if result.instance else problem
    summaries = result.details.get("routes") or ()
    return _card(
        _title(result.status, f"{subject} by {result.method}"),
        _figures(_outcome(result.objective, result.bound) | {"time": f"{result.seconds:.1f} s"}),
        _notice("Error", result.error),
        _notice("Reason", result.reason),
        _notice("Interrupted", "this is the best that was found by then" if result.interrupted else None),
        _figures(own_model, "Your model's own figures, which prove nothing about the problem:"),
        _notice("Premise", premise_of(result)),
        _figures(_parts(result.details)),
        _resource_costs(result.details),
        _routes(result.routes, summaries),
    )


def verdict_html(verdict: Verdict) -> str:
    count = len(verdict.violations)
    unpriced = {"resources": ", ".join(names_of(verdict.resources)) or None}
    return _card(
        _title("valid" if verdict.valid else "invalid", f"{count} broken rule{'s' * (count != 1)}" if count else ""),
        _figures(_outcome(verdict.objective, verdict.bound)),
        _figures({} if verdict.objective is None else _parts(verdict.details)),
        _resource_costs(verdict.details) if verdict.objective is not None else _figures(unpriced),
        _notice("Premise", None if verdict.bound is None else premise(verdict.resources)),
        *(_notice("", violation) for violation in verdict.violations[:_MOST_ROWS]),
        _rest(count, "in .violations"),
    )


def instance_html(instance: Instance) -> str:
    sizes: dict[str, Any] = {}
    settings: dict[str, Any] = {}
    for name, value in instance:
        if name in Instance.model_fields or name not in (fields := data_fields(type(instance))):
            continue
        if (is_unused := fields[name].exclude_if) and is_unused(value):
            continue
        if isinstance(value, Record):
            sizes[name] = 1
        elif not isinstance(value, tuple):
            settings[name] = value
        elif all(isinstance(entry, Record) for entry in value):
            sizes[name] = len(value)
        else:
            settings[name] = ", ".join(map(_text, value))
    if instance.matrix:
        sizes["matrix"] = "{0} × {0}".format(len(instance.matrix.ids))
    source = f'<div style="opacity:.75">{_text(instance.source)}</div>' if instance.source else ""
    problem = subject_of(instance.problem, resources_of(instance))
    return _card(_title(problem, instance.name or ""), _figures(sizes), _figures(settings), source)


def _outcome(objective: float | None, bound: float | None) -> dict[str, Any]:
    gap = None if objective is None or bound is None else gap_text(objective, bound)
    return {"objective": objective, "bound": bound, "gap": gap}


def _parts(details: Mapping[str, Any]) -> dict[str, Any]:
    """What the objective is made of, and how many jobs the plan leaves out."""
    parts = details.get("costs") or details.get("profit") or details.get("metrics") or {}
    left = {name: len(details[name]) for name in ("skipped", "declined", "unserved") if details.get(name)}
    return {name: round(value, 4) for name, value in parts.items() if value is not None} | left


def _resource_costs(details: Mapping[str, Any]) -> str:
    costs = {name: round(cost, 4) for name, cost in details.get("resource_costs", {}).items()}
    return _figures(costs, "Each resource adds:")


def _routes(routes: Sequence[Route], summaries: Sequence[Mapping[str, Any]]) -> str:
    if not routes:
        return ""
    more = list(_rule_figures(summaries[0])) if summaries else []
    rows = [_row("th", ["route", "vehicle", "stops", "distance", *more, "order of stops"])]
    for index, route in enumerate(routes[:_MOST_ROWS]):
        summary = summaries[index] if index < len(summaries) else {}
        distance, figures = summary.get("distance"), _rule_figures(summary)
        way = " → ".join(map(_stop, route.stops[:_MOST_STOPS]))
        way += " → …" * (len(route.stops) > _MOST_STOPS)
        length = "" if distance is None else f"{distance:.2f}"
        first = [index + 1, _cut(route.vehicle, _LONGEST_ID), len(route.stops), length]
        rows.append(_row("td", [*first, *(figures.get(name, "") for name in more), way]))
    style = "border-collapse:collapse;margin:4px 0;table-layout:auto;color:inherit;font:inherit"
    return f'<table style="{style}">{"".join(rows)}</table>' + _rest(len(routes), "routes; to_frame() has every stop")


def _rule_figures(summary: Mapping[str, Any]) -> dict[str, str]:
    """What a route has more under the further rules of routing."""
    if "duration" not in summary:
        return {}
    load = summary["load"]
    amounts = [f"{number(v)} {name}" for name, v in load.items()] if isinstance(load, Mapping) else [number(load)]
    figures = {"departure": number(summary["departure"]), "duration": number(summary["duration"])}
    figures["load"] = ", ".join(amounts)
    if "trips" in summary:
        figures["trips"] = str(len(summary["trips"]))
    if "break" in summary:
        figures["break"] = f"{number(rest['start'])}–{number(rest['end'])}" if (rest := summary["break"]) else ""
    return figures


def _stop(stop: str | Stop) -> str:
    if isinstance(stop, Stop) and stop.break_:
        return BREAK
    if isinstance(stop, str) or stop.pickup is None:
        return _cut(stop if isinstance(stop, str) else stop.deliver or "", _LONGEST_ID)
    return f"{_cut(stop.pickup, _LONGEST_ID)} ({f'at {_cut(stop.at, _LONGEST_ID)}' if stop.at else 'pickup'})"


def _row(tag: str, cells: Sequence[Any]) -> str:
    sides = ("right", "left", *["right"] * (len(cells) - 3), "left")
    shown = (f'<{tag} style="{_CELL}{side}">{_text(cell)}</{tag}>' for side, cell in zip(sides, cells, strict=True))
    return f'<tr style="background:none">{"".join(shown)}</tr>'


def _card(*parts: str) -> str:
    # The classes keep MathJax from reading an id with dollar signs as a formula.
    style = "line-height:1.5;max-width:60em;overflow-wrap:break-word"
    return f'<div class="tex2jax_ignore mathjax_ignore" style="{style}">{"".join(parts)}</div>'


def _title(word: str, rest: str) -> str:
    badge = "border:1px solid;border-radius:4px;padding:0 6px;margin-right:4px"
    return f'<div style="margin-bottom:4px"><b style="{badge}">{_text(word)}</b> {_text(rest)}</div>'


def _figures(figures: Mapping[str, Any], label: str = "") -> str:
    shown = [
        f'<span style="display:inline-block;margin-right:1em"><span style="opacity:.75">{_text(name)}</span> '
        f"<b>{_text(value)}</b></span>"
        for name, value in figures.items()
        if value is not None
    ]
    return f"<div>{_text(label)} {' '.join(shown)}</div>" if shown else ""


def _notice(label: str, text: str | None) -> str:
    style = "border-left:3px solid #d55e00;padding-left:8px;margin:4px 0;white-space:pre-wrap"
    return f'<div style="{style}">{f"<b>{label}:</b> " if label else ""}{_text(text)}</div>' if text else ""


def _rest(count: int, where: str) -> str:
    return f'<div style="opacity:.75">and {count - _MOST_ROWS} more {where}</div>' if count > _MOST_ROWS else ""


def _text(value: Any) -> str:
    text = f"{value:.10g}" if isinstance(value, float) else _cut(str(value), _LONGEST_TEXT)
    return escape(_CONTROL.sub(lambda match: ascii(match[0])[1:-1], text))


def _cut(text: str, most: int) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"
