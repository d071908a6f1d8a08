"""Flat and axisymmetric cases with Robin and uniform contacts, for the honesty benchmark.

Each is known from separation of variables, and has a random size, place and turn where it can.
"""

from collections.abc import Callable

import numpy as np
from scipy.optimize import brentq
from scipy.special import i0e, i1e, j0, j1, jn_zeros, k1e

from netgen import Arc, Circle, Line, Polygon, Problem, Rectangle, Region, Side, Terminal

Random = np.random.Generator
Case = tuple[Problem, float | np.ndarray, float]
_MEAN = {"contact": "uniform", "reading": "mean"}
_TERMS = 1_000_000  # of a series for a mean reading, whose tail falls as the square of this


class _Frame:
    """A turn, a scale and a shift."""

    def __init__(self, rng: Random) -> None:
        self.turn, self.scale = rng.uniform(0, 360), 10 ** rng.uniform(-3, 3)
        self._shift = complex(*rng.normal(size=2))

    def points(self, *points: complex) -> list[tuple[float, float]]:
        moved = (np.array(points) + self._shift) * self.scale * np.exp(1j * np.radians(self.turn))
        return list(zip(moved.real, moved.imag, strict=True))

    def box(self, left: float, right: float, height: float) -> Polygon:
        return Polygon(self.points(left, right, right + 1j * height, left + 1j * height))

    def circle(self, radius: float) -> Circle:
        return Circle(self.points(0)[0], radius * self.scale)

    def rim(self, start: float = 0, end: float = 360) -> Arc:
        return Arc(self.points(0)[0], self.scale, self.turn + start, self.turn + end)

    def sheet(self, shape: Polygon | Circle) -> Region:
        """Of 1 Ω a square. An edge's contact resistance is then in units of the scale."""
        return Region(shape, conductivity=1, thickness=1)


def _filtered(terms: np.ndarray) -> float:
    """Sum a slow series by an exponential filter, which is exact where its function is smooth."""
    return float(terms @ np.exp(-36 * (np.arange(len(terms)) / len(terms)) ** 8))


def transfer_line(rng: Random) -> Case:
    """A contact over the end of a strip, with a transfer length of 1e-5 to 1e3 widths."""
    frame, length = _Frame(rng), 10 ** rng.uniform(-5, 3)
    bare, covered = 10 ** rng.uniform(-1, 1, 2)
    pad = frame.box(bare, bare + covered, 1)
    terminals = [
        Terminal("end", Line(frame.points(0, 1j))),
        Terminal("pad", pad, contact_resistance=(length * frame.scale) ** 2),
    ]
    problem = Problem([frame.sheet(frame.box(0, bare + covered, 1))], terminals)
    return problem, bare + length / np.tanh(covered / length), 1e-8


def round_contact(rng: Random) -> Case:
    """The circular transmission line, within a rim that has a contact resistance too."""
    frame, radius = _Frame(rng), rng.uniform(0.05, 0.95)
    length, rim = radius * 10 ** rng.uniform(-5, 2), 10 ** rng.uniform(-6, 1)
    terminals = [
        Terminal("pad", frame.circle(radius), contact_resistance=(length * frame.scale) ** 2),
        Terminal("rim", frame.rim(), contact_resistance=rim * frame.scale),
    ]
    under = length / radius * i0e(radius / length) / i1e(radius / length)
    exact = (under - np.log(radius) + rim) / (2 * np.pi)
    return Problem([frame.sheet(frame.circle(1))], terminals), exact, 1e-6


def cooled_fin(rng: Random) -> Case:
    """A base that meets a cooled edge at a right angle, with a Biot number of 1e-6 to 1e6."""
    frame, biot, length = _Frame(rng), 10 ** rng.uniform(-6, 6), 10 ** rng.uniform(-1, 1.5)
    turns = np.pi * np.arange(1, 100_000)
    k = turns.copy()
    for _ in range(30):  # k tan k = biot, by fixed-point iteration
        k = turns + np.arctan(biot / k)
    first = brentq(lambda x: x - np.arctan2(biot, x), 0, 2, xtol=1e-20, rtol=1e-15)
    k = np.append(first, k)
    terms = 2 * biot**2 / (k**2 + biot**2 + biot) * np.tanh(k * length) / k
    tail = np.log1p((biot / (k[-1] + np.pi / 2)) ** 2) / np.pi
    terminals = [
        Terminal("base", Line(frame.points(0, 1j))),
        Terminal("air", Line(frame.points(1j, length + 1j)), contact_resistance=frame.scale / biot),
    ]
    problem = Problem([frame.sheet(frame.box(0, length, 1))], terminals)
    return problem, 1 / (terms.sum() + tail), 1e-8


def _layers(rng: Random, key: dict) -> tuple[list[Region], Terminal, float, Callable]:
    """Two anisotropic layers on a cooled base; their height; and their impedance for each k."""
    heights, film = 10 ** rng.uniform(-1.7, 0, 2), 10 ** rng.uniform(-3, 1)
    sigmas = 10 ** (rng.uniform(-1.5, 1.5, (2, 1)) + rng.uniform(-0.5, 0.5, (2, 2)))
    levels = np.append(0, heights.cumsum())
    regions = [
        Region(Rectangle(0, low, 1, high), conductivity=sigma.tolist(), **key)
        for low, high, sigma in zip(levels, levels[1:], sigmas, strict=False)
    ]

    def impedance(k: np.ndarray) -> np.ndarray:
        found = np.full(len(k), film)
        for height, (along, across) in zip(heights, sigmas, strict=True):
            own, tanh = (
                1 / (k * np.sqrt(along * across)),
                np.tanh(k * height * np.sqrt(along / across)),
            )
            found = own * (found + own * tanh) / (own + found * tanh)
        return found

    return regions, Terminal("air", Side("bottom"), contact_resistance=film), levels[-1], impedance


def _strip(rng: Random, reading: str, tol: float) -> Case:
    regions, air, top, impedance = _layers(rng, {"thickness": 1})
    width = 10 ** rng.uniform(-1.5, -0.1)
    middle = width / 2 + rng.uniform(0.01, 0.99) * (1 - width)
    line = Line([[middle - width / 2, top], [middle + width / 2, top]])
    k = np.append(1e-30, np.pi * np.arange(1, _TERMS))
    means = np.cos(k * middle) * np.sinc(k * width / (2 * np.pi))
    terms = np.where(k > 1, 2, 1) * means * impedance(k)
    exact = terms @ means if reading == "mean" else _filtered(terms * np.cos(k * middle))
    die = Terminal("die", line, contact="uniform", reading=reading)
    return Problem(regions, [die, air]), exact, tol


def mean_strip(rng: Random) -> Case:
    """A uniform contact on two anisotropic layers, which are cooled below."""
    return _strip(rng, "mean", 1e-8)


def centre_strip(rng: Random) -> Case:
    """The same, read at its centre, at a tolerance of 1e-7 to 1e-2."""
    return _strip(rng, "centre", 10 ** rng.uniform(-7, -2))


def _tube(rng: Random, reading: str, tol: float) -> Case:
    regions, air, top, impedance = _layers(rng, {})
    radius, k = 10 ** rng.uniform(-1.3, -0.05), np.append(1e-30, jn_zeros(1, 40_000))
    means = 2 * j1(k * radius) / (k * radius)
    terms = means * impedance(k) / (np.pi * j0(k) ** 2)
    exact = _filtered(terms)
    if reading == "mean":  # its terms fall as 1/k³, and their tail is an integral
        exact = terms @ means + impedance(k[-1:])[0] / (np.pi**2 * radius**3 * k[-1])
    die = Terminal("die", Line([[0, top], [radius, top]]), contact="uniform", reading=reading)
    return Problem(regions, [die, air], kind="axisymmetric"), exact, tol


def mean_tube(rng: Random) -> Case:
    """A round uniform contact on such layers, about an axis."""
    return _tube(rng, "mean", 1e-8)


def centre_tube(rng: Random) -> Case:
    """The same, read on the axis, at a tolerance of 1e-7 to 1e-2."""
    return _tube(rng, "centre", 10 ** rng.uniform(-7, -2))


def heated_disc(rng: Random) -> Case:
    """A round source in a disc that is cooled all over its area."""
    frame, radius, m = _Frame(rng), rng.uniform(0.05, 0.95), 10 ** rng.uniform(-2, 3)
    terminals = [
        Terminal("die", frame.circle(radius), **_MEAN),
        Terminal("air", frame.circle(1), contact_resistance=(frame.scale / m) ** 2),
    ]
    inner = m * radius
    reflected = i1e(inner) * k1e(m) / i1e(m) * np.exp(2 * (inner - m))
    exact = (1 - 2 * i1e(inner) * (k1e(inner) - reflected)) / (np.pi * inner**2)
    return Problem([frame.sheet(frame.circle(1))], terminals), exact, 1e-6


def shared_rim(rng: Random) -> Case:
    """Two to four uniform contacts on a disc's rim, all of which is cooled."""
    frame, count, biot = _Frame(rng), rng.integers(2, 5), 10 ** rng.uniform(-3, 2)
    spacing = 10 ** rng.uniform(-1, 0, 2 * count)
    ends = (2 * np.pi * spacing.cumsum() / spacing.sum()).reshape(-1, 2)
    terminals = [
        Terminal(f"t{number}", frame.rim(*np.degrees(pair)), **_MEAN)
        for number, pair in enumerate(ends)
    ]
    terminals.append(Terminal("air", frame.rim(), contact_resistance=frame.scale / biot))
    n = np.arange(1, _TERMS)
    means = np.exp(1j * n * ends.mean(axis=1)[:, None]) * np.sinc(n * np.diff(ends) / (2 * np.pi))
    ohms = np.pad(
        ((means / (n + biot)) @ means.conj().T).real / np.pi + 0.5 / (np.pi * biot), (0, 1)
    )
    table = np.add.outer(np.diag(ohms), np.diag(ohms)) - 2 * ohms
    return Problem([frame.sheet(frame.circle(1))], terminals), table, 1e-6


CONTACT_FAMILIES = [
    transfer_line,
    round_contact,
    cooled_fin,
    mean_strip,
    mean_tube,
    heated_disc,
    shared_rim,
    centre_strip,
    centre_tube,
]
