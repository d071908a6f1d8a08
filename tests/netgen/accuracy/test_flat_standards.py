"""The flat reference cases of ISO 10211 (thermal bridges), and NAFEMS T4 (convection).

Their data are as published validation reports quote them. The standard allows 0.1 K and 0.1 W/m.
"""

import numpy as np
from pytest import approx
from scipy.optimize import brentq

from netgen import Probe, Problem, Rectangle, Region, Side, Terminal


def test_iso_10211_case_1_half_of_a_square_column():
    table = [
        [9.7, 13.4, 14.7, 15.1],
        [5.3, 8.6, 10.3, 10.8],
        [3.2, 5.6, 7.0, 7.5],
        [2.0, 3.6, 4.7, 5.0],
        [1.3, 2.3, 3.0, 3.2],
        [0.7, 1.4, 1.8, 1.9],
        [0.3, 0.6, 0.8, 0.9],
    ]
    x, y = (grid.ravel() for grid in np.meshgrid(np.arange(1, 5), np.arange(7, 0, -1)))
    probes = [Probe(f"{a} {b}", (a, b)) for a, b in zip(x.tolist(), y.tolist(), strict=True)]
    terminals = [Terminal("cold", Side(side), temperature=0) for side in ("left", "bottom")]
    terminals.append(Terminal("warm", Side("top"), temperature=20))
    column = Region(Rectangle(0, 0, 4, 8), conductivity=1, thickness=1)
    found = Problem([column], terminals, probes, physics="thermal").solve(tol=1e-4)
    k = np.pi / 8 * np.arange(1, 100, 2)[:, None]
    series = (10 / k * np.sin(k * x) * np.sinh(k * y) / np.sinh(8 * k)).sum(axis=0)
    assert list(found.probes.values()) == approx(np.ravel(table), abs=0.1)
    assert list(found.probes.values()) == approx(series, abs=found.probe_error)
    assert found.probe_error <= 1e-4 * 20


def test_iso_10211_case_2_a_roof_with_an_aluminium_profile():
    insulation, concrete, wood, aluminium = 0.029, 1.15, 0.12, 230
    parts = [
        (insulation, (0, 0, 500, 41.5)),
        (concrete, (0, 41.5, 500, 47.5)),
        (wood, (0, 36.5, 15, 41.5)),
        (aluminium, (0, 0, 500, 1.5)),
        (aluminium, (0, 0, 1.5, 36.5)),
        (aluminium, (0, 35, 15, 36.5)),
    ]
    table = {
        "A": ((0, 47.5), 7.1),
        "B": ((500, 47.5), 0.8),
        "C": ((0, 41.5), 7.9),
        "D": ((15, 41.5), 6.3),
        "E": ((500, 41.5), 0.8),
        "F": ((0, 36.5), 16.4),
        "G": ((15, 36.5), 16.3),
        "H": ((0, 0), 16.8),
        "I": ((500, 0), 18.3),
    }
    regions = [Region(Rectangle(*box), conductivity=k, thickness=1000) for k, box in parts]
    terminals = [
        Terminal("inside", Side("bottom"), temperature=20, contact_resistance=0.11),
        Terminal("outside", Side("top"), temperature=0, contact_resistance=0.06),
    ]
    probes = [Probe(name, point) for name, (point, _) in table.items()]
    found = Problem(regions, terminals, probes, physics="thermal", units="mm").solve(tol=1e-4)
    assert found.proved and not found.warnings
    assert found.probes == approx({name: value for name, (_, value) in table.items()}, abs=0.1)
    assert found.terminals["inside"].heat == approx(9.5, abs=0.1)


def test_nafems_t4_a_plate_with_two_cooled_edges():
    terminals = [Terminal("base", Side("bottom"), temperature=100)]
    terminals += [
        Terminal("air", Side(s), temperature=0, heat_transfer=750) for s in ("right", "top")
    ]
    plate = Region(Rectangle(0, 0, 0.6, 1), conductivity=52, thickness=1)
    found = Problem([plate], terminals, [Probe("E", (0.6, 0.2))], physics="thermal").solve(tol=1e-7)
    assert found.proved and found.probes["E"] == approx(18.3, abs=0.05)
    # Separation of variables, with the roots of k tan(0.6 k) = h.
    h, starts = 750 / 52, np.pi / 0.6 * np.arange(40)
    k = np.array(
        [
            brentq(lambda k: k * np.sin(0.6 * k) - h * np.cos(0.6 * k), a, a + np.pi / 1.2)
            for a in starts
        ]
    )
    amplitudes = 400 * np.sin(0.6 * k) / (1.2 * k + np.sin(1.2 * k))
    decays = (k * np.cosh(0.8 * k) + h * np.sinh(0.8 * k)) / (k * np.cosh(k) + h * np.sinh(k))
    series = amplitudes * np.cos(0.6 * k) @ decays
    assert abs(found.probes["E"] - series) <= found.probe_error <= 1e-7 * 100
