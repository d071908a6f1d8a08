"""Times responses and compact models, and checks their answers.

python benchmarks/dynamics.py

It needs ngspice.
"""

import math
import re
import subprocess
import tempfile
from collections.abc import Iterator
from functools import partial
from pathlib import Path

import numpy as np
from speed import HEADING, Row, agree, timed

from netgen import Arc, Box, Circle, Polygon, Problem, Rectangle, Region, Side, Terminal

OUTLINE = Polygon([[0, 0], [5, 0], [5, 2], [3, 2], [3, 5], [0, 5]])
BEND = Problem(
    [Region(OUTLINE, sheet_resistance=100, capacitance=1e-4)],
    [Terminal("in", Side("top"), voltage=1), Terminal("out", Side("right"), voltage=0)],
    units="mm",
)
LINE = Problem(
    [Region(Rectangle(0, 0, 10, 1), sheet_resistance=100, capacitance=1e-4)],
    [Terminal("in", Side("left"), voltage=1), Terminal("out", Side("right"), voltage=0)],
    units="mm",
)
CHIP = Problem(
    [
        Region(Box(0, 0, 0, 20, 20, 2), material="copper"),
        Region(Box(7, 7, 2, 13, 13, 2.6), material="silicon"),
    ],
    [
        Terminal("junction", Side("front"), heat=20),
        Terminal("sink", Side("back"), heat_transfer=5000, temperature=0),
    ],
    kind="solid",
    physics="thermal",
    units="mm",
)
RING = Problem(
    [
        Region(Circle((0, 0), 1), sheet_resistance=1, capacitance=1),
        Region(Circle((0, 0), 0.2), material="insulator"),
    ],
    [
        Terminal("in", Circle((0, 0), 0.2), current=1),
        Terminal("out", Arc((0, 0), 1, 0, 360), voltage=0),
    ],
)
# Two dies on a ceramic substrate and a base plate: each box, its conductivity and heat capacity.
MODULE_LAYERS = [
    ((0, 0, 0, 60, 40, 0.05), 1, 2e6),
    ((0, 0, 0.05, 60, 40, 3.05), 390, 3.45e6),
    ((11, 6, 3.05, 49, 34, 3.15), 50, 1.7e6),
    ((11, 6, 3.15, 49, 34, 3.45), 390, 3.45e6),
    ((10, 5, 3.45, 50, 35, 3.83), 24, 3e6),
    ((11, 6, 3.83, 49, 34, 4.13), 390, 3.45e6),
    ((18, 15, 4.13, 28, 25, 4.18), 50, 1.7e6),
    ((18, 15, 4.18, 28, 25, 4.3), 148, 1.66e6),
    ((32, 17, 4.13, 38, 23, 4.18), 50, 1.7e6),
    ((32, 17, 4.18, 38, 23, 4.3), 148, 1.66e6),
]
MODULE = Problem(
    [Region(Box(*box), conductivity=k, heat_capacity=c) for box, k, c in MODULE_LAYERS],
    [
        Terminal("igbt", Box(18, 15, 4.3, 28, 25, 4.3), heat=100),
        Terminal("diode", Box(32, 17, 4.3, 38, 23, 4.3), heat=30),
        Terminal("water", Side("back"), heat_transfer=5000, temperature=0),
    ],
    kind="solid",
    physics="thermal",
    units="mm",
)
BENCH = """A part under a pulse
.include {part}
X1 a b 0 part
V1 a 0 pulse(0 1 0 {edge} {edge} {width} {period})
R1 b 0 100
.control
tran {edge} {stop} 0 {edge}
meas tran last find v(b) at={read}
quit
.endc
.end
"""


def step_responses() -> Iterator[Row]:
    """From the problem, as a user asks for each; and then from a network that is already built."""
    for name, problem, step in (("L", BEND, 1 / 73), ("chip", CHIP, 0.2)):
        network, last = problem.network(step), problem.terminals[-1].name
        late = network.transient([1e3]).terminals[last].current[0]
        agree("the final current", late, network.solve().terminals[last].current, 1e-4)
        for source, respond, solve in (
            (
                "problem",
                partial(problem.transient, step=step),
                partial(problem.solve, step, bounds=False),
            ),
            ("network", network.transient, network.solve),
        ):
            (dc, _), (seconds, found) = timed(solve, 5), timed(respond, 5)
            size = f"{network.nodes:,} nodes, {len(found.times)} times"
            yield Row(
                f"Step response of the {name}'s {source}, {size}", seconds, "its DC solve", dc
            )


def to_a_tolerance() -> Iterator[Row]:
    seconds, found = timed(partial(RING.transient, tol=1e-6))
    late = RING.transient([1e3], tol=1e-6).terminals["in"].voltage[0]
    agree("the ring's final voltage", late, math.log(5) / (2 * math.pi), 1e-6)
    agree("the error", max(found.relative_error, 1e-6), 1e-6, 0)
    yield Row(f"Step response of a ring to 1e-6, {len(found.times)} times", seconds)
    seconds, part = timed(partial(MODULE.compact_model, 1e3, tol=1e-2), 1)
    agree("the error", max(part.relative_error, 1e-2), 1e-2, 0)
    rise = np.linalg.solve(part.admittance([0])[0, :2, :2].real, [100, 30])[0]
    agree("the die's rise", rise, MODULE.solve(tol=1e-3).terminals["igbt"].temperature, 1e-2)
    yield Row("Compact model of a power module, to 1e-2 and 1 kHz", seconds)


def part_sizes() -> Iterator[Row]:
    for name, problem in (("line", LINE), ("L", BEND)):
        part = problem.compact_model(1e4 * first_pole(problem), tol=1e-3)
        agree("the error", max(part.relative_error, 1e-3), 1e-3, 0)
        task = f"Part of the {name}, 1e-3 over four decades"
        yield Row(task, part.inner_nodes, unit="inner nodes")


def in_ngspice() -> Iterator[Row]:
    network, pole = BEND.network(1 / 23), first_pole(BEND)
    period = 2 / pole
    times = {"edge": period / 100, "width": period / 2, "period": period, "stop": period}
    seconds, voltages = [], []
    with tempfile.TemporaryDirectory() as folder:
        for model, runs in ((network.compact_model(1e4 * pole, tol=1e-3), 5), (network, 1)):
            model.to_spice(part := Path(folder, "part.lib"), subckt="part")
            deck = Path(folder, "bench.cir")
            deck.write_text(BENCH.format(part=part, read=0.1 * period, **times))
            command = ["ngspice", "-b", str(deck)]
            took, done = timed(
                partial(subprocess.run, command, capture_output=True, check=True), runs
            )
            seconds.append(took)
            voltages.append(float(re.search(rb"last\s*=\s*(\S+)", done.stdout)[1]))
    agree("the part's output", *voltages, 1e-3)
    full = f"the full deck of {network.nodes:,} nodes"
    yield Row("ngspice, a pulse through the part of the L", seconds[0], full, seconds[1])


def first_pole(problem: Problem) -> float:
    return 1 / (2 * math.pi * problem.transient([0], tol=1e-3).time_constant)


if __name__ == "__main__":
    print(HEADING)
    for group in (step_responses, to_a_tolerance, part_sizes, in_ngspice):
        for row in group():
            print(row, flush=True)
