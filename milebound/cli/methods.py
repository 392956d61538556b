"""`milebound methods`."""

import json
from pathlib import Path
from typing import Annotated, Any

import typer

import milebound
from milebound.cli import options
from milebound.cli.settings import Settings, with_settings


@with_settings
def methods(
    settings: Settings,
    file: Annotated[
        Path | None, typer.Argument(metavar="[FILE]", help="List only the methods that apply to this instance.")
    ] = None,
    customers: options.Customers = None,
    as_json: options.Json = False,
) -> None:
    """List the methods, and the models inside them. An exact method proves the optimum if it is given the time."""
    from milebound.cli.streams import show, show_json
    from milebound.io.formats import json_text
    from milebound.report.content import ShownColumn, ShownTable
    from milebound.report.terminal import table_view

    if file is None and (customers is not None or settings != Settings()):
        raise milebound.InputError("--customers and settings need a FILE")
    instance = None if file is None else settings.read(file, customers, None)
    listed, models = milebound.list_methods(instance), milebound.list_models(instance)
    if as_json:
        show_json(
            json_text.dumps([method.model_dump(mode="json") | {"models": _taken(method, models)} for method in listed])
        )
        return
    columns = [ShownColumn("Method"), ShownColumn("Exact"), ShownColumn("What it does")]
    for problem in dict.fromkeys(method.problem for method in listed):
        rows = [_row(method) for method in listed if method.problem == problem]
        show(table_view(ShownTable(problem, columns, rows)))
        if inside := [_model_row(model) for model in models if model.problem == problem]:
            headers = [ShownColumn("Model"), ShownColumn("Goes back into"), ShownColumn("What it is")]
            show(table_view(ShownTable(f"{problem}: models that formulate gives to change", headers, inside)))


def _taken(method: "milebound.MethodInfo", models: "list[milebound.ModelInfo]") -> list[str]:
    return [model.name for model in models if model.problem == method.problem and method.name in model.methods]


def _model_row(model: "milebound.ModelInfo") -> tuple[str, str, str]:
    keywords = f". Keywords: {', '.join(model.parameters)}" if model.parameters else ""
    return model.name, ", ".join(model.methods), model.summary.rstrip(".") + keywords


def _row(method: "milebound.MethodInfo") -> tuple[str, str, str]:
    defaults = ", ".join(f"{name}={_as_typed(value)}" for name, value in method.parameters.items())
    summary = f"{method.summary.rstrip('.')}. --option {defaults}" if defaults else method.summary
    return method.name + (" (default)" if method.default else ""), "yes" if method.exact else "no", summary


def _as_typed(value: Any) -> str:
    return value if isinstance(value, str) else json.dumps(value)
