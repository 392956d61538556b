"""Instances, plans and results from files, whose format is recognised by content."""

import os
from collections.abc import Mapping, Sequence
from os import PathLike
from pathlib import Path
from typing import Any, get_args

from milebound.data.errors import InputError
from milebound.data.fields import Instance, Rounding
from milebound.data.plan import Plan
from milebound.data.problems import instance_class, problems
from milebound.data.resources.belonging import note_other_resources
from milebound.data.resources.variants import RoutedInstance
from milebound.data.result import Result
from milebound.data.spelling import instance_from
from milebound.data.stamps import ResourceStamp, parse_stamps
from milebound.data.validation.faults import blaming, suggestion, validated
from milebound.io.formats import cordeau, json_text, li_lim, sol, solomon, vrp
from milebound.io.formats.text import code_page, decoded, read_bytes, read_text
from milebound.io.tables.files import single
from milebound.io.tables.files.lists import TablePaths, filled
from milebound.io.tables.files.sheets import Sheet, text_sheets, workbook_sheets
from milebound.io.tables.files.workbooks import is_workbook
from milebound.io.variants import GivenResources, variant_of
from milebound.runtime.notes import note, noting

_BENCHMARK_FORMATS = (solomon, cordeau, li_lim, vrp)
_NOT_AN_INSTANCE = "is a plan or a result, not an instance"
_NO_LISTS = "is not JSON, and tables fill the lists of a JSON instance only, or the vehicles or workforce of a table"


def read(
    path: str | PathLike[str],
    *,
    customers: int | None = None,
    rounding: str | None = None,
    tables: TablePaths | None = None,
    resources: GivenResources = None,
    **settings: object,
) -> Instance:
    """The instance in a JSON, Solomon, VRPLIB, Cordeau or Li and Lim file, a table or a Grubhub folder.

    `customers` keeps a benchmark file's first so many. `rounding` (`exact`, `round` or `trunc1`) replaces the file's.
    `tables` fills lists of a JSON instance from tables, as in `tables={"customers": "c.csv"}`.
    `resources` makes it a variant: a `Resource`, a list of them, or a function from the instance to either.
    Further keywords replace the instance's fields before it is validated, as in `read("day.csv", open="07:00")`.
    Routing also takes `capacity` and a number of `vehicles`: `read("stops.csv", capacity=100, vehicles=5)`.
    What is assumed or left unread comes as a warning.
    """
    return read_with(path, settings, customers, rounding, {} if tables is None else tables, resources)


def read_with(
    path: str | PathLike[str],
    settings: Mapping[str, object],
    customers: int | None,
    rounding: str | None,
    lists: TablePaths,
    resources: GivenResources = None,
) -> Instance:
    if "resources" in settings:
        raise InputError("resources: are code, not a setting; give them as --resource file.py:name")
    if not isinstance(lists, Mapping) or not all(isinstance(table, str | PathLike) for table in lists.values()):
        raise InputError("tables: must give a path for each list, as in {'customers': 'customers.csv'}")
    if twice := sorted(lists.keys() & settings.keys()):
        raise InputError(f"{twice[0]}: is given both as a setting and in the table {lists[twice[0]]}; remove one")
    with blaming(path), noting(path):
        if os.path.isdir(path):  # noqa: PTH112 - Path.is_dir raises on a forbidden or overlong path
            return variant_of(_from_folder(Path(path), settings, customers, rounding, lists), resources)
        stamps: list[ResourceStamp] = []
        instance = _instance(read_bytes(Path(path)), settings, customers, lists, stamps)
        named = instance.model_copy(update={"name": instance.name or Path(path).stem} | _rounding(instance, rounding))
        return variant_of(named, resources, stamps)


def parse(mapping: Mapping[str, Any]) -> Instance:
    """The instance that a JSON object describes. Its `problem` tells which kind."""
    return parse_with(mapping, {})


def parse_with(mapping: Mapping[str, Any], settings: Mapping[str, object], lists: TablePaths | None = None) -> Instance:
    if not isinstance(mapping, Mapping):
        raise InputError(f"an instance is an object with a field 'problem', not a {type(mapping).__name__}")
    if "routes" in mapping:
        raise InputError(_NOT_AN_INSTANCE)
    model = instance_class(mapping.get("problem"))
    with filled(model, mapping, lists or {}) as fields:
        return instance_from(fields, settings)


def read_plan(path: str | PathLike[str], instance: Instance) -> Plan:
    """The plan in a JSON plan, a JSON result or a .sol file."""

    def plan_in(content: Any) -> Plan:
        plan = as_plan(content)
        note_other_resources(content, instance)
        return plan

    with blaming(path), noting(path):
        text = read_text(Path(path))
        if json_text.recognises(text):
            return json_text.load(text, plan_in)
        if sol.recognises(text):
            return sol.read(text, instance)
        raise InputError("is not a plan: expected JSON with 'routes', or lines such as 'Route #1: 3 1 2'")


def as_plan(value: Plan | Result | Mapping[str, Any]) -> Plan:
    """The routes of a plan, a result or the JSON object of either. A result without a plan has no routes."""
    if isinstance(value, Plan):
        return value
    if isinstance(value, Result):
        return Plan(routes=value.routes)
    if not isinstance(value, Mapping):
        raise InputError(f"a plan is an object with a field 'routes', not a {type(value).__name__}")
    if "routes" not in value:
        raise InputError('routes: is missing; a plan is {"routes": [{"vehicle": ..., "stops": [...]}]}')
    # What a result says about its routes is a claim, and the checker takes nothing on trust.
    claims = (value.keys() if "status" in value else {*Result.model_fields, "metrics"}) - Plan.model_fields.keys()
    return validated(Plan, {key: item for key, item in value.items() if key not in claims})


def read_result(path: str | PathLike[str]) -> Result:
    """The result stored in a JSON file."""
    with blaming(path):
        return json_text.load(read_text(Path(path)), _as_result)


def _as_result(content: Any) -> Result:
    if not isinstance(content, Mapping) or "status" not in content:
        raise InputError("is not a result: expected an object with 'status', 'objective', 'bound' and 'routes'")
    result = validated(Result, {key: item for key, item in content.items() if key != "metrics"})
    if (metrics := content.get("metrics")) is None or metrics == result.metrics:
        return result
    if result.metrics is not None or not isinstance(metrics, Mapping):
        raise InputError("metrics: must be an object, and the same as details.metrics")
    return result.model_copy(update={"details": result.details | {"metrics": metrics}})


def _without_stamps(content: Any, stamps: list[ResourceStamp]) -> Any:
    is_variant = isinstance(content, Mapping) and "resources" in content and "routes" not in content
    if not is_variant or not issubclass(instance_class(content.get("problem")), RoutedInstance):
        return content
    stamps[:] = parse_stamps(content["resources"])
    return {name: value for name, value in content.items() if name != "resources"}


def _instance(
    raw: bytes, settings: Mapping[str, object], customers: int | None, lists: TablePaths, stamps: list[ResourceStamp]
) -> Instance:
    """The plain instance. The stamps of a variant's file are put into `stamps`."""
    if is_workbook(raw):
        return _from_table(workbook_sheets(raw), settings, customers, lists)
    if encoding := code_page(raw):  # in which only a table may be
        sheets = text_sheets(text := decoded(raw, encoding))
        is_other = any(form.recognises(text) for form in (json_text, *_BENCHMARK_FORMATS))
        if single.recognised(sheets) or (not is_other and any(mark in text for mark in ",;\t")):
            return _from_table(sheets, settings, customers, lists)
    text = decoded(raw)
    if json_text.recognises(text):
        _refuse_customers(customers, "JSON")
        return json_text.load(text, lambda content: parse_with(_without_stamps(content, stamps), settings, lists))
    for form in _BENCHMARK_FORMATS:
        if form.recognises(text):
            if lists:
                raise InputError(_NO_LISTS)
            return parse_with(_first_customers({"problem": "routing", **form.fields(text)}, customers), settings)
    sheets = text_sheets(text)
    if sol.recognises(text) and not single.recognised(sheets):  # a title may start with `Route 1:`
        raise InputError(_NOT_AN_INSTANCE)
    return _from_table(sheets, settings, customers, lists)


def _from_folder(
    folder: Path, settings: Mapping[str, object], customers: int | None, rounding: str | None, lists: TablePaths
) -> Instance:
    reader = next(reader for problem in problems("read_folder") if (reader := problem.read_folder))
    with reader(folder) as fields:
        _refuse_customers(customers, "a Grubhub folder")
        if lists:
            raise InputError("is a folder, and tables fill the lists of a JSON instance only")
        instance = parse_with(fields | {"name": folder.resolve().name}, settings)
    return instance.model_copy(update=_rounding(instance, rounding))


def _from_table(
    sheets: Sequence[Sheet], settings: Mapping[str, object], customers: int | None, lists: TablePaths
) -> Instance:
    if lists.keys() - {name for form in single.single_tables() for name in form.side_lists}:
        raise InputError(_NO_LISTS)
    form = single.form_in(sheets)
    with form.fields(sheets, settings, lists) as fields:
        _refuse_customers(customers, "a table")
        instance = parse_with(fields, settings, lists)
    if form.review:
        form.review(instance)
    return instance


def _refuse_customers(customers: int | None, form: str) -> None:
    if customers is not None:
        raise InputError(f"customers: applies to Solomon, VRPLIB, Cordeau and Li and Lim files, not to {form}")


def _first_customers(fields: dict[str, Any], count: int | None) -> dict[str, Any]:
    if count is None:
        return fields
    shipments = fields.get("shipments", ())  # a benchmark file has either these or customers
    available = len(fields["customers"]) + 2 * len(shipments)
    if type(count) is not int or not 1 <= count <= available:
        raise InputError(f"customers: must be a whole number from 1 to the file's {available}, not {count!r}")
    if not shipments:
        return fields | {"customers": fields["customers"][:count]}
    if count % 2:
        raise InputError(f"customers: must be even, not {count}, since each shipment has a pickup and a delivery")
    note(f"the {count} customers kept are the first pickups with their deliveries, so that shipments stay whole")
    return fields | {"shipments": shipments[: count // 2]}


def _rounding(instance: Instance, rounding: str | None) -> dict[str, str]:
    if rounding is None:
        return {}
    if rounding not in get_args(Rounding):
        raise InputError(f"rounding: there is no rule {rounding!r}{suggestion(str(rounding), get_args(Rounding))}")
    if "rounding" not in type(instance).model_fields:
        raise InputError(f"rounding: does not apply to {instance.problem} instances")
    return {"rounding": rounding}
