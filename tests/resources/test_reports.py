"""What the terminal, the page, the figures and a notebook show of a variant."""

import numpy as np
import pytest
from rich.console import Console

import milebound as mb
from milebound.report.drawing.palette import track_colour
from milebound.report.terminal import result_view
from tests.resources.samples import fuel, goods
from tests.resources.test_files import FUEL, GOODS, PLAIN, VARIANT

ODD = "<b>[red]$x^$ & 渝"


def terminal(instance, result):
    console = Console(width=400)
    with console.capture() as captured:
        console.print(result_view(instance, result))
    return captured.get()


@pytest.fixture(scope="module", params=["routing", "mixed-fleet", "cooperative"])
def solved(request):
    instance = mb.example(request.param)
    places = len(instance.places)
    variant = instance.with_resources(
        mb.Resource(fuel, 0.0, np.full(places, 0.01), "less", name=ODD),
        mb.Resource(goods, (0.0, 0.0), np.arange(places) % 2),
    )
    return variant, mb.solve(variant, "search", iterations=50, workers=1)


def test_each_view_names_the_resources_as_text_and_lists_their_costs(solved, tmp_path):
    variant, result = solved
    [path] = mb.write_report(variant, result, tmp_path / "page.html")
    page, text = path.read_text(encoding="utf-8"), terminal(variant, result)
    cost = f"{result.details['resource_costs'][ODD]:.2f}".rstrip("0").rstrip(".")
    assert f"{variant.problem} with {ODD}, goods" in text and f"{ODD} adds {cost}" in text
    assert "goods adds no cost" in page and f"resources {cost}" in page and 'id="figure-resource-2"' in page
    for html in (page, result._repr_html_(), variant._repr_html_(), mb.check(variant, result)._repr_html_()):
        assert "&lt;b&gt;[red]$x^$ &amp; 渝" in html and "<b>[red]" not in html


def test_a_chart_has_each_routes_states_in_the_order_of_the_table(solved):
    variant, result = solved
    shuffled = result.model_copy(update={"routes": result.routes[::-1]})
    routes = [route for route in mb.check(variant, shuffled).details["routes"] if "resources" in route]
    routes.sort(key=lambda route: route.get("fleet") == "occasional")
    [axes] = mb.plot(shuffled, variant, figure="resource-1").axes
    # This state is the distance driven.
    assert [line.get_ydata()[-1] for line in axes.lines] == pytest.approx([route["distance"] for route in routes])
    assert [line.get_color() for line in axes.lines] == [track_colour(row) for row in range(len(routes))]
    assert len(mb.plot(shuffled, variant, figure="resource-2").axes) == 2


def test_a_verdicts_frame_has_each_resources_cost(solved):
    variant, result = solved
    frame = mb.check(variant, result).to_frame()
    assert "resources" not in frame and frame["cost"].sum() == pytest.approx(result.objective)
    assert frame[f"resource_cost.{ODD}"].sum() == pytest.approx(result.details["resource_costs"][ODD])
    if late := result.details.get("late_requests"):
        assert result.details["realised_cost"] == pytest.approx(result.objective + late["pay"] + late["denial_cost"])


@pytest.mark.parametrize(
    ("variant", "premise"), [(VARIANT, "rests on your promise of prefer="), (PLAIN.with_resources(GOODS), "no promise")]
)
def test_each_view_says_what_the_bound_rests_on(variant, premise, tmp_path):
    result = mb.solve(variant, workers=1)
    [path] = mb.write_report(variant, result, tmp_path / "page.html")
    views = [path.read_text(encoding="utf-8"), terminal(variant, result), result._repr_html_()]
    views += [mb.check(variant, result, bound=True)._repr_html_(), mb.plot(result).get_supxlabel().replace("\n", " ")]
    assert all(premise in view for view in views)


def test_another_fingerprint_is_a_note_on_the_page(tmp_path):
    result = mb.solve(VARIANT, workers=1)
    changed = PLAIN.with_resources(FUEL, mb.Resource(goods, (0.0, 0.0), np.array([0, 1, 1])))
    with pytest.warns(UserWarning, match="'goods' may have changed"):
        [path] = mb.write_report(changed, result, tmp_path / "page.html")
    assert "the fingerprint differs" in path.read_text(encoding="utf-8")
