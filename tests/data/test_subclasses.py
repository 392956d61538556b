"""A field that a user adds by subclassing would be ignored, so it is refused."""

import re

import pytest
from pydantic import ConfigDict, create_model

import milebound as mb
from milebound import testing
from milebound.data.help_me_buy.instance import Scenario
from milebound.problems import BUILT_IN
from tests.studies.samples import line

PLAIN = line({"length": 4}, 0, None)


def extended(record):
    return create_model("Mine", __base__=type(record), fragile=(bool, True))(**dict(record))


def with_last_extended(whole, name):
    *others, last = getattr(whole, name)
    return whole.replace(**{name: [*others, extended(last)]})


def refused(place=""):
    return pytest.raises(mb.InputError, match=re.escape(f"{place}Mine adds 'fragile' to "))


@pytest.fixture(scope="module")
def result():
    return mb.solve(PLAIN, "savings")


ENTRIES = {
    "solve": lambda instance, result: mb.solve(instance),
    "own method": lambda instance, result: mb.solve(instance, lambda instance: [["near", "far"]]),
    "check": mb.check,
    "formulate": lambda instance, result: mb.formulate(instance, "two-index"),
    "export": lambda instance, result: mb.export(instance, "two-index", "model.lp"),
    "list_methods": lambda instance, result: mb.list_methods(instance),
    "compare": lambda instance, result: mb.compare([instance], ["savings"]),
    "write": lambda instance, result: mb.write(instance, "instance.json"),
    "write a plan": lambda instance, result: mb.write(result.plan, "plan.sol", instance),
    "write_report": lambda instance, result: mb.write_report(instance, result, "page.html"),
    "plot": lambda instance, result: mb.plot(result, instance),
    "to_frames": lambda instance, result: mb.to_frames(instance),
    "to_graph": lambda instance, result: mb.to_graph(instance),
    "assert_feasible": testing.assert_feasible,
    "assert_optimal": lambda instance, result: testing.assert_optimal(instance, "savings"),
    "assert_agree": lambda instance, result: testing.assert_agree(instance, "two-index", "three-index"),
}


@pytest.mark.parametrize("entry", ENTRIES.values(), ids=ENTRIES)
def test_every_entry_refuses_an_added_field(entry, result, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    for place, instance in (("", extended(PLAIN)), ("customers[1]: ", with_last_extended(PLAIN, "customers"))):
        with refused(place):
            entry(instance, result)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize("problem", BUILT_IN)
def test_every_problem_refuses_it_in_every_list(problem):
    instance = mb.example(problem)
    lists = [name for name, value in instance if isinstance(value, tuple) and value and hasattr(value[0], "model_dump")]
    assert len(lists) >= 2
    for name in lists:
        with refused(f"{name}[{len(getattr(instance, name)) - 1}]: "):
            mb.solve(with_last_extended(instance, name))


def test_the_entries_of_single_problems_refuse_it(tmp_path):
    market, stream = mb.example("help-me-buy"), with_last_extended(mb.generate_stream(orders=3), "orders")
    deep = Scenario(probability=1, orders=[extended(market.scenarios[0].orders[0])])
    with refused("scenarios[0].orders[0]: "):
        mb.value_of_information(market.replace(scenarios=[deep]))
    for call in (
        lambda: mb.simulate(stream),
        lambda: mb.write_stream(stream, tmp_path / "stream.json"),
        lambda: mb.estimate_workforce(extended(mb.example("store-day"))),
        lambda: mb.write_roster(extended(mb.example("store-day")), {"routes": []}, tmp_path / "roster.csv"),
        lambda: mb.Dispatcher(with_last_extended(mb.example("dispatch"), "couriers")),
    ):
        with refused():
            call()


def test_an_undeclared_field_is_refused_too():
    class Mine(mb.RoutingInstance):
        model_config = ConfigDict(extra="allow")

    with refused():
        mb.solve(Mine(**dict(PLAIN), fragile=True))


def test_a_subclass_without_a_field_of_its_own_works(tmp_path):
    class Named(type(PLAIN.customers[0])):
        def label(self):
            return self.id.upper()

    class Mine(mb.RoutingInstance):
        name: str | None = "mine"

    instance = Mine(
        depots=PLAIN.depots, vehicles=PLAIN.vehicles, customers=[Named(**dict(one)) for one in PLAIN.customers]
    )
    solved = mb.solve(instance, "two-index")
    assert (solved.status, solved.objective) == ("optimal", pytest.approx(8))
    mb.write(instance, tmp_path / "mine.json")
    assert mb.read(tmp_path / "mine.json") == PLAIN.replace(name="mine")
