"""Times problems with Robin and uniform contacts beside NGSolve, in seconds of CPU.

NGSolve's mesher also imports as `netgen`, so it needs an environment of its own:

python -m venv ngsolve-env && ngsolve-env/bin/pip install ngsolve
python benchmarks/against_ngsolve.py ngsolve-env/bin/python
"""

import argparse
import json
import subprocess
import time
from pathlib import Path

from netgen import Arc, Box, Circle, Line, Problem, Rectangle, Region, Side, Terminal
from netgen.model.shapes import Shape

PEER = Path(__file__).with_name("ngsolve_peer.py")


def _sheet(shape: Shape, held: Shape, pad: Shape, **keys: float | str) -> Problem:
    terminals = [Terminal("pad", pad, **keys), Terminal("held", held)]
    return Problem([Region(shape, conductivity=1, thickness=1)], terminals)


def _iron_bar() -> Problem:
    """Case 4 of ISO 10211."""
    regions = [
        Region(Box(0, 0, 0, 1, 0.2, 1), conductivity=0.1),
        Region(Box(0.45, 0, 0.475, 0.55, 0.6, 0.525), conductivity=50),
    ]
    faces = {"inside": Box(0, 0.2, 0, 1, 0.7, 1), "outside": Side("bottom")}
    terminals = [Terminal(name, face, contact_resistance=0.1) for name, face in faces.items()]
    return Problem(regions, terminals, kind="solid")


def _stack() -> Problem:
    layers = (0, 0.3, 4.0), (0.3, 0.35, 0.1), (0.35, 0.5, 1.5)
    regions = [Region(Box(0, 0, low, 2, 1.5, high), conductivity=k) for low, high, k in layers]
    terminals = [
        Terminal("source", Box(0.5, 0.4, 0.5, 1, 0.8, 0.5), contact="uniform", reading="mean"),
        Terminal("base", Side("back"), contact_resistance=0.5),
    ]
    return Problem(regions, terminals, kind="solid")


# By the peer's name for it: the row's title, the problem, and the tolerance.
CASES = {
    "fin": (
        "A fin with a cooled edge",
        _sheet(Rectangle(0, 0, 2, 1), Side("left"), Side("top"), contact_resistance=0.01),
        1e-8,
    ),
    "round_contact": (
        "A round contact, 100 transfer lengths in radius",
        _sheet(
            Circle((0, 0), 1), Arc((0, 0), 1, 0, 360), Circle((0, 0), 0.3), contact_resistance=9e-6
        ),
        1e-6,
    ),
    "square_contact": (
        "A square contact, 5 transfer lengths wide",
        _sheet(
            Rectangle(0, 0, 4, 2),
            Side("left"),
            Rectangle(2.5, 0.5, 3.5, 1.5),
            contact_resistance=0.04,
        ),
        1e-8,
    ),
    "uniform_contact": (
        "A uniform contact, read by its mean",
        _sheet(
            Rectangle(0, 0, 1, 1),
            Side("bottom"),
            Line([[0.2, 1], [0.5, 1]]),
            contact="uniform",
            reading="mean",
        ),
        1e-8,
    ),
    "iron_bar": ("An iron bar through insulation, a solid", _iron_bar(), 1e-3),
    "stack": ("A uniform source on three layers, a solid", _stack(), 1e-4),
}


def _seconds(problem: Problem, tol: float) -> float:
    start = time.process_time()
    if not problem.solve(tol=tol, bounds=False).proved and problem.kind != "solid":
        raise SystemExit(f"{problem} was not proved")
    return time.process_time() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("python", help="that of the environment which has NGSolve")
    python = parser.parse_args().python
    print("| Task | Ours | Against | Theirs | Ratio |\n|---|---|---|---|---|")
    for name, (title, problem, tol) in CASES.items():
        ours = min(_seconds(problem, tol) for _ in range(5))
        # The peer fails unless it comes within the tolerance of this, so the two check each other.
        true = problem.solve(tol=max(tol / 100, 1e-9)).resistance
        command = [python, "-I", PEER, name, repr(true), repr(tol)]
        said = subprocess.run(command, stdout=subprocess.PIPE, text=True, check=True).stdout
        found = json.loads(said.splitlines()[-1])
        against, theirs = f"NGSolve of order {found['order']}", found["seconds"]
        verb = "estimated" if problem.kind == "solid" else "proved"
        task = f"{title}, {verb} to {tol:.0e}".replace("e-0", "e-")
        print(f"| {task} | {ours:.2g} s | {against} | {theirs:.2g} s | {ours / theirs:.2g} |")


if __name__ == "__main__":
    main()
