"""The page in headless Chromium, used as a student would use it."""

import re

import pytest
from playwright.sync_api import expect

import netgen
from netgen.support.bundled import example_path

pytestmark = pytest.mark.needs("chromium")

L_CORNERS = [[0, 0], [5, 0], [5, 2], [3, 2], [3, 5], [0, 5]]


@pytest.mark.needs("ngspice")
def test_the_textbook_l_is_drawn_from_an_empty_page_and_downloaded(student, simulate):
    student.press("Polygon")
    student.click(*[(x + 0.2, y - 0.1) for x, y in L_CORNERS], (0, 0))
    student.press("Terminal")
    student.click((1.5, 5))
    student.drag((5, 0), (5, 2))
    student.sees("2.4911 Ω")
    student.sees(re.compile(r"2\.707356 Ω.*2\.588054\d* Ω ±.*2\.491084 Ω"), "#bounds")
    student.press("Probe")
    student.click((4, 1))
    student.sees("P1", "#tables")
    assert student.drawing()["region"] == [{"polygon": L_CORNERS, "sheet_resistance": 1}]
    assert netgen.load(student.download("toml")).solve().resistance == pytest.approx(2.4910841)
    assert pytest.approx(2.4910841, rel=1e-6) in simulate(student.download("netlist")).values()


def test_a_bar_follows_its_edge_material_and_holes_and_outlives_a_reload(student):
    student.drag((0, 0), (4, 2))
    student.press("Terminal")
    student.click((0, 1), (4, 1))
    student.sees("2 Ω")
    student.click((2, 1))
    student.drag((4, 1), (6, 1))
    student.sees("3 Ω")
    student.page.get_by_label("Sheet resistance, in").fill("100")
    student.page.keyboard.press("Enter")
    student.sees("300 Ω")
    student.press("Hole")
    student.drag((-1, 1), (7, 3))
    student.sees("600 Ω")
    student.page.reload()
    student.sees("600 Ω")
    student.press("Round hole")
    student.click((3, 0), (5, 0))
    student.sees("0 A", "#tables")
    student.page.keyboard.press("Control+z")
    student.sees("600 Ω")


def test_a_bar_becomes_its_thermal_analog_and_is_cooled_at_one_end(student):
    page = student.page
    student.drag((0, 0), (4, 2))
    student.press("Terminal")
    student.click((0, 1), (4, 1), (9, 6))
    page.get_by_label("Physics").select_option("thermal")
    student.sees("2 K/W")
    student.click((2, 1))
    page.get_by_label("Material").select_option("conductivity")
    student.click((4, 1))
    student.type_in("Heat transfer", "0.25")
    student.sees("4 K/W")  # L/kA + 1/hA
    student.type_in("Temperature, in °C", "-7")
    student.sees("2 W", "#tables")
    student.press("Heat flux")
    student.sees("1 W/m²", "#legend")
    shown = " ".join(page.locator("main, aside").all_inner_texts())
    assert not re.search(r"(?i)volt|current|Ω|\d m?[VA]\b", shown)
    assert netgen.load(student.download("toml")).solve().resistance == pytest.approx(4)
    student.click((9, 6))
    page.get_by_label("Physics").select_option("electrical")
    student.sees("4 Ω")


def test_a_drag_is_one_step_of_undo_and_keeps_the_file_s_comment(student):
    student.choose("l_bend", "2.4911 Ω")
    assert student.download("toml").read_text() == example_path("l_bend").read_text()
    student.click((1.5, 1.5))
    student.drag((1.5, 5), (1.5, 3))
    assert student.drawing()["terminal"][0]["line"] == [[0, 3], [3, 3]]
    assert student.download("toml").read_text().startswith("# The textbook's L")
    student.press("Undo")
    assert student.drawing()["region"][0]["polygon"] == L_CORNERS
    student.press("Redo")
    assert student.drawing()["region"][0]["polygon"][-1] == [0, 3]


def test_a_refusal_is_shown_at_its_part_and_loses_no_drawing(student):
    student.choose("l_bend", "2.4911 Ω")
    student.drag((4, 1), (4, 4))
    student.sees("is not on the conductor", "#refusal")
    student.sees("v18", "#part-list .faulty")
    student.sees("\N{EN DASH}")
    box, (x, y) = student.page.locator("#refusal").bounding_box(), student.at((4, 4))
    assert min(abs(box["x"] - x), abs(box["x"] + box["width"] - x)) + abs(box["y"] - y) < 50
    student.upload("[[region]]\nfile = 'shape.png'")
    student.sees("rnetgen lab FILE", "#notice")
    student.drag((4, 4), (1, 1))
    student.sees("2.4911 Ω")
    assert student.drawing()["probe"][1] == {"name": "v18", "point": [1, 1]}


def test_the_slider_the_switch_the_tips_and_relaxation(student):
    page = student.page
    student.choose("l_bend", "2.4911 Ω")
    student.sees("3.7% below the true value", "#miss")
    page.mouse.move(*student.at((3, 1)))
    student.sees("V17 = (V12 + V16 + V18 + V22) / 4", "#tip")
    assert sorted(page.locator(".pointed text").all_text_contents()) == [
        f"V{number}" for number in (12, 16, 17, 18, 22)
    ]
    page.mouse.move(*student.at((0, 4.5)))
    student.sees(re.compile(r"2R = 2 Ω[\d.]+ mA downward"), "#tip")
    student.press("One sweep")
    student.sees("Sweep 0", "#playback")
    student.press("One sweep")
    page.mouse.move(*student.at((0, 4)))
    student.sees("250 mV", "#tip")
    student.choose("trace", "2.4631 mΩ")
    page.locator("#step").fill("1")
    student.sees("1 mm", "#step-text")
    page.check("#undoubled")
    student.sees("1.642 mΩ")  # 10 by 2 acts as 10 by 3
    student.sees("33% below the formula", "#miss")
    page.uncheck("#undoubled")
    for view, key in (("Potential", "0 V1 V"), ("Current", "A/m²"), ("Squares", "= 5 squares")):
        student.press(view)
        student.sees(key, "#legend")


def test_a_late_answer_never_replaces_a_newer_one(student):
    student.choose("l_bend", "2.4911 Ω")
    held = []
    student.page.route("**/solve", lambda route: held.append((route, route.fetch())), times=1)
    student.page.locator("#step").fill("1")
    while not held:
        student.page.wait_for_timeout(20)
    student.page.locator("#step").fill("2")
    student.sees("0.25 m", "#step-text")
    newer = f"{netgen.load(example_path('l_bend')).solve(0.25).resistance:.4f} Ω"
    student.sees(newer)
    route, late = held[0]
    route.fulfill(response=late)
    student.page.wait_for_timeout(200)
    assert student.page.locator("#value").text_content() == newer


def test_the_keyboard_alone_draws_a_bar(student):
    right, up = ["ArrowRight"], ["ArrowUp"]
    keys = ["r", "Enter", *right * 4, *up * 2, "Enter", "t", "ArrowDown", "Enter"]
    for key in [*keys, *["ArrowLeft"] * 4, "Enter"]:
        student.page.keyboard.press(key)
    student.sees("2 Ω")


def test_a_finger_draws_a_ring_on_a_tablet(student):
    page = student.page
    page.set_viewport_size({"width": 820, "height": 1180})
    touches = page.context.new_cdp_session(page)

    def swipe(tool, *points):
        page.get_by_role("button", name=tool, exact=True).tap()
        for index, (x, y) in enumerate(map(student.at, points)):
            kind = "touchMove" if index else "touchStart"
            touches.send(
                "Input.dispatchTouchEvent", {"type": kind, "touchPoints": [{"x": x, "y": y}]}
            )
        touches.send("Input.dispatchTouchEvent", {"type": "touchEnd", "touchPoints": []})

    swipe("Circle", (5, 4), (6, 4), (8, 4))
    swipe("Pad", (5, 4), (6, 4))
    swipe("Terminal", (8, 4))
    for label, degrees in (("From, in degrees", "0"), ("To", "360")):
        page.get_by_label(label, exact=True).fill(degrees)
        page.keyboard.press("Enter")
    student.sees("174.8", "#bounds .truth + dd")  # ln(3) / 2π is 0.174850
    assert page.evaluate("document.documentElement.scrollWidth") <= 820


def test_names_stay_text(student):
    name = "<img src=x onerror=alert(1)>"
    student.upload(f'title = "{name}"\n' + example_path("l_bend").read_text().replace("top", name))
    for where in ("#file-name", "#part-list", "#tables"):
        student.sees(name, where)
    assert student.page.locator("img[src=x]").count() == 0


def test_a_solid_is_viewed_and_downloaded_as_it_was(student):
    student.choose("block", "400 mΩ")
    student.sees("view-only", "#hint")
    expect(student.page.locator("#figure")).to_be_visible()
    expect(student.page.locator("#tools")).to_be_hidden()
    width = student.page.locator("#figure").bounding_box()["width"]
    student.page.click("#figure")
    assert student.page.locator("#figure").bounding_box()["width"] > 2 * width
    assert student.download("toml").read_text() == example_path("block").read_text()
    student.press("Undo")
    student.sees("Draw a conductor", "#hint")


def test_an_estimated_true_value_says_why_it_is_not_proved(student):
    student.page.select_option("#examples", "box")
    student.sees("Estimated", "#bounds")
    student.sees("The result is an estimate because terminals touch.", "#warnings")
    student.choose("l_bend", "2.4911 Ω")
    student.sees("2.588", "#bounds")
    expect(student.page.locator("#warnings")).not_to_contain_text("estimate")
