"""A variant and its results in files, frames and graphs, and on the command line."""

import csv
import json
import warnings
from pathlib import Path

import numpy as np
import pytest

import milebound as mb
from tests.cli.conftest import cli  # noqa: F401
from tests.resources.samples import fuel, goods

TRIANGLE = {
    "problem": "routing",
    "name": "triangle",
    "depots": [{"id": "0", "x": 0, "y": 0}],
    "vehicles": [{"id": "van", "depot": "0"}],
    "customers": [{"id": "1", "x": 3, "y": 0}, {"id": "2", "x": 3, "y": 4}],
}
PLAIN = mb.parse(TRIANGLE)
FUEL = mb.Resource(fuel, 0.0, np.array([0, 0.5, 0.25]), "less")
GOODS = mb.Resource(goods, (0.0, 0.0), np.array([0, 1, 0]))
VARIANT = PLAIN.with_resources(FUEL, GOODS)
OPTIMUM = 12 + 0.5 * 3 + 0.25 * 7  # the other way round costs 12 + 0.25 * 5 + 0.5 * 9
RULES = """
import numpy as np
import milebound as mb
from tests.resources.samples import fuel, goods

print("loading")
apart = [mb.Resource(goods, (0.0, 0.0), np.array([0, 1, 2]))]
number = 7

def weighed(instance):
    return mb.Resource(fuel, 0.0, np.linspace(0, 1, len(instance.places)), "less")

def broken(instance):
    return instance.parcels

def forgetful(instance):
    pass
"""


@pytest.fixture(scope="module")
def result():
    return mb.solve(VARIANT, workers=1)


@pytest.fixture
def folder(tmp_path):
    mb.write(PLAIN, tmp_path / "plain.json")
    (tmp_path / "rules.py").write_text(RULES)
    return tmp_path


@pytest.fixture
def silence():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        yield


@pytest.mark.parametrize("problem", ["routing", "mixed-fleet", "cooperative"])
def test_a_plain_instance_shows_no_trace_of_resources(problem, tmp_path):
    instance = mb.example(problem)
    frames = mb.to_frames(instance)
    mb.write(instance, tmp_path / "a.json")
    shown = [*frames, *frames["settings"], *mb.to_graph(instance).graph, instance._repr_html_(), repr(instance)]
    shown.append((tmp_path / "a.json").read_text())
    for misuse in (
        lambda: instance.replace(zzz=1),
        lambda: mb.parse({"problem": problem, "zzz": 1}),
        lambda: mb.from_frames(frames, zzz=1),
        lambda: mb.generate(problem, zzz=1),
    ):
        with pytest.raises(mb.InputError, match="choose from") as caught:
            misuse()
        shown.append(str(caught.value))
    assert not [text for text in shown if "resources" in text]


def test_plain_results_and_verdicts_keep_their_format(cli, folder):  # noqa: F811
    assert "resource" not in cli("solve", "plain.json", "--json", "--out", "r.json").out
    assert "resource" not in cli("check", "plain.json", "r.json", "--json").out


@pytest.mark.parametrize("given", [[FUEL, GOODS], lambda instance: (GOODS, FUEL), [lambda instance: FUEL, GOODS]])
def test_a_variant_comes_back_only_with_its_resources(given, tmp_path, silence):
    mb.write(VARIANT, path := tmp_path / "variant.json")
    ways = [
        lambda **more: mb.read(path, **more),
        lambda **more: mb.from_frames(mb.to_frames(VARIANT), **more),
        lambda **more: mb.from_graph(mb.to_graph(VARIANT), **more),
    ]
    for way in ways:
        back = way(resources=given)
        assert set(back.resources) == {FUEL, GOODS} and back.replace(resources=()) == PLAIN
        with pytest.raises(mb.InputError, match="variant with the resources 'fuel', 'goods', whose code"):
            way()
        with pytest.raises(mb.InputError, match="variant with the resource 'goods', whose code"):
            way(resources=FUEL)
        with pytest.warns(UserWarning, match="'fuel' may have changed"):
            way(resources=[mb.Resource(fuel, 1.0, FUEL.data), GOODS])
    with pytest.raises(mb.InputError, match="variant with the resources"):
        mb.parse(json.loads(path.read_text()))


def test_any_format_takes_resources_but_not_any_problem(tmp_path):
    (table := tmp_path / "stops.csv").write_text("id,x,y,demand\ndepot,0,0,0\na,3,0,1\nb,3,4,1\n")
    with warnings.catch_warnings(action="ignore"):
        assert mb.read(table, resources=FUEL).resources == (FUEL,)
    mb.write(mb.example("store-day"), day := tmp_path / "day.json")
    with pytest.raises(mb.InputError, match="resources: do not apply to store-day"):
        mb.read(day, resources=FUEL)


def test_a_stored_result_names_its_resources(result, tmp_path, silence):
    mb.write(result, path := tmp_path / "result.json", VARIANT)
    stored = mb.read_result(path)
    assert stored.resources == result.resources and stored.objective == pytest.approx(OPTIMUM)
    assert [(stamp.name, stamp.prefer) for stamp in stored.resources] == [("fuel", "less"), ("goods", None)]
    assert stored.to_frame().equals(result.to_frame())
    assert mb.check(VARIANT, stored).objective == pytest.approx(OPTIMUM)


@pytest.mark.parametrize("other", [PLAIN, PLAIN.with_resources(FUEL)])
@pytest.mark.parametrize("name", ["a.json", "a.csv", "a.sol", "a.html", "a.png"])
def test_a_result_is_never_written_as_another_variants(result, other, name, tmp_path):
    """`GOODS` neither costs nor forbids anything here, so only its name tells."""
    path = tmp_path / name
    with pytest.raises(mb.InputError, match="solved with the resources 'fuel', 'goods', and the instance has"):
        mb.write_report(other, result, path) if name in ("a.html", "a.png") else mb.write(result, path, other)
    assert not path.exists()


def test_a_plain_result_is_not_drawn_as_a_variants():
    with pytest.raises(mb.InputError, match="solved with no resources, and the instance has the resource 'goods'"):
        mb.plot(mb.solve(PLAIN, workers=1), PLAIN.with_resources(GOODS))


@pytest.mark.parametrize("name", ["a.json", "a.sol"])
def test_a_variants_plan_is_checked_against_the_plain_instance_with_a_note(result, name, tmp_path):
    mb.write(result, tmp_path / name, VARIANT)
    with pytest.warns(UserWarning, match="made with the resources 'fuel', 'goods', but is judged here with no res"):
        plan = mb.read_plan(tmp_path / name, PLAIN)
    with pytest.warns(UserWarning, match="judged here with no resources"):
        assert mb.check(PLAIN, result).objective == mb.check(PLAIN, plan).objective == 12


def test_an_odd_name_does_not_spoil_a_sol_file(result, tmp_path, silence):
    odd = PLAIN.with_resources(mb.Resource(fuel, 0.0, FUEL.data, name='Route #2: 1\n"渝  北"'))
    mb.write(result.plan, tmp_path / "a.sol", odd)
    assert mb.read_plan(tmp_path / "a.sol", odd) == result.plan


def test_the_stop_table_has_each_part_of_each_state(result, tmp_path):
    mb.write(result, tmp_path / "result.csv")
    mb.write(result.plan, tmp_path / "plan.csv", VARIANT)
    expected = {"resource.fuel": [3, 7], "resource.goods[0]": [1, 1], "resource.goods[1]": [0, 0]}
    assert result.to_frame()[list(expected)].to_dict("list") == expected
    for name in ("result.csv", "plan.csv"):
        rows = list(csv.DictReader((tmp_path / name).read_text().splitlines()))
        assert {column: [float(row[column]) for row in rows] for column in expected} == expected
    planless = result.model_copy(update={"routes": (), "details": {}, "objective": None})
    assert list(planless.to_frame()) == list(result.to_frame())


@pytest.mark.slow
def test_the_commands_speak_of_the_variant(cli, folder):  # noqa: F811
    both = ["--resource", "rules.py:weighed", "--resource", "rules.py:apart"]
    optimum = 16 + 0.5 * 3 + 1 * 5  # the two goods need a route each
    solved = cli("solve", "plain.json", *both, "--json", "--out", "r.json").json
    assert (solved["status"], solved["objective"]) == ("optimal", optimum)
    checked = cli("check", "plain.json", "r.json", *both, "--bound")
    assert "routing with fuel, goods" in checked.out and "Proven optimal" in checked.out and "Note" not in checked.err
    assert "rests on your promise of prefer='less' for fuel" in checked.out
    plain = cli("check", "plain.json", "r.json", "--json")
    assert plain.json["objective"] == 16 and "Note: r.json: The plan was made with" in plain.err
    listed = {method["name"] for method in cli("methods", "plain.json", *both, "--json").json}
    assert "auto" in listed and "two-index" not in listed
    compared = cli("compare", "plain.json", *both, "--methods", "auto", "--workers", 1, "--out", "runs.csv")
    assert compared.status == 0
    assert [float(row["objective"]) for row in csv.DictReader(Path("runs.csv").read_text().splitlines())] == [optimum]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--resource rules.py:fuel", "fuel does not take the instance as its one argument"),
        ("--resource rules.py:number", "expected a Resource, a list of them, or a function"),
        ("--resource rules.py:broken", "broken raised AttributeError"),
        ("--resource rules.py:broken", "(rules.py, line 14)"),
        ("--resource rules.py:forgetful", "must return a Resource or a list of them, not NoneType"),
        ("--resource rules.py:weighd", "did you mean 'weighed'"),
        ("--resource rules.py", "expected FILE.py:NAME"),
        ("--resource absent.py:rule", "absent.py"),
        ("--set resources=[]", "are code, not a setting"),
    ],
)
def test_a_wrong_resource_is_a_clear_error(cli, folder, arguments, message):  # noqa: F811
    outcome = cli("solve", "plain.json", *arguments.split())
    assert outcome.status == 2 and message in outcome.err
