"""Every table that is read gives the clean file's result, however it was saved."""

import csv
import datetime as dt
import io
import json
import re

import openpyxl
import pytest

import milebound as mb

pytestmark = pytest.mark.filterwarnings("ignore:.*(columns not read|fractions of a day|is read as)")

PLACES = (["106.51", "29.52"], ["106.49", "29.48"], ["106.5", "29.5"])
POINTS = [(106.51, 29.52), (106.49, 29.48), (106.5, 29.5)]
TIMES, MINUTES = ("09:00", "13:30", "18:45"), [540, 810, 1125]
SITE = {"id": "s", "lon": 106.5, "lat": 29.5}
COSTS = ("capacity", "fixed_cost", "cost_per_distance", "wait_cost_per_hour", "late_cost_per_hour", "denial_cost")
RULES = ("speed", "pickup_service", "dropoff_service", "late_weight", "max_delay")
BASES = {
    "routing": {"depots": [SITE], "vehicles": []},
    "mixed-fleet": {"depots": [SITE], "late_cost": 1},
    "cooperative": {"depot": SITE, **dict.fromkeys((*COSTS, "compensation", "flexibility"), 1)},
    "help-me-buy": {"stores": [SITE], "future_benefit": 1},
    "dispatch": {"restaurants": [SITE | {"share": 1, "prep": 1}], "couriers": [SITE], **dict.fromkeys(RULES, 1)},
}
# The list, the field that holds the times, and further columns with one value.
TABLES = {
    "order table": ("orders", "due", {"store_lon": "106.5", "store_lat": "29.5"}),
    "customer table": ("customers", "close", {"demand": "2.5"}),
    "past": ("past", "placed", {}),
    "routing": ("customers", "close", {"demand": "2.5"}),
    "mixed-fleet": ("customers", "due", {"demand": "2.5"}),
    "cooperative": ("customers", "close", {"demand": "2.5"}),
    "help-me-buy": ("orders", "limit", {"store": "s", "revenue": "2.5"}),
    "dispatch": ("orders", "due", {"placed": "08:00", "restaurant": "s", "expected": "08:10", "ready": "08:15"}),
}


def grid(table, name):
    _, time, more = TABLES[table]
    ids = ("007", "NA", name)
    rows = [[one, *place, at, *more.values()] for one, place, at in zip(ids, PLACES, TIMES, strict=True)]
    if table == "customer table":
        rows.append(["depot", *PLACES[2], "23:00", "0"])
    return [["id", "lon", "lat", time, *more], *rows]


def read(table, path):
    base, field = path.with_name("base.json"), TABLES[table][0]
    if table == "past":
        base.write_text('{"future_benefit": 1}')
        return mb.read_stream(base, past=path).past
    if table in BASES:
        base.write_text(json.dumps({"problem": table, **BASES[table]}))
        return getattr(mb.read(base, tables={field: path}), field)
    return getattr(mb.read(path, speed=1, **({"capacity": 9} if field == "customers" else {})), field)


def text(rows, encoding="utf-8", delimiter=",", end="\n"):
    stream = io.StringIO()
    csv.writer(stream, delimiter=delimiter, lineterminator=end).writerows(rows)
    return stream.getvalue().encode(encoding)


def changed(rows, pattern, change):
    return [[change(cell) if re.fullmatch(pattern, cell) else cell for cell in row] for row in rows]


def timed(rows, form):
    return changed(rows, r"\d\d:\d\d", lambda cell: form(dt.datetime.fromisoformat(f"2024-03-01 {cell}")))


def workbook(rows):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append([float(c) if isinstance(c, str) and re.fullmatch(r"\d+\.\d+", c) else c for c in row])
    book.save(stream := io.BytesIO())
    return stream.getvalue()


def paired(rows, header, form):
    return [[row[0], form.format(*row[1:3]) if n else header, *row[3:]] for n, row in enumerate(rows)]


def usual(header):
    return {"lon": "lng", "lat": "Latitude", "store_lon": "Store Lon"}.get(header, f" {header.upper()} ")


VARIANTS = {
    **{code: lambda rows, code=code: text(rows, code) for code in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be")},
    **{code: lambda rows, code=code: text(rows, code) for code in ("utf-8", "gbk", "cp1252")},
    "decimal commas": lambda rows: text(changed(rows, r"[\d.]+", lambda c: c.replace(".", ",")), delimiter=";"),
    "tabs and CR": lambda rows: text(rows, delimiter="\t", end="\r"),
    "CRLF": lambda rows: text(rows, end="\r\n"),
    "titles and gaps": lambda rows: text([["Monday; north"], [], *(r for row in rows for r in (row, ["", ""]))]),
    "extra columns": lambda rows: text([["Phone", *rows[0], "Remark"], *(["1", *row, "a, b"] for row in rows[1:])]),
    "headers": lambda rows: text([row[::-1] for row in (list(map(usual, rows[0])), *rows[1:])]),
    "pair": lambda rows: text(paired(rows, "Location", "[{}, {}]")),
    "turned pair": lambda rows: text(paired(rows, "Lat/Long", "{1}, {0}")),
    "AM and PM": lambda rows: text(timed(rows, lambda t: t.strftime("%I:%M %p").lstrip("0"))),
    "seconds": lambda rows: text(timed(rows, lambda t: t.strftime("%H:%M:%S"))),
    "workbook": lambda rows: workbook([["Monday"], [], *timed(rows, dt.datetime.time)]),
}
DATED = {
    "timestamps": lambda rows: text(timed(rows, dt.datetime.isoformat)),
    "workbook dates": lambda rows: workbook(timed(rows, lambda t: t)),
    "day numbers": lambda rows: text(timed(rows, lambda t: f"{45352 + t.hour / 24 + t.minute / 1440:.6f}")),
    "fractions": lambda rows: text(timed(rows, lambda t: f"{t.hour / 24 + t.minute / 1440:.9f}")),
}
BY_THE_CLOCK = [table for table in TABLES if table not in ("mixed-fleet", "help-me-buy")]


@pytest.mark.parametrize(
    ("table", "variant"), [*((t, v) for t in TABLES for v in VARIANTS), *((t, v) for t in BY_THE_CLOCK for v in DATED)]
)
@pytest.mark.slow
def test_a_variant_gives_the_clean_result(tmp_path, table, variant):
    name = "Müller" if variant == "cp1252" else "渝北"
    (path := tmp_path / "table").write_bytes((VARIANTS | DATED)[variant](grid(table, name)))
    records = read(table, path)
    assert [record.point for record in records] == POINTS
    assert [getattr(record, TABLES[table][1]) for record in records] == MINUTES
    assert table == "past" or [record.id for record in records] == ["007", "NA", name]
    assert "demand" not in TABLES[table][2] or {record.demand for record in records} == {2.5}


@pytest.mark.parametrize("table", TABLES)
def test_swapped_coordinates_are_named(tmp_path, table):
    rows = grid(table, "c")
    rows[0][1:3] = "lat", "lon"
    (path := tmp_path / "table").write_bytes(text(rows))
    with pytest.raises(mb.InputError, match=r"row 2: .* look swapped.*exchange them or their headers"):
        read(table, path)


@pytest.mark.parametrize("table", [table for table in BY_THE_CLOCK if table != "past"])
@pytest.mark.parametrize("column", [False, True])
def test_several_dates_are_named(tmp_path, table, column):
    rows = grid(table, "c")
    rows = [[*rows[0], "Date"], *([*r, "2024-03-01"] for r in rows[1:])] if column else timed(rows, str)
    rows[2] = [cell.replace("03-01", "03-02") for cell in rows[2]]
    (path := tmp_path / "table").write_bytes(text(rows))
    with pytest.raises(mb.InputError, match=r"row 3: .* several dates; keep one day a file"):
        read(table, path)


@pytest.mark.parametrize("problem", ["routing", "store-day", "mixed-fleet", "help-me-buy", "cooperative", "dispatch"])
def test_every_list_that_pandas_saves_can_be_read_back(tmp_path, problem):
    instance = mb.example(problem)
    frames = {name: frame for name, frame in mb.to_frames(instance).items() if name != "settings" and len(frame)}
    if problem == "mixed-fleet":
        frames["customers"]["depots"] = frames["customers"]["depots"].str.join(";")
    for name, frame in frames.items():
        frame.to_csv(tmp_path / name, index=False)
    (base := tmp_path / "base.json").write_text(instance.model_dump_json(exclude=set(frames)))
    assert mb.read(base, tables={name: tmp_path / name for name in frames}) == instance


def test_an_order_has_a_row_for_each_item(tmp_path):
    lines = "id,lon,lat,placed,due,restaurant,expected,ready\na,1,2,5,40,s,10,12\nb,1,2,5,40,s,7,8\na,1,2,5,40,s,20,22"
    (path := tmp_path / "orders.csv").write_text(lines)
    assert [[item.ready for item in order.items] for order in read("dispatch", path)] == [[12, 22], [8]]
    for wrong, words in (("41,s,20", "row 4, due: differs from row 2"), ("40,t,20", "row 4, restaurant: there is no")):
        path.write_text(lines.replace("40,s,20", wrong))
        with pytest.raises(mb.InputError, match=words):
            read("dispatch", path)
