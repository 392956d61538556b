import json

import pytest

from milebound.data.errors import InputError
from milebound.data.problems import check_plan, diagnose
from milebound.io.examples import example, example_names
from milebound.io.reading import as_plan, read, read_plan, read_result
from tests.data.samples import CORDEAU, SOLOMON, VRPLIB, plan, triangle, triangle_fields

JSON = json.dumps(triangle_fields(a={"id": "渝北"}), ensure_ascii=False, indent=1)
EXPLICIT = "DIMENSION: 3\nEDGE_WEIGHT_TYPE: EXPLICIT\nEDGE_WEIGHT_FORMAT: {}\nEDGE_WEIGHT_SECTION\n{}\n"


def refusal(call, path, *arguments, **options):
    with pytest.raises(InputError) as caught:
        call(path, *arguments, **options)
    assert all(line.startswith(f"{path}: ") for line in str(caught.value).splitlines())
    return str(caught.value)


@pytest.mark.parametrize("text", [JSON, SOLOMON, VRPLIB, CORDEAU], ids=["json", "solomon", "vrplib", "cordeau"])
def test_encodings_and_line_ends_change_nothing(saved, text):
    expected = read(saved(text))
    for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"):
        for ending in ("\r\n", "\r"):
            assert read(saved(text.replace("\n", ending).encode(encoding))) == expected


@pytest.mark.parametrize("space", [" ", "\t", "\N{NO-BREAK SPACE}", "\N{IDEOGRAPHIC SPACE}"], ids=ascii)
def test_stray_spaces_and_marks_change_nothing(saved, space):
    def untidy(text):
        lines = (space + line.replace(" ", space * 2) + space for line in text.splitlines())
        return ("\ufeff\n" + "\r\n\r\n".join(lines)).encode("utf-8-sig")

    for text in (JSON, SOLOMON, VRPLIB, CORDEAU):
        assert read(saved(untidy(text))) == read(saved(text))
    instance = read(saved(SOLOMON))
    for text in ("Route #1: 2 1\nCost 3", '{"routes": [{"vehicle": "vehicle", "stops": ["2", "1"]}]}'):
        assert read_plan(saved(untidy(text)), instance) == plan("21", vehicle="vehicle")
        assert read_plan(saved(text.encode("utf-16")), instance) == plan("21", vehicle="vehicle")


def test_spaces_and_brackets_in_a_json_string_stay_text(saved):
    name = 'a\N{NO-BREAK SPACE}"\\' + "[" * 100 + "\\"
    assert read(saved("\N{NO-BREAK SPACE}" + json.dumps(triangle_fields(name=name), ensure_ascii=False))).name == name


def test_solomon(saved):
    instance = read(saved(SOLOMON))
    assert (instance.name, instance.rounding, instance.depots[0].close) == ("TINY", "trunc1", 100)
    last = instance.customers[1]
    assert (last.id, last.y, last.demand, last.open, last.close, last.service) == ("2", 1.5, 4, 0, 50, 3)
    cut = read(saved(SOLOMON), customers=1, rounding="exact")
    assert (cut.customers, cut.vehicles[0].count, cut.rounding) == (instance.customers[:1], 2, "exact")


def test_cordeau(saved):
    instance = read(saved(CORDEAU))
    assert [(v.depot, v.count, v.capacity, v.close) for v in instance.vehicles] == [
        ("3", 3, 80, None),
        ("4", 3, 60, 25),
    ]
    assert (instance.name, instance.customers[0].service, instance.customers[0].demand) == ("input", 2, 7)


def test_vrplib_rounds_halves_up_and_has_no_fleet_limit(saved):
    assert check_plan(read(saved(VRPLIB)), plan("1", "2", vehicle="vehicle")).objective == 10 + 6


def test_vrplib_rows_follow_their_index_and_comments_are_only_text(saved):
    odd = VRPLIB.replace("2 5\n3 4", "3 4\n2 5").replace("TYPE : CVRP", "TYPE : CVRP\nCOMMENT : GEOFF's X_SECTION")
    assert read(saved(odd)).customers == read(saved(VRPLIB)).customers


@pytest.mark.parametrize(("form", "weights"), [("FULL_MATRIX", "0 1 2 1\n0 3 2 3 0"), ("LOWER_ROW", "1 2\n3")])
def test_vrplib_matrices_may_wrap_anywhere(saved, form, weights):
    assert read(saved(EXPLICIT.format(form, weights))).matrix.distance == ((0, 1, 2), (1, 0, 3), (2, 3, 0))


def test_vrplib_limits_prizes_and_a_depot_that_is_not_first(saved):
    text = VRPLIB.replace("1 0\n2 5", "1 5\n2 0").replace("1\n-1", "2\nPRIZE_SECTION\n1 0\n2 0\n3 8\nDISTANCE: 9")
    instance = read(saved(text))
    assert [(c.id, c.penalty) for c in instance.customers] == [("0", None), ("2", 8)]
    assert (instance.vehicles[0].depot, instance.vehicles[0].close) == ("1", 9)


BAD_FILES = [
    (" \n", "is empty"),
    (b"caf\xe9", "line 1: is not UTF-8"),
    ("hello", "no known format"),
    ("Route #1: 1", "not an instance"),
    ('{"routes": []}', "not an instance"),
    ("[]", "not a list"),
    ("// Monday\n{}", "starts with a comment"),
    ("```json\n{}\n```", "a code fence"),
    ("[" * 100_000, "nested too deeply"),
    ('{"problem": }', "line 1, column 13"),
    ('{"problem": "rooting"}', "did you mean 'routing'"),
    ('{"problem": "routing", "format_version": 2}', "format_version: 2 is newer"),
    (json.dumps(triangle_fields(a={"id": "b"})), "customers[1].id: 'b' is already"),
    (json.dumps(triangle_fields(a={"x": 1e308})), "customers[0].x: must be at most 1e+100"),
    (SOLOMON.replace("1.5", "nan"), "line 12: y 'nan' is not a number"),
    (SOLOMON.replace("50      3", "50"), "line 12: expected 7 values"),
    (SOLOMON.replace("100      0", "100      5"), "service time at the depot"),
    (CORDEAU.replace("2 3 2 2", "1 3 2 2"), "periodic"),
    (CORDEAU.replace("2 3 2 2", "2 3 5 2"), "but 6 follow"),
    (CORDEAU.replace("7 1 2 1 2", "7 1 1 2"), "line 4: visit combinations"),
    (VRPLIB.replace("CAPACITY", "COLOUR : red\nCAPACITY"), "line 5: COLOUR is not supported"),
    (VRPLIB.replace("EOF", "TOLL_SECTION\n1 1"), "TOLL_SECTION is not supported"),
    (VRPLIB.replace("EOF", "CAPACITY : 3"), "CAPACITY is given more than once"),
    (VRPLIB + "VEHICLES : 1", "after EOF"),
    (VRPLIB.replace("CVRP", "OVRP"), "TYPE OVRP"),
    (VRPLIB.replace("EUC_2D", "GEO"), "EDGE_WEIGHT_TYPE GEO"),
    (VRPLIB.replace("2 5\n", ""), "DEMAND_SECTION has 2 rows, but DIMENSION is 3"),
    (VRPLIB.replace("2 5\n", "3 5\n"), "index 3 is repeated"),
    (VRPLIB.partition("DEMAND")[0], "DEMAND_SECTION is missing"),
    (EXPLICIT.format("UPPER_ROW", "1 2 3"), "UPPER_ROW is not supported"),
    (EXPLICIT.format("LOWER_ROW", "1 2"), "has 2 values"),
]


@pytest.mark.parametrize(("content", "words"), BAD_FILES, ids=[words for _, words in BAD_FILES])
def test_bad_files(saved, content, words):
    assert words in refusal(read, saved(content))


@pytest.mark.parametrize("text", [SOLOMON, VRPLIB, CORDEAU, EXPLICIT.format("LOWER_ROW", "1 2 3")], ids=range(4))
@pytest.mark.slow
def test_damaged_files_never_cause_a_traceback(saved, text):
    lines = text.splitlines(keepends=True)
    damaged = [text[:end] for end in range(len(text))] + [
        "".join(lines[:k] + lines[k + 1 :]) for k in range(len(lines))
    ]
    damaged += [text[:k] + typo + text[k + 1 :] for k in range(len(text)) for typo in "0-\n"]
    refused = 0
    for content in damaged:
        try:
            read(saved(content))
        except InputError:
            refused += 1
    assert refused > len(damaged) / 3


def test_all_faults_come_at_once(saved):
    text = json.dumps(triangle_fields(van={"capcity": 3}, a={"demand": float("nan")}, b={"open": "9h", "service": -1}))
    path = saved(text.replace('"x": 0', '"x": 0, "x": 1'))
    assert refusal(read, path).replace(f"{path}: ", "").splitlines() == [
        "depots[0].x: is given more than once",
        "vehicles[0].capcity: unknown field; did you mean 'capacity'?",
        "customers[0].demand: must be a finite number, not nan",
        """customers[1].open: '9h' is not a time: give a number, "HH:MM" or "HH:MM:SS\"""",
        "customers[1].service: must be at least 0, not -1",
    ]


def test_bad_options_and_paths(saved, tmp_path):
    assert "not to JSON" in refusal(read, saved(JSON), customers=1)
    assert "the file's 2, not 3" in refusal(read, saved(SOLOMON), customers=3)
    assert "not -1" in refusal(read, saved(SOLOMON), customers=-1)
    assert "did you mean 'trunc1'" in refusal(read, saved(SOLOMON), rounding="trunc")
    assert "cannot be read" in refusal(read, tmp_path / "absent")
    assert "is not a result" in refusal(read_result, saved(JSON))


@pytest.mark.parametrize(
    ("text", "words"),
    [
        ("{}", "routes: is missing"),
        ('{"routes": [{"vehicle": "van", "stops": [1]}]}', "routes[0].stops[0]"),
        ('{"routes": [], "rotues": []}', "did you mean 'routes'"),
        ("Route #1: 1\n2", "line 2: expected 'Route"),
        ("Route #1: 1\nRuote #2: 2", "line 2: expected 'Route"),
        ("Route #1: 1 x", "'x' is not a customer's number"),
        ("Route #7: 1", "route 7 names no vehicle"),
        ("Route #1: 1\nRoute #1: 2", "already has a route"),
        (SOLOMON, "is not a plan"),
    ],
)
def test_bad_plans(saved, text, words):
    instance = read(saved(CORDEAU))
    assert words in refusal(read_plan, saved(text), instance)


def test_a_result_without_a_plan_is_checked_as_no_routes():
    routes = as_plan({"status": "unknown", "objective": None, "routes": [], "another_tool": 1})
    assert len(check_plan(triangle(), routes).violations) == 2


def test_examples():
    assert "routing" in example_names()
    assert all(diagnose(example(name)) is None for name in example_names())
    with pytest.raises(InputError, match="did you mean 'routing'"):
        example("ruoting")
