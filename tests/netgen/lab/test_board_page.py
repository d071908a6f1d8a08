"""The board viewer in a real browser. Its values are checked by Ohm's law on straight tracks."""

import io
import re
import shutil

import pytest
from PIL import Image
from playwright.sync_api import expect

from netgen.support.bundled import example_path

pytestmark = pytest.mark.needs("chromium")

ON_SCREEN = """async (point) => {
    const { toScreen } = await import(document.scripts[0].src.replace("main", "camera"));
    const { left, top } = document.getElementById("board").getBoundingClientRect();
    return toScreen(point).map((value, axis) => value + [left, top][axis]);
}"""


@pytest.fixture
def engineer(newcomer):
    """One who has the lab open. Points are the board's, in mm."""
    newcomer.at = lambda point: newcomer.page.evaluate(ON_SCREEN, list(point))
    expect(newcomer.page.locator("#gallery")).to_be_visible(timeout=20_000)
    return newcomer


def choose(engineer, files):
    chosen = [{"name": n, "mimeType": "text/plain", "buffer": t.encode()} for n, t in files.items()]
    engineer.page.set_input_files("#upload", chosen)


def reading(engineer, point, unit):
    """The number before a unit in the box at the pointer."""
    engineer.page.mouse.move(0, 0)
    expect(engineer.page.locator("#tip")).to_be_hidden()
    engineer.page.mouse.move(*engineer.at(point))
    engineer.sees(unit, "#tip")
    return float(re.search(rf"≈ ([\d.]+) {unit}", engineer.page.inner_text("#tip"))[1])


def colours(engineer, *points):
    engineer.page.mouse.move(0, 0)
    engineer.page.evaluate("new Promise(requestAnimationFrame)")
    expect(engineer.page.locator("#board")).to_have_attribute("aria-busy", "false")
    screen = Image.open(io.BytesIO(engineer.page.screenshot())).convert("RGB")
    return [screen.getpixel(tuple(engineer.at(point))) for point in points]


def test_a_board_and_its_problem_are_opened_explored_and_changed(engineer, rail):
    page = engineer.page
    choose(engineer, rail.files)
    engineer.sees("Verdict: fail", "body")
    assert reading(engineer, (36.5, 0), "mV") == pytest.approx(26e3 * rail.square, abs=0.1)
    assert reading(engineer, (36.5, 0), "A/mm²") == round(2 / 0.035)
    engineer.sees("from F1.2", "#tip")
    # Viridis is teal at its middle and green at three quarters; the other layer has no field.
    middle, further = colours(engineer, (36.5, 0), (43, 0))
    assert middle == pytest.approx((33, 145, 140), abs=8)
    assert further == pytest.approx((94, 201, 98), abs=8)
    engineer.type_in("Scale to", f"{78e3 * rail.square}m")
    assert colours(engineer, (43, 0))[0] == pytest.approx(middle, abs=8)
    engineer.press("B.Cu")
    assert min(colours(engineer, (36.5, 0))[0]) > 200

    width = engineer.at((1, 0))[0] - engineer.at((0, 0))[0]
    page.locator("#checks .fail").click()
    expect(page.get_by_role("button", name="F.Cu", exact=True)).to_have_attribute(
        "aria-pressed", "true"
    )
    box = page.locator("#board").bounding_box()
    centre = box["x"] + box["width"] / 2, box["y"] + box["height"] / 2
    assert engineer.at((50, 0)) == pytest.approx(centre, abs=1)
    assert engineer.at((51, 0))[0] - centre[0] > 2 * width
    assert reading(engineer, (50, 0), "mV") == pytest.approx(52e3 * rail.square, abs=0.06)
    engineer.sees("Pad U1.1, on VOUT", "#tip")

    engineer.type_in("amperes", "100m")
    engineer.sees("Verdict: pass", "#verdict")
    assert re.search(r"(?m)^I.* 0\.1$", engineer.download("netlist").read_text("utf-8"))
    assert Image.open(engineer.download("picture")).width == pytest.approx(2 * box["width"], abs=1)
    page.reload()
    engineer.sees("Verdict: fail", "body")


def test_two_pads_give_their_resistance_and_the_board_pans_and_zooms(engineer, rail):
    page = engineer.page
    choose(engineer, {"rail.kicad_pcb": rail.board})
    engineer.sees("Click two pads", "#hint")
    start, end = engineer.at((20, 0)), engineer.at((25, -2))
    engineer.drag((20, 0), (25, -2))
    assert engineer.at((20, 0)) == pytest.approx(end, abs=1)
    expect(page.get_by_label("First pad")).to_have_value("")  # a drag from a pad is no click
    page.mouse.wheel(0, -300)
    page.evaluate("new Promise(requestAnimationFrame)")
    assert engineer.at((20, 0)) == pytest.approx(end, abs=2)
    assert engineer.at((25, 0))[0] - end[0] > 1.5 * (end[0] - start[0])
    page.keyboard.press("f")
    assert engineer.at((20, 0)) == pytest.approx(start)

    engineer.click((0, 0), (20, 0))
    engineer.sees(re.compile(rf"{19e3 * rail.square:.4f}\d* mΩ ± "), "#pair-answer")
    engineer.sees("The error is proved", "#pair-answer")
    engineer.sees("35 µm of copper", "#pair-answer")
    assert reading(engineer, (10, 0), "A/mm²") == round(1 / 0.035)
    engineer.type_in("Second pad", "u1.1")
    engineer.sees("Open", "#pair-answer")
    engineer.type_in("Through F1", "50m")
    engineer.sees(f"{50 + 45e3 * rail.square:.6f}"[:6], "#pair-answer")
    page.keyboard.press("Escape")
    expect(page.locator("#pair-answer")).to_be_empty()

    choose(engineer, {"broken.kicad_pcb": "(kicad_pcb"})
    engineer.sees("The file was not opened: broken.kicad_pcb", "#notice")
    engineer.sees("rail.kicad_pcb", "#file-name")


def test_a_heated_board_opens_on_its_temperature(engineer, rail):
    heated = rail.problem + "[heating]\n[limits]\ntemperature = 30\n[grid]\ntol = 0.03\n"
    choose(engineer, rail.files | {"rail.toml": heated})
    engineer.sees("Temperature", "#legend")
    hottest = re.search(r"([\d.]+) °C.* at \((.*), (.*)\) mm", engineer.page.inner_text("#summary"))
    highest, x, y = map(float, hottest.groups())
    assert reading(engineer, (x, y), "°C") == pytest.approx(highest, rel=0.05)
    assert 20 < reading(engineer, (54, -9), "°C") < (20 + highest) / 2
    engineer.press("Copper")
    engineer.page.locator("#checks .fail", has_text="Temperature").click()
    engineer.sees("Temperature", "#legend")


def test_a_name_is_text_and_a_bad_problem_leaves_the_board_in_view(engineer, rail):
    name = "<img src=x>"
    choose(engineer, rail.files | {"rail.toml": rail.problem.replace("U1.1", name)})
    engineer.sees(f"unknown pad '{name}'", "body")
    engineer.click((0, 0))
    engineer.sees("second pad", "#hint")


def test_an_example_with_a_board_opens_in_the_viewer(engineer):
    engineer.press("Close")
    engineer.page.select_option("#examples", "regulator")
    engineer.sees("worst drop", "body")
    engineer.sees("Drop from J1.1", "#legend")


def test_the_command_s_board_is_viewed_with_its_flags_and_read_again(engineer, start_lab, tmp_path):
    board = shutil.copy(example_path("l_bend").with_name("regulator.kicad_pcb"), tmp_path)
    with start_lab(board, "--net", "+3V3") as (_, address):
        engineer.page.goto(address)
        engineer.sees("resistance between each two terminals", "body")
        expect(engineer.page.locator("#summary")).not_to_contain_text("density")
        path = tmp_path / "regulator.kicad_pcb"
        path.write_text(path.read_text("utf-8").replace('"U3"', '"U77"'), "utf-8")
        engineer.page.reload()
        engineer.sees("U77.1", "#tables")
        engineer.press("Gallery")
        expect(engineer.page.locator("#gallery")).to_be_visible(timeout=20_000)
