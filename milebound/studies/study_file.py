"""A user's study from a TOML file."""

import os
from collections.abc import Iterator
from fnmatch import fnmatchcase
from functools import partial
from pathlib import Path

from milebound.data.generating import generator_names
from milebound.data.problems import Problem, find_problem, problems
from milebound.data.validation.faults import blaming, input_error, suggestion
from milebound.studies.rows import FIGURES
from milebound.studies.study import Grid, Plot, Study
from milebound.studies.study_file_form import PlotForm, StudyForm, read_form, value_faults
from milebound.studies.study_file_instances import Source, loaded_resources, matching_files, samples
from milebound.studies.study_file_methods import any_exact, located, method_faults, solve_with

_SET_ELSEWHERE = ("time_limit", "iterations", "workers", "start", "progress", "seeds", "methods")


def read_study(path: str | os.PathLike[str]) -> Study:
    """The study that a TOML file defines. Paths in it are relative to the file. All faults are raised at once.

    The Python files that it names as methods or resources are run, as by an import.
    """
    with blaming(path):
        form, faults, faulty = read_form(Path(path))
        folder = Path(path).absolute().parent
        grid, parameters = _sound("grid", form.grid, faults), _sound("parameters", form.parameters, faults)
        fixed = form.model_dump(include={"customers", "rounding"}, exclude_none=True)
        faults += (f"grid.{name}: is also set at the top of the file" for name in grid if name in fixed)
        faults += (f"parameters.{name}: is also in the grid" for name in parameters if name in grid)
        faults += _source_faults(form, faulty)

        files = {} if form.files is None else matching_files(folder, form.files, faults)
        generator = form.generator if form.generator in generator_names() else None
        source = Source(files, generator, fixed, tuple(grid), loaded_resources(folder, form.resources, faults))
        variants = {} if "" in form.resources else {"variant": list(form.resources)}
        instances = samples(source, grid, faults)
        methods = located(folder, form.methods, faults)
        if instances:
            complete = "methods" not in faulty and len(methods) == len(form.methods)
            faults += method_faults(instances[0], methods, parameters, complete)

        problem = find_problem(instances[0].problem) if instances else None
        whole = {**({"instance": list(files)} if files else {}), **variants, **grid, **parameters}
        faults += _plot_faults(
            form.plot, ["instance"] * (form.files is not None) + [*variants, *form.grid, *form.parameters], problem
        )
        if faults or problem is None:
            raise input_error(list(dict.fromkeys(faults)))
    return Study(
        name=form.name or Path(path).stem,
        problem=problem.name,
        summary=form.summary,
        instance=source,
        grid=whole,
        seeds=form.seeds,
        methods=methods,
        time_limit=form.time_limit,
        iterations=form.iterations,
        measures=problem.measures,
        trial=partial(solve_with, tuple(parameters), form.gap) if parameters or form.gap else None,
        true_gap=True,
        plot=_plot(form.plot, whole, any_exact(instances[0], methods)),
    )


def _sound(section: str, table: Grid, faults: list[str]) -> Grid:
    sound = {}
    for name, values in table.items():
        causes = list(value_faults(name, tuple(values)))
        if name in _SET_ELSEWHERE:
            causes = [f"cannot be varied; if it is meant for the whole study, put it above [{section}]"]
        faults += (f"{section}.{name}: {cause}" for cause in causes)
        if not causes:
            sound[name] = values
    return sound


def _source_faults(form: StudyForm, faulty: set[str]) -> Iterator[str]:
    if form.files is not None and form.generator is not None:
        yield "files, generator: give one or the other"
    elif form.files is None and form.generator is None and not faulty & {"files", "generator"}:
        yield 'needs instances, as in files = ["data/*.json"] or generator = "routing"'
    elif form.generator is not None and form.generator not in generator_names():
        yield f"generator: there is none for {form.generator!r}{suggestion(form.generator, generator_names())}"


def _plot_faults(plot: PlotForm, parameters: list[str], problem: Problem | None) -> Iterator[str]:
    factors = [*parameters, "method", "seed"]
    measures = [name for each in ([problem] if problem else problems()) for name in each.measure_names]
    figures = [*FIGURES, "best_bound", "true_gap", *measures]
    named = {"x": [plot.x] if plot.x else [], "series": [plot.series], "facets": list(plot.facets)}
    for field, names in named.items():
        yield from (
            f"plot.{field}: there is no parameter {n!r}{suggestion(n, factors)}" for n in names if n not in factors
        )
    for name in plot.y:
        if not any(fnmatchcase(figure, name) for figure in figures):
            yield f"plot.y: there is no column {name!r}{suggestion(name, figures)}"
    for field in {"labels", "percent"} & plot.model_fields_set:
        for name in getattr(plot, field):
            if name not in factors + figures:
                yield f"plot.{field}: there is no column {name!r}{suggestion(name, factors + figures)}"


def _plot(form: PlotForm, grid: Grid, bounded: bool) -> Plot:
    """By default against the first parameter that varies, as lines if its values are numbers."""
    x = form.x or next((name for name, values in grid.items() if len(values) > 1 and name != form.series), "method")
    numeric = x in grid and all(type(value) in (int, float) for value in grid[x])
    kind = form.kind or ("line" if numeric else "bar")
    y = form.y or (("objective", "true_gap", "seconds") if bounded else ("objective", "seconds"))
    return Plot(x, y, form.series, form.facets, kind, form.labels, form.percent)
