"""What a page or a figure is about: a result checked against its instance, and its charts."""

from milebound.data.errors import InputError
from milebound.data.fields import Instance
from milebound.data.problems import check_plan, require_instance
from milebound.data.resources.belonging import require_same_resources
from milebound.data.result import Result, is_proven
from milebound.report import summary
from milebound.report.bounds import bounds_chart
from milebound.report.content import Chart
from milebound.report.loop_charts import convergence_chart, tree_chart
from milebound.report.presenters import presenter_for, resource_tracks
from milebound.report.resources.charts import course_charts
from milebound.report.wording import precise


def rechecked(instance: Instance, result: Result) -> Result:
    """A report vouches for the plan, so it must be this instance's."""
    for value, kind in ((result, Result), (instance, Instance)):
        if not isinstance(value, kind):
            raise InputError(f"{kind.__name__.lower()}: must be an mb.{kind.__name__}, not {type(value).__name__}")
    require_instance(instance)
    if result.problem != instance.problem:
        raise InputError(f"the result is for {result.problem}, but the instance is for {instance.problem}")
    if doubt := require_same_resources(result.resources, instance):
        noted = f"{result.statistics.get('note', '')} {doubt}".strip()
        result = result.model_copy(update={"statistics": result.statistics | {"note": noted}})
    if result.plan is None or result.objective is None:
        return result
    verdict = check_plan(instance, result.plan)
    if not verdict.valid or verdict.objective is None:
        raise InputError(f"the result does not belong to this instance: {verdict.violations[0]}")
    if not is_proven(verdict.objective, result.objective):
        values = f"its plan is worth {precise(verdict.objective)} here, not {precise(result.objective)}"
        raise InputError(f"the result does not belong to this instance: {values}")
    return result.model_copy(update={"details": verdict.details})


def charts_of(instance: Instance, result: Result) -> list[Chart]:
    """The page's charts in its order, the main one first."""
    charts = presenter_for(instance).charts(instance, result.details)
    charts = [*charts, *course_charts(resource_tracks(instance, result.details))]
    moved = len(result.history) > 1 and not summary.bound_excuse(instance, result)  # one event would be a lone dot
    return [*charts, *([bounds_chart(result)] if moved else []), *loop_charts(result, least_rows=2)]


def loop_charts(result: Result, least_rows: int = 1) -> list[Chart]:
    """Those of column generation, which need no instance."""
    trace, best = result._trace, result.objective if result.model_status is None else result.model_objective
    charts = [convergence_chart(trace, best)] if len(trace.rounds) >= least_rows else []
    return [*charts, tree_chart(trace)] if len(trace.nodes) >= least_rows else charts
