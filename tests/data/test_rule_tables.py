"""The further rules of routing in tables, frames and graphs."""

import io
import json
import warnings
from pathlib import Path

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import milebound as mb

CASES = sorted((Path(__file__).parents[1] / "instances" / "routing-rules").glob("*.json"))
SHIPMENT = {
    "id": "s",
    "pickup": {"x": 1, "y": 2, "open": 480, "close": 540, "service": 5},
    "dropoff": {"x": 3, "y": 4, "close": 600},
    "demand": 7,
}


@pytest.fixture
def read(tmp_path):
    """Reads a table of stops, with further lists as texts. `read.notes` has what was noted."""

    def read(stops, settings=None, **lists):
        for name, text in {"stops": stops, **lists}.items():
            (tmp_path / f"{name}.csv").write_text(text, encoding="utf-8")
        tables = {name: tmp_path / f"{name}.csv" for name in lists}
        with warnings.catch_warnings(record=True, action="always") as caught:
            instance = mb.read(tmp_path / "stops.csv", tables=tables, **settings or {})
        read.notes = "\n".join(str(warning.message) for warning in caught)
        return instance

    return read


def stated(records):
    return [record.model_dump(exclude_defaults=True, by_alias=True) for record in records]


def test_every_case_comes_back_from_frames_and_graphs():
    assert len(CASES) == 80
    for path in CASES:
        instance = mb.read(path)
        assert mb.from_frames(mb.to_frames(instance)) == instance, path.name
        assert mb.from_graph(mb.to_graph(instance)) == instance, path.name


@pytest.mark.parametrize(
    "path", [path for path in CASES if path.name.startswith("mix")][::4], ids=lambda path: path.stem
)
def test_frames_may_pass_through_csv_or_come_from_json(path):
    instance, fields = mb.read(path), json.loads(path.read_text())
    saved = {name: pd.read_csv(io.StringIO(t.to_csv()), index_col=0) for name, t in mb.to_frames(instance).items()}
    assert mb.from_frames(saved) == instance
    tables = {name: pd.DataFrame(part) if isinstance(part, list) else part for name, part in fields.items()}
    assert mb.from_frames(tables, name=instance.name) == instance


def test_a_plain_instance_shows_nothing_of_the_rules():
    instance = mb.generate("routing", customers=3, seed=1)
    frames = mb.to_frames(instance)
    assert list(frames) == ["settings", "depots", "vehicles", "customers"]
    assert list(frames["customers"]) == ["id", "x", "y", "demand", "open", "close", "service", "penalty"]
    assert " ".join(frames["vehicles"]) == "id depot count capacity fixed_cost cost_per_distance returns close"
    assert "shipments" not in instance._repr_html_()


@pytest.mark.parametrize("header", ["demand_kg,demand_m3", "Demand (kg),Demand (m³)", "Weight KG,volume_m3"])
def test_named_loads(read, header):
    instance = read(
        f"id,x,y,{header},collect_kg\ndepot,0,0,0,0,\na,1,1,40,0.3,\nb,2,2,5,,2", {"capacity": "kg=90,m3=2"}
    )
    assert [(c.demand, c.collect) for c in instance.customers] == [({"kg": 40, "m3": 0.3}, 0), ({"kg": 5}, {"kg": 2})]
    assert (instance.vehicles[0].capacity, read.notes) == ({"kg": 90, "m3": 2}, "")


@pytest.mark.parametrize(
    ("stops", "settings", "lists"),
    [
        ("id,x,y,demand_kg\ndepot,0,0,\na,1,1,40", {"capacity": 100}, {}),
        ("id,x,y,demand_kg,capacity\ndepot,0,0,,100\na,1,1,40,", {}, {}),
        ("id,x,y,demand_kg\ndepot,0,0,\na,1,1,40", {}, {"vehicles": "id,capacity\nvan,100"}),
        ("id,x,y,Weight (kg)\ndepot,0,0,\na,1,1,40", {}, {"vehicles": "id,capacity_kg\nvan,100"}),
    ],
)
def test_one_name_beside_plain_numbers_is_only_their_unit(read, stops, settings, lists):
    instance = read(stops, settings, **lists)
    assert (instance.customers[0].demand, instance.vehicles[0].capacity, instance.features) == (40, 100, set())
    assert "taken to be in kg" in read.notes


def test_a_name_that_no_capacity_has_is_noted(read):
    read("id,x,y,demand_kg,demand_m3,capacity_kg\ndepot,0,0,,,9\na,1,1,4,1,")
    assert "no capacity in m3" in read.notes


def test_columns_that_only_look_like_rules_stay_unread(read):
    instance = read("id,x,y,demand,demand_forecast,Shipment ID,dropoff_time\ndepot,0,0,,,,\na,1,1,4,5,77,9")
    assert (instance.customers[0].demand, instance.features) == (4, set())
    assert "not read: 'demand_forecast', 'Shipment ID', 'dropoff_time'" in read.notes


@pytest.mark.parametrize(
    ("header", "several", "one"),
    [
        ("windows", "08:00-10:00; 14:00-16:00", "9:00-11:00"),
        ("Time Window", '"8:00 AM to 10:00 AM, 2:00 PM to 4:00 PM"', "540-660"),
        ("open_1,close_1,open_2,close_2", "8:00,10:00,14:00,16:00", "9:00,11:00,,"),
        ("Earliest,Latest,Earliest 2,Latest 2", "8:00,10:00,14:00,16:00", "9:00,11:00,,"),
        ("Window 1,Window 2", "8:00-10:00,14:00-16:00", ",9:00-11:00"),
    ],
)
def test_several_windows(read, header, several, one):
    a, b = read(f"id,x,y,{header}\ndepot,0,0,{one}\na,1,1,{several}\nb,2,2,{one}", {"speed": 1}).customers
    assert (a.windows, b.windows, b.open, b.close) == (((480, 600), (840, 960)), None, 540, 660)


def test_skills_release_and_group_in_a_workbook(tmp_path):
    book = openpyxl.Workbook()
    book.active.append(["id", "x", "y", "Required Skills", "Release Time", "Group"])
    for row in (["depot", 0, 0], ["a", 1, 1, "cold; lift", "9:30", 7], ["b", 2, 2, "-", None, "none"]):
        book.active.append(row)
    book.save(tmp_path / "stops.xlsx")
    with pytest.warns(UserWarning, match="only one is served"):
        a, b = mb.read(tmp_path / "stops.xlsx").customers
    assert (a.skills, a.release, a.group, b.skills, b.group) == (("cold", "lift"), 570, "7", (), None)


@pytest.mark.parametrize(
    ("header", "cells", "rest"),
    [
        ("break_open,break_close,break_duration", "11:30,13:30,0:30", (690, 810, 30)),
        ("break start,break end,break minutes", "11:30,13:30,30", (690, 780, 30)),
        ("Break Start,Break End", "12:00,12:45", (720, 720, 45)),
    ],
)
def test_a_fleet_with_shifts_limits_and_a_break(read, header, cells, rest):
    fleet = "id,depot,shift start,shift_end,end,max_distance,max_duration,cost per minute,skills,reloads,reload_time"
    fleet += f",{header}\nvan,depot 1,7:00,15:30,depot 2,90,8:00,0.5,cold|lift,2,15 min,{cells}\nbike,depot 2"
    van, bike = stated(read("id,x,y\ndepot 1,0,0\ndepot 2,5,5\na,1,1", vehicles=fleet).vehicles)
    assert bike == {"id": "bike", "depot": "depot 2"}
    assert van == {
        **{"id": "van", "depot": "depot 1", "open": 420, "close": 930, "end": "depot 2", "skills": ("cold", "lift")},
        **{"max_distance": 90, "max_duration": 480, "cost_per_time": 0.5, "reloads": 2, "reload_time": 15},
        "break": dict(zip(("open", "close", "duration"), rest, strict=True)),
    }


ONE_ROW = "id,pickup_x,pickup_y,pickup_window,pickup_service,dropoff_x,dropoff_y,dropoff_close,demand\n"
TWO_ROWS = "shipment,type,x,y,open,close,service,demand\n"


@pytest.mark.parametrize(
    "table",
    [
        f"{ONE_ROW}s,1,2,8:00-9:00,5,3,4,10:00,7",
        f"{TWO_ROWS}s,pickup,1,2,8:00,9:00,5,7\ns,dropoff,3,4,,10:00,,7",
        f"{TWO_ROWS}s,Delivery,3,4,,10:00,,-7\ns,Pick-up,1,2,8:00,9:00,5,7".replace("shipment", "id"),
    ],
)
def test_shipments_in_a_table_of_their_own(read, table):
    assert stated(read("id,x,y\ndepot,0,0", {"capacity": 9}, shipments=table).shipments) == [SHIPMENT]
    lists = {"depots": [{"id": "d", "x": 0, "y": 0}], "vehicles": [{"id": "v"}]}
    (shipment,) = mb.from_frames("routing", shipments=pd.read_csv(io.StringIO(table)), **lists).shipments
    assert stated([shipment]) == [SHIPMENT]


@pytest.mark.parametrize(
    "table",
    [
        f"{ONE_ROW}depot,,,,,0,0\ns,1,2,8:00-9:00,5,3,4,10:00,7\na,,,,,9,9,,2",
        "id,x,y,close,demand,pickup_x,pickup_y,pickup_open,pickup_close,pickup_service\n"
        "depot,0,0\ns,3,4,10:00,7,1,2,8:00,9:00,5\na,9,9,,2",
        f"id,{TWO_ROWS}depot,,depot,0,0\n,s,pickup,1,2,8:00,9:00,5,7\na,,delivery,9,9,,,,2\n,s,delivery,3,4,,10:00",
    ],
)
def test_shipments_among_the_stops(read, table):
    instance = read(table, {"capacity": 9, "speed": 1})
    assert stated(instance.shipments) == [SHIPMENT]
    assert (stated(instance.customers), read.notes) == ([{"id": "a", "x": 9, "y": 9, "demand": 2}], "")


def test_a_pickup_of_no_shipment_is_a_collection(read):
    (customer,) = read("id,type,x,y,demand\nd,depot,0,0\na,pickup,1,1,4", {"capacity": 9}).customers
    assert (customer.demand, customer.collect) == (0, 4)
    assert "row 3 is a 'pickup' of no shipment" in read.notes


@pytest.mark.parametrize(
    ("stops", "lists", "fault"),
    [
        ("id,x,y,demand,demand_m3\ndepot,0,0\na,1,1,4,1", {}, "row 3, demand: has no name, beside demand_m3"),
        ("id,x,y,demand_kg\ndepot,0,0\na,1,1,much", {}, "row 3, demand.kg: 'much' is not a number"),
        ("id,x,y,demand_kg\ndepot,0,0\na,1,1,-1", {}, "row 3, demand.kg: "),
        ("id,x,y,demand_kg,demand_l,capacity\ndepot,0,0,,,9\na,1,1,4,1", {}, "demands are in kg and l"),
        ("id,x,y,open_1,close_1,open_2,close_2\ndepot,0,0\na,1,1,1,2,3,", {}, "row 3, close_2: is empty"),
        ("id,x,y,windows\ndepot,0,0\na,1,1,8:00-9:00; noon", {}, "row 3, windows: 'noon' is not a time window"),
        ("id,x,y,windows\ndepot,0,0\na,1,1,1-2; 9-8", {}, "row 3, windows"),
        ("id,x,y,close,windows\ndepot,0,0\na,1,1,5,1-2; 3-4", {}, "row 3, close: cannot stand beside windows"),
        ("id,x,y,skills\ndepot,0,0,cold\na,1,1", {}, "row 2, skills: a depot has none"),
        ("id,type,x,y\nd,depot,0,0\na,pickup,1,1\na,delivery,1,1", {}, "row 4.* is already the id of row 3"),
        ("id,x,y,skils\ndepot,0,0\na,1,1,cold", {}, "did you mean 'skills'"),
        (f"{TWO_ROWS},depot,0,0\ns,pickup,1,1", {}, "row 3, shipment: 's' has no row of the type dropoff"),
        (f"{TWO_ROWS},depot,0,0\ns,pickup,1,1\ns,pickup,2,2", {}, "row 4, type: .* already has its pickup in row 3"),
        (f"{TWO_ROWS},depot,0,0\ns,pickup,1,1,,,,4\ns,dropoff,2,2,,,,5", {}, "row 4, demand: differs"),
        (f"{TWO_ROWS},depot,0,0\ns,pickup,1,1\ns,dropoff,2,2,9,8", {}, "row 3 and row 4, dropoff"),
        ("id,x,y,pickup_x,pickup_y,release\ndepot,0,0\ns,1,1,2,2,5", {}, "row 3, release: only a customer"),
        ("id,x,y\ndepot,0,0", {"vehicles": "id,break_start\nvan,9:00"}, "vehicles.csv: row 2, break.duration: is miss"),
        ("id,x,y\ndepot,0,0", {"vehicles": "id,break_start,break_end,break_min\nv,5,9,30"}, "row 2, break.end: leaves"),
        ("id,x,y\ndepot,0,0", {"vehicles": "id,Max Duration (h)\nvan,8"}, "is not in minutes"),
    ],
)
def test_a_doubt_is_refused_by_its_row_and_column(read, stops, lists, fault):
    with pytest.raises(mb.InputError, match=fault):
        read(stops, **lists)


def test_a_frame_refuses_hours_as_a_file_does():
    customers = pd.DataFrame({"id": ["a"], "x": [1], "y": [1], "service (h)": [2]})
    with pytest.raises(mb.InputError, match=r"customers, column 'service \(h\)': is not in minutes"):
        mb.from_frames("routing", depots=[{"id": "d", "x": 0, "y": 0}], vehicles=[{"id": "v"}], customers=customers)


def test_a_graph_of_ones_own():
    graph = nx.path_graph("dapq")
    nx.set_edge_attributes(graph, 2, "distance")
    graph.nodes["d"].update(depot=1)
    graph.nodes["a"].update(demand_kg=3, windows="1-2; 8-9")
    graph.nodes["p"].update(kind="pickup", shipment="s", demand_kg=4, earliest=5)
    graph.nodes["q"].update(kind="dropoff", shipment="s", close=50)
    instance = mb.from_graph(graph, vehicles=[{"id": "v", "capacity_kg": 9}])
    assert stated(instance.customers) == [{"id": "a", "demand": {"kg": 3}, "windows": ((1, 2), (8, 9))}]
    ends = {"pickup": {"id": "p", "open": 5}, "dropoff": {"id": "q", "close": 50}}
    assert stated(instance.shipments) == [{"id": "s", **ends, "demand": {"kg": 4}}]
