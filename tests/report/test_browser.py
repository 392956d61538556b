import socket

import pytest

import milebound as mb
from tests.report.samples import HOSTILE, PROBLEMS, hostile, line_instance, result_of


def test_the_fixture_sees_errors_requests_and_overflow(open_page, tmp_path):
    source = '<img src="http://127.0.0.1:{}/a.png"><p style="width: 900px">a</p><script>nonsense()</script>'
    with socket.socket() as own:
        own.bind(("127.0.0.1", 0))
        port = own.getsockname()[1]
        (tmp_path / "bad.html").write_text(source.format(port))
        visit = open_page(tmp_path / "bad.html", width=400)
    assert visit.requests == [f"http://127.0.0.1:{port}/a.png"]
    assert any("nonsense" in error for error in visit.errors) and visit.overflow() > 400


@pytest.mark.parametrize("problem", PROBLEMS)
@pytest.mark.slow
def test_a_page_is_offline_clean_and_fits_any_window(open_page, tmp_path, problem):
    (path,) = mb.write_report(*hostile(problem), tmp_path / "page.html")
    visit = open_page(path)
    assert visit.page.locator("b, i, u, img").count() == 0 and visit.page.locator("script").count() == 1
    assert visit.page.locator("h1").inner_text().startswith("<u>$x^$ 渝北</u>")
    for part in ("svg text", "td"):
        shown = " ".join(visit.page.locator(part).all_text_contents())
        assert [name for name in HOSTILE if name not in shown] == [], part
    assert visit.overflow() == 0
    visit.page.set_viewport_size({"width": 360, "height": 700})
    assert visit.overflow() == 0
    assert (visit.errors, visit.requests) == ([], [])


def test_a_click_keeps_a_route_singled_out_and_a_button_enlarges_the_map(open_page, tmp_path):
    instance = line_instance(["a", "b" * 300])
    (path,) = mb.write_report(instance, result_of(instance, ["a"], ["b" * 300]), tmp_path / "page.html")
    visit = open_page(path, width=360)
    visit.page.locator("#track-1-row td").first.click()
    width = visit.page.locator("#figure-map svg").bounding_box()["width"]
    visit.page.get_by_role("button", name="Enlarge").first.click()
    assert visit.page.locator("#figure-map svg").bounding_box()["width"] > 2 * width
    assert [visit.page.locator(f"#track-{row}-stops.aside").count() for row in (0, 1)] == [1, 0]
    assert visit.overflow() == 0 and visit.errors == []
