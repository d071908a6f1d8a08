"""Times the board viewer in Chromium: its frames while panning and zooming, and a sharp picture.

pip install -e ".[lab]" playwright && python benchmarks/board_viewer.py PROBLEM.toml
"""

import runpy
import statistics
import sys
import time
from pathlib import Path

lab_page = runpy.run_path(str(Path(__file__).with_name("lab.py")))["lab_page"]

# Gives the milliseconds of each frame of a zoom about a moving point, and of the sharp picture.
TIMED = """async () => {
    const [canvas, frames] = [document.getElementById("board"), []];
    const frame = () => new Promise(requestAnimationFrame);
    for (let count = 0, last = await frame(); count < 120; count++) {
        const event = { clientX: 200 + 4 * count, clientY: 400, deltaY: count < 60 ? -10 : 10 };
        canvas.dispatchEvent(new WheelEvent("wheel", event));
        const now = await frame();
        frames.push(now - last);
        last = now;
    }
    const stopped = performance.now();
    while (canvas.ariaBusy === "true") await frame();
    return [frames, performance.now() - stopped];
}"""


def main() -> None:
    start = time.perf_counter()
    with lab_page(Path(sys.argv[1]), 1366, 768, is_board=True) as page:
        print(f"From the command to the solved picture: {time.perf_counter() - start:.1f} s\n")
        print("| View | Layer | Median frame, ms | Slowest, ms | Sharp after, ms |")
        print(f"{'|---' * 5}|")
        for view in page.locator("#views button").all():
            view.click()
            page.wait_for_timeout(300)
            for layer in page.locator("#layers button").all():
                layer.click()
                page.keyboard.press("f")
                page.wait_for_timeout(500)
                frames, sharp = page.evaluate(TIMED)
                print(
                    f"| {view.inner_text()} | {layer.inner_text()} "
                    f"| {statistics.median(frames):.0f} | {max(frames):.0f} | {sharp:.0f} |"
                )


if __name__ == "__main__":
    main()
