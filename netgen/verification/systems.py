"""Each example's network against the exact solution of its system.

An allowed difference is rounding where the network is exact, half the last digit against a
printed table, and otherwise what a grid of that step is expected to cost.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import pi, radians

import numpy as np

import analytic
from analytic.domain import Value
from netgen.api.network import Solution
from netgen.api.problem import load
from netgen.model.physics import PHYSICS
from netgen.support.bundled import example_path
from netgen.support.errors import unknown
from netgen.support.units import engineering

Row = tuple[str, float | None, Value, float]  # quantity, network, exact, allowed
Check = Callable[[Solution], Iterator[Row]]
_ROUNDING = 1e-9
_RC_LINE = "rc_line"
# These systems' first check is made again with `tol`, which is then the allowed difference.
_TOLERANCES = {
    **dict.fromkeys(
        ("coax", "coax_series", "coax_parallel", "corner", "band_step", "slab", "slab_long"), 1e-6
    ),
    **dict.fromkeys(("contact", "anisotropic", "fin"), 1e-6),
    "cylinder": 1e-5,
    **dict.fromkeys(("disk", "notched_strip"), 1e-4),
    **dict.fromkeys(("disk_uniform", "ring_uniform"), 1e-3),
}


@dataclass(frozen=True)
class Comparison:
    system: str
    grid: str
    quantity: str
    network: float
    exact: float
    allowed: float

    @property
    def difference(self) -> float:
        return self.network - self.exact

    @property
    def passed(self) -> bool:
        return abs(self.difference) <= self.allowed


def compare(systems: Sequence[str] = ()) -> list[Comparison]:
    known = _systems()
    names = [name.replace("-", "_") for name in systems] or [*known, _RC_LINE]
    for name in names:
        if name not in (*known, _RC_LINE):
            raise unknown("system", name, [*known, _RC_LINE])
    found: list[Comparison] = []
    for name in names:
        if name == _RC_LINE:
            found += _rc_line()
            continue
        step, *checks = known[name]
        problem = load(example_path(name))
        solution = problem.solve(step)
        rows = [(f"step {step:g}", *row) for check in checks for row in check(solution)]
        if tol := _TOLERANCES.get(name):
            solution = problem.solve(tol=tol)
            rows += [
                (
                    f"tol {tol:g}",
                    quantity,
                    value,
                    exact,
                    tol * (float(exact) if quantity.startswith("resistance") else 1),
                )
                for quantity, value, exact, _ in checks[0](solution)
            ]
        for grid, quantity, value, exact, allowed in rows:
            found.append(
                Comparison(name, grid, quantity, float(value or 0), float(exact), float(allowed))
            )
    return found


def _systems() -> dict[str, tuple[float, *tuple[Check, ...]]]:
    """By example: the step, then what is compared."""
    contacts = radians(90), radians(10), radians(30)
    opposite = radians(180), radians(20)
    return {
        "l_bend": (1, _printed_current, _printed(5e-5, v13=0.2180, v18=0.1980, v23=0.1890)),
        "box": (1, _printed(5e-3, v1=46.43, v2=62.05, v3=64.29, v5=37.5)),
        "layered_box": (1, _printed(0.05, v1=40.5, v2=49.4, v4=12.5, v5=16.7, v7=4.8, v8=6.5)),
        "square": (0.01, _fourier_series),
        "trace": (0.5, _resistance(analytic.rod(10e-3, 2e-3 * 35e-6, 5.8e7), _ROUNDING)),
        "rod": (0.5, _resistance(analytic.rod(3, pi, 2), _ROUNDING)),
        "block": (0.5, _resistance(analytic.rod(4, 2, 5), _ROUNDING)),
        "coax": (0.05, _resistance(analytic.coax(0.01, 0.05, 0.02, 1e3), 2e-4)),
        "coax_series": (
            0.05,
            _resistance(analytic.coax_series(0.01, 0.02, 0.05, 0.02, 1e3, 2e3), 2e-4),
        ),
        "coax_parallel": (
            0.05,
            _resistance(analytic.coax_parallel(0.01, 0.05, 0.02, 1e3, 2e3), 2e-4),
        ),
        "corner": (0.0125, _resistance(8 + analytic.right_angle_corner(), 2e-4)),
        "band_step": (0.005, _resistance(12 + analytic.band_step(0.25), 2e-4)),
        "slab": (0.00125, _resistance(0.5 + analytic.slab_contact(0.25, 0.5), 2e-3)),
        "slab_long": (0.0025, _resistance(3 + analytic.slab_contact(0.25), 1e-3)),
        "cylinder": (
            0.0025,
            _resistance(4 / pi + analytic.cylinder_spreading(0.5) / 2, 2e-3),
            _cylinder_fields,
        ),
        "disk": (0.004, _resistance(analytic.disk_ideal(*contacts), 0.015)),
        "disk_uniform": (0.004, _resistance(analytic.disk_uniform(*contacts), 0.015)),
        "ring_uniform": (0.004, _resistance(analytic.ring_uniform(0.5, *opposite), 0.015)),
        "notched_strip": (0.01, _notch_potentials),
        "cross": (0.0125, _van_der_pauw),
        "contact": (
            0.1,
            _resistance(250 + analytic.contact_resistance(5e-6, 1e-5, 100, 4e-10), 1e-4),
        ),
        "anisotropic": (
            0.0125,
            _resistance(
                analytic.anisotropic_sheet(8 + analytic.right_angle_corner(), 4, 1, 1), 2e-4
            ),
        ),
        "fin": (0.5, _resistance(analytic.fin(0.08, 0.02, 1e-3, 200, 50), 1e-5)),
    }


def _rc_line() -> Iterator[Comparison]:
    """After a step with its far end open, and under a sine wave with that end shorted."""
    line, ohms, farads = load(example_path(_RC_LINE)), 1e3, 1e-9
    shorted = replace(line, terminals=[line.terminals[0], replace(line.terminals[1], voltage=0)])
    times, frequencies = [1e-7, 3e-7, 1e-6], [1e5, 1e6]
    for grid, step, tol, allowed in (
        ("step 0.1", 0.1, None, 1e-4),
        ("tol 1e-06", None, 1e-6, 1e-6),
    ):
        voltages = line.transient(times, step=step, tol=tol).terminals["out"].voltage
        assert voltages is not None
        for time, voltage in zip(times, voltages.tolist(), strict=True):
            exact = float(analytic.rc_line_step(time, ohms, farads))
            quantity = f"far end at {engineering(time, 's')}, V"
            yield Comparison(_RC_LINE, grid, quantity, voltage, exact, allowed)
        impedances = shorted.ac(frequencies, step=step, tol=tol).impedance
        for frequency, ours in zip(frequencies, impedances.tolist(), strict=True):
            true = complex(analytic.rc_line_impedance(frequency, ohms, farads))
            for part in ("real", "imag"):
                quantity = f"impedance.{part} at {engineering(frequency, 'Hz')}, Ω"
                values = getattr(ours, part), getattr(true, part), allowed * abs(true)
                yield Comparison(_RC_LINE, grid, quantity, *values)


def _resistance(exact: Value, relative: float) -> Check:
    def check(solution: Solution) -> Iterator[Row]:
        unit = PHYSICS[solution.network.physics].resistance_unit
        yield f"resistance, {unit}", solution.resistance, exact, relative * float(exact)

    return check


def _printed(allowed: float, **voltages: float) -> Check:
    def check(solution: Solution) -> Iterator[Row]:
        for name, voltage in voltages.items():
            yield f"{name} as printed, V", solution.probes[name], voltage, allowed

    return check


def _printed_current(solution: Solution) -> Iterator[Row]:
    yield "current as printed, A", solution.terminals["top"].current, 0.4014, 5e-5


def _probe_points(solution: Solution) -> Iterator[tuple[str, float | None, float, float]]:
    for name, spot in solution.network.probes.items():
        assert spot is not None
        x, y = spot.weights @ solution.network.positions[spot.nodes]
        yield f"V({x:.3g}, {y:.3g}), V", solution.probes[name], x, y


def _fourier_series(solution: Solution) -> Iterator[Row]:
    for label, voltage, x, y in _probe_points(solution):
        yield label, voltage, analytic.square_potential(x, y, top=100, right=50), 0.01


def _notch_potentials(solution: Solution) -> Iterator[Row]:
    for label, voltage, x, y in _probe_points(solution):
        yield label, voltage, analytic.notched_strip(2, 1, 0.5, x, y), 5e-3


def _cylinder_fields(solution: Solution) -> Iterator[Row]:
    current = solution.terminals["far"].current
    for label, voltage, r, z in _probe_points(solution):
        yield label, voltage, current * analytic.cylinder_potential(0.5, r, z), 2e-3
    for radius in (0.05, 0.25, 0.4):
        cell = np.linalg.norm(solution.cell_centres - (radius, 0), axis=1).argmin()
        r = solution.cell_centres[cell, 0]
        exact = current / (pi * 0.5**2) * float(analytic.cylinder_current_density(0.5, r / 0.5))
        yield f"J({r:.4g}, 0), A/m²", -solution.current_density[cell, 1], exact, 0.01 * exact


def _van_der_pauw(solution: Solution) -> Iterator[Row]:
    measure = solution.network.four_terminal_resistance
    sheet = analytic.van_der_pauw(measure("a", "b", "d", "c"), measure("b", "c", "a", "d"))
    yield "sheet resistance, Ω", float(sheet), 100.0, 0.05
