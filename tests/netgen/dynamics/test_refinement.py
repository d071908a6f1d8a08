"""A conductor's own response, against formulas."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import j0, j1, jn_zeros

import analytic
from netgen import (
    Arc,
    Box,
    Circle,
    InputError,
    Probe,
    Problem,
    Rectangle,
    Region,
    Side,
    Terminal,
    Via,
)
from netgen.dynamics import refinement
from netgen.geometry.singularities import Features

ENDS = [Terminal("in", Side("left"), voltage=1), Terminal("out", Side("right"))]


def sheet(shape, ohms=1, farads=1, **more):
    return Region(shape, sheet_resistance=ohms, capacitance=farads, **more)


def assert_honest(found, values, exact, tol):
    assert found.relative_error <= tol and not found.warnings
    assert (abs(values - exact) <= found.voltage_error).all()


@pytest.mark.parametrize("tol", [1e-3, 1e-6])
def test_an_rc_line(tol, example):
    found = example("rc_line").transient(tol=tol)
    exact = analytic.rc_line_step(found.times, 1e3, 1e-9)
    assert_honest(found, found.terminals["out"].voltage, exact, tol)
    assert found.time_constant == approx(4e-6 / np.pi**2, abs=found.time_constant_error)
    delay, error = (one["terminals"]["out"] for one in (found.elmore_delays, found.elmore_errors))
    assert delay == approx(5e-7, abs=error) and error < 5e-7 * tol


def test_its_impedance_where_the_skin_is_thin():
    line = Problem([sheet(Rectangle(0, 0, 1, 1))], [Terminal(t.name, t.shape) for t in ENDS])
    found = line.ac([0.1, 10, 1e7], tol=1e-4)
    exact = analytic.rc_line_impedance(found.frequencies, 1, 1)
    assert (abs(found.impedance - exact) <= found.impedance_error).all()
    assert (found.impedance_error <= 1e-4 * abs(exact)).all()


@pytest.fixture
def grids_only(monkeypatch):
    """Send every problem to the grid sequence, as those go that the elements do not take."""
    return lambda: monkeypatch.setattr(refinement, "_THINNEST_ELEMENTS", np.inf)


def test_a_skin_behind_a_good_conductor(monkeypatch, grids_only):
    """Until it reaches the far end, heat soaks into the poor one as into a half space."""
    regions = [sheet(Rectangle(0, 0, 2, 1), 1e-3, 1e-3), sheet(Rectangle(2, 0, 5, 1), 1e3, 1e2)]
    exact = (1e2 / 1e3 / (np.pi * 40)) ** 0.5
    line = Problem(regions, ENDS)
    for method in ("finite elements", "a graded grid"):
        found = line.transient([40], tol=1e-2)
        assert found.relative_error <= 1e-2 and found.method.startswith(method)
        assert found.terminals["in"].current[0] == approx(exact, abs=found.current_error[0])
        grids_only()
    # Cells that are not crowded there agree by chance, which must not be taken for the truth.
    monkeypatch.setattr(Features, "has_boundary_layer", False)
    coarse = line.transient([40], tol=1e-2, max_nodes=2000)
    assert coarse.terminals["in"].current[0] == approx(exact, abs=coarse.current_error[0])
    assert "was not reached" in coarse.warnings[0]


@pytest.mark.parametrize("kind", ["planar", "axisymmetric"])
@pytest.mark.parametrize("has_elements", [True, False])
def test_a_disk_that_is_charged_from_its_rim(kind, has_elements, grids_only):
    if not has_elements:
        grids_only()
    if kind == "planar":
        region, rim = sheet(Circle((0, 0), 1)), Arc((0, 0), 1, 0, 360)
    else:
        region, rim = Region(Rectangle(0, 0, 1, 1), conductivity=1, capacitance=1), Side("right")
    disk = Problem([region], [Terminal("rim", rim, voltage=1)], [Probe("p", (0.3, 0))], kind=kind)
    found, zeros = disk.transient([0.05, 0.2, 1], tol=1e-3), jn_zeros(0, 30)
    exact = 1 - np.exp(-np.outer(found.times, zeros**2)) @ (2 * j0(0.3 * zeros) / zeros / j1(zeros))
    assert_honest(found, found.probes["p"], exact, 1e-3)


@pytest.mark.parametrize("has_elements", [True, False])
def test_a_cube_that_is_warmed_on_three_faces(has_elements, grids_only):
    if not has_elements:
        grids_only()
    cube = Problem(
        [Region(Box(0, 0, 0, 1, 1, 1), conductivity=2, heat_capacity=4)],
        [Terminal("hot", Side(side), temperature=100) for side in ("left", "bottom", "back")],
        [Probe("corner", (1, 1, 1))],
        kind="solid",
        physics="thermal",
    )
    found = cube.transient([0.3, 1], start=20, tol=1e-2)
    exact = 100 - 80 * (1 - analytic.rc_line_step(found.times, 1 / 2, 4)) ** 3
    assert_honest(found, found.probes["corner"], exact, 1e-2)


def test_two_layers_and_a_via():
    regions = [sheet(Rectangle(0, 0, 5, 1), on="top"), sheet(Rectangle(4, 0, 9, 1), 2, 3, on="low")]
    ends = [Terminal("in", Side("left"), on="top"), Terminal("out", Side("right"), on="low")]
    via = Via(Rectangle(4, 0, 5, 1), between=("top", "low"), resistance=1.5)
    found, s = Problem(regions, ends, vias=[via]).ac([0.01], tol=1e-4), 2j * np.pi * 0.01
    load = 1 / (s + 1 / (1.5 + 1 / (3 * s + 1 / analytic.rc_line_impedance(0.01, 8, 12))))
    own, tanh = s**-0.5, np.tanh(4 * s**0.5)
    exact = own * (load + own * tanh) / (own + load * tanh)
    assert abs(found.impedance[0] - exact) <= found.impedance_error[0] <= 1e-4 * abs(exact)


def test_with_a_step_the_tolerance_is_for_the_integration(example):
    found = example("rc_line").transient([1e-7], step=0.1, tol=1e-8)
    assert found.integration_error <= 1e-8 and found.relative_error is None


def test_a_study_shows_the_second_order(example):
    rows = example("rc_line").study(times=[1e-7], frequencies=[1e6]).rows()
    last = {row["quantity"]: row for row in rows}
    far, real = last["at 100 ns: terminals.out.voltage"], last["at 1 MHz: impedance.real"]
    assert (far["order"], real["order"]) == approx((2, 2), abs=0.01)
    assert far["extrapolated"] == approx(analytic.rc_line_step(1e-7, 1e3, 1e-9))
    k = (2j * np.pi) ** 0.5
    assert real["extrapolated"] == approx((1e3 / k / np.tanh(k)).real)
    with pytest.raises(InputError, match="only to a study of the step response"):
        example("rc_line").study(start=1)


def test_the_earliest_times_are_right_or_refused(example):
    found = example("rc_line").transient([2e-22], tol=1e-3)
    exact = (1e-9 / (np.pi * 1e3 * 2e-22)) ** 0.5
    assert found.terminals["in"].current[0] == approx(exact, abs=found.current_error[0])
    with pytest.raises(InputError, match="no grid can resolve"):
        example("rc_line").transient([1e-30], tol=1e-2)


@pytest.mark.parametrize(("units", "side"), [("mm", 1e3), ("um", 1e6)])
def test_the_skin_depth_is_followed_in_any_unit_of_length(units, side):
    """Each is the same square metre, so it takes the same mesh."""
    ends = [Terminal(t.name, t.shape) for t in ENDS]
    found, in_metres = (
        Problem([sheet(Rectangle(0, 0, size, size))], ends, units=unit).ac([1e5], tol=1e-3)
        for unit, size in ((units, side), ("m", 1))
    )
    exact = analytic.rc_line_impedance(1e5, 1, 1)
    assert abs(found.impedance[0] - exact) <= found.impedance_error[0] <= 1e-3 * abs(exact)
    assert found.method == in_metres.method
