"""Sets the errors that `transient`, `ac` and `compact_model` report against the true ones.

python benchmarks/dynamics_honesty.py [CASE ...]

Each case has an exact admittance matrix Y(s). Its step response is found by Talbot's contour.
"""

import sys
import time
from collections.abc import Callable, Iterator
from functools import cache
from typing import NamedTuple

import numpy as np
import shapely
from scipy.linalg import sqrtm
from scipy.special import ive, kve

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
    Terminal,
    Via,
)

TOLERANCES = {2: (1e-2, 1e-3, 1e-4), 3: (3e-2, 1e-2, 1e-3)}
MAX_NODES = 150_000


class Case(NamedTuple):
    problem: Problem
    admittance: Callable[[complex], np.ndarray]


def line(s: complex, ohms: float, farads: float) -> np.ndarray:
    k = np.sqrt(s * ohms * farads)
    own, across = k / np.tanh(k), 2 * k * np.exp(-k) / -np.expm1(-2 * k)
    return np.array([[own, -across], [-across, own]]) / ohms


def resistor(ohms: float) -> np.ndarray:
    return np.array([[1, -1], [-1, 1]]) / ohms


def chain(*sections: np.ndarray) -> np.ndarray:
    whole = np.zeros((len(sections) + 1,) * 2, complex)
    for at, section in enumerate(sections):
        whole[at : at + 2, at : at + 2] += section
    outer, inner = whole[[0, -1]], whole[1:-1]
    return outer[:, [0, -1]] - outer[:, 1:-1] @ np.linalg.solve(inner[:, 1:-1], inner[:, [0, -1]])


def annulus(s: complex, a: float, b: float) -> np.ndarray:
    """Of unit conductance and capacitance for each unit of area."""
    x = np.sqrt(s) * np.array([a, b])
    grows, decays = np.exp(x.real - x[1].real), np.exp(x[0] - x)
    voltages = np.column_stack([ive(0, x) * grows, kve(0, x) * decays])
    slopes = np.column_stack([ive(1, x) * grows, -kve(1, x) * decays])
    return 2 * np.pi * (x * [-1, 1])[:, None] * slopes @ np.linalg.inv(voltages)


def shell(s: complex, a: float, b: float) -> np.ndarray:
    """Between spheres, r·v obeys the equation of a line."""
    radii = np.array([a, b])
    return 4 * np.pi * (line(s, b - a, b - a) * np.outer(radii, radii) + np.diag([a, -b]))


def corner_fed(s: complex) -> np.ndarray:
    """A unit square that is held along two sides that meet."""
    rates = ((np.arange(20_000) + 0.5) * np.pi) ** 2
    k = np.sqrt(s + rates)
    return np.array([[s * (1 - s * (2 / rates / k**2 * (1 - np.tanh(k) / k)).sum())]])


def fin(s: complex) -> np.ndarray:
    """Of unit length, conductance and capacity, with a leak of 9 to the air."""
    k = np.sqrt(s + 9)
    mean, air = np.tanh(k) / k, 9 / k**2
    return np.array([[k**2 * mean, -9 * mean], [-9 * mean, 9 * (1 - air * (1 - mean))]])


def disk_behind_a_film(s: complex) -> np.ndarray:
    k = np.sqrt(s)
    return np.array([[2 * np.pi / (ive(0, k) / ive(1, k) / k + 0.05)]])


@cache
def corner_modes() -> tuple[np.ndarray, np.ndarray]:
    """A unit square's cosine modes: each one's k², and its weight in the mean over 0.3 by 0.4."""
    n = np.arange(200)
    x, y = (np.sinc(n * width) ** 2 * np.where(n, 2, 1) for width in (0.3, 0.4))
    return np.add.outer(n**2, n**2).ravel() * np.pi**2, np.outer(x, y).ravel()


def source_and_film(own: complex, across: complex, film: complex) -> np.ndarray:
    """Y from the source's impedance, its voltage for 1 V on the film, and the film's admittance."""
    return np.array([[1, -across], [-across, across**2 + own * film]]) / own


def cooled_plate(s: complex) -> np.ndarray:
    """A unit sheet with a leak of 3, and a uniform source in a corner.

    Each series over the modes along y has a closed form, which leaves one over those along x.
    """
    n = np.arange(20_000)
    k = np.sqrt((n * np.pi) ** 2 + s + 3)
    near, far = -np.expm1(-2 * k * 0.4), -np.expm1(-2 * k * 0.6)
    along_y = (1 - near * far / -np.expm1(-2 * k) / (2 * k * 0.4)) / (0.4 * k**2)
    own = (np.sinc(n * 0.3) ** 2 * np.where(n, 2, 1)) @ along_y
    return source_and_film(own, 3 / (s + 3), 3 * s / (s + 3))


def cooled_slab(s: complex) -> np.ndarray:
    """The same source on a slab 0.2 thick, with the leak on its other face.

    The modes that are left out lie on a half space, whose impedance is 1/k.
    """
    squares, weights = corner_modes()
    k = np.sqrt(squares + s)
    tanh = np.tanh(0.2 * k)
    own = weights @ ((k + 3 * tanh) / (k * (k * tanh + 3)))
    own += (1 / 0.12 - weights.sum()) / np.sqrt(s + (2 * 200 * np.pi) ** 2)
    drawn, decay = k[0] * tanh[0], np.exp(-0.2 * k[0])
    across = 3 / (drawn + 3) * 2 * decay / (1 + decay**2)
    return source_and_film(own, across, 3 * drawn / (drawn + 3))


def cases() -> Iterator[tuple[str, Case]]:
    def sheet(shape: object, ohms: float = 1, farads: float = 1, **more: object) -> Region:
        return Region(shape, sheet_resistance=ohms, capacitance=farads, **more)

    def bulk(shape: object) -> Region:
        return Region(shape, conductivity=1, capacitance=1)

    strip, left, right = Rectangle(0, 0, 5, 1), Side("left"), Side("right")
    ends = [Terminal("a", left, voltage=1), Terminal("b", right)]
    yield "line", Case(Problem([sheet(strip)], ends), lambda s: line(s, 5, 5))
    turn = np.array([[0.8, 0.6], [-0.6, 0.8]])
    tilted = (np.array([[0, 0], [5, 0], [5, 1], [0, 1]]) @ turn).tolist()
    faces = [
        Terminal("a", Line([tilted[0], tilted[3]]), current=1),
        Terminal("b", Line(tilted[1:3]), voltage=0),
    ]
    yield "tilted", Case(Problem([sheet(Polygon(tilted))], faces), lambda s: line(s, 5, 5))
    yield (
        "stiff",
        Case(
            Problem([sheet(strip, 1e-3, 1e-3), sheet(Rectangle(2, 0, 5, 1), 1e3, 1e2)], ends),
            lambda s: chain(line(s, 2e-3, 2e-3), line(s, 3e3, 3e2)),
        ),
    )
    yield (
        "layers",
        Case(
            Problem(
                [sheet(strip, on="top"), sheet(Rectangle(4, 0, 9, 1), 2, 3, on="bottom")],
                [Terminal("a", left, voltage=1, on="top"), Terminal("b", right, on="bottom")],
                vias=[Via(Rectangle(4, 0, 5, 1), between=("top", "bottom"), resistance=1.5)],
            ),
            lambda s: chain(line(s, 4, 4), resistor(1.5) + s * np.diag([1, 3]), line(s, 8, 12)),
        ),
    )
    square = Rectangle(0, 0, 1, 1)
    sides = [Terminal("a", Side(side), voltage=1) for side in ("left", "bottom")]
    yield "corner", Case(Problem([sheet(square)], sides), corner_fed)
    cooled = [
        Terminal("base", left, current=1),
        Terminal("air", square, contact_resistance=1 / 9, voltage=0),
    ]
    yield "fin", Case(Problem([sheet(square)], cooled), fin)
    rims = [
        Terminal("a", Circle((0, 0), 0.2), current=1),
        Terminal("b", Arc((0, 0), 1, 0, 360), voltage=0),
    ]
    disk = [sheet(Circle((0, 0), 1)), Region(Circle((0, 0), 0.2), material="insulator")]
    yield "annulus", Case(Problem(disk, rims), lambda s: annulus(s, 0.2, 1))
    yield (
        "coax",
        Case(
            Problem([bulk(Rectangle(0.2, 0, 1, 1))], ends, kind="axisymmetric"),
            lambda s: annulus(s, 0.2, 1),
        ),
    )
    half = shapely.Point(0, 0).buffer(1, 2048) & shapely.box(0, -1, 1, 1)
    yield (
        "spheres",
        Case(Problem([bulk(half), disk[1]], rims, kind="axisymmetric"), lambda s: shell(s, 0.2, 1)),
    )
    stack = [
        Region(Box(0, 0, 0, 4, 4, 2), material="copper"),
        Region(Box(0, 0, 2, 4, 4, 2.5), material="silicon"),
    ]
    faces = [
        Terminal("a", Side("front"), heat=1),
        Terminal("b", Side("back"), heat_transfer=5000, temperature=0),
    ]
    yield (
        "chip",
        Case(
            Problem(stack, faces, kind="solid", physics="thermal", units="mm"),
            lambda s: (
                16e-6
                * chain(
                    line(s, 0.5e-3 / 148, 0.5e-3 * 1.66e6),
                    line(s, 2e-3 / 401, 2e-3 * 3.45e6),
                    resistor(1 / 5000),
                )
            ),
        ),
    )
    die = {"contact": "uniform", "reading": "mean"}
    plate = [Terminal("a", Rectangle(0, 0, 0.3, 0.4), current=1, **die)]
    plate.append(Terminal("b", square, contact_resistance=1 / 3, voltage=0))
    yield "plate", Case(Problem([sheet(square)], plate), cooled_plate)
    block = [Terminal("a", Box(0, 0, 0.2, 0.3, 0.4, 0.2), current=1, **die)]
    block.append(Terminal("b", Side("back"), contact_resistance=1 / 3, voltage=0))
    slab = Problem([bulk(Box(0, 0, 0, 1, 1, 0.2))], block, kind="solid")
    yield "die", Case(slab, cooled_slab)
    film = [Terminal("a", Arc((0, 0), 1, 0, 360), voltage=1, contact_resistance=0.05)]
    disk_in_film = Problem([sheet(Circle((0, 0), 1), thickness=1)], film)
    yield "film", Case(disk_in_film, disk_behind_a_film)
    faces = [Terminal("a", Side("front"), voltage=1), Terminal("b", Side("back"))]
    yield (
        "rod",
        Case(
            Problem([bulk(Extrusion(Circle((0, 0), 1), 0, 3))], faces, kind="solid"),
            lambda s: line(s, 3 / np.pi, 3 * np.pi),
        ),
    )


def readings(case: Case, s: complex) -> np.ndarray:
    """The terminals' voltages and currents, where the problem's drive is the amplitude."""
    ports = list({port.name: port for port in case.problem.terminals}.values())
    matrix = case.admittance(s)
    rows = np.where(
        [[p.voltage is not None or p.temperature is not None] for p in ports],
        np.eye(len(ports)),
        matrix,
    )
    voltages = np.linalg.solve(rows, [p.voltage or p.current or p.heat or 0 for p in ports])
    return np.array([voltages, matrix @ voltages])


def after_step(case: Case, t: float, points: int = 24) -> np.ndarray:
    """Talbot's contour, with the parameters of Trefethen, Weideman and Schmelzer, BIT 46 (2006)."""
    angle = (np.arange(points // 2) + 0.5) * 2 * np.pi / points
    z = points * (0.5017 * angle / np.tan(0.6407 * angle) - 0.6122 + 0.2645j * angle)
    slope = 0.5017 * (1 / np.tan(0.6407 * angle) - 0.6407 * angle / np.sin(0.6407 * angle) ** 2)
    weights = 2 * np.exp(z) * (slope + 0.2645j) / z
    return sum(w * readings(case, at / t) for w, at in zip(weights, z, strict=True)).imag


def misses(found: object, exact: np.ndarray) -> float:
    """The most that a reading's true error is of its stated one."""
    waves = found.terminals.values()
    ours = np.array([[w.voltage for w in waves], [w.current for w in waves]]).transpose(2, 0, 1)
    stated = np.array([found.voltage_error, found.current_error]).T[..., None]
    return float((np.abs(ours - exact) / stated).max())


def runs(case: Case, tol: float) -> Iterator[tuple[str, float, float]]:
    """What was asked, the stated relative error, and the true error as a share of it."""
    problem, options = case.problem, {"tol": tol, "max_nodes": MAX_NODES}
    step = problem.transient(**options)
    exact = np.array([after_step(case, t) for t in step.times])
    yield "transient", step.relative_error, misses(step, exact)
    for t in step.time_constant * np.array([1e-4, 0.03, 1]):
        one = problem.transient([t], **options)
        yield f"at {t:.1g} s", one.relative_error, misses(one, after_step(case, t)[None])
    sweep = problem.ac(**options)
    exact = np.array([readings(case, 2j * np.pi * f) for f in sweep.frequencies])
    yield "ac", sweep.relative_error, misses(sweep, exact)
    for decades in (1, 4):
        fmax = 10**decades / (2 * np.pi * step.time_constant)
        part, worst = problem.compact_model(fmax, **options), 0.0
        frequencies = np.geomspace(fmax / 10 ** (decades + 3), fmax, 150)
        for f, ours in zip(frequencies, part.admittance(frequencies), strict=True):
            true = case.admittance(2j * np.pi * f)
            root = np.linalg.inv(sqrtm(true))
            worst = max(worst, np.abs(np.linalg.eigvals(root @ (ours - true) @ root)).max())
        asked = f"{part.inner_nodes} nodes for {decades} decades"
        yield asked, part.relative_error, worst / part.relative_error


def main() -> None:
    rows = []
    for name, case in cases():
        if sys.argv[1:] and name not in sys.argv[1:]:
            continue
        for tol in TOLERANCES[3 if case.problem.kind == "solid" else 2]:
            start, found = time.process_time(), list(runs(case, tol))
            rows += [(error <= tol, share) for _, error, share in found]
            said = "; ".join(
                f"{what} {share:.2f}{'!' * (error > tol)}" for what, error, share in found
            )
            print(f"{name}, tol {tol:g}, {time.process_time() - start:.0f} s: {said}", flush=True)
    reached, shares = np.array(rows).T
    print(
        f"The true error was within the stated one in {(shares <= 1).sum()} of {len(rows)} runs, "
        f"and at most {shares.max():.2f} of it. The tolerance was reached in {reached.sum():.0f} "
        "(! marks the others)."
    )


if __name__ == "__main__":
    main()
