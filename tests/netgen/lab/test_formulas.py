"""The gallery, the sliders and the formula beside the network, in Chromium."""

import math
import re

import pytest
from playwright.sync_api import expect

import netgen

pytestmark = pytest.mark.needs("chromium")

# Rosenfeld and Timsit's spreading factor, by the ratio of the radii.
SPREADING = {0.3: 0.586509410, 0.5: 0.339609390, 0.7: 0.140286783}
BAR = """
parameters = { length = { value = 4, min = 1, max = 8 }, ohms = 2 }
region = [{ rectangle = [0, 0, "length", 1], sheet_resistance = "ohms" }]
terminal = [{ name = "in", side = "left" }, { name = "out", side = "right" }]
probe = [{ name = "middle", point = ["length/2", 0] }]
exact = { resistance = "ohms*length", probes = { middle = 0.5 }, source = "<b>Ohm</b>" }
"""
IS_PAINTED = (
    """(canvas) => canvas.getContext("2d").getImageData(0, 0, 400, 240).data.some(Boolean)"""
)


def cylinder(ratio):
    return 4 / math.pi + SPREADING[ratio] / (4 * ratio)


def is_done(student, plot):
    expect(student.page.locator(plot)).to_have_attribute("aria-busy", "false", timeout=30_000)


def test_the_lab_opens_on_a_gallery_that_fits_a_small_laptop(newcomer):
    page = newcomer.page
    order = "textbook L.*band.*slab.*cylinder.*disk.*ring.*Pauw.*RC line.*fin"
    newcomer.sees(re.compile(order), "#exhibits")
    page.wait_for_function(IS_PAINTED, arg=page.locator("#exhibits canvas").last.element_handle())
    assert all(canvas.evaluate(IS_PAINTED) for canvas in page.locator("#exhibits canvas").all())
    expect(page.locator(".card").last).to_be_in_viewport(ratio=1)
    newcomer.pick("A ring")
    newcomer.sees("A thin ring", "#description")
    newcomer.sees("Szymanik", "#formula")
    for shown in ("#description", "#exact", "#sliders", "#step", "#comparison", "#relaxation"):
        expect(page.locator(shown)).to_be_in_viewport(ratio=1)
    assert page.evaluate("document.documentElement.scrollHeight") == 768


def test_the_cylinder_s_slider_moves_the_spot_the_network_and_the_formula(newcomer):
    page = newcomer.page
    newcomer.pick("constricted cylinder")
    newcomer.sees(f"{cylinder(0.5):.6f} Ω", "#exact")
    newcomer.sees(re.compile("cylinder_spreading.*Rosenfeld"), "#formula")
    page.get_by_role("slider", name="ratio").fill("5")
    newcomer.sees(f"{cylinder(0.3):.6f} Ω", "#exact")
    own = float(page.inner_text("#value").split()[0])
    assert 0.95 * cylinder(0.3) < own < cylinder(0.3)  # the network is a lower bound
    newcomer.sees(f"{100 * (1 - own / cylinder(0.3)):.2g}% below the formula", "#miss")
    saved = netgen.load(newcomer.download("toml"))
    assert (saved.parameters["ratio"], saved.exact.resistance) == (
        0.3,
        pytest.approx(cylinder(0.3)),
    )
    assert saved.solve().resistance == pytest.approx(own, rel=1e-4)
    is_done(newcomer, "#comparison")
    dots = page.locator("#comparison .network circle")
    expect(dots).to_have_count(19)
    dots.nth(13).click()
    newcomer.sees(f"{cylinder(0.7):.6f} Ω", "#exact")
    newcomer.click((0.65, 0))
    expect(page.get_by_label("Points")).to_have_value("0, 0\n0.7, 0")


def test_the_plot_s_points_lie_on_its_curve_where_the_network_is_exact(student):
    student.upload(BAR)
    student.sees("agrees with the formula", "#miss")
    student.sees("<b>Ohm</b>", "#formula")
    is_done(student, "#comparison")
    path = student.page.locator("#comparison path.exact").get_attribute("d")
    numbers = list(map(float, re.findall(r"[\d.]+", path)))
    (left, low), (right, high) = numbers[:2], numbers[-2:]
    dots = student.page.locator("#comparison .network circle").evaluate_all(
        "(dots) => dots.map(({ cx, cy }) => [cx.baseVal.value, cy.baseVal.value])"
    )
    assert len(dots) == 15
    for x, y in dots:
        assert y == pytest.approx(low + (high - low) * (x - left) / (right - left), abs=0.01)


def test_only_an_edit_of_the_conductor_drops_the_formula(student):
    page = student.page
    student.upload(BAR)
    student.sees("8 Ω")
    student.type_in("Value of ohms", "1,5k")
    student.sees("6 kΩ", "#exact")
    page.get_by_label("Network", exact=True).select_option("fitted")
    student.press("Probe")
    student.click((1, 1))
    student.sees("P1", "#tables")
    student.type_in("Value of length", "6")
    student.sees("9 kΩ", "#exact")
    student.sees("3, 0", "#part-list")
    student.drag((3, 0), (2, 0))
    student.sees("middle has no formula", "#formula")
    assert student.drawing()["exact"].keys() == {"resistance", "source"}
    student.click((4, 0.5))
    student.drag((6, 0.5), (5, 0.5))
    student.sees("7.5 kΩ")
    student.sees("You changed the conductor by hand", "#formula")
    expect(page.locator("#exact")).to_be_hidden()
    expect(page.locator("#sliders input")).to_have_count(0)
    drawing = student.drawing()
    assert drawing["region"] == [{"rectangle": [0, 0, 5, 1], "sheet_resistance": 1500}]
    assert not drawing.keys() & {"parameters", "exact"}
    student.press("Undo")
    student.sees("9 kΩ", "#exact")


def test_a_value_that_makes_no_shape_is_refused_and_the_slider_goes_on(student):
    student.upload(BAR)
    student.sees("8 Ω")
    student.type_in("Value of ohms", "-1")
    student.sees("sheet_resistance", "#refusal")
    student.page.get_by_role("slider", name="ohms").fill("1")
    student.sees("4 Ω", "#exact")


def test_set_reaches_the_slider_of_a_solid(newcomer, start_lab):
    (file := newcomer.folder / "block.toml").write_text("""kind = "solid"
        parameters = { length = 2 }
        region = [{ box = [0, 0, 0, "length", 1, 1], conductivity = 1 }]
        terminal = [{ name = "in", side = "left" }, { name = "out", side = "right" }]
        exact = { resistance = "length" }
        grid = { step = 0.5 }""")
    with start_lab(file, "--set", "length=3") as (_, address):
        newcomer.page.goto(address)
        newcomer.sees("3 Ω", "#exact")
        newcomer.type_in("Value of length", "4")
        newcomer.sees("4 Ω")
        newcomer.download("toml")
        newcomer.sees("--set length=4", "#notice")


def test_a_fitted_mesh_starts_coarse_enough_to_read(student):
    student.choose("l_bend", "2.4911 Ω")
    student.page.locator("#step").fill("3")
    student.page.get_by_label("Network", exact=True).select_option("fitted")
    student.sees("unequal", "#legend")
    assert int(student.page.inner_text("#size").split()[0]) < 100
    student.press("Undo")
    student.sees("0.2 m", "#step-text")
