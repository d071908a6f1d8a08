"""Are bounds and errors honest? Solves seeded cases of known resistance to a tolerance.

python benchmarks/honesty.py [CASES] [--jobs N]
"""

import argparse
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass

import numpy as np

import analytic
from netgen import (
    Arc,
    Box,
    Circle,
    Extrusion,
    Line,
    Polygon,
    Problem,
    Rectangle,
    Region,
    Side,
    Sphere,
    Terminal,
)

Random = np.random.Generator
Case = tuple[Problem, float, float]  # the problem, its true resistance, the tolerance


def _sheet(rng: Random, corners: list, first: list, second: list, exact: float) -> Case:
    """Moved and scaled, and half of the time turned off the axes."""
    is_turned = rng.random() < 0.5
    turn = np.exp(2j * np.pi * rng.random()) if is_turned else 1j ** rng.integers(4)
    scale, shift = turn * 10 ** rng.uniform(-3, 3), complex(*rng.normal(size=2))

    def placed(points: list) -> np.ndarray:
        moved = (np.array(points) @ [1, 1j] + shift) * scale
        return np.column_stack([moved.real, moved.imag])

    terminals = [Terminal("a", Line(placed(first))), Terminal("b", Line(placed(second)))]
    region = Region(Polygon(placed(corners)), sheet_resistance=1)
    return Problem([region], terminals), exact, 1e-4 if is_turned else 1e-6


def slab(rng: Random) -> Case:
    ratio, length = 10 ** rng.uniform(-2, -0.02), 10 ** rng.uniform(-1.7, 0.5)
    corners = [[0, 0], [length, 0], [length, 1], [0, 1]]
    exact = length + analytic.slab_contact(ratio, length)
    return _sheet(rng, corners, [[0, 0], [0, 1]], [[length, 0], [length, ratio]], exact)


def band(rng: Random) -> Case:
    ratio, wide = 10 ** rng.uniform(-2, -0.02), rng.uniform(4, 6)
    end = wide + ratio * rng.uniform(4, 6)
    corners = [[0, 0], [end, 0], [end, ratio], [wide, ratio], [wide, 1], [0, 1]]
    exact = wide + (end - wide) / ratio + analytic.band_step(ratio)
    return _sheet(rng, corners, [[0, 0], [0, 1]], [[end, 0], [end, ratio]], exact)


def corner(rng: Random) -> Case:
    x, y = rng.uniform(5, 30, 2)
    corners = [[0, 0], [x, 0], [x, 1], [1, 1], [1, y], [0, y]]
    return _sheet(
        rng, corners, [[x, 0], [x, 1]], [[0, y], [1, y]], x + y - 2 + analytic.right_angle_corner()
    )


def _rim(rng: Random, contact: str) -> tuple[list[Terminal], np.ndarray]:
    widths, start = 10 ** rng.uniform(0, 1.9, 2), rng.uniform(0, 360)
    apart = rng.uniform(widths.mean() + 1, 180)
    arcs = [
        Arc((0, 0), 1, c - w / 2, c + w / 2)
        for c, w in zip((start, start + apart), widths, strict=True)
    ]
    return [
        Terminal(n, arc, contact=contact) for n, arc in zip("ab", arcs, strict=True)
    ], np.radians([apart, *widths])


def disk(rng: Random) -> Case:
    terminals, angles = _rim(rng, "ideal")
    return (
        Problem([Region(Circle((0, 0), 1), sheet_resistance=1)], terminals),
        analytic.disk_ideal(*angles),
        1e-4,
    )


def ring(rng: Random) -> Case:
    (terminals, angles), ratio = _rim(rng, "uniform"), rng.uniform(0.05, 0.9)
    regions = [
        Region(Circle((0, 0), 1), sheet_resistance=1),
        Region(Circle((0, 0), ratio), material="insulator"),
    ]
    return Problem(regions, terminals), analytic.ring_uniform(ratio, *angles), 1e-4


def cylinder(rng: Random) -> Case:
    ratio, length = rng.uniform(0.02, 0.95), rng.uniform(4, 6)
    terminals = [Terminal("a", Side("top")), Terminal("b", Line([[0, 0], [ratio, 0]]))]
    problem = Problem(
        [Region(Rectangle(0, 0, 1, length), conductivity=1)], terminals, kind="axisymmetric"
    )
    return problem, length / np.pi + analytic.cylinder_spreading(ratio) / (4 * ratio), 1e-5


def shell(rng: Random) -> Case:
    """Two materials between concentric spheres."""
    inner, middle, sigma = rng.uniform(0.1, 0.5), rng.uniform(0.55, 0.9), 10 ** rng.uniform(-3, 3)
    turn = np.exp(1j * np.linspace(-np.pi / 2, np.pi / 2, 4001))
    outer, between, core = (
        np.column_stack([turn.real.round(15), turn.imag]) * r for r in (1, middle, inner)
    )
    regions = [Region(Polygon(outer), conductivity=1), Region(Polygon(between), conductivity=sigma)]
    problem = Problem(
        regions, [Terminal("a", Polygon(core)), Terminal("b", Line(outer))], kind="axisymmetric"
    )
    return problem, ((1 / inner - 1 / middle) / sigma + 1 / middle - 1) / (4 * np.pi), 1e-4


def junction(rng: Random) -> Case:
    """Four materials that meet in a point, by Mortola and Steffé's formula: as turned squares, or
    as a map that mirrors them, up to 30 times each way.
    """
    (a, b), (c, d) = sigmas = 10 ** (rng.uniform(0, 2, (2, 2)) + np.eye(2) * rng.uniform(0, 4))
    triples = a * b * c * d * (1 / sigmas).sum()
    exact = np.sqrt((a + b) * (c + d) * sigmas.sum() / ((a + c) * (b + d) * triples))
    if rng.random() < 0.5:
        tiled = np.pad(1 / sigmas, (0, 2 * rng.choice([0, 1, 29])), mode="symmetric")
        sides = [Terminal(side, Side(side)) for side in ("left", "right")]
        return Problem([Region(Rectangle(0, 0, 1, 1), sheet_resistance=tiled)], sides), exact, 1e-3
    turn = np.exp(2j * np.pi * rng.random())

    def turned(*points: complex) -> list[tuple[float, float]]:
        return [((point * turn).real, (point * turn).imag) for point in points]

    regions = [
        Region(Polygon(turned(low, low + 1, low + 1 + 1j, low + 1j)), sheet_resistance=1 / sigma)
        for low, sigma in zip((1j, 1 + 1j, 0, 1), sigmas.flat, strict=True)
    ]
    ends = [Terminal(name, Line(turned(x, x + 2j))) for name, x in (("a", 0), ("b", 2))]
    return Problem(regions, ends), exact, 1e-3


def solid_slab(rng: Random) -> Case:
    ratio, length, depth = rng.uniform(0.05, 0.9), rng.uniform(0.2, 2), rng.uniform(0.3, 2)
    spot = Extrusion(Rectangle(0, 0, ratio, depth), length, length)
    region = Region(Extrusion(Rectangle(0, 0, 1, depth), 0, length), conductivity=1)
    problem = Problem([region], [Terminal("a", Side("back")), Terminal("b", spot)], kind="solid")
    return problem, (length + analytic.slab_contact(ratio, length)) / depth, 1e-3


def round_solid(rng: Random) -> Case:
    ratio, length = 10 ** rng.uniform(-1.3, -0.05), rng.uniform(3, 4)
    spot = Extrusion(Circle((0, 0), ratio), 0, 0)
    region = Region(Extrusion(Circle((0, 0), 1), 0, length), conductivity=1)
    problem = Problem([region], [Terminal("a", Side("front")), Terminal("b", spot)], kind="solid")
    return problem, length / np.pi + analytic.cylinder_spreading(ratio) / (4 * ratio), 1e-3


def ball(rng: Random) -> Case:
    """A sphere in a cube, by Rayleigh's formula for a cubic array; its next term is under 1e-5."""
    radius, sigma = rng.uniform(0.2, 0.5), rng.choice([0, 10 ** rng.uniform(-2, 2), 1e9])
    regions = [
        Region(Box(-1, -1, -1, 1, 1, 1), conductivity=1),
        Region(Sphere((0, 0, 0), radius), conductivity=sigma),
    ]
    problem = Problem(
        regions, [Terminal(side, Side(side)) for side in ("left", "right")], kind="solid"
    )
    share = np.pi / 6 * radius**3
    octupole = 1.305 * (sigma - 1) / (sigma + 4 / 3) * share ** (10 / 3)
    return problem, 0.5 / (1 + 3 * share / ((sigma + 2) / (sigma - 1) - share - octupole)), 1e-3


FAMILIES: list[Callable[[Random], Case]] = [
    slab,
    band,
    corner,
    disk,
    ring,
    cylinder,
    shell,
    junction,
    solid_slab,
    round_solid,
    ball,
]


@dataclass(frozen=True)
class Outcome:
    family: str
    is_bounded: bool
    violates_bounds: bool
    overstatement: float
    met: bool
    seconds: float


def run(seed: int, loosen: float = 1.0) -> Outcome:
    family = FAMILIES[seed % len(FAMILIES)]
    problem, exact, tol = family(np.random.default_rng(seed))
    start = time.perf_counter()
    found = problem.solve(tol=tol * loosen)
    return Outcome(
        family.__name__,
        found.lower is not None,
        found.lower is not None and not found.lower <= exact <= found.upper,
        found.error / max(abs(found.resistance - exact), 1e-16 * exact),
        found.error <= tol * loosen * found.resistance,
        time.perf_counter() - start,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=int, nargs="?", default=220)
    parser.add_argument("--jobs", type=int, default=1)
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as pool:
        outcomes = []
        for seed, outcome in enumerate(pool.map(run, range(options.cases))):
            print(seed, outcome, file=sys.stderr)
            outcomes.append(outcome)
    print(
        "| Family | Cases | Bounded | Bounds violated | Error held | Tolerance met |"
        " Median overstatement | Slowest, s |"
    )
    print("|---" * 8 + "|")
    for name in [*(family.__name__ for family in FAMILIES), "all"]:
        rows = [outcome for outcome in outcomes if name in (outcome.family, "all")]
        counts = np.sum(
            [(1, r.is_bounded, r.violates_bounds, r.overstatement >= 1, r.met) for r in rows],
            axis=0,
        )
        median, slowest = np.median([r.overstatement for r in rows]), max(r.seconds for r in rows)
        print(f"| {name} | {' | '.join(map(str, counts))} | {median:.1f} | {slowest:.1f} |")


if __name__ == "__main__":
    main()
