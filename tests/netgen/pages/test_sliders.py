import json
import re
import shutil

import pytest
from playwright.sync_api import sync_playwright
from pytest import approx

import netgen
from netgen.model.parameters import Parameter
from netgen.pages.slider_cases import round_values

MARKUP = "</script><img src=x onerror=alert(1)>$title"
BAR = """
description = '{text}'

[parameters]
length = {{ value = 4, min = 2, max = 6, description = '{text}' }}
{others}
area = "length * width"

[[region]]
rectangle = [0, 0, "length", "width"]
sheet_resistance = {sheet}

[[terminal]]
name = '{text}'
side = "left"

[[terminal]]
name = "b"
side = "right"

[grid]
step = 0.5
"""
FORMULA = f"[exact]\nresistance = '3 * length / width'\nsource = '{MARKUP}'\n"


@pytest.fixture
def report(tmp_path):
    def write(others="width = 1", sheet=3, formula=FORMULA, slider_values=3):
        text = BAR.format(text=MARKUP, others=others, sheet=sheet) + formula
        (file := tmp_path / "bar.toml").write_text(text)
        path = tmp_path / "bar.html"
        return path, netgen.load(file).report(path, levels=2, slider_values=slider_values)

    return write


@pytest.fixture(scope="module")
def browser():
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=shutil.which("chromium"))


def numbers(path):
    return json.loads(re.search(r"const solved = (.*);", path.read_text("utf-8"))[1])


@pytest.mark.needs("chromium")
def test_two_sliders_in_a_browser(report, browser):
    path, _ = report()
    page, faults, fetched = browser.new_page(offline=True), [], []
    page.on("pageerror", lambda error: faults.append(error))
    page.on("console", lambda message: faults.append(message.text))
    page.on("request", lambda request: fetched.append(request.url))
    page.goto(path.as_uri())
    assert page.locator(".sliders label").all_inner_texts() == ["length = 4", "width = 1"]
    assert page.inner_text(".sliders small") == page.inner_text("h1 + p") == MARKUP
    assert page.inner_text("#parameters + p").endswith(f"3 * length / width. Its source: {MARKUP}")
    assert "difference from the formula" in page.inner_text(".numbers:visible")
    pictures = {page.get_attribute(".view img:visible", "src")}
    for slider, key, ohms, across in ((0, "End", 18, "length"), (1, "End", 9, "width")):
        page.press(f"#parameter{slider}", key)
        rows = page.locator(".numbers tbody tr:visible").all_inner_texts()
        assert [row.split("\t")[:2] for row in rows[:2]] == [
            ["the formula", f"{ohms} Ω"],
            ["the staircase network", f"{ohms} Ω"],
        ]
        assert page.get_attribute("#sweep", "aria-label") == f"Resistance (Ω) against {across}"
        pictures.add(page.get_attribute(".view img:visible", "src"))
    assert len(pictures) == 3
    # Each of the three networks' points lies on the formula's curve. The last circle is the key's.
    on_curve = "c => c.parentNode.querySelector('.formula').isPointInStroke(new DOMPoint(c.cx.baseVal.value, c.cy.baseVal.value))"  # noqa: E501
    dots = page.locator("#sweep .staircase").all()
    assert [dot.evaluate(on_curve) for dot in dots] == [True, True, True, False]
    assert page.evaluate("[...document.images].every(image => image.naturalWidth > 0)")
    for width in (1366, 360):
        page.set_viewport_size({"width": width, "height": 768})
        assert page.evaluate("document.documentElement.scrollWidth") <= width
    assert not faults and [url for url in fetched if url[:5] != "data:"] == [path.as_uri()]


@pytest.mark.needs("chromium")
def test_three_parameters_vary_one_at_a_time_and_one_may_fail(report, browser):
    others = "width = 1\nsheet = { value = 3, min = -1, max = 5 }"
    path, _ = report(others, sheet='"sheet"', formula="")
    assert numbers(path)["cases"]["1,1,2"] == approx({"staircase": 20, "true": 20})
    page = browser.new_page(offline=True)
    page.goto(path.as_uri())
    page.press("#parameter0", "End")
    page.press("#parameter2", "Home")
    assert page.locator(".sliders output").all_inner_texts() == ["4", "1", "-1"]
    assert "no problem to solve" in page.inner_text(".numbers:visible")


def test_positions_past_the_deadline_are_left_out_with_a_warning(report, monkeypatch):
    monkeypatch.setattr("netgen.pages.sliders._DEADLINE_SECONDS", 0)
    monkeypatch.setattr("netgen.pages.sliders._PLANNED_SECONDS", 0)
    path, warnings = report(slider_values=None)
    assert list(numbers(path)["cases"]) == ["1,1"] and "8 positions" in warnings[-1]


def test_the_number_of_values_is_checked(report, bar, tmp_path):
    with pytest.raises(netgen.InputError, match="from 3 to 21"):
        report(slider_values=2)
    plain = bar(netgen.Region(netgen.Rectangle(0, 0, 4, 1), sheet_resistance=1))
    with pytest.raises(netgen.InputError, match=r"has \[parameters\]"):
        plain.report(tmp_path / "plain.html", slider_values=5)
    assert "const solved" not in report(slider_values=0)[0].read_text("utf-8")


@pytest.mark.parametrize(
    ("parameter", "most", "values"),
    [
        (Parameter(0.5, 0.05, 0.95), 7, [0.05, 0.2, 0.4, 0.5, 0.6, 0.8, 0.95]),
        (Parameter(0.3, 0.1, 0.5), 5, [0.1, 0.2, 0.3, 0.4, 0.5]),
        (Parameter(0), 5, [-1, -0.5, 0, 0.5, 1]),
        (Parameter(-4), 4, [-8, -6, -4, -2]),
        (Parameter(1, 0.01, 100), 5, [0.01, 0.1, 1, 10, 100]),
        (Parameter(7, 1e-100, 1e100), 3, [1e-100, 7, 1e100]),
    ],
)
def test_a_slider_has_round_values(parameter, most, values):
    assert round_values(parameter, most) == values
