"""The report as one HTML page that needs no other file and no network."""

import os
from importlib.metadata import version
from typing import Any

import jinja2

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.problems import check_plan
from milebound.data.result import Result, is_proven
from milebound.data.writing import write_text
from milebound.report import summary
from milebound.report.bounds import bounds_chart
from milebound.report.content import Fact
from milebound.report.palette import track_colour
from milebound.report.presenters import presenter_for
from milebound.report.wording import precise, printable


def write_report(instance: Instance, result: Result, path: str | os.PathLike[str]) -> None:
    """Write a self-contained HTML page: summary, route map, plan and bound over time, and route table."""
    write_text(_render(instance, _rechecked(instance, result)), path)


def _rechecked(instance: Instance, result: Result) -> Result:
    """The page vouches for the plan, so it must be this instance's."""
    if result.problem != instance.problem:
        raise InputError(f"the result is for {result.problem}, but the instance is for {instance.problem}")
    if result.plan is None or result.objective is None:
        return result
    verdict = check_plan(instance, result.plan)
    if not verdict.valid or verdict.objective is None:
        raise InputError(f"the result does not belong to this instance: {verdict.violations[0]}")
    if not is_proven(verdict.objective, result.objective):
        values = f"its plan is worth {precise(verdict.objective)} here, not {precise(result.objective)}"
        raise InputError(f"the result does not belong to this instance: {values}")
    return result.model_copy(update={"details": verdict.details})


def _render(instance: Instance, result: Result) -> str:
    presenter = presenter_for(instance)
    bounds = [bounds_chart(result)] if result.history and not summary.bound_excuse(instance, result) else []
    environment = jinja2.Environment(
        loader=jinja2.PackageLoader("milebound.report"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["printable"] = printable
    return environment.get_template("page.html").render(
        title=summary.title(instance),
        subtitle=summary.subtitle(instance),
        source=instance.source,
        status=result.status,
        outcome=summary.outcome(instance, result),
        headline=summary.headline(instance, result),
        particulars=summary.particulars(instance, result),
        charts=[*presenter.charts(instance, result.details), *bounds],
        tables=presenter.tables(instance, result.details) if result.details else [],
        settings=_settings(result.settings),
        track_colour=track_colour,
        version=version("milebound"),
    )


def _settings(settings: dict[str, Any]) -> list[Fact]:
    return [Fact(name.replace("_", " "), str(value)) for name, value in settings.items() if value is not None]
