"""Random solids for `honesty.py`, each with its true resistance and a tolerance."""

from itertools import accumulate

import numpy as np

from analytic.stacks import stack_resistances
from netgen import Box, Line, Problem, Rectangle, Region, Side, Sphere, Terminal

Random = np.random.Generator
Case = tuple[Problem, float | np.ndarray, float]


def random_stack(rng: Random, sources: int) -> tuple[Problem, np.ndarray]:
    """Two to five layers, down to 1e-3 of the width, at contrasts of up to 1e4, on a cooled base.

    It comes with the voltage of each source, for 1 A into each source.
    """
    size, layers = (1.0, rng.uniform(0.5, 2)), []
    for _ in range(rng.integers(2, 6)):
        along = 10 ** rng.choice([0, 4, rng.uniform(0, 4)])
        through = along * (10 ** rng.uniform(-1.5, 0) if rng.random() < 0.2 else 1)
        layers.append((10 ** rng.uniform(-3, -0.3), along, through))
    heights = [0.0, *accumulate(layer[0] for layer in layers)]
    regions = [
        Region(Box(0, 0, low, *size, high), conductivity=(along, along, through))
        for low, high, (_, along, through) in zip(heights, heights[1:], layers, strict=False)
    ]
    top, terminals, spans, readings = heights[-1], [], [], []
    for number in range(sources):  # each in its own strip
        widths = 10 ** rng.uniform(-1.3, -0.1, 2) * [max(1 / sources, 0.5), 1]
        widths[0] = min(widths[0], 0.8 / sources)
        room = np.array([1 / sources, 1]) - widths - 0.04
        low = (rng.random(2) * room + [number / sources + 0.02, 0.02]) * size
        high, reading = low + widths * size, rng.choice(["centre", "mean"])
        shape, current = Box(*low, top, *high, top), 10 ** rng.uniform(-2, 0)
        terminals.append(
            Terminal(f"q{number}", shape, current=current, contact="uniform", reading=reading)
        )
        spans.append(tuple(zip(low, high, strict=True)))
        middle = (low + high) / 2
        readings.append(spans[-1] if reading == "mean" else tuple(zip(middle, middle, strict=True)))
    base = 0.0 if rng.random() < 0.3 else 10 ** rng.uniform(-5, 0)
    terminals.append(Terminal("base", Side("back"), voltage=0, contact_resistance=base or None))
    problem = Problem(regions, terminals, kind="solid")
    return problem, stack_resistances(size, layers, base, spans, readings)


def _pairwise(voltages: np.ndarray) -> np.ndarray:
    """The resistance between each two terminals, from the sources' voltages above the base."""
    ohms = np.pad(voltages, (0, 1))
    return np.add.outer(np.diag(ohms), np.diag(ohms)) - ohms - ohms.T


def stack(rng: Random) -> Case:
    """One uniform source on a stack."""
    problem, voltages = random_stack(rng, 1)
    return problem, voltages.item(), 10 ** rng.uniform(-4, -3)


def stack_sources(rng: Random) -> Case:
    """Two or three of them, and the resistance of every pair."""
    problem, voltages = random_stack(rng, rng.integers(2, 4))
    return problem, _pairwise(voltages), 1e-3


def stepped_stack(rng: Random) -> Case:
    """Ever narrower layers between two ideal contacts. It is the same all along y, so its truth
    is that of its section, which the flat elements prove.
    """
    left, right, height, spans, sigmas = 0.0, 1.0, 0.0, [], []
    for _ in range(rng.integers(2, 6)):
        thickness = 10 ** rng.uniform(-2.5, -0.3)
        spans.append((left, height, right, height + thickness))
        sigmas.append(10 ** rng.choice([0, 4, rng.uniform(0, 4)]))
        insets = rng.uniform(0.02, 0.3, 2) * (right - left)
        left, right, height = left + insets[0], right - insets[1], height + thickness
    section = Problem(
        [
            Region(Rectangle(*span), sheet_resistance=1 / sigma)
            for span, sigma in zip(spans, sigmas, strict=True)
        ],
        [Terminal("a", Line([[left, height], [right, height]])), Terminal("b", Side("bottom"))],
    )
    regions = [
        Region(Box(x0, 0, z0, x1, 1, z1), conductivity=sigma)
        for (x0, z0, x1, z1), sigma in zip(spans, sigmas, strict=True)
    ]
    ends = [Terminal("a", Box(left, 0, height, right, 1, height)), Terminal("b", Side("back"))]
    problem = Problem(regions, ends, kind="solid")
    return problem, section.solve(tol=1e-8).resistance, 10 ** rng.uniform(-5, -3)


def ball_in_shell(rng: Random) -> Case:
    """A ball off centre in a hollow sphere, by the series of its images."""
    radius = rng.uniform(0.2, 0.6)
    direction = rng.normal(size=3)
    offset = rng.uniform(0.2, 0.7) * (1 - radius)
    centre = offset * direction / np.linalg.norm(direction)
    angle, n = np.arccosh((1 + radius**2 - offset**2) / (2 * radius)), np.arange(1, 200)
    terms = np.sinh(angle) / (np.sinh(n * angle) - radius * np.sinh((n - 1) * angle))
    regions = [
        Region(Box(-1.25, -1.25, -1.25, 1.25, 1.25, 1.25), material="perfect"),
        Region(Sphere((0, 0, 0), 1), conductivity=1),
    ]
    ends = [Terminal("ball", Sphere(tuple(centre), radius)), Terminal("shell", Side("left"))]
    return Problem(regions, ends, kind="solid"), 1 / (4 * np.pi * radius * terms.sum()), 1e-3


SOLID_FAMILIES = [stack, stack_sources, stepped_stack, ball_in_shell]
