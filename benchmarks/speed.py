"""Times the product and its peers on the same problems, and checks that their answers agree.

pip install -e ".[all,bench]" && python benchmarks/speed.py --electrode FILE [GROUP ...]
"""

import argparse
import compileall
import json
import math
import os
import re
import signal
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np
import peers

import analytic
import netgen
from netgen import Box, Problem, Rectangle, Region, Side, Terminal

ROOT = Path(__file__).parents[1]
L_BEND = ROOT / "examples" / "l_bend.toml"
L_TRUE = 2.58805436
MILLION, TEN_MILLION = 1 / 230, 1 / 726  # the steps at which the L has so many nodes
HEADING = "| Task | Ours | Against | Theirs | Ratio |\n|---|---|---|---|---|"
ENDS = [Terminal(side, Side(side)) for side in ("left", "right")]


@dataclass(frozen=True)
class Row:
    """One figure, and any that it is compared with."""

    task: str
    ours: float
    against: str = ""
    theirs: float | None = None
    unit: str = "s"

    def __str__(self) -> str:
        ours = f"| {self.task} | {self.ours:.3g} {self.unit}"
        if self.theirs is None:
            return f"{ours} | | | |"
        ratio = self.ours / self.theirs
        return f"{ours} | {self.against} | {self.theirs:.3g} {self.unit} | {ratio:.2g} |"


def timed(work: Callable[[], Any], runs: int = 3) -> tuple[float, Any]:
    """The best of several runs."""
    seconds = []
    for _ in range(runs):
        start = time.perf_counter()
        result = work()
        seconds.append(time.perf_counter() - start)
    return min(seconds), result


def in_turn(*works: Callable[[], Any], runs: int = 20) -> list[float]:
    """The best of some runs of each, taken in turn so that a drift in speed touches all alike."""
    return np.min([[timed(work, 1)[0] for work in works] for _ in range(runs)], axis=0).tolist()


def run(*command: object) -> tuple[str, int]:
    """What a process prints, and its peak memory in bytes."""
    with subprocess.Popen(
        list(map(str, command)), stdout=subprocess.PIPE, stderr=subprocess.DEVNULL, text=True
    ) as process:
        output = process.stdout.read()
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"failed: {command}")
    return output, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)


def solve(path: Path, *flags: object) -> dict[str, Any]:
    output, peak = run(sys.executable, "-m", "netgen", "solve", path, *flags, "--json")
    return json.loads(output) | {"peak": peak}


def agree(what: str, first: float, second: float, within: float) -> None:
    if not math.isclose(first, second, rel_tol=within):
        sys.exit(f"{what} disagrees: {first!r} against {second!r}")


@cache
def million_nodes() -> float:
    return timed(lambda: netgen.load(L_BEND).solve(MILLION))[0]


def large() -> Iterator[Row]:
    task, own = "L, 1.2 million nodes, whole process", partial(solve, L_BEND, "--step", 0.004)
    peer = partial(run, sys.executable, peers.__file__)
    agree("pyamg", own()["resistance"], float(peer("pyamg", 0.004)[0]), 1e-8)
    ours, theirs = in_turn(own, partial(peer, "pyamg", 0.004), runs=10)
    yield Row(task, ours, "bare NumPy and pyamg", theirs)
    theirs, (said, _) = timed(partial(peer, "fipy", 0.004), 1)
    agree("FiPy", solve(L_BEND, "--step", 0.004, "--bounds")["upper"], float(said), 1e-6)
    yield Row(task, ours, "FiPy's default", theirs)


def scan(electrode: Path | None, python: str) -> Iterator[Row]:
    import tifffile

    if electrode is None:
        print("no --electrode was given, so the scan's rows are left out", file=sys.stderr)
        return
    flags = (
        "--phase",
        0,
        "--cell",
        1,
        "--conductivity",
        1,
        "--from",
        "back",
        "--nodes-at",
        "centres",
    )
    labels = tifffile.imread(electrode)
    with tempfile.TemporaryDirectory() as folder:
        half = len(labels) // 2
        tifffile.imwrite(crop := Path(folder, "crop.tif"), labels[:half, :half, :half])
        for path, size in ((crop, half), (electrode, len(labels))):
            ours, found = timed(partial(solve, path, *flags), 2)
            theirs, (said, peak) = timed(partial(run, python, peers.__file__, "taufactor", path), 1)
            for key, value in (values := json.loads(said)).items():
                agree(f"TauFactor's {key}", found[key], value, 1e-2)  # its own criterion
            apart = abs(values["tortuosity_factor"] / found["tortuosity_factor"] - 1)
            task, peer = f"Electrode, {size}³, whole process", f"TauFactor, off by {apart:.0e}"
            yield Row(task, ours, peer, theirs)
    yield Row("Its peak memory", found["peak"] / 1e9, "TauFactor", peak / 1e9, unit="GB")


def terminals() -> Iterator[Row]:
    pads = "".join(
        f'[[terminal]]\nname = "p{x}_{y}"\nrectangle = {[x + 0.4, y + 0.4, x + 0.6, y + 0.6]}\n'
        for x, y in np.ndindex(20, 15)
    )
    with tempfile.TemporaryDirectory() as folder:
        path, part = Path(folder, "pads.toml"), Path(folder, "pads.csv")
        path.write_text(f"[[region]]\nrectangle = [0, 0, 20, 15]\nsheet_resistance = 1\n{pads}")
        command = partial(run, sys.executable, "-m", "netgen")
        theirs = timed(partial(command, "export", path, "--step", 0.1, "--reduce", "-o", part), 2)[
            0
        ]
        as_text = timed(partial(command, "solve", path, "--step", 0.1), 2)[0]
        as_json, found = timed(partial(solve, path, "--step", 0.1), 2)
        corners = solve(part, "--terminal", "p0_0", "--terminal", "p19_14")["resistance"]
    agree("the reduced part", found["pairwise"]["p0_0"]["p19_14"], corners, 1e-8)
    yield Row("300 terminals, `solve`", as_text, "`export --reduce`", theirs)
    yield Row("300 terminals, `solve --json`", as_json, "`export --reduce`", theirs)


def _meander(folder: Path, turns: int = 40, length: int = 84) -> Path:
    """A track of width 1 that turns to and fro. Its coarsest grid has about 7,000 nodes."""
    ends = [(0.5, length + 0.5)[:: (-1) ** row] for row in range(turns)]
    points = [[x, 2 * row + 0.5] for row, pair in enumerate(ends) for x in pair]
    points[0][0] = points[-1][0] = 0
    top = 2 * turns - 1
    (path := folder / "meander.toml").write_text(
        f"region = [{{ path = {{ points = {points}, width = 1 }}, sheet_resistance = 1 }}]\n"
        'terminal = [{ name = "a", line = [[0, 0], [0, 1]] }, '
        f'{{ name = "b", line = [[0, {top - 1}], [0, {top}]] }}]\n'
    )
    return path


def report() -> Iterator[Row]:
    with tempfile.TemporaryDirectory() as name:
        command = "-m", "netgen", "report", _meander(Path(name)), "-o", Path(name, "report.html")
        ours = timed(partial(run, sys.executable, *command), 2)[0]
    yield Row("`report` on a meander of 7,000 nodes", ours)


def picture() -> Iterator[Row]:
    from PIL import Image, ImageDraw

    plate = Image.new("L", (4000, 3000))
    for x, y, radius in np.random.default_rng(0).random((150, 3)) * [4000, 3000, 100]:
        ImageDraw.Draw(plate).circle((x, y), radius, fill=255)
    with tempfile.TemporaryDirectory() as folder:
        plate.save(path := Path(folder, "plate.png"))
        ours, found = timed(partial(solve, path, "--plot", Path(folder, "plot.png")), 1)
        assert found["tortuosity_factor"] > 1
        yield Row("4000 × 3000 pixels with `--plot`, whole process", ours)
        runs = [(path, share * ours) for share in (0.1, 0.2, 0.3)]
        runs.append((L_BEND, "--step", 0.004, "--solver", "direct", 3))
        slowest = max(interrupted(wait, *flags) for *flags, wait in runs)
    yield Row("Ctrl-C, the slowest of four large solves", slowest)


def interrupted(wait: float, *flags: object) -> float:
    """The seconds that a solve takes to stop."""
    command = list(map(str, (sys.executable, "-m", "netgen", "solve", *flags)))
    heed = partial(signal.signal, signal.SIGINT, signal.SIG_DFL)  # a background job ignores it
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, preexec_fn=heed) as process:
        time.sleep(wait)
        process.send_signal(signal.SIGINT)
        seconds, status = timed(process.wait, 1)
    if status not in (130, -signal.SIGINT):
        sys.exit(f"not interrupted: {command}")
    return seconds


def scale() -> Iterator[Row]:
    small = timed(partial(solve, L_BEND, "--step", MILLION))[0]
    ours, found = timed(partial(solve, L_BEND, "--step", TEN_MILLION), 2)
    agree("ten million nodes", found["resistance"], L_TRUE, 1e-5)
    yield Row("L, 10 million nodes, whole process", ours, "1 million nodes", small)
    yield Row("Its peak memory, a node", found["peak"] / found["nodes"], unit="B")


def maps() -> Iterator[Row]:
    random, base = np.random.default_rng(0).random, "L, 1 million nodes"
    block = Region(
        Box(0, 0, 0, 100, 100, 100), conductivity=np.where(random((100,) * 3) < 0.5, 1, 0.01)
    )
    ours, found = timed(Problem([block], ENDS, kind="solid").solve, 2)
    # Between the layers in series and in parallel.
    assert 1 / 0.505 < 100 * found.resistance < 50.5
    yield Row("1 million voxels, two phases of 100:1", ours, base, million_nodes())
    is_good = random((1000, 1000)) < 0.6
    for name, poor in (("1e6:1", 1e6), ("one insulating", np.nan)):
        sheet = Region(Rectangle(0, 0, 1000, 1000), sheet_resistance=np.where(is_good, 1, poor))
        ours, found = timed(Problem([sheet], ENDS).solve, 2)
        agree("the map", found.resistance, found.network.solve("direct").resistance, 1e-8)
        yield Row(f"1 million pixels, 60% good, {name}", ours, base, million_nodes())


def drawing() -> Iterator[Row]:
    import ezdxf

    rim = np.exp(2j * np.pi * np.arange(100_000) / 100_000)
    points = np.column_stack([rim.real, rim.imag]) + 1
    document = ezdxf.new(units=0)
    document.modelspace().add_lwpolyline(points.tolist(), close=True)
    arcs = [netgen.Arc((1, 1), 1, centre - 10, centre + 10) for centre in (0, 180)]
    terminals = [Terminal(name, arc) for name, arc in zip("ab", arcs, strict=True)]
    with tempfile.TemporaryDirectory() as folder:
        document.saveas(path := Path(folder, "disk.dxf"))
        reading, region = timed(lambda: netgen.read_drawing(path).region(sheet_resistance=1))
    ours, network = timed(lambda: Problem([region], terminals).network(0.00177))
    theirs, found = timed(network.solve)
    agree("the disk", found.resistance, analytic.disk_ideal(*np.radians([180, 20, 20])), 5e-3)
    yield Row("100,000 vertices onto 1 million nodes", ours, "its solve", theirs)
    yield Row("The same, with reading its DXF", reading + ours, "its solve", theirs)


def _polygon(corners: list, first: int, second: int) -> tuple[list, list, list]:
    """With the two edges that start at those corners."""
    return corners, *([corners[i], corners[(i + 1) % len(corners)]] for i in (first, second))


POLYGONS = {
    "L": _polygon([(0, 0), (5, 0), (5, 2), (3, 2), (3, 5), (0, 5)], 1, 4),
    "Parallelogram": _polygon([(0, 0), (3, 0), (3.9, 0.4), (0.9, 0.4)], 1, 3),
    "Narrow contact": _polygon([(0, 0), (1, 0), (1, 0.1), (1, 1), (0, 1)], 1, 4),
    "Notched bar": _polygon(
        [(0, 0), (1, 0), (1, 0.6), (2, 0.6), (2, 0), (3, 0), (3, 1), (0, 1)], 5, 7
    ),
    "Quadrilateral": _polygon([(0, 0), (1, 0), (1.8, 1.2), (-0.2, 0.8)], 0, 2),
}


def proved() -> Iterator[Row]:
    for name, (corners, *edges) in POLYGONS.items():
        terminals = [Terminal(n, netgen.Line(edge)) for n, edge in zip("ab", edges, strict=True)]
        problem = Problem([Region(netgen.Polygon(corners), sheet_resistance=1)], terminals)
        ours, found = timed(partial(problem.solve, tol=1e-8), 5)
        theirs, bounds = timed(partial(peers.by_adaptive_scikit_fem, corners, *edges, 1e-8))
        agree(name, found.resistance, sum(bounds) / 2, 2e-8)
        yield Row(f"{name}, proved to 1e-8", ours, "adaptive quartic scikit-fem", theirs)
    for name in ("disk", "cylinder", "cross"):
        ours, found = timed(partial(solve, L_BEND.with_stem(name), "--tol", 1e-6))
        assert found["proved"] and found["relative_error"] <= 1e-6
        yield Row(f"`{name}`, proved to 1e-6, whole process", ours)
    with tempfile.TemporaryDirectory() as folder:
        export = "-m", "netgen", "export", L_BEND, "--tol", 1e-4, "-o", Path(folder, "l.cir")
        ours = timed(partial(run, sys.executable, *export))[0]
        agree("the export", solve(Path(folder, "l.cir"))["resistance"], L_TRUE, 1e-4)
    yield Row("L exported to 1e-4, whole process", ours)


def accuracy() -> Iterator[Row]:
    ours, found = timed(partial(netgen.load(L_BEND).solve, tol=1e-6))
    agree("tol", found.resistance, L_TRUE, 1e-6)
    # On smaller triangles than these, KLayout 0.30.14 is 3% off.
    theirs, value = timed(partial(peers.by_klayout, 0.01))
    agree("KLayout", value, L_TRUE, 1e-2)
    yield Row("L to 1e-6, in-process", ours, f"KLayout, to {abs(value / L_TRUE - 1):.0e}", theirs)


def decks() -> Iterator[Row]:
    problem = netgen.load(L_BEND)
    with tempfile.TemporaryDirectory() as folder:
        problem.network(1 / 40).to_spice(deck := Path(folder, "l.cir"))
        ours, found = timed(partial(solve, deck))
        theirs, (said, _) = timed(partial(run, "ngspice", "-b", deck), 1)
        agree(
            "ngspice", found["resistance"], float(re.search(r"resistance = (\S+)", said)[1]), 1e-8
        )
        yield Row("Deck of 30,000 nodes, whole process", ours, "ngspice", theirs)
        network = problem.network(1 / 163)
        assert network.resistors > 1_000_000
        yield Row("Writing 1 million resistors", timed(partial(network.to_spice, deck))[0])


def start() -> Iterator[Row]:
    textbook = partial(solve, L_BEND, "--step", 1)
    agree("the textbook", textbook()["resistance"], 2.4910841, 1e-7)
    imports = partial(run, sys.executable, "-c", "import numpy, scipy.sparse.linalg, shapely")
    ours, theirs = in_turn(textbook, imports)
    yield Row("Textbook L, whole process", ours, "importing NumPy, SciPy, shapely", theirs)


def main() -> None:
    parser = argparse.ArgumentParser(description="Time the product and its peers.")
    parser.add_argument("groups", nargs="*", help="The groups of rows to run; by default, all.")
    parser.add_argument("--electrode", type=Path, help="TauFactor's example, electrode.tiff.")
    parser.add_argument(
        "--taufactor-python", default=sys.executable, help="A Python that has TauFactor."
    )
    asked = parser.parse_args()
    others = large, scale, maps, picture, report, terminals, drawing, proved, accuracy, decks, start
    groups = {"scan": partial(scan, asked.electrode, asked.taufactor_python)}
    groups |= {group.__name__: group for group in others}
    if unknown := set(asked.groups) - groups.keys():
        sys.exit(f"no group {unknown.pop()!r}; there are {', '.join(groups)}")
    for package in ("netgen", "spice_decks"):  # as an install does
        compileall.compile_dir(ROOT / package, quiet=1)
    print(HEADING)
    for name in asked.groups or groups:
        for row in groups[name]():
            print(row, flush=True)


if __name__ == "__main__":
    main()
