"""Tables with the headers and habits of a planner's own spreadsheets."""

import pytest

import milebound as mb
from tests.cli.conftest import cli  # noqa: F401

# In one route they cost 12; with a route each, 16.
TRIANGLE = "id,x,y,demand\ndepot,0,0,\na,3,0,6\nb,3,4,6\n"
WINDOWS = "id;lat;lon;window\ndepot;50,9;6,9;7:00-18:00\na;50,8;6,8;{}\n"


@pytest.mark.parametrize(
    ("header", "depot", "encoding"),
    [
        ("Name,Longitude,Latitude,Qty,Deliver From,Deliver By,Unload (min)", "Depot", "cp1252"),
        ("客户名称,经度,纬度,需求量(kg),最早时间,最晚时间,服务时间(分钟)", "配送中心", "gbk"),
    ],
)
def test_everyday_headers_of_customers(saved, header, depot, encoding):
    text = f"{header}\n{depot},106.5,29.5,0,8:00,18:00,0\na,106.6,29.6,120,9:00,11:00,10\n"
    (stop,) = mb.read(saved(text.encode(encoding)), capacity=200, speed=0.5).customers
    assert (stop.id, stop.demand, stop.open, stop.close, stop.service) == ("a", 120, 540, 660, 10)


@pytest.mark.parametrize(
    "header",
    [
        "Order #,Store Long,Store Lat,Customer Long,Customer Lat,Order Time,Promised Time,Delivered Time",
        "订单编号,门店经度,门店纬度,客户经度,客户纬度,下单时间,预计送达时间,实际送达时间",
    ],
)
def test_everyday_headers_of_orders(saved, header):
    (order,) = mb.read(saved(f"{header}\nA1,106.5,29.5,106.6,29.6,9:00,9:40,9:30\n".encode("gbk"))).orders
    assert (order.id, order.lon, order.placed, order.due, order.delivered) == ("A1", 106.6, 540, 580, 570)


def test_hours_are_not_silently_taken_for_minutes(saved):
    with pytest.raises(mb.InputError, match=r"row 3, window: .* write times with a colon"):
        mb.read(saved(WINDOWS.format("9.00-11.30")), speed=0.5)
    with pytest.warns(UserWarning, match="row 3 closes by 00:24"):
        mb.read(saved(WINDOWS.format("9-11")), speed=0.5)


def test_unknown_headers_are_not_blamed_on_the_encoding(saved):
    with pytest.raises(mb.InputError, match="a customer table with a header such as"):
        mb.read(saved("Kunde;Breite;Länge\nMüller;50,9;6,9\n".encode("cp1252")))


@pytest.mark.slow
def test_compare_takes_the_fleet_of_a_table(cli, saved, tmp_path):  # noqa: F811
    def compared(*flags):
        cli("compare", saved(TRIANGLE), "--methods", "two-index", "--workers", 1, "--out", "runs.csv", *flags)
        return (tmp_path / "runs.csv").read_text()

    assert ",16.0," in compared("--capacity", 10, "--vehicles", 2)
    assert "infeasible" in compared("--capacity", 10, "--vehicles", 1)


@pytest.mark.parametrize(("capacity", "vehicles", "cost"), [(12, 1, 12), (10, 2, 16), (10, 1, None)])
def test_export_takes_the_fleet_of_a_table(cli, saved, capacity, vehicles, cost):  # noqa: F811
    import highspy

    assert cli("export", saved(TRIANGLE), "--capacity", capacity, "--vehicles", vehicles, "--out", "m.lp").status == 0
    solver = highspy.Highs()
    solver.silent()
    solver.readModel("m.lp")
    solver.run()
    if cost is None:
        assert solver.getModelStatus() == highspy.HighsModelStatus.kInfeasible
    else:
        assert solver.getObjectiveValue() == pytest.approx(cost)
