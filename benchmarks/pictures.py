"""Times a report and a large picture as whole processes, against their targets.

python benchmarks/pictures.py
"""

import json
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import numpy as np
from PIL import Image, ImageDraw

MEANDER_TURNS, MEANDER_LENGTH = 40, 84  # its coarsest grid has about 7,000 nodes


def meander(folder: Path) -> Path:
    """A track of width 1 that turns to and fro."""
    ends = [(0.5, MEANDER_LENGTH + 0.5)[:: (-1) ** row] for row in range(MEANDER_TURNS)]
    points = [[x, 2 * row + 0.5] for row, pair in enumerate(ends) for x in pair]
    points[0][0] = points[-1][0] = 0
    top = 2 * MEANDER_TURNS - 1
    (path := folder / "meander.toml").write_text(
        f"region = [{{ path = {{ points = {points}, width = 1 }}, sheet_resistance = 1 }}]\n"
        'terminal = [{ name = "a", line = [[0, 0], [0, 1]] }, '
        f'{{ name = "b", line = [[0, {top - 1}], [0, {top}]] }}]\n'
    )
    return path


def plate(folder: Path) -> Path:
    """A dark plate of 4000 x 3000 pixels, with round holes."""
    picture, random = Image.new("L", (4000, 3000)), np.random.default_rng(0)
    for column, row in np.ndindex(8, 6):
        centre = 500 * np.array([column, row]) + random.uniform(190, 310, 2)
        ImageDraw.Draw(picture).circle(centre.tolist(), random.uniform(60, 170), fill=255)
    picture.save(path := folder / "plate.png")
    return path


def timed(*arguments: object) -> tuple[float, dict]:
    command = [sys.executable, "-m", "netgen", *map(str, arguments), "--json"]
    start = time.perf_counter()
    done = subprocess.run(command, stdout=subprocess.PIPE, check=True)
    return time.perf_counter() - start, json.loads(done.stdout)


def row(task: str, seconds: float, most: float | None = None) -> None:
    verdict = "" if most is None else f"{most} s: {'met' if seconds <= most else 'missed'}"
    print(f"| {task} | {seconds:.1f} s | {verdict} |", flush=True)


def main() -> None:
    print("| Task | Time | Target |\n|---|---|---|")
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        nodes = timed("solve", track := meander(folder), "--step", 1)[1]["nodes"]
        seconds, _ = timed("report", track, "-o", folder / "report.html")
        row(f"`report` on a meander of {nodes:,} nodes", seconds, 10)
        seconds, found = timed("solve", scan := plate(folder))
        row(f"`solve` on a 4000 × 3000 picture, with {found['nodes']:,} nodes", seconds)
        row("The same with `--plot`", timed("solve", scan, "--plot", folder / "plot.png")[0], 30)


if __name__ == "__main__":
    main()
