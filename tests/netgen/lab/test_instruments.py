"""The voltmeter, the dots, single resistors, time and the saved picture, in Chromium."""

import math
import re
from itertools import pairwise

import numpy as np
import pytest
from PIL import Image
from playwright.sync_api import expect

pytestmark = pytest.mark.needs("chromium")

# At a step of 1 it is two rails of 2 Ω resistors, with a rung at each of x = 1, 2 and 3.
LADDER = """
region = [{ rectangle = [0, 0, 4, 1], sheet_resistance = 1 }]
terminal = [{ name = "in", side = "left" }, { name = "out", side = "right" }]
"""
# Where the middle of the first whole dot is, along a row of the dots' canvas.
FIRST_DOT = """([left, right, y]) => {
    const canvas = document.getElementById("dots");
    const box = canvas.getBoundingClientRect();
    const { data } = canvas.getContext("2d").getImageData(left - box.x, y - box.y, right - left, 1);
    const row = Array.from({ length: data.length / 4 }, (_, x) => data[4 * x + 3] > 100);
    const start = row.indexOf(true, row.indexOf(false));
    return (start + row.indexOf(false, start)) / 2;
}"""


@pytest.fixture
def on_ladder(student):
    student.upload(LADDER)
    student.sees("4 Ω")
    return student


def test_the_voltmeter_reads_between_any_two_nodes(on_ladder):
    student = on_ladder
    student.press("Voltmeter")
    student.click((0, 0), (3.2, 0.1))
    student.sees("750 mV", "#meter-reading")
    student.sees("in − (3, 0)", "#meter-leads")
    student.press("Select")
    student.drag((0, 0), (4, 1))
    student.sees("-250 mV", "#meter-reading")
    assert student.download("toml").read_text() == LADDER
    student.press("Put the meter away")
    expect(student.page.locator(".leads")).to_have_count(0)


def test_the_voltmeter_makes_van_der_pauw_s_measurement(newcomer):
    newcomer.pick("Van der Pauw")
    newcomer.sees("Four-terminal resistance", "#quantity")
    newcomer.sees(f"{100 * math.log(2) / math.pi:.5f} Ω", "#exact")
    newcomer.press("Voltmeter")
    newcomer.sees("d − c", "#meter-leads")
    newcomer.sees(f"÷ 1 mA = {newcomer.page.inner_text('#value')}", "#meter-ratio")


@pytest.mark.needs("ngspice")
def test_one_resistor_is_cut_changed_and_restored(on_ladder, simulate):
    student = on_ladder
    student.press("Resistor")
    student.click((0.5, 1))
    student.type_in("New value", "0")
    assert "above 0" in student.page.evaluate("document.activeElement.validationMessage")
    student.press("Cut")
    cut = ladder_resistance(math.inf)
    student.sees(f"{cut:.5g} Ω")
    student.sees(f"{100 * (cut / 4 - 1):.0f}% above the unchanged network", "#miss")
    assert pytest.approx(cut, rel=1e-6) in simulate(student.download("netlist")).values()
    student.download("toml")
    student.sees("cannot hold the resistors", "#notice")
    student.click((0.5, 1))
    student.type_in("New value", "0,01k")
    student.sees(f"{ladder_resistance(10):.5g} Ω")
    student.page.locator("#step").fill("1")
    student.sees("this grid has none", "#changed")
    student.page.locator("#step").fill("0")
    student.press("Undo")
    student.sees(f"{cut:.5g} Ω")
    student.click((0.5, 0))
    student.press("Cut")
    student.sees("No path")
    student.press("Restore all")
    student.sees("4 Ω")


def ladder_resistance(first):
    """By nodal analysis, with the upper rail's first resistor at `first` ohms."""
    rails = [[0, 1, 2, 3, 7], [0, 4, 5, 6, 7]]
    links = [pair for rail in rails for pair in pairwise(rail)]
    matrix = np.zeros((8, 8))
    for pair, ohms in [
        *zip(links, [first] + [2] * 7, strict=True),
        *(((n, n + 3), 1) for n in (1, 2, 3)),
    ]:
        matrix[np.ix_(pair, pair)] += np.array([[1, -1], [-1, 1]]) / ohms
    return np.linalg.inv(matrix[:7, :7])[0, 0]


def test_dots_go_from_high_to_low_at_a_speed_in_step_with_the_current(student):
    page = student.page
    student.upload(LADDER.replace("4, 1]", "4, 2]"))
    student.sees("2 Ω")
    page.clock.install()
    student.press("Dots")
    expect(page.locator("#dots")).to_be_visible()
    page.clock.pause_at(page.evaluate("Date.now() / 1000 + 1"))

    def places():
        rows = [[student.at((1, y))[0], *student.at((2, y))] for y in (1, 0)]
        return np.array([page.evaluate(FIRST_DOT, row) for row in rows])

    before = places()
    page.clock.run_for(165)
    (x, _), (far, _) = student.at((1, 0)), student.at((2, 0))
    spacing = (far - x) / round((far - x) / 18)
    inner, edge = (places() - before) % spacing
    assert inner > 8  # pixels; it is five frames, or six
    assert edge == pytest.approx(inner / 2, abs=1.5)  # 2R carries half as much


def test_the_time_slider_follows_the_rc_line_s_series(newcomer):
    page = newcomer.page
    newcomer.pick("An RC line")
    newcomer.sees("after switching on, from 0 V", "#playback")
    page.locator("#step").fill("1")
    page.locator("#time").fill("20")
    newcomer.sees("400 ns", "#time-text")
    expect(page.locator("#results")).to_have_attribute("aria-busy", "false")
    odd = 2 * np.arange(20) + 1
    terms = (-1) ** np.arange(20) / odd * np.exp(-(odd**2) * np.pi**2 * 0.4 / 4)
    newcomer.sees("At 400 ns", "#tables")
    shown = float(re.search(r"out\s+([\d.]+) mV", page.inner_text("#tables"))[1])
    assert shown / 1000 == pytest.approx(1 - 4 / np.pi * terms.sum(), rel=1e-3)
    newcomer.press("Voltmeter")
    newcomer.click((10, 0), (0, 0))
    newcomer.sees(f"{shown - 1000:.0f}"[:3], "#meter-reading")
    newcomer.press("Run")
    expect(page.locator("#time-text")).not_to_have_text("400 ns")
    page.locator("#time").fill(page.get_attribute("#time", "max"))
    newcomer.sees("steady", "#time-text")
    expect(page.locator("#meter-reading")).to_have_text("0 V")
    newcomer.choose("l_bend", "2.4911 Ω")
    expect(page.locator("#timeline")).to_be_hidden()


def test_the_saved_picture_has_the_field_and_the_terminals(on_ladder):
    student = on_ladder
    student.press("Potential")
    student.sees("1 V", "#legend")
    picture = Image.open(student.download("picture")).convert("RGB")
    stage = student.page.locator("#stage").bounding_box()

    def colour_at(point):
        x, y = student.at(point)
        return picture.getpixel((2 * (x - stage["x"]), 2 * (y - stage["y"])))

    assert colour_at((0, 0.5)) == (0xC2, 0x25, 0x5C)
    (red, green, blue), dark = colour_at((0.1, 0.5)), colour_at((3.9, 0.5))
    assert min(red, green) > 200 > blue and dark[1] < 40  # the two ends of the scale
    below = np.array(picture)[int(2 * stage["height"]) + 4 :]
    assert (below.max(axis=2) < 100).any(axis=1).sum() > 50  # rows of the legend and caption
    student.choose("block", "400 mΩ")
    assert Image.open(student.download("picture")).width > 500


def test_each_material_has_its_own_r_and_2r(student):
    student.upload(
        LADDER.replace("1 }]", "1 }, { rectangle = [2, 0, 4, 1], sheet_resistance = 5 }]", 1)
    )
    student.sees("12 Ω")
    student.sees("R₁ = 1 Ω, R₂ = 5 Ω", "#legend")
    student.sees("2R₁ = 2 Ω, 2R₂ = 10 Ω", "#legend")
    student.page.mouse.move(*student.at((2.5, 0)))
    student.sees("2R₂ = 10 Ω", "#tip")
    student.click((3.5, 0.5))
    student.type_in("Sheet resistance, in", "1k")
    student.sees("2.002 kΩ")
    student.type_in("Sheet resistance, in", "1,5")
    student.sees("5 Ω")


TYPED = {
    **{"1k": 1e3, "4k7": 4.7e3, "2.2 MΩ": 2.2e6, "1meg": 1e6, "3m": 3e-3, "0.1µ": 1e-7},
    **{"1,5": 1.5, "0,125": 0.125, ",5": 0.5, "1,5e3": 1500, "−2": -2, "1.500": 1.5},
}


def test_numbers_are_read_as_people_type_them(call):
    assert {text: call("numerals", "readNumber", text) for text in TYPED} == TYPED
    for text in ("", "k", "1,5,2", "1.5.2", "0x10", "1e999", "300K", "1 000"):
        assert "Type a number" in call("numerals", "readNumber", text)["refused"]
    assert "1.500 or 1500" in call("numerals", "readNumber", "1,500")["refused"]
    assert "metres or milli" in call("numerals", "readLength", "2m")["refused"]
    points = {"1,5": [1, 5], "1, 5": [1, 5], "1,5 2": [1.5, 2], "1,5;2,5": [1.5, 2.5]}
    assert {text: call("numerals", "readCoordinates", text) for text in points} == points


def test_repeated_warnings_are_merged(student):
    student.upload("""
        region = [
            { rectangle = [0, 0, 4, 1], sheet_resistance = 1 },
            { rectangle = [1, 2, 3, 3], sheet_resistance = 1 },
        ]
        terminal = [{ name = "in", side = "left" }, { name = "out", side = "right" }]
        probe = [
            { name = "p1", point = [1, 2] },
            { name = "p2", point = [2, 2] },
            { name = "p3", point = [3, 2] },
        ]""")
    student.sees("The same goes for 'p2' and 'p3'.", "#warnings")
    expect(student.page.locator("#convergence")).to_have_attribute(
        "aria-busy", "false", timeout=20_000
    )
    assert student.page.locator("#warnings li").count() == 2


def test_an_estimate_and_its_lack_of_bounds_are_one_warning(call):
    warnings = ["no bounds can be proved: terminals touch"] * 2
    why = "The result is an estimate because terminals touch."
    assert call("warnings", "mergedWarnings", warnings, why) == [f"{why} No bounds can be proved."]
