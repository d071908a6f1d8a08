"""Are bounds and errors honest? Solves seeded cases of known resistance to a tolerance.

python benchmarks/honesty.py [CASES] [--first SEED] [--jobs N] [--family NAME ...]
"""

import argparse
import sys
import tempfile
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from contact_cases import CONTACT_FAMILIES
from scipy.integrate import quad
from solid_cases import SOLID_FAMILIES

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
    read_drawing,
)

Random = np.random.Generator
# The problem, its true resistance or table of pairwise ones, and the tolerance.
Case = tuple[Problem, float | np.ndarray, float]
_KNOWN_TO = 1e-10  # the precision of the formulas, and of their arms' finite lengths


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
    return Problem([region], terminals), exact, 1e-8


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
        1e-6,
    )


def ring(rng: Random) -> Case:
    (terminals, angles), ratio = _rim(rng, "uniform"), rng.uniform(0.05, 0.9)
    regions = [
        Region(Circle((0, 0), 1), sheet_resistance=1),
        Region(Circle((0, 0), ratio), material="insulator"),
    ]
    return Problem(regions, terminals), analytic.ring_uniform(ratio, *angles), 1e-6


def cylinder(rng: Random) -> Case:
    ratio, length = rng.uniform(0.02, 0.95), rng.uniform(4, 6)
    terminals = [Terminal("a", Side("top")), Terminal("b", Line([[0, 0], [ratio, 0]]))]
    problem = Problem(
        [Region(Rectangle(0, 0, 1, length), conductivity=1)], terminals, kind="axisymmetric"
    )
    return problem, length / np.pi + analytic.cylinder_spreading(ratio) / (4 * ratio), 1e-6


def shell(rng: Random) -> Case:
    """Two materials between concentric spheres."""
    inner, middle, sigma = rng.uniform(0.1, 0.5), rng.uniform(0.55, 0.9), 10 ** rng.uniform(-3, 3)
    regions = [
        Region(Circle((0, 0), 1), conductivity=1),
        Region(Circle((0, 0), middle), conductivity=sigma),
        Region(Rectangle(-2, -2, 0, 2), material="insulator"),
    ]
    terminals = [Terminal("a", Circle((0, 0), inner)), Terminal("b", Arc((0, 0), 1, -90, 90))]
    problem = Problem(regions, terminals, kind="axisymmetric")
    return problem, ((1 / inner - 1 / middle) / sigma + 1 / middle - 1) / (4 * np.pi), 1e-6


def _eccentric(rng: Random) -> tuple[tuple[float, float], float, float]:
    """A core's centre and radius, all but touching the unit circle; and the squares between."""
    radius, gap = rng.uniform(0.05, 0.8), 10 ** rng.uniform(-6, -1)
    centre = (1 - radius - gap) * np.exp(2j * np.pi * rng.random())
    return (centre.real, centre.imag), radius, _across_gap(radius, gap)


def _across_gap(radius: float, gap: float) -> float:
    """The squares between the unit circle and one within it, by bipolar coordinates."""
    excess = gap * (2 - 2 * radius - gap) / (2 * radius)
    return np.arcsinh(np.sqrt(excess / 2)) / np.pi


def narrow_gap(rng: Random) -> Case:
    centre, radius, exact = _eccentric(rng)
    terminals = [Terminal("a", Circle(centre, radius)), Terminal("b", Arc((0, 0), 1, 0, 360))]
    return Problem([Region(Circle((0, 0), 1), sheet_resistance=1)], terminals), exact, 1e-6


@dataclass(frozen=True)
class _Frame:
    """A turn, a scale and a shift, which leave a sheet's resistance as it is."""

    factor: complex
    shift: complex

    @classmethod
    def random(cls, rng: Random) -> "_Frame":
        factor = np.exp(2j * np.pi * rng.random()) * 10 ** rng.uniform(-3, 3)
        return cls(factor, complex(*rng.normal(size=2)))

    def point(self, at: complex) -> tuple[float, float]:
        moved = (at + self.shift) * self.factor
        return moved.real, moved.imag

    def circle(self, centre: complex, radius: float) -> Circle:
        return Circle(self.point(centre), radius * abs(self.factor))

    def arc(self, centre: complex, radius: float, start: float = 0, end: float = 2 * np.pi) -> Arc:
        """From one bearing to another, in radians."""
        first, sweep = np.degrees([start + np.angle(self.factor), end - start])
        return Arc(self.point(centre), radius * abs(self.factor), first, first + sweep)


def near_contact(rng: Random) -> Case:
    """A round terminal that a perfect ring misses by about a chord's sagitta, or far less."""
    frame, radius, gap = _Frame.random(rng), rng.uniform(0.05, 0.95), 10 ** rng.uniform(-8, -6)
    regions = [
        Region(frame.circle(0, 1.5), sheet_resistance=1),
        Region(frame.circle(0, 1.499), material="perfect"),
        Region(frame.circle(0, 1), sheet_resistance=1),
    ]
    ends = [Terminal("a", frame.circle(1 - radius - gap, radius)), Terminal("b", frame.arc(0, 1.5))]
    exact = _across_gap(radius, gap) + np.log(1.5 / 1.499) / (2 * np.pi)
    return Problem(regions, ends), exact, 1e-6


def slight_overlap(rng: Random) -> Case:
    """Two disks that barely overlap. Bipolar coordinates map them to a strip, and so to a disk."""
    frame, overlap = _Frame.random(rng), 10 ** rng.uniform(-8, -5)
    neck, half = 2 * np.arcsin(np.sqrt(overlap / 4)), rng.uniform(0.3, 2)
    regions = [Region(frame.circle(x, 1), sheet_resistance=1) for x in (0, overlap - 2)]
    ends = [
        Terminal("a", frame.arc(0, 1, -half, half)),
        Terminal("b", frame.arc(overlap - 2, 1, np.pi - half, np.pi + half)),
    ]
    along = np.log(np.cos((half - neck) / 2) / np.cos((half + neck) / 2))
    width = 4 * np.arctan(np.tanh(np.pi * along / (4 * (np.pi - neck))))
    return Problem(regions, ends), analytic.disk_ideal(np.pi, width, width), 1e-6


def _nested(rng: Random, sigmas: np.ndarray) -> tuple[Problem, float]:
    """Three nested disks that are tangent at one point, from a small contact to the rim.

    Inversion about that point makes them a half plane on two layers, where a Fourier transform
    gives the resistance. The contact's size adds less than 1e-10 to that.
    """
    frame, size = _Frame.random(rng), 1e-5
    radii = np.array([rng.uniform(0.3, 0.5), rng.uniform(0.6, 0.9), 1])
    regions = [
        Region(frame.circle(radius, radius), sheet_resistance=1 / sigma)
        for radius, sigma in zip(radii[::-1], sigmas[::-1], strict=True)
    ]
    depth = 1 / (2 * radii[0])  # of the contact in the half plane: it is at the disk's centre
    contact = frame.circle(radii[0], size * radii[0])

    def integrand(log_k: float) -> float:
        k, impedance = np.exp(log_k), 0.0
        for sigma, thickness in zip(sigmas[:0:-1], -np.diff(1 / (2 * radii))[::-1], strict=True):
            tanh = np.tanh(k * thickness)
            impedance = (impedance + tanh / sigma) / (1 + sigma * impedance * tanh)
        return 2 * impedance / (impedance + 1 / sigmas[0]) * np.exp(-2 * k * depth)

    layers = quad(integrand, -60, 5, epsabs=1e-13, epsrel=1e-12, limit=200)[0]
    problem = Problem(regions, [Terminal("a", contact), Terminal("b", frame.arc(1, 1))])
    return problem, (layers - np.log(size)) / (2 * np.pi * sigmas[0])


def tangent_circles(rng: Random) -> Case:
    return *_nested(rng, 10 ** rng.uniform(-0.5, 0.5, 3)), 1e-5


def cusp(rng: Random) -> Case:
    """A poor crescent between good conductors."""
    return *_nested(rng, 10 ** np.array([0, rng.uniform(-6, -2), rng.uniform(-1, 1)])), 1e-3


def axis_point(rng: Random) -> Case:
    """A ball between two cones whose tips meet at its centre: terminals, or one of them perfect."""
    scale, height = 10 ** rng.uniform(-3, 3), rng.normal()
    upper, lower = rng.uniform(0.05, 1.5, 2)  # half angles, from the axis

    def cone(angle: float, sign: int) -> Polygon:
        rays = np.array([0, 2j * np.exp(-1j * angle), 3j * np.exp(-0.5j * angle), 2j])
        return Polygon(scale * np.column_stack([rays.real, height + sign * rays.imag]))

    regions = [
        Region(Circle((0, scale * height), scale), conductivity=1),
        Region(Rectangle(*scale * np.array([-2, height - 2, 0, height + 2])), material="insulator"),
    ]
    ends = [Terminal("a", cone(upper, 1)), Terminal("b", cone(lower, -1))]
    if rng.random() < 0.5:
        regions.append(Region(cone(upper, 1), material="perfect"))
        ends[0] = Terminal("a", Circle((0, scale * (height + 1.7)), 0.1 * scale))
    exact = -np.log(np.tan(upper / 2) * np.tan(lower / 2)) / (2 * np.pi * scale)
    return Problem(regions, ends, kind="axisymmetric"), exact, 1e-4


def _drawn(outer: str, core: str) -> Problem:
    """A film between the rim of one SVG shape and the whole of another."""
    with tempfile.TemporaryDirectory() as folder:
        page = f'<svg><{outer} id="film"/><{core} id="core"/></svg>'
        (path := Path(folder, "drawing.svg")).write_text(page)
        drawing = read_drawing(path)
        film, terminals = drawing.region("film", sheet_resistance=1), drawing.terminals("core")
    return Problem([film], [*terminals, Terminal("rim", film.shape.boundary)])


def drawn_gap(rng: Random) -> Case:
    (x, y), radius, exact = _eccentric(rng)
    return _drawn('circle r="1"', f'circle cx="{x}" cy="{y}" r="{radius}"'), exact, 1e-6


def drawn_ellipses(rng: Random) -> Case:
    """Two with the same foci, which the drawing gives only as chords."""
    inner = rng.uniform(0.2, 1)
    outer = inner + 10 ** rng.uniform(-1.5, 0)
    shapes = (f'ellipse rx="{np.cosh(u)}" ry="{np.sinh(u)}"' for u in (outer, inner))
    return _drawn(*shapes), (outer - inner) / (2 * np.pi), 1e-5


def extruded(rng: Random) -> Case:
    problem, exact, tol = (narrow_gap, disk, slab)[rng.integers(3)](rng)
    height = 10 ** rng.uniform(-1, 1)
    regions = [Region(Extrusion(r.shape, 0, height), conductivity=1) for r in problem.regions]
    terminals = [Terminal(t.name, Extrusion(t.shape, 0, height)) for t in problem.terminals]
    return Problem(regions, terminals, kind="solid"), exact / height, max(tol, 1e-6)


def many_terminals(rng: Random) -> Case:
    """Three to six contacts on a disk, by the periods of a hyperelliptic integral."""
    count = rng.integers(3, 7)
    spacing = 10 ** rng.uniform(-1.5, 0, 2 * count + 1)
    angles = 2 * np.pi * (spacing.cumsum()[:-1] / spacing.sum() - 0.5)

    def period(stretch: int, mode: int) -> float:
        """Along the rim from one contact's end to the next end, of the mode's complex field."""
        (start, end), others = (
            angles[stretch : stretch + 2],
            np.delete(angles, [stretch, stretch + 1]),
        )

        def smooth(t: float) -> float:
            ends = np.sinc((t - np.array([start, end])) / (2 * np.pi)).prod() / 4
            field = np.sin(t / 2) ** mode * np.cos(t / 2) ** (count - 2 - mode)
            return field / np.sqrt(ends * np.abs(np.sin((t - others) / 2)).prod())

        integral = quad(smooth, start, end, weight="alg", wvar=(-0.5, -0.5), epsrel=1e-12)[0]
        return (-1) ** (stretch // 2) * integral

    periods = np.array([[period(s, m) for m in range(count - 1)] for s in range(2 * count - 2)])
    currents, voltages = periods[::2], periods[1::2][::-1].cumsum(axis=0)[::-1]
    ohms = np.pad(voltages @ np.linalg.inv(currents), (0, 1))
    table = np.abs(np.add.outer(np.diag(ohms), np.diag(ohms)) - ohms - ohms.T)
    terminals = [
        Terminal(f"t{number}", Arc((0, 0), 1, *ends))
        for number, ends in enumerate(np.degrees(angles).reshape(-1, 2))
    ]
    return Problem([Region(Circle((0, 0), 1), sheet_resistance=1)], terminals), table, 1e-6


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
    narrow_gap,
    drawn_gap,
    drawn_ellipses,
    extruded,
    many_terminals,
    junction,
    solid_slab,
    round_solid,
    ball,
    near_contact,
    slight_overlap,
    tangent_circles,
    cusp,
    axis_point,
    *CONTACT_FAMILIES,
    *SOLID_FAMILIES,
]


@dataclass(frozen=True)
class Outcome:
    family: str
    is_proved: bool
    is_bounded: bool
    violates_bounds: bool
    overstatement: float
    met: bool
    seconds: float


def run(family: Callable[[Random], Case], seed: int, loosen: float = 1.0) -> Outcome:
    problem, exact, tol = family(np.random.default_rng(seed))
    start = time.perf_counter()
    found = problem.solve(tol=tol * loosen)
    seconds, pairs = time.perf_counter() - start, np.triu_indices(len(found.terminals), 1)
    values, exact = found.pairwise_resistances()[pairs], exact[pairs] if np.ndim(exact) else exact
    unbounded = np.full((2, len(found.terminals), len(found.terminals)), np.nan)
    lower, upper = (table[pairs] for table in found.pairwise_bounds() or unbounded)
    of_pairs = (upper - lower) / 2 if found.proved else (found.relative_error or np.nan) * values
    errors, slack = found.error or of_pairs, _KNOWN_TO * exact
    return Outcome(
        family.__name__,
        found.proved,
        found.pairwise_bounds() is not None,
        bool(((exact < lower - slack) | (exact > upper + slack)).any()),
        float(((errors + slack) / np.maximum(np.abs(values - exact), slack)).min()),
        bool((errors <= tol * loosen * values).all()),
        seconds,
    )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", type=int, nargs="?", default=20, help="of each family")
    parser.add_argument("--first", type=int, default=0, help="the first seed")
    parser.add_argument("--jobs", type=int, default=1)
    parser.add_argument("--family", nargs="+", choices=[family.__name__ for family in FAMILIES])
    options = parser.parse_args()
    chosen = [one for one in FAMILIES if not options.family or one.__name__ in options.family]
    with ProcessPoolExecutor(options.jobs) as pool:
        outcomes = []
        families = chosen * options.cases
        seeds = range(options.first, options.first + len(families))
        for seed, outcome in zip(seeds, pool.map(run, families, seeds), strict=True):
            print(seed, outcome, file=sys.stderr)
            outcomes.append(outcome)
    print(
        "| Family | Cases | Proved | Bounded | Bounds violated | Error held | Tolerance met |"
        " Median overstatement | Slowest, s |"
    )
    print("|---" * 9 + "|")
    for name in [*(family.__name__ for family in chosen), "all"]:
        rows = [outcome for outcome in outcomes if name in (outcome.family, "all")]
        counts = np.sum(
            [
                (1, r.is_proved, r.is_bounded, r.violates_bounds, r.overstatement >= 1, r.met)
                for r in rows
            ],
            axis=0,
        )
        median, slowest = np.median([r.overstatement for r in rows]), max(r.seconds for r in rows)
        print(f"| {name} | {' | '.join(map(str, counts))} | {median:.1f} | {slowest:.1f} |")


if __name__ == "__main__":
    main()
