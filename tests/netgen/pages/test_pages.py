import re
import shutil
from dataclasses import replace
from pathlib import Path

import pytest
from playwright.sync_api import sync_playwright
from pytest import approx

import netgen

HOSTILE = "<script>document.title='x'</script>$title"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync"]


@pytest.fixture
def marked_up(example):
    problem = example("l_bend")
    terminals = [replace(problem.terminals[0], name=HOSTILE), problem.terminals[1]]
    return replace(problem, terminals=terminals, title=HOSTILE)


@pytest.mark.needs("chromium", "ngspice")
def test_the_report_in_a_browser(marked_up, tmp_path, simulate):
    marked_up.report(path := tmp_path / "report.html", levels=3)
    with sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page, faults, fetched = browser.new_page(offline=True), [], []
        page.on("pageerror", lambda error: faults.append(error))
        page.on("console", lambda message: faults.append(message.text))
        page.on("request", lambda request: fetched.append(request.url))
        page.goto(path.as_uri())
        assert page.title() == page.inner_text("h1") == HOSTILE
        assert page.inner_text(".headline").startswith("2.5880")
        assert "2.491084 Ω to 2.707356 Ω" in page.inner_text(".grid:visible")
        page.press("#level", "ArrowRight")
        assert page.inner_text("#label") == "step 0.5 m, 87 nodes"
        with page.expect_download() as download:
            page.click(".deck:visible")
        download.value.save_as(deck := tmp_path / "deck.cir")
        assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
        for width in (1200, 360):
            page.set_viewport_size({"width": width, "height": 800})
            assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert simulate(deck)["resistance"] == approx(2.5478444)
    assert not faults and [url for url in fetched if url[:5] != "data:"] == [path.as_uri()]


@pytest.mark.parametrize("name", ["square", "block"])
def test_reports_of_other_kinds(example, tmp_path, name):
    path = tmp_path / "report.html"
    warnings = example(name).report(path, levels=2, tol=0.01, slider_values=0)
    page = path.read_text("utf-8")
    assert page.count('class="grid"') == 2 and page.count('alt="The potential"') == 2
    assert ("touch" in " ".join(warnings)) == (name == "square")


def test_a_report_with_no_drive_gives_pairwise_resistances(example, tmp_path):
    cross = example("cross")
    idle = [replace(terminal, voltage=None, current=None) for terminal in cross.terminals]
    replace(cross, terminals=idle).report(path := tmp_path / "report.html", levels=2)
    assert "between each two terminals" in path.read_text("utf-8")


def test_notebook_displays(marked_up):
    shown = {
        "1 Ω per square": marked_up,
        "25 nodes, 43 resistors": marked_up.network(1),
        "2.491084 Ω": marked_up.solve(1),
        "2.5478444": marked_up.study(levels=2),
    }
    for fact, thing in shown.items():
        html = thing._repr_html_()
        assert fact in html and "<img" in html and "<script" not in html
    assert "<img" not in marked_up.network(1).reduce().solve()._repr_html_()


def test_the_report_of_a_board_leads_with_its_worst_drop(tmp_path):
    board = netgen.read_board(Path(__file__).parents[3] / "examples" / "regulator.kicad_pcb")
    problem = board.problem(supplies={"U1.1": 3.3}, loads={"U2.1": 1, "U3.1": 0.1})
    problem.report(path := tmp_path / "report.html", levels=2)
    page = path.read_text("utf-8")
    assert re.search(r'"headline">Worst drop: [\d.]+ mV ± .* at U2.1<', page)
    assert page.count('data-label="adapted mesh') == 2
    assert "<caption>worst drop in V" in page and "U1.1.current" not in page
    assert "area on B.Cu" in page and "<th>via" in page


def test_a_staircase_that_does_not_fit_has_the_fitted_grid_beside_it(example, tmp_path):
    disk, path = example("disk"), tmp_path / "report.html"
    disk.report(path, levels=3, slider_values=0)
    page = path.read_text("utf-8")
    assert page.count("<h3>Staircase</h3>") == page.count("<h3>Fitted</h3>") == 3
    assert "The formula gives 1.85653405 Ω" in page and disk.exact.source in page
    assert "does not fit the shape, so" in page and "staircase grids, convergence" not in page
    orders = re.findall(r"falls at order ([-\d.]+)\.", page)
    assert list(map(float, orders)) == approx([1, 2], abs=0.25)
    disk.report(path, levels=2, boundary="staircase", slider_values=0)
    assert "<h3>" not in path.read_text("utf-8")


def test_the_report_of_a_fin_has_its_size_and_no_electrical_word(fin, tmp_path):
    fin.report(path := tmp_path / "report.html", levels=2)
    page = re.sub(r'base64,[^"]*', "", path.read_text("utf-8"))
    assert "80 × 20 mm" in page and "1600 mm²" in page and 'alt="The heat flux"' in page
    assert not re.search("Ω|volt|current|potential|power", page)


def test_by_default_the_grids_stop_before_they_are_slow(example, tmp_path, monkeypatch):
    monkeypatch.setattr("netgen.pages.report._MOST_WORK", 300)
    example("l_bend").report(path := tmp_path / "report.html")
    assert re.findall(r'data-label="step (\S+)', path.read_text("utf-8")) == ["1", "0.5"]
