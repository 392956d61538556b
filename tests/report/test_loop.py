"""The figures of column generation, and how a changed model's figures are shown."""

import pytest
from rich.console import Console

import milebound as mb
from milebound.cli.progress import ProgressLog
from milebound.data.trace import Tracer
from milebound.methods.run import Options, Run
from milebound.report.loop_charts import convergence_chart, tree_chart
from milebound.report.plotting import framed
from milebound.report.terminal import result_view
from tests.report.samples import line_instance, result_of


def traced(nodes, maximise=False):
    tracer = Tracer(maximise=maximise)
    for value, bound in ((10, None), (9, 7), (8.5, 6), (8, 8)):
        tracer.add_round(value, bound, columns=1, master_seconds=0, pricing_seconds=0)
    tracer.add_round(9, 9, node=1, columns=1, master_seconds=0, pricing_seconds=0)
    for number in range(nodes):
        tracer.add_node((number - 1) // 2 if number else None, 8 + number, f"<b>side {number}")
    return tracer.trace()


def lines(chart):
    return {line.get_label(): list(line.get_ydata()) for line in framed(chart, "x", "").axes[0].lines}


@pytest.mark.parametrize(("maximise", "best"), [(False, [7, 7, 8, 8]), (True, [7, 6, 6, 6])])
def test_convergence_shows_the_roots_values_and_the_best_bound_in_either_sense(maximise, best):
    drawn = lines(convergence_chart(traced(3, maximise)))
    assert drawn == {"Master value": [10, 9, 8.5, 8], "Lagrangian bound": [7, 6, 8], "Best bound so far": best}


def test_a_large_tree_has_every_node_at_its_depth():
    assert sorted(lines(tree_chart(traced(127)))["Open"]) == [depth for depth in range(7) for _ in range(2**depth)]


def test_a_stored_result_draws_its_loop_without_its_instance_and_the_page_has_it(tmp_path):
    instance = line_instance(["a", "b"])
    mb.write(result_of(instance, ["a", "b"]).model_copy(update={"loop": traced(5)}), tmp_path / "result.json")
    stored = mb.read_result(tmp_path / "result.json")
    labels = [text.get_text() for text in mb.plot(stored, figure="tree").axes[0].texts]
    assert labels[:3] == ["node 0: the root · bound 8", "node 1: <b>side 1 · bound 9", "node 3: <b>side 3 · bound 11"]
    mb.write_report(instance, stored, tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert 'id="figure-convergence"' in page and 'id="figure-tree"' in page and "<b>side" not in page


def test_a_changed_models_objective_bound_and_gap_are_shown_as_its_own():
    instance, written = line_instance(["a", "b"]), []
    run = Run(instance, Options(), ProgressLog(written.append))
    run.take_changes(type("Changes", (), {"names": ["master"]})())
    run.offer_for_model(result_of(instance, ["a", "b"]).plan, 200, "search")
    run.prove_for_model(150, "pricing")
    result = run.result("mine")
    assert written[0].split()[1:5] == ["model's", "plan", "model's", "bound"]
    assert written[-1].split()[2:5] == ["200", "150", "25.00%"]
    console = Console(width=200, record=True)
    console.print(result_view(instance, result))
    shown = " ".join(console.export_text().split())
    assert "Bound - Gap - Model objective 200 Model bound 150 Model gap 25.00%" in shown
    assert "For your changed model a better one may exist, but by no more than 50." in shown
    assert "(your model: feasible, objective 200, the model's own bound 150, gap 25.00%)" in str(result)
    assert "25.00%" in result._repr_html_().split("Your model")[1]
    axes = mb.plot(result, figure="bounds").axes[0]
    assert {line.get_label(): line.get_ydata()[-1] for line in axes.lines}["Bound"] == 150
