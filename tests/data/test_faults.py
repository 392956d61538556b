"""Every fault of a file comes in one message, and none is invented."""

import json
import math
from functools import reduce
from operator import getitem

import pytest

import milebound as mb
from milebound.data.errors import InputError
from milebound.data.help_me_buy.stream import OrderStream
from milebound.data.validation.faults import field_path, validated
from milebound.io.reading import as_plan, parse, read
from tests.cli.conftest import cli  # noqa: F401
from tests.data.samples import CORDEAU, SOLOMON, VRPLIB, triangle_fields

SMALL = {
    "routing": {"customers": 4},
    "store-day": {"orders": 4},
    "mixed-fleet": {"customers": 4, "tasks": 1, "dedicated": 2, "occasional": 1},
    "help-me-buy": {"orders": 4, "stores": 1, "couriers": 2, "scenarios": 2, "future_orders": 1},
    "cooperative": {"customers": 4, "dynamic": 1, "shoppers": 1},
    "dispatch": {"couriers": 2},
}
FIRST_ID = object()
# For each problem: where to put what, and the words that must name it.
DAMAGE = {
    "routing": [
        (("customers", 0, "demnad"), 1, "did you mean 'demand'"),
        (("customers", 1, "id"), FIRST_ID, "already the id of customers[0]"),
        (("vehicles", 0, "depot"), "Z", "there is no depot 'Z'"),
        (("customers", 1, "x"), math.nan, "finite"),
        (("customers", 2, "demand"), -1, "at least 0"),
        (("customers", 2, "close"), -5, "before its open"),
    ],
    "store-day": [
        (("orders", 0, "plaecd"), 1, "did you mean 'placed'"),
        (("orders", 1, "id"), FIRST_ID, "already the id of orders[0]"),
        (("orders", 1, "lon"), math.nan, "finite"),
        (("service",), -1, "at least 0"),
        (("close",), "08:00", "must be after open"),
    ],
    "mixed-fleet": [
        (("customers", 0, "depos"), [], "did you mean 'depots'"),
        (("customers", 1, "id"), FIRST_ID, "already the id of customers[0]"),
        (("dedicated", 0, "depot"), "Z", "there is no depot 'Z'"),
        (("customers", 2, "depots"), ["Y"], "there is no depot 'Y'"),
        (("tasks", 0, "pickup", "x"), math.nan, "finite"),
        (("customers", 2, "demand"), -1, "at least 0"),
    ],
    "help-me-buy": [
        (("orders", 0, "limt"), 1, "did you mean 'limit'"),
        (("orders", 1, "id"), FIRST_ID, "already the id of orders[0]"),
        (("orders", 2, "offers", 0, "store"), "Z", "there is no store 'Z'"),
        (("orders", 2, "offers", 0, "wait"), -1, "at least 0"),
        (("stores", 0, "x"), math.nan, "finite"),
    ],
    "cooperative": [
        (("shoppers", 0, "deprat"), 1, "did you mean 'depart'"),
        (("customers", 1, "id"), FIRST_ID, "already the id of customers[0]"),
        (("depot", "x"), math.nan, "finite"),
        (("customers", 2, "demand"), -1, "at least 0"),
        (("customers", 2, "close"), "01:00", "before its open"),
        (("shoppers", 0, "due"), 0, "before its depart"),
    ],
    "dispatch": [
        (("orders", 0, "splt"), True, "did you mean 'split'"),
        (("orders", 1, "id"), FIRST_ID, "already the id of orders[0]"),
        (("orders", 1, "items", 0, "restaurant"), "Z", "there is no restaurant 'Z'"),
        (("orders", 1, "items", 0, "ready"), math.nan, "finite"),
        (("restaurants", 0, "prep"), -1, "at least 0"),
        (("couriers", 0, "off"), -5, "before its on"),
    ],
}


def sound(problem):
    fields = mb.generate(problem, **SMALL[problem]).model_dump(mode="json", exclude_none=True)
    return fields | {"orders": fields["orders"][:2]} if problem == "dispatch" else fields


def sound_stream():
    return mb.generate_stream(3, stores=1, couriers=1, past_days=1).model_dump(mode="json", exclude_none=True)


def put(fields, location, value):
    *steps, last = location
    if value is FIRST_ID:
        value = fields[steps[0]][0]["id"]
    reduce(getitem, steps, fields)[last] = value


def lines_of(call, *arguments):
    with pytest.raises(InputError) as caught:
        call(*arguments)
    return str(caught.value).splitlines()


def assert_names(lines, damage):
    found = dict(line.split(": ", 1) for line in lines)
    assert len(lines) == len(damage)
    for location, _, words in damage:
        assert words in found[field_path(location)]


@pytest.mark.parametrize("problem", DAMAGE)
def test_one_message_lists_every_fault(cli, tmp_path, problem):  # noqa: F811
    fields = sound(problem)
    for location, value, _ in DAMAGE[problem]:
        put(fields, location, value)
    (tmp_path / "bad.json").write_text(json.dumps(fields))
    outcome = cli("solve", "bad.json")
    assert (outcome.status, outcome.out) == (2, "")
    assert_names([line.partition("bad.json: ")[2] for line in outcome.err.splitlines()], DAMAGE[problem])


def test_a_stream_lists_every_fault():
    damage = [*DAMAGE["help-me-buy"], (("orders", 1, "placed"), -1, "before the stream's start")]
    fields = sound_stream()
    for location, value, _ in damage:
        put(fields, location, value)
    assert_names(lines_of(validated, OrderStream, fields), damage)


def test_a_plan_lists_every_fault():
    stops = [{"pickup": "a", "deliver": "a", "arrive": math.nan}, 7, {"pikup": "a"}]
    assert lines_of(as_plan, {"routes": [{"vehicle": "", "stops": stops}]}) == [
        "routes[0].vehicle: must not be empty",
        "routes[0].stops[0].arrive: must be a finite number, not nan",
        "routes[0].stops[1]: must be a string in quotes, not 7",
        "routes[0].stops[2].pikup: unknown field; did you mean 'pickup'?",
        "routes[0].stops[0]: a stop that is an object needs exactly one of 'pickup' and 'deliver'",
    ]


def locations(value, at=()):
    """Of every value, but in a list only of the first entry."""
    for step, item in value.items() if isinstance(value, dict) else enumerate(value[:1]):
        yield (*at, step)
        if isinstance(item, dict | list):
            yield from locations(item, (*at, step))


ROADS = {"ids": ["D", "a", "b"], "distance": [[0, 1, 2]] * 3, "time": [[0, 1, 2]] * 3}


@pytest.mark.parametrize("kind", [*SMALL, "stream", "matrix"])
def test_one_wrong_value_or_name_causes_no_other_fault(kind):
    whole = sound_stream() if kind == "stream" else triangle_fields(matrix=ROADS) if kind == "matrix" else sound(kind)
    build = (lambda fields: validated(OrderStream, fields)) if kind == "stream" else parse
    for location in set(locations(whole)) - {("problem",)}:
        present = reduce(getitem, location, whole)
        for wrong in (math.nan, [[{}]] * (len(present) if isinstance(present, list) else 1), {"?": []}):
            fields = json.loads(json.dumps(whole))
            put(fields, location, wrong)
            lines = lines_of(build, fields)
            place = field_path(location[:1] if location[0] == "matrix" else location)
            assert all(line.startswith(place) for line in lines), (location, wrong, lines)
        if isinstance(name := location[-1], str):
            fields = json.loads(json.dumps(whole))
            record = reduce(getitem, location[:-1], fields)
            record[f"{name}_"] = record.pop(name)
            lines = lines_of(build, fields)
            assert all(line.startswith(field_path(location)) for line in lines), (location, lines)


def test_a_matrix_lists_a_fault_for_each_row():
    matrix = {"ids": ["D", "a", "a"], "distance": [[0, "1", "2"], [-1, 0, -1], [0, 0]]}
    assert lines_of(parse, triangle_fields(matrix=matrix)) == [
        "matrix.distance[0][1]: must be a number, not '1'",
        "matrix: distance[1][0] is negative (-1)",
        "matrix: distance[2] has 2 entries for 3 ids",
        "matrix.ids[2]: 'a' is listed twice",
        "customers[1].id: 'b' is not in matrix.ids",
    ]


def test_a_long_list_is_cut_and_counted_but_shows_every_kind():
    customers = [{"id": str(n), "x": n, "y": 0, "demnad": 1} for n in range(500)]
    customers[-1] |= {"id": "0", "service": -1}
    lines = lines_of(parse, triangle_fields(customers=customers))
    assert lines[-3:] == [
        "customers[499].service: must be at least 0, not -1",
        "customers[499].id: '0' is already the id of customers[0]",
        "and 472 more faults",
    ]
    assert len(lines) == 31


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        (
            SOLOMON.replace("1.5      4", "nan     -4")
            .replace("10     20", "30     20")
            .replace("    2   ", "    1   "),
            [
                "line 12: y 'nan' is not a number",
                "line 12, demand: must be at least 0, not -4",
                "line 12, id: '1' is already the id of line 11",
                "line 11, close: 20 is before its open, 30",
            ],
        ),
        (
            CORDEAU.replace("1 3 4 2 7", "2 x 4 2 -7"),
            [
                "line 4: x 'x' is not a number",
                "line 4, demand: must be at least 0, not -7",
                "line 5, id: '2' is already the id of line 4",
            ],
        ),
        (
            VRPLIB.replace("2.5", "nan").replace("2 5", "2 -5"),
            ["NODE_COORD_SECTION, line 9: y 'nan' is not a number", "node 2, demand: must be at least 0, not -5"],
        ),
    ],
    ids=["solomon", "cordeau", "vrplib"],
)
def test_a_benchmark_file_lists_every_fault(saved, text, expected):
    path = saved(text)
    assert lines_of(read, path) == [f"{path}: {line}" for line in expected]


def test_a_default_does_not_spread_to_other_fields_of_its_type():
    """It did under old versions of pydantic, so that a missing probability or revenue was read as 0."""
    fields = sound("help-me-buy")
    del fields["future_benefit"], fields["scenarios"][0]["probability"]
    assert lines_of(parse, fields) == ["future_benefit: is missing", "scenarios[0].probability: is missing"]
