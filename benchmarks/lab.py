"""Times the lab in Chromium, from a change to the frame that shows its answer.

The changes are a drag of the textbook L's edge, and the constricted cylinder's slider.

pip install -e ".[lab]" playwright && python benchmarks/lab.py
"""

import os
import re
import shutil
import statistics
import subprocess
import sys
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

EXAMPLES = Path(__file__).parents[1] / "examples"
TARGET_MS, CHANGES = 200, 10
COMPLETE_PLOT = "#convergence .truth", "#convergence[aria-busy=false]"
SOLVED_BOARD = "#summary dl", "#board[aria-busy=false]"
TIMED = """async (value) => {
    const { edit, state } = await import(document.scripts[0].src.replace("main", "state"));
    const start = performance.now();
    CHANGE
    if (!state.isWaiting) throw new Error("nothing was changed");
    while (state.isWaiting) await new Promise((resume) => setTimeout(resume));
    if (!state.answer) throw new Error(state.refusal.message);
    await new Promise((resume) => requestAnimationFrame(() => setTimeout(resume)));
    return performance.now() - start;
}"""
# Moves the L's top edge and its terminal, as a drag does. The server keeps only one answer.
DRAG = """edit(({ region, terminal }) => {
    for (const point of [...region[0].polygon, ...terminal[0].line]) {
        if (point[1] > 2) point[1] = value;
    }
});"""
SLIDE = """const slider = document.querySelector("#sliders [type=range]");
slider.value = value;
slider.dispatchEvent(new Event("input"));"""


@contextmanager
def lab_page(file: Path, width: int, height: int, is_board: bool = False) -> Iterator[Page]:
    """The lab on a file, once its convergence plot is complete or its board is solved."""
    command = [sys.executable, "-m", "netgen", "lab", "--no-browser", str(file)]
    with (
        tempfile.TemporaryDirectory() as state,  # so that its edits are not kept as the user's
        subprocess.Popen(
            command, stdout=subprocess.PIPE, text=True, env=os.environ | {"XDG_STATE_HOME": state}
        ) as lab,
    ):
        try:
            address = re.search(r"http://\S+", lab.stdout.readline())[0]
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": width, "height": height})
                page.goto(address)
                for ready in SOLVED_BOARD if is_board else COMPLETE_PLOT:
                    page.wait_for_selector(ready, state="attached", timeout=120_000)
                yield page
        finally:
            lab.terminate()


def print_rows(page: Page, case: str, change: str, values: list[int]) -> None:
    """Time the change at each value, in each view."""
    for view in ("Circuit", "Potential", "Current", "Squares"):
        page.get_by_role("button", name=view, exact=True).click()
        page.wait_for_timeout(100)
        page.wait_for_selector("#results[aria-busy=false]")
        times = [page.evaluate(TIMED.replace("CHANGE", change), value) for value in values]
        print(
            f"| {case} | {page.inner_text('#step-text')} | {view} | {statistics.median(times):.0f} "
            f"| {max(times):.0f} | {'yes' if max(times) <= TARGET_MS else 'no'} |"
        )


def main() -> None:
    print(f"| Change | Step | View | Median, ms | Slowest, ms | Within {TARGET_MS} ms |")
    print(f"{'|---' * 6}|")
    with lab_page(EXAMPLES / "cylinder.toml", 1366, 768) as page:
        page.wait_for_selector("#comparison[aria-busy=false]")
        stops = int(page.get_attribute("#sliders [type=range]", "max")) + 1
        print_rows(page, "Cylinder's slider", SLIDE, list(range(stops)))
    with lab_page(EXAMPLES / "l_bend.toml", 1366, 768) as page:
        for stop in ("0", "2", page.get_attribute("#step", "max")):
            page.fill("#step", stop)
            print_rows(page, "L's edge", DRAG, [4, 5] * (CHANGES // 2))


if __name__ == "__main__":
    main()
