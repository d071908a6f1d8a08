import os
import re
import shutil
import subprocess
import sys
import tomllib
from contextlib import contextmanager
from functools import partial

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
