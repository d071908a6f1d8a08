"""Times the lab on the textbook L, in Chromium: from a change to the frame that shows its answer.

pip install -e ".[lab]" playwright && python benchmarks/lab.py
"""

import re
import shutil
import statistics
import subprocess
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

from playwright.sync_api import Page, sync_playwright

L_BEND = Path(__file__).parents[1] / "examples" / "l_bend.toml"
TARGET_MS, CHANGES = 200, 10
# Moves the L's top edge and its terminal, as a drag does. The server keeps one answer.
CHANGE = """async (height) => {
    const { edit, state } = await import(document.scripts[0].src.replace("main", "state"));
    const start = performance.now();
    edit(({ region, terminal }) => {
        for (const point of [...region[0].polygon, ...terminal[0].line]) {
            if (point[1] > 2) point[1] = height;
        }
    });
    while (state.isWaiting) await new Promise((resume) => setTimeout(resume));
    if (!state.answer) throw new Error(state.refusal.message);
    await new Promise((resume) => requestAnimationFrame(() => setTimeout(resume)));
    return performance.now() - start;
}"""


@contextmanager
def lab_page(file: Path, width: int, height: int) -> Iterator[Page]:
    """The lab on a file, once its convergence plot is complete."""
    command = [sys.executable, "-m", "netgen", "lab", "--no-browser", str(file)]
    with subprocess.Popen(command, stdout=subprocess.PIPE, text=True) as lab:
        try:
            address = re.search(r"http://\S+", lab.stdout.readline())[0]
            with sync_playwright() as playwright:
                browser = playwright.chromium.launch(executable_path=shutil.which("chromium"))
                page = browser.new_page(viewport={"width": width, "height": height})
                page.goto(address)
                page.wait_for_selector("#convergence .truth", state="attached")
                page.wait_for_selector("#convergence[aria-busy=false]")
                yield page
        finally:
            lab.terminate()


def main() -> None:
    print(f"| Step | View | Median, ms | Slowest, ms | Within {TARGET_MS} ms |\n{'|---' * 5}|")
    with lab_page(L_BEND, 1440, 900) as page:
        finest = page.get_attribute("#step", "max")
        for stop in ("0", "2", finest):
            page.fill("#step", stop)
            for view in ("Circuit", "Potential", "Current", "Squares"):
                page.get_by_role("button", name=view, exact=True).click()
                page.wait_for_timeout(100)
                page.wait_for_selector("#results[aria-busy=false]")
                times = [page.evaluate(CHANGE, height) for height in (4, 5) * (CHANGES // 2)]
                print(
                    f"| {page.inner_text('#step-text')} | {view} | {statistics.median(times):.0f} "
                    f"| {max(times):.0f} | {'yes' if max(times) <= TARGET_MS else 'no'} |"
                )


if __name__ == "__main__":
    main()
