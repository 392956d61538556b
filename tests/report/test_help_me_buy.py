import milebound as mb
from milebound.report.help_me_buy.presenter import PRESENTER

NAME = "<b>A & $B^</b>"
OFFERS = [{"store": NAME, "revenue": 10, "wait": 1}]
BATCH = {
    "problem": "help-me-buy",
    "future_benefit": 3,
    "stores": [{"id": NAME, "x": 3, "y": 0}],
    "couriers": [{"id": "k", "x": 0, "y": 0, "cost_per_distance": 1}],
    "orders": [
        {"id": "near", "x": 3, "y": 4, "limit": 9, "offers": OFFERS},
        {"id": "far", "x": 30, "y": 4, "limit": 9, "offers": OFFERS},
    ],
    "scenarios": [{"probability": 1, "orders": [{"x": 3, "y": 5}]}],
}


def test_the_report_says_who_buys_where_and_what_it_earns(tmp_path):
    instance = mb.parse(BATCH)
    result = mb.solve(instance, "greedy")
    accepted, declined = PRESENTER.tables(instance, result.details)
    assert accepted.rows == [("1", "near", "k", NAME, "8/9", "7", "10", "3")]
    assert declined.rows == [("far", "9", "10", NAME)]
    facts = dict(PRESENTER.facts(instance, result.details))
    assert facts["Profit now"] == "3 = revenue 10 - travel 7"
    assert facts["Future profit"] == "2 expected over 1 scenario"
    mb.write_report(instance, result, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "Declined order<" in page
    assert NAME not in page


def test_each_of_many_routes_is_numbered_on_one_sheet():
    instance = mb.generate("help-me-buy", orders=14, couriers=14, limit=200)
    result = mb.solve(instance, "greedy")
    charts = PRESENTER.charts(instance, result.details)
    drawn = [chart.svg for chart in charts]
    assert len(charts) == 3
    for row in range(len(result.routes)):
        assert sum(f'"track-{row}-badge"' in svg for svg in drawn) == 1


def test_an_empty_batch_has_a_page(tmp_path):
    instance = mb.parse({"problem": "help-me-buy", "future_benefit": 3})
    mb.write_report(instance, mb.solve(instance, "greedy"), tmp_path / "page.html")
    assert "0 of 0 orders" in (tmp_path / "page.html").read_text(encoding="utf-8")
