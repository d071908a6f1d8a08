import csv
import math

import numpy as np
import pytest
from pytest import approx

from netgen import (
    Arc,
    Box,
    Circle,
    Extrusion,
    InputError,
    Problem,
    Rectangle,
    Region,
    Side,
    Terminal,
)

WAYS = [
    {"step": 0.25},
    {"step": 0.25, "nodes_at": "centres"},
    {"boundary": "fitted"},
    {"tol": 1e-4},
]


@pytest.mark.parametrize("way", WAYS)
def test_materials_in_series_and_along_their_axes(bar, way):
    regions = [
        Region(Rectangle(0, 0, 2, 1), conductivity=[4, 1], thickness=2),
        Region(Rectangle(2, 0, 3, 1), conductivity=[1, 0.25], thickness=2),
    ]
    found = bar(*regions, units="mm").solve(**way).along([(0, 0), (3, 1)], 13)
    x = found.points[:, 0]
    assert found.voltage == approx(np.interp(x, [0, 2, 3], [1, 2 / 3, 0]), abs=1e-9)
    assert found.current_density == approx(np.tile([1000 / 1.5, 0], (13, 1)), abs=1e-5)
    assert found.distance[-1] == approx(math.hypot(3, 1)) and found.current_density_unit == "A/m²"
    assert found.voltage_error is None and "network's own" in found.accuracy


@pytest.mark.parametrize("way", WAYS)
def test_the_density_jumps_between_materials_in_parallel(bar, way):
    strips = [Region(Rectangle(0, y, 4, y + 1), sheet_resistance=r) for y, r in ((0, 1), (1, 4))]
    found = bar(*strips).solve(**way).at([(1.3, 0.999), (1.3, 1.001)])
    assert found.current_density[:, 0] == approx([1 / 4, 1 / 16])


def test_a_coaxial_resistor_converges_as_the_square_of_the_step_up_to_its_walls():
    ends = [Terminal(side, Side(side)) for side in ("left", "right")]
    coax = Problem([Region(Rectangle(1, 0, 2, 1), conductivity=3)], ends, kind="axisymmetric")
    errors = []
    for step in (0.1, 0.025):
        found = coax.solve(step).along([(1, 0.3), (2, 1)], 37)
        r = found.points[:, 0]
        assert found.voltage == approx(np.log2(2 / r), abs=step**2)
        errors.append(np.abs(found.current_density[:, 0] * r * math.log(2) / 3 - 1).max())
    assert errors[0] < 0.02 and errors[1] < errors[0] / 12


def test_with_a_tolerance_the_error_holds_the_truth_under_the_solutions_own_drive():
    terminals = [Terminal("in", Circle((0, 0), 0.5)), Terminal("out", Arc((0, 0), 2, 0, 360))]
    ring = Problem([Region(Circle((0, 0), 2), sheet_resistance=1)], terminals)
    solution = ring.network(tol=1e-3).driven({"out": 1}, {"in": 2 * math.pi}).solve()
    found = solution.along([(0.36, 0.48), (1.2, 1.6)], 8, tol=1e-6)
    r = np.hypot(*found.points.T)
    assert 0 < found.voltage_error < 3e-6
    assert found.voltage == approx(1 + np.log(2 / r), abs=found.voltage_error)
    misses = np.linalg.norm(found.current_density - found.points / r[:, None] ** 2, axis=1)
    assert (misses < found.current_density_error).all() and found.current_density_error.max() < 1e-3


@pytest.mark.parametrize(
    ("shape", "way"),
    [(Box(-1, -1, 0, 1, 1, 2), WAYS[1]), (Extrusion(Circle((0, 0), 1), 0, 2), WAYS[2])],
)
def test_in_a_solid(shape, way):
    ends = [Terminal(side, Side(side)) for side in ("front", "back")]
    solution = Problem([Region(shape, conductivity=[1, 1, 6])], ends, kind="solid").solve(**way)
    found = solution.at([(0.6, 0.8, 0.3), (0, 0, 2)])
    assert np.abs(found.voltage - found.voltage[1]) == approx([0.85, 0], abs=1e-5)
    assert np.abs(found.current_density) == approx(np.tile([0, 0, 3], (2, 1)), abs=1e-4)


@pytest.mark.parametrize("way", [WAYS[0], WAYS[3]])
def test_each_layer_has_its_own_field(strap, way):
    solution = strap.solve(**way)
    top, bottom = (solution.at((5, 0.5), on=on) for on in ("top", "bottom"))
    assert [top.current_density[0], bottom.current_density[0]] == approx([0.6 / 6.4, 0.4 / 6.4])
    in_via = solution.at((2.5, 0.5), on="bottom")
    assert in_via.voltage == approx(4 / 6.4) and np.isnan(in_via.current_density).all()
    assert solution.at((3.5, 1), on="bottom", tol=1e-6).voltage == approx(3.8 / 6.4)
    with pytest.raises(InputError, match="which layer"):
        solution.at((5, 0.5))
    # No point above one layer is taken for one on the next.
    beyond = solution.along([(5, 0), (5, 40)], 161, on="top")
    assert np.isfinite(beyond.voltage).sum() == 5


def test_a_fins_temperature_and_heat_flux(fin, tmp_path):
    m, x = math.sqrt(50 / 200 / 1e-3), np.linspace(0, 0.08, 5)
    found = fin.solve(1).along([(0, 7), (80, 7)], 5, tol=1e-4)
    exact = 25 + 60 * np.cosh(m * (0.08 - x)) / math.cosh(m * 0.08)
    assert found.voltage == approx(exact, abs=found.voltage_error)
    flux = 200 * 60 * m * np.sinh(m * (0.08 - x)) / math.cosh(m * 0.08)
    assert found.to_dict()["heat_flux"][1] == approx([flux[1], 0], abs=1e-3 * flux[0])
    found.to_csv(path := tmp_path / "line.csv")
    rows = list(csv.DictReader(path.read_text("ascii").splitlines()))
    assert [float(row["temperature (degC)"]) for row in rows] == approx(found.voltage)
    assert float(rows[0]["heat_flux_x (W/m^2)"]) == approx(flux[0], rel=2e-3)


def test_points_off_the_conductor_and_bad_points(example):
    solution = example("l_bend").solve(1)
    assert solution.at((4, 1)).voltage == approx(solution.probes["v18"])
    found = solution.at(np.stack(np.meshgrid([1, 4], [1, 2.01, 3]), axis=-1))
    assert np.isnan(found.voltage).tolist() == [[False, False], [False, True], [False, True]]
    assert found.warnings == ("2 of the 6 points are off the conductor",)
    assert found.to_dict()["voltage"][2][1] is None
    for points, message in [
        ((4, 4), "not on the conductor"),
        ((1, 2, 3), "2 coord"),
        ("a", "2 coord"),
        ((np.nan, 1), "finite"),
    ]:
        with pytest.raises(InputError, match=message):
            solution.at(points)
    with pytest.raises(InputError, match="different points"):
        solution.along([(1, 1), (1, 1)])
    with pytest.raises(InputError, match="at most 1,000"):
        solution.along([(1, 1), (1, 2)], 1001, tol=1e-3)
    with pytest.raises(InputError, match="no cells"):
        solution.network.reduce().solve().at((1, 1))


def test_the_centre_of_a_cell_reads_its_node(example):
    solution = example("l_bend").solve(1, nodes_at="centres")
    node = np.abs(solution.network.positions - [2.5, 1.5]).sum(axis=1).argmin()
    assert solution.at((2.5, 1.5)).voltage == approx(solution.voltages[node])


def test_the_densitys_error_holds_at_the_walls_of_a_coaxial_resistor():
    ends = [Terminal(side, Side(side)) for side in ("left", "right")]
    wall = Region(Rectangle(1, 0, 9, 1), conductivity=3)
    solution = Problem([wall], ends, kind="axisymmetric", units="mm").solve(1)
    points = np.stack(np.meshgrid([1, 1.1, 2, 5, 9], [0, 0.3, 1]), axis=-1)
    exact, errors = (3000 / math.log(9) / points[..., :1]) * [1, 0], []
    for tol in (1e-2, 1e-4, 1e-6):
        found = solution.at(points, tol=tol)
        misses = np.linalg.norm(found.current_density - exact, axis=-1)
        assert (misses < found.current_density_error).all()
        errors.append(found.current_density_error.max())
    # The tolerance is on the energy, which is the square of the field.
    assert errors[2] < errors[1] / 10 < errors[0] / 100


def test_the_densitys_error_counts_what_comes_from_afar(example):
    """Beside a terminal the cell's own field is nearly exact, but the notch's is not."""
    solution, points = example("notched_strip").solve(0.5), [(x, 0.04) for x in (1.2, 1.6, 2, 3, 5)]
    found, exact = (solution.at(points, tol=tol) for tol in (1e-6, 1e-9))
    misses = np.linalg.norm(found.current_density - exact.current_density, axis=1)
    assert (misses < found.current_density_error).all()


@pytest.mark.parametrize("thickness", [0.035, 4])
def test_with_a_tolerance_the_density_and_its_error_are_for_each_unit_of_section(thickness):
    """Between circles, J = I / (2 pi r t). A sheet of the same resistance has t times as much."""
    terminals = [
        Terminal("in", Circle((0, 0), 0.5), current=2 * math.pi),
        Terminal("out", Arc((0, 0), 2, 0, 360), voltage=0),
    ]
    metres, points = thickness * 1e-3, np.array([(0.6, 0), (0.6, 0.8), (0, -1.9)])
    plate, sheet = (
        Problem([Region(Circle((0, 0), 2), **material)], terminals, units="mm")
        .solve(0.25)
        .at(points, tol=1e-5)
        for material in (
            {"conductivity": 1 / metres, "thickness": thickness},
            {"sheet_resistance": 1},
        )
    )
    exact = points / (points**2).sum(axis=1, keepdims=True) / 1e-3 / metres
    misses = np.linalg.norm(plate.current_density - exact, axis=1)
    assert (misses < plate.current_density_error).all()
    assert plate.current_density_error.max() < 0.02 * np.abs(exact).max()
    assert plate.current_density_error * metres == approx(sheet.current_density_error, rel=0.2)


def test_a_point_on_the_border_of_a_perfect_conductor_has_the_density_beside_it(bar):
    regions = [
        Region(Rectangle(0, 0, 3, 1), sheet_resistance=1),
        Region(Rectangle(1, 0, 2, 1), material="perfect"),
    ]
    found = bar(*regions).solve(0.5).at([(1, 0.3), (1.5, 0.3), (2, 0.3)])
    assert found.current_density[:, 0] == approx([0.5, np.nan, 0.5], nan_ok=True)
