"""An unreadable cell hides no other fault of a table, and brings none of its own making."""

import json
import re

import pytest

import milebound as mb
from milebound.data.errors import InputError
from milebound.io.help_me_buy.stream_files import read_stream
from tests.dispatch.test_data import FOLDER

pytestmark = pytest.mark.filterwarnings("ignore::UserWarning")

STOPS = """id,lon,lat,demand,open,close,capacity,is_depot
depot,106.5,29.5,0,07:00,18:00,50,yes
a,106.51,29.51,4,08:00,09:00,50,no
b,106.52,29.52,5,09:00,10:00,50,no
c,106.53,29.53,6,10:00,11:00,50,no
"""
ORDERS = """order,store_lon,store_lat,lon,lat,due,date
1,106.5,29.5,106.51,29.51,09:00,2024-03-01
2,106.5,29.5,106.52,29.52,10:00,2024-03-01
3,106.5,29.5,106.53,29.53,11:00,2024-03-01
4,106.5,29.5,106.54,29.54,12:00,2024-03-01
"""
PAST = "placed,x,y\n2024-03-01 09:00,1,2\n2024-03-01 10:00,3,4\n2024-03-02 09:00,5,6\n"
STREAM = {"future_benefit": 1, "stores": [{"id": "s", "x": 0, "y": 0}]}
DAY = {"problem": "dispatch", "speed": 1, "pickup_service": 0, "dropoff_service": 0, "late_weight": 1, "max_delay": 9}
DAY_LISTS = {
    "restaurants": "id,x,y,share,prep\nr1,0,0,0.5,5\nr2,1,1,0.5,5\n",
    "couriers": "id,x,y,on,off\nc1,0,0,0,90\n",
    "orders": "id,x,y,placed,due,split\no1,1,2,0,40,no\no2,3,4,5,45,yes\n",
    "items": "order,restaurant,expected,ready\no1,r1,5,6\no2,r1,10,11\no2,r2,10,12\n",
}
DAY_JOINED = {
    "restaurants": DAY_LISTS["restaurants"],
    "couriers": DAY_LISTS["couriers"],
    "orders": "id,x,y,placed,due,restaurant,expected,ready\n"
    "o1,1,2,0,40,r1,5,6\no1,1,2,0,40,r2,5,7\no2,3,4,5,45,r1,9,9\n",
}
MARKET = {"problem": "help-me-buy", "future_benefit": 1}
MARKET_LISTS = {
    "stores": "id,x,y\ns1,0,0\ns2,1,1\n",
    "couriers": "id,x,y,cost_per_distance\nk1,0,0,1\n",
    "orders": "id,x,y,limit\no1,1,2,60\no2,3,4,60\n",
    "offers": "order,store,revenue\no1,s1,5\no2,s1,6\no2,s2,7\n",
    "scenarios": "scenario,probability\n1,0.5\n2,0.5\n",
    "future_orders": "scenario,x,y\n1,1,1\n2,2,2\n",
}
FLEET = {"problem": "mixed-fleet", "speed": 1, "late_cost": 1}
FLEET_LISTS = {
    "depots": "id,x,y\nD,0,0\n",
    "dedicated": "id,capacity,cost_per_distance\nv,9,1\n",
    "customers": "id,x,y,demand,due,depots\na,1,1,1,50,D\n",
    "tasks": "id,pickup_x,pickup_y,dropoff_x,dropoff_y,demand,due,revenue\nt,1,2,3,4,1,50,9\n",
}
SHOP = mb.generate("cooperative", customers=0, dynamic=0, shoppers=0).model_dump(mode="json", exclude={"depot"})
SHOP_LISTS = {
    "depot": "id,x,y\nstore,0,0\n",
    "dynamic": "id,x,y,demand\nd1,1,1,5\nd2,2,2,5\n",
    "attributes": "customer,predicted,historical\n" + "d1,0.5,0.4\n" * 3 + "d2,0.5,0.4\n" * 3,
}


def with_lists(base):
    def read(folder):
        (folder / "base.json").write_text(json.dumps(base))
        return mb.read(folder / "base.json", tables={path.stem: path for path in sorted(folder.glob("*.txt"))})

    return read


def with_past(folder):
    (folder / "stream.json").write_text(json.dumps(STREAM))
    return read_stream(folder / "stream.json", past=folder / "past.txt")


INPUTS = {
    "stops": ({"stops": STOPS}, lambda at: mb.read(at / "stops.txt", speed="30km/h", capacity=9, vehicles=2)),
    "day": ({"orders": ORDERS}, lambda at: mb.read(at / "orders.txt")),
    "past": ({"past": PAST}, with_past),
    "grubhub": (FOLDER, mb.read),
    "dispatch": (DAY_LISTS, with_lists(DAY)),
    "joined": (DAY_JOINED, with_lists(DAY)),
    "market": (MARKET_LISTS, with_lists(MARKET)),
    "fleet": (FLEET_LISTS, with_lists(FLEET)),
    "shop": (SHOP_LISTS, with_lists(SHOP)),
}
IDS = {"id", "order", "restaurant", "courier", "store", "scenario", "customer", "depots"}


def faults(folder, kind, changed):
    """The message's lines, from the table's name on."""
    texts, read = INPUTS[kind]
    for name, text in (texts | changed).items():
        (folder / f"{name}.txt").write_text(text)
    with pytest.raises(InputError) as refusal:
        read(folder)
    return [re.sub(r"^.*?(\w+)\.txt: ", r"\1: ", line) for line in str(refusal.value).splitlines()]


def spoilt(text):
    """For each cell that is no id, and each row as a whole: the row's number, and the text with that unreadable."""
    header, *rows = (line.split(",") for line in text.splitlines())
    for index, row in enumerate(rows):
        cells = ([*row[:at], "?!", *row[at + 1 :]] for at, name in enumerate(header) if name not in IDS)
        for wrong in (*cells, [*row, "surplus"]):
            yield index + 2, "\n".join(map(",".join, (header, *rows[:index], wrong, *rows[index + 1 :])))


@pytest.mark.parametrize("kind", INPUTS)
@pytest.mark.slow
def test_one_unreadable_cell_or_row_is_one_fault(tmp_path, kind):
    for name, text in INPUTS[kind][0].items():
        for number, wrong in spoilt(text):
            found = faults(tmp_path, kind, {name: wrong})
            assert len(found) == 1 and re.match(rf"{name}: row {number}\b", found[0]), (wrong, found)


# The changes to each input, and how the lines of the message start.
SEVERAL = {
    "cells": (
        "stops",
        {"stops": [(",4,", ",-4,"), ("b,", "a,"), ("09:00,10:00", "10:00,09:00"), (",6,", ",lots,")]},
        ["stops: row 3, demand: must", "stops: row 4, id", "stops: row 4, close", "stops: row 5, demand: 'lots'"],
    ),
    "swap": (
        "stops",
        {"stops": [("29.5,0", "29.5,3"), ("106.51,29.51", "29.51,106.51"), (",5,", ",-5,"), ("11:00", "noon")]},
        ["stops: row 2, demand: a depot", "stops: row 3: lon 29.51", "stops: row 4, demand", "stops: row 5, close"],
    ),
    "no depot": (
        "stops",
        {"stops": [("depot,1", ",1"), ("yes", "no"), (",4,", ",-4,"), (",6,", ",lots,")]},
        ["stops: no row is marked", "stops: row 3, demand", "stops: row 5, demand"],
    ),
    "depot without a place": ("stops", {"stops": [("106.5,29.5", ",")]}, ["stops: row 2: has no place"]),
    "orders": (
        "day",
        {"orders": [("1,106.5,", "1,east,"), ("3,106.5,", "2,106.5,"), ("4,106.5,", "4,106.6,"), ("10:00", "23:00")]},
        ["orders: orders: due is outside", "orders: row 2, store_lon", "orders: row 4, id", "orders: row 5: the store"],
    ),
    "an odd date first": (
        "day",
        {"orders": [("09:00,2024-03-01", "2024-02-01 09:00,"), ("11:00", "2024-03-01 11:00"), ("\n4,", "\n3,")]},
        ["orders: row 2: has another date", "orders: row 5, id"],
    ),
    "past": (
        "past",
        {"past": [("2024-03-01 09:00", ""), ("3,4", "3,"), ("2024-03-02 ", "")]},
        ["past: row 2, placed: is empty", "past: row 3: a place is", "past: row 4, day: is missing"],
    ),
    "grubhub": (
        "grubhub",
        {"orders": [("r1,21", "r1,soon"), ("r2,55", "r9,55")], "instance_parameters": [("320,4", "0,4")]},
        ["instance_parameters: row 2, meters_per_minute", "orders: row 3, ready_time", "orders: row 4, items[0]"],
    ),
    "several lists": (
        "dispatch",
        {
            "couriers": [("0,90", "90,0")],
            "items": [("o1,r1", "o9,r1"), ("r2", "r7")],
            "orders": [("yes", "maybe")],
            "restaurants": [("1,0.5", "1,-0.5")],
        },
        [
            "couriers: row 2, off",
            "items: row 2, order: orders has no 'o9'",
            "items: row 4, restaurant",
            "orders: row 3, split",
            "restaurants: row 3, share",
        ],
    ),
    "an empty id that others name": ("market", {"stores": [("s2", "")], "orders": [("o1", "")]}, ["orders", "stores"]),
    "an order twice": (
        "market",
        {"orders": [("o2,3", "o1,1,2,60\no2,3")], "couriers": [("0,1\n", "0,-1\n")]},
        ["couriers: row 2, cost_per_distance", "orders: row 3: 'o1' is already"],
    ),
    "a header beside cells": (
        "fleet",
        {"customers": [("50", "soon")], "tasks": [("revenue", "takings")]},
        ["customers: row 2, due", "tasks: row 1: the header has no column revenue"],
    ),
}


@pytest.mark.parametrize(("kind", "changes", "starts"), SEVERAL.values(), ids=SEVERAL)
def test_all_faults_come_at_once_in_the_order_of_their_rows(tmp_path, kind, changes, starts):
    texts = dict(INPUTS[kind][0])
    for name, pairs in changes.items():
        for old, new in pairs:
            assert old in texts[name]
            texts[name] = texts[name].replace(old, new)
    found = faults(tmp_path, kind, texts)
    assert len(found) == len(starts) and all(map(str.startswith, found, starts)), found


def test_of_many_faults_each_kind_is_shown_and_the_rest_are_counted(saved):
    rows = [f"c{n},1,1,{'lots' if n < 100 else -1}" for n in range(150)]
    with pytest.raises(InputError) as refusal:
        mb.read(saved("\n".join(["id,x,y,demand", "depot,0,0,", *rows])))
    *shown, last = str(refusal.value).splitlines()
    assert len(shown) == 30 and last.endswith("and 120 more faults")
    assert any("'lots'" in line for line in shown) and any("at least 0" in line for line in shown)
