import datetime as dt
import json
import math
from pathlib import Path
from random import Random

import openpyxl
import pytest

import milebound as mb
from milebound.data.help_me_buy.stream_scenarios import PastOrders
from tests.cli.conftest import cli  # noqa: F401


def order(name, x, placed, limit=60, revenue=50):
    return {
        "id": name,
        "x": x,
        "y": 0,
        "placed": placed,
        "limit": limit,
        "offers": [{"store": "s", "revenue": revenue}],
    }


def street(*orders, **fields):
    stores, couriers = [{"id": "s", "x": 0, "y": 0}], [{"id": "k", "x": 0, "y": 0, "cost_per_distance": 1}]
    return mb.OrderStream(future_benefit=4, stores=stores, couriers=couriers, orders=orders, **fields)


@pytest.fixture(scope="module")
def hour():
    return mb.generate_stream(30, hours=1, couriers=6, stores=4, past_days=3)


def test_a_courier_moves_and_stays_busy_and_declined_orders_are_lost():
    # The courier is at x = 15 from minute 25, so it could bring b at 42.
    run = mb.simulate(street(order("a", 15, 0), order("b", 2, 11, limit=30), order("c", 2, 21, limit=21)), batch=10)
    assert [(row.time, row.accepted, row.busy_couriers) for row in run.batches[:2]] == [(10, 1, 0), (20, 0, 1)]
    assert (run.accepted, run.declined) == (1, 2)  # c is decided at 30, and could arrive at 47
    run = mb.simulate(street(order("a", 15, 0), order("b", 2, 11, limit=31)), batch=10)
    assert (run.profit, run.mean_response_time) == (35 + 33, (25 + 31) / 2)


def test_the_past_steers_the_plan_but_earns_nothing_and_the_future_is_unseen():
    stream = street(order("west", -3, 1, revenue=9), order("east", 3, 2, revenue=9.5), order("later", -3, 13, limit=0))
    assert mb.simulate(stream).profit == 6.5
    steered = mb.simulate(stream.replace(past=[{"x": -3, "y": 0, "placed": 15}]))
    assert (steered.profit, steered.batches[0].expected_future) == pytest.approx((6, 4))
    assert mb.simulate(stream.replace(past=[{"x": -3, "y": 0, "placed": 30}])).profit == 6.5


@pytest.mark.parametrize(("batch", "most"), [(12, 1), (5, 1), (12, 2)])
def test_a_replay_of_the_plans_gives_the_same_profit(hour, batch, most):
    run = mb.simulate(hour.replace(orders_per_courier=most), batch=batch, scenarios=4)
    places = {place.id: place for place in (*hour.stores, *hour.orders)}
    states, profit, served = {c.id: (c.point, 0) for c in hour.couriers}, 0, []
    for row in run.batches:
        assert row.bound >= row.objective == pytest.approx(row.profit + row.expected_future)
        for route in row.routes:
            here, now = states[route.vehicle][0], max(states[route.vehicle][1], row.time)
            for stop, name in zip(route.stops, route.ids, strict=True):
                there = places[name if stop == name else stop.at].point
                profit, now, here = profit - math.dist(here, there), now + math.dist(here, there) / hour.speed, there
                if stop == name:
                    assert places[name].placed < row.time and now <= places[name].placed + places[name].limit + 1e-6
                    served.append(name)
                else:
                    offer = next(offer for offer in places[name].offers if offer.store == stop.at)
                    profit, now = profit + offer.revenue, now + offer.wait
            states[route.vehicle] = here, now
    assert run.profit == pytest.approx(profit)
    assert 0 < len(served) == len(set(served)) == run.accepted == 30 - run.declined < 30


def test_ctrl_c_keeps_the_batches_done(hour):
    def press(_):
        raise KeyboardInterrupt

    run = mb.simulate(hour, progress=press)
    (first,) = run.batches
    assert run.interrupted and (run.profit, run.undecided) == (first.profit, 30 - first.orders)


@pytest.mark.parametrize("emptied", ["orders", "couriers"])
def test_empty_lists_earn_nothing(hour, emptied):
    run = mb.simulate(hour.replace(**{emptied: ()}))
    assert (run.profit, run.accepted, run.mean_response_time) == (0, 0, None)


def test_scenarios_follow_the_time_of_day_round_midnight():
    past = [{"x": x, "y": 0, "placed": placed} for x, placed in ((1, 1438), (2, 3), (3, 7), (4, 1440 + 600))]
    scenarios = PastOrders(street(past=past).past).scenarios(1435, 12, 2, Random(0))
    assert sorted([spot.x for spot in scenario.orders] for scenario in scenarios) == [[], [1, 2]]


def test_generated_streams(hour):
    day = mb.generate_stream(stores=1, past_days=0)
    assert len(day.orders) == 2700 and sum(o.placed // 60 == 20 for o in day.orders) / 5 == pytest.approx(48, abs=7)
    assert len(mb.generate_stream(hours=1, past_days=0).orders) == 150
    assert mb.generate_stream(30, hours=1, couriers=9, stores=4, past_days=3).replace(couriers=hour.couriers) == hour


def test_a_date_is_one_day_however_it_is_spelt_and_an_unread_column_is_named(tmp_path):
    mb.write_stream(street(), stream := tmp_path / "stream.json")
    (table := tmp_path / "past.csv").write_text("date,time,x,y,tip\n13.03.2024,8:30,1,0,2\n2024-03-13,8:35,2,0,3\n")
    with pytest.warns(UserWarning, match="tip"):
        assert {order.day for order in mb.read_stream(stream, past=table).past} == {"2024-03-13"}


def test_past_orders_of_several_days_from_tables(tmp_path):
    mb.write_stream(street(), stream := tmp_path / "stream.json")
    (stamps := tmp_path / "stamps.csv").write_text("Order time,X,Y\n2024-03-01 08:30,1,0\n2024-03-02 08:35,2,0\n")
    (days := tmp_path / "days.csv").write_text("date;time;x;y\n2024-03-01;08:30;1;0\n2024-03-02;08:35;2;0\n")
    book = openpyxl.Workbook()
    for row in (["placed", "x", "y"], [dt.datetime(2024, 3, 1, 8, 30), 1, 0], [dt.datetime(2024, 3, 2, 8, 35), 2, 0]):
        book.active.append(row)
    book.save(sheet := tmp_path / "past.xlsx")
    for table in (stamps, days, sheet):
        past = mb.read_stream(stream, past=table).past
        assert [(o.day, o.placed, o.x) for o in past] == [("2024-03-01", 510, 1), ("2024-03-02", 515, 2)]


def test_command_saves_a_stream_and_runs_it_again(cli):  # noqa: F811
    first = cli("simulate", "--orders", 12, "--batch", 30, "--save-stream", "s.json", "--out", "run.json", "--json")
    assert first.status == 0 and first.json == json.loads(Path("run.json").read_text())
    assert mb.Simulation.model_validate(first.json).accepted > 0
    assert mb.read_stream("s.json") == mb.generate_stream(12)
    assert f"{first.json['profit']:.2f}" in cli("simulate", "s.json", "--batch", 30).out


@pytest.mark.parametrize(
    ("changes", "arguments", "cause"),
    [
        ({"stores": []}, [], "s.json: orders[0].offers[0].store: there is no store 's'"),
        ({"start": "00:05"}, [], "s.json: orders[0].placed: 1 is before"),
        ({"orders": [order("a", 1, 1)] * 2}, [], "orders[1].id: 'a' is already"),
        ({"problem": "help-me-buy"}, [], "s.json: is not an order stream"),
        ({}, ["--past", "past.csv"], "past.csv: row 3: has no place"),
        ({}, ["--batch", 0], "batch: must be"),
        ({}, ["--orders", 5], "--orders: is for a generated stream"),
        ({}, ["--out", "s.json"], "would be overwritten"),
        ({}, ["--method", "magic"], "no method 'magic'"),
    ],
)
def test_bad_input_is_named(cli, changes, arguments, cause):  # noqa: F811
    Path("s.json").write_text(json.dumps(street(order("a", 1, 1)).model_dump() | changes))
    Path("past.csv").write_text("time,x,y\n08:30,1,0\n08:31,,\n")
    refused = cli("simulate", "s.json", *arguments)
    assert refused.status == 2 and cause in refused.err
