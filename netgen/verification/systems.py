"""Each example's network against the exact solution of its system.

An allowed difference is rounding where the network is exact, half the last digit against a
printed table, and otherwise what a grid of that step is expected to cost.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, replace
from math import pi

import numpy as np

import analytic
from analytic.domain import Value
from netgen.api.network import Solution
from netgen.api.problem import example
from netgen.support.errors import unknown
from netgen.support.units import engineering

Row = tuple[str, float | None, Value, float]  # quantity, network, exact, allowed
Check = Callable[[Solution], Iterator[Row]]
_ROUNDING = 1e-9
_RC_LINE = "rc_line"
# These systems' formulas are checked again with `tol`, which is then the allowed difference.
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
        problem = example(name)
        solution = problem.solve(step)
        rows = [(f"step {step:g}", *row) for check in checks for row in check(solution)]
        if tol := _TOLERANCES.get(name):
            solution = problem.solve(tol=tol)
            rows += [(f"tol {tol:g}", *row) for row in _formula(tol)(solution)]
        for grid, quantity, value, exact, allowed in rows:
            found.append(
                Comparison(name, grid, quantity, float(value or 0), float(exact), float(allowed))
            )
    return found


def _systems() -> dict[str, tuple[float, *tuple[Check, ...]]]:
    """By example: the step, then what is compared."""
    return {
        "l_bend": (1, _printed_current, _printed(5e-5, v13=0.2180, v18=0.1980, v23=0.1890)),
        "box": (1, _printed(5e-3, v1=46.43, v2=62.05, v3=64.29, v5=37.5)),
        "layered_box": (1, _printed(0.05, v1=40.5, v2=49.4, v4=12.5, v5=16.7, v7=4.8, v8=6.5)),
        "square": (0.01, _formula(0.01)),
        **dict.fromkeys(("trace", "rod", "block", "strap"), (0.5, _formula(_ROUNDING))),
        **dict.fromkeys(("coax", "coax_series", "coax_parallel"), (0.05, _formula(2e-4))),
        "corner": (0.0125, _formula(2e-4)),
        "band_step": (0.005, _formula(2e-4)),
        "slab": (0.00125, _formula(2e-3)),
        "slab_long": (0.0025, _formula(1e-3)),
        "cylinder": (0.0025, _formula(2e-3), _cylinder_fields),
        **dict.fromkeys(("disk", "disk_uniform", "ring_uniform"), (0.004, _formula(0.015))),
        "notched_strip": (0.01, _formula(5e-3)),
        "cross": (0.0125, _formula(5e-4), _van_der_pauw),
        "contact": (0.1, _formula(1e-4)),
        "anisotropic": (0.0125, _formula(2e-4)),
        "fin": (0.5, _formula(1e-5)),
    }


def _rc_line() -> Iterator[Comparison]:
    """After a step with its far end open, and under a sine wave with that end shorted."""
    line, ohms, farads = example(_RC_LINE), 1e3, 1e-9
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


def _formula(allowed: float) -> Check:
    """Against the example's own [exact]. `allowed` is relative, but for a probe it is in volts."""

    def check(solution: Solution) -> Iterator[Row]:
        for found in solution._comparisons:
            scale = found.exact if found.quantity.endswith("resistance") else 1.0
            yield f"{found.quantity}, {found.unit}", found.value, found.exact, allowed * scale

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
