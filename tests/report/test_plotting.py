import csv
import subprocess
import sys
from itertools import combinations

import matplotlib
import pytest
from matplotlib.figure import Figure
from typer.testing import CliRunner

import milebound as mb
from milebound.cli.app import app
from tests.report.samples import HOSTILE, PROBLEMS, hostile, line_instance, refuted, result_of
from tests.report.test_figures import svg_texts

pytestmark = pytest.mark.filterwarnings("error::UserWarning", "error::RuntimeWarning")


@pytest.mark.parametrize("problem", PROBLEMS)
def test_a_fresh_result_is_drawn_with_its_ids_as_text(tmp_path, problem):
    figure = mb.plot(hostile(problem)[1], path=tmp_path / "main.svg", figure="map" if problem == "store-day" else None)
    shown = " ".join(filter(None, svg_texts(tmp_path / "main.svg")))
    assert [name for name in (*HOSTILE, "<u>$x^$ 渝北</u>") if name not in shown] == []
    assert isinstance(figure, Figure)
    figure.savefig(tmp_path / "own.png", dpi=30)  # under the user's settings, in which `$B^` would be bad mathematics


@pytest.mark.parametrize("problem", PROBLEMS)
def test_ids_stay_text_in_csv(tmp_path, problem):
    instance, result = hostile(problem)
    mb.write(result, tmp_path / "stops.csv", instance)
    if problem == "store-day":
        mb.write_roster(instance, result, tmp_path / "roster.csv")
    for name in ["stops.csv", "roster.csv"] if problem == "store-day" else ["stops.csv"]:
        path = tmp_path / name
        cells = [cell for row in csv.reader(path.read_text(encoding="utf-8-sig").splitlines()) for cell in row]
        assert not any(cell.startswith("=") for cell in cells)
        assert [name for name in HOSTILE if not any(name in cell for cell in cells)] == []


def test_the_map_joins_the_stops_in_order():
    instance = line_instance("abc")
    figure = mb.plot(result_of(instance, ["c", "a", "b"], bound=6), instance)
    (line,) = (line for line in figure.axes[0].lines if line.get_gid() == "track-0-stops")
    assert list(line.get_xdata()) == [3, 1, 2]
    assert figure.get_supxlabel().startswith("Feasible, objective 8, bound 6, gap 25.00%.")


def test_labels_do_not_cover_each_other():
    instance = mb.generate("routing", customers=55, seed=1)
    figure = mb.plot(mb.solve(instance, "savings"))
    figure.draw_without_rendering()
    boxes = [text.get_window_extent() for text in figure.axes[0].texts]
    assert len(boxes) > 56 and not any(a.overlaps(b) for a, b in combinations(boxes, 2))


def test_bad_calls_say_what_to_do(tmp_path):
    instance, result = hostile("routing")
    mb.write(result, tmp_path / "result.json")
    stored = mb.read_result(tmp_path / "result.json")
    assert mb.plot(stored, instance).axes
    for call, message in [
        (lambda: mb.plot(stored), r"mb\.plot\(result, instance\)"),
        (lambda: mb.plot(instance, result), "must be an mb.Result"),
        (lambda: mb.plot(result, "map.png"), "must be an mb.Instance"),
        (lambda: mb.plot(result, line_instance("ab")), "does not belong"),
        (lambda: mb.plot(result, figure="mop"), "has map.*not 'mop'"),
        (lambda: mb.plot(result, path=tmp_path / "a.html"), r"\.png, \.svg, \.pdf"),
        (lambda: mb.write_report(instance, result, tmp_path / "{figure}.html"), "a page holds every figure"),
    ]:
        with pytest.raises(mb.InputError, match=message):
            call()


def test_a_day_without_a_plan_gives_its_outcome():
    day = mb.example("dispatch")
    assert "Proven infeasible. Nobody works." in mb.plot(refuted(day, "Nobody works."), day).get_supxlabel()


def test_a_report_may_be_one_figure_or_all(tmp_path):
    instance = line_instance("ab")
    result = result_of(instance, ["a", "b"], bound=3)
    written = [
        path for name in ("one.pdf", "x-{figure}.svg") for path in mb.write_report(instance, result, tmp_path / name)
    ]
    assert [path.name for path in written] == ["one.pdf", "x-map.svg", "x-bounds.svg"]
    assert set(written) == set(tmp_path.iterdir()) and "seconds" in svg_texts(written[2])


def test_the_command_line_writes_figures(tmp_path):
    outcome = CliRunner().invoke(app, ["demo", "dispatch", "--quiet", "--report", str(tmp_path / "{figure}.png")])
    assert outcome.exit_code == 0
    assert {path.name for path in tmp_path.iterdir()} == {"couriers.png", "workload.png"}


def test_the_users_settings_are_neither_used_nor_changed():
    result = hostile("routing")[1]
    plain = mb.plot(result)._repr_png_()
    with matplotlib.rc_context({"font.size": 30, "text.usetex": True, "axes.facecolor": "black"}):
        before = dict.copy(matplotlib.rcParams)
        assert mb.plot(result)._repr_png_() == plain
        assert dict.copy(matplotlib.rcParams) == before


def test_no_backend_is_chosen():
    script = (
        "import sys, milebound as mb; mb.plot(mb.solve(mb.example(), 'savings'))._repr_png_();"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    subprocess.run([sys.executable, "-c", script], check=True)
