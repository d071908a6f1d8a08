import os
import re
import shutil
import subprocess
import sys
import tomllib
from contextlib import contextmanager
from functools import partial
from types import SimpleNamespace

import pytest

ON_SCREEN = """async (point) => {
    const { toScreen } = await import(document.scripts[0].src.replace("main", "viewport"));
    const { left, top } = document.getElementById("outlines").getBoundingClientRect();
    return toScreen(point).map((value, axis) => value + [left, top][axis]);
}"""
CALL = """async ([module, name, ...values]) => {
    const found = await import(document.scripts[0].src.replace("main", module));
    try {
        return found[name](...values);
    } catch (error) {
        if (!(error instanceof RangeError)) throw error;
        return { refused: error.message };
    }
}"""


@contextmanager
def running(state, *arguments):
    """The command's process, and the address that it prints. It keeps drawings under `state`."""
    command = [sys.executable, "-m", "netgen", "lab", "--no-browser", *map(str, arguments)]
    environment = os.environ | {"XDG_STATE_HOME": str(state)}
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True, env=environment) as process:
        try:
            yield process, re.search(r"http://\S+", process.stdout.readline())[0]
        finally:
            process.terminate()


@pytest.fixture
def start_lab(tmp_path):
    return partial(running, tmp_path / "state")


@pytest.fixture(scope="package")
def state(tmp_path_factory):
    return tmp_path_factory.mktemp("state")


@pytest.fixture(scope="package")
def address(state):
    with running(state) as (_, printed):
        yield printed


@pytest.fixture(scope="module")
def browser():
    from playwright.sync_api import sync_playwright

    with sync_playwright() as playwright:
        yield playwright.chromium.launch(executable_path=shutil.which("chromium"))


@pytest.fixture(scope="module")
def call(browser, address):
    """Call a function of one of the page's modules."""
    with browser.new_page() as page:
        page.route("**/jobs/*", lambda route: route.abort())
        page.goto(address)
        yield lambda *arguments: page.evaluate(CALL, list(arguments))


class Student:
    """Points are in the drawing's coordinates."""

    def __init__(self, page, folder):
        self.page, self.folder = page, folder

    def at(self, point):
        return self.page.evaluate(ON_SCREEN, list(point))

    def press(self, name):
        self.page.get_by_role("button", name=name, exact=True).click()

    def click(self, *points):
        for point in points:
            self.page.mouse.click(*self.at(point))

    def drag(self, start, end):
        self.page.mouse.move(*self.at(start))
        self.page.mouse.down()
        self.page.mouse.move(*self.at(end), steps=3)
        self.page.mouse.up()

    def type_in(self, label, text):
        self.page.get_by_label(label).fill(text)
        self.page.keyboard.press("Enter")

    def sees(self, text, where="#value"):
        from playwright.sync_api import expect

        expect(self.page.locator(where)).to_contain_text(text, timeout=20_000)

    def choose(self, example, value):
        self.page.select_option("#examples", example)
        self.sees(value)

    def pick(self, title):
        """A card of the gallery."""
        self.page.locator(".card", has_text=title).click()

    def upload(self, text):
        file = {"name": "mine.toml", "mimeType": "text/plain", "buffer": text.encode()}
        self.page.set_input_files("#upload", file)

    def download(self, kind):
        with self.page.expect_download() as started:
            self.page.click(f"#download-{kind}")
        started.value.save_as(path := self.folder / started.value.suggested_filename)
        return path

    def drawing(self):
        return tomllib.loads(self.download("toml").read_text("utf-8"))


@pytest.fixture
def newcomer(browser, address, state, tmp_path):
    """A student at a small laptop, who has kept no drawing, and so sees the gallery."""
    shutil.rmtree(state / "resistor-netgen", ignore_errors=True)
    screen = {"viewport": {"width": 1366, "height": 768}, "reduced_motion": "reduce"}
    with browser.new_context(**screen, has_touch=True) as context:
        page, faults = context.new_page(), []
        page.on("pageerror", faults.append)
        page.on("console", lambda said: "Security Policy" in said.text and faults.append(said.text))
        page.goto(address)
        yield Student(page, tmp_path)
        assert not faults


@pytest.fixture
def student(newcomer):
    """One who has chosen the empty page."""
    newcomer.pick("An empty page")
    newcomer.sees("Draw a conductor", "#hint")
    return newcomer


# Straight tracks as wide as their pads: 19 squares of VIN to the fuse, and 26 of VOUT after it.
RAIL_BOARD = """
(kicad_pcb (version 20241229) (generator "test") (general (thickness 1.6))
  (layers (0 "F.Cu" signal) (2 "B.Cu" signal) (25 "Edge.Cuts" user))
  (net 0 "") (net 1 "VIN") (net 2 "GND") (net 3 "VOUT")
  (gr_rect (start -5 -5) (end 55 10) (layer "Edge.Cuts") (width 0.05))
  (footprint "part" (layer "F.Cu") (at 0 0) (property "Reference" "J1")
    (pad "1" smd rect (at 0 0) (size 1 1) (layers "F.Cu") (net 1 "VIN"))
    (pad "2" smd rect (at 0 5) (size 1 1) (layers "F.Cu") (net 2 "GND")))
  (footprint "part" (layer "F.Cu") (at 20 0) (property "Reference" "F1")
    (pad "1" smd rect (at 0 0) (size 1 1) (layers "F.Cu") (net 1 "VIN"))
    (pad "2" smd rect (at 3 0) (size 1 1) (layers "F.Cu") (net 3 "VOUT")))
  (footprint "part" (layer "F.Cu") (at 50 0) (property "Reference" "U1")
    (pad "1" smd rect (at 0 0) (size 1 1) (layers "F.Cu") (net 3 "VOUT")))
  (segment (start 0 0) (end 20 0) (width 1) (layer "F.Cu") (net 1))
  (segment (start 23 0) (end 50 0) (width 1) (layer "F.Cu") (net 3))
  (segment (start 0 5) (end 50 5) (width 1) (layer "B.Cu") (net 2))
)
"""
RAIL_PROBLEM = """
[board]
file = "rail.kicad_pcb"
thickness = 0.035
[parameters]
amperes = 2
[[supply]]
name = "input"
plus = "J1.1"
voltage = 5
[[resistor]]
name = "fuse"
between = ["F1.1", "F1.2"]
resistance = 0.05
[[load]]
name = "chip"
plus = "U1.1"
current = "amperes"
min_voltage = 4.9
"""


@pytest.fixture(scope="session")
def rail():
    """A board's text and its problem's, and the ohms in a square of 35 µm of annealed copper."""
    files = {"rail.kicad_pcb": RAIL_BOARD, "rail.toml": RAIL_PROBLEM}
    square = 1 / (58e6 * 35e-6)
    return SimpleNamespace(board=RAIL_BOARD, problem=RAIL_PROBLEM, files=files, square=square)
