"""Robin and uniform contacts in the adaptive elements, against formulas and the laws of energy."""

import numpy as np
import pytest
import shapely
from pytest import approx
from scipy.special import i0e, i1e, j1, jn_zeros, jv

import analytic
from netgen import (
    Arc,
    Circle,
    Extrusion,
    Line,
    Polygon,
    Probe,
    Problem,
    Rectangle,
    Region,
    Side,
    Terminal,
    Via,
)
from netgen.accuracy.adaptive import adaptive_steps
from netgen.discretise.adapted import first_conductor, first_hp_mesh, sheet_of
from netgen.elements.adaptation import HpMesh
from netgen.elements.terminal_system import TerminalSystem
from netgen.geometry.build import lay_out
from netgen.model.options import Options

MEAN = {"contact": "uniform", "reading": "mean"}
UNIT = {"conductivity": 1, "thickness": 1}
DISC, RIM = Circle((0, 0), 1), Arc((0, 0), 1, 0, 360)


def assert_proved(problem, exact, tol):
    found = problem.solve(tol=tol)
    assert found.proved and found.error <= tol * exact, found.warnings
    assert found.lower <= exact * (1 + 1e-11) and exact * (1 - 1e-11) <= found.upper
    return found


def crowded(seed, kind):
    """Every kind of contact at once: on curves, inside the sheet, overlapping and on metal."""
    rng, flat = np.random.default_rng(seed), kind == "planar"
    depth, (x, y) = {"thickness": 1} if flat else {}, rng.uniform(0, 0.2, 2)

    def robin(name, shape):
        return Terminal(name, shape, contact_resistance=10 ** rng.uniform(-2, 1))

    regions = [
        Region(Rectangle(0, 0, 4, 4), conductivity=[1, 3], **depth),
        Region(Circle((3, 1 + y), 0.5), material="insulator"),
        Region(Rectangle(1.5, 2.5, 2.5 + x, 3), material="perfect", **depth),
    ]
    terminals = [
        Terminal("ideal", Line([[0, 0], [1, 0]])),
        robin("edge", Side("top")),
        robin("edge", Arc((3, 1 + y), 0.5, 0, 200)),
        robin("line", Line([[0.5, 0.5], [2, 2.8]])),
        Terminal("flux", Arc((3, 1 + y), 0.5, 100, 300), **MEAN),
        Terminal("flux", Line([[0, 4], [1, 4]]), **MEAN),
        Terminal("source", Circle((1.4 + x, 2.4), 0.45), **MEAN),
    ]
    if flat:
        terminals += [robin("air", Circle((2, 2), 1.1)), robin("line", Rectangle(0, 1, 2, 2.7))]
    return Problem(regions, terminals, kind=kind)


@pytest.mark.parametrize("kind", ["planar", "axisymmetric"])
@pytest.mark.parametrize(("seed", "degree"), [(0, 2), (1, 3), (2, 5)])
def test_even_a_wrong_solve_obeys_prager_and_synge(seed, degree, kind, monkeypatch):
    """The fields' distance is their energies less twice the power, only if both are admissible."""
    rng, solve = np.random.default_rng(seed), TerminalSystem.solve

    def noisy(self, loads):
        return solve(self, loads) * rng.normal(1, 1e-2, loads.shape)

    monkeypatch.setattr(TerminalSystem, "solve", noisy)
    conductor = first_conductor(sheet_of(lay_out(crowded(seed, kind))), Options())
    fields = HpMesh.first(conductor, degree, 1e-2, Options()).fields
    links = np.diff(np.eye(conductor.sheet.terminals), axis=1)
    paths = np.linalg.pinv(links.T)
    potentials, fluxes = fields.solve(paths, links)
    found = fields.energies(potentials, fluxes)
    lumps = fields._resistor_currents(potentials, fluxes) / np.sqrt(fields.terms.resistors.sizes)
    gaps = found.gaps.sum(axis=1) + ((lumps[0] - lumps[1]) ** 2).sum(axis=1)
    energies = np.diag(found.potentials + found.fluxes) - found.allowances.sum(axis=1)
    assert energies - gaps == approx(2 * np.ones(len(gaps)), rel=1e-9)


@pytest.mark.parametrize("kind", ["planar", "axisymmetric"])
def test_the_bounds_close_on_what_a_fitted_network_nears(kind):
    found = crowded(3, kind).solve(tol=1e-4)
    assert found.proved and found.relative_error <= 1e-4
    network = crowded(3, kind).network(0.5, boundary="fitted")
    assert network.pairwise_resistances() == approx(found.pairwise_resistances(), rel=1e-2)


@pytest.mark.parametrize("length", [1e4, 1, 1e-2, 1e-5])
def test_a_contact_over_a_strip_is_a_transmission_line(length):
    strip = Region(Rectangle(0, 0, 3, 1), sheet_resistance=[1, 5])
    pad = Terminal("pad", Rectangle(2, 0, 3, 1), contact_resistance=length**2)
    problem = Problem([strip], [Terminal("end", Side("left")), pad])
    assert_proved(problem, 2 + length / np.tanh(1 / length), 1e-8)


@pytest.mark.parametrize("length", [10, 3e-2, 1e-5])
def test_a_round_contact_follows_bessel_functions_with_few_elements(length):
    pad = Terminal("pad", Circle((0, 0), 0.3), contact_resistance=length**2)
    problem = Problem([Region(DISC, **UNIT)], [pad, Terminal("rim", RIM)])
    under = length / 0.3 * i0e(0.3 / length) / i1e(0.3 / length)
    exact = (under - np.log(0.3)) / (2 * np.pi)
    found = problem.solve(tol=1e-7, max_nodes=15_000)  # with no strips the thinnest needs millions
    assert found.proved and found.lower <= exact <= found.upper <= found.lower * (1 + 2e-7)


def test_strips_go_on_round_a_corner_that_lies_in_one_triangle():
    """Its three vertices are all on the rim, and with no strips there the error is 1e-4."""
    pad = Terminal("pad", Polygon([[2, 0.5], [3.5, 0.9], [2, 1.3]]), contact_resistance=1e-8)
    problem = Problem([Region(Rectangle(0, 0, 4, 2), **UNIT)], [Terminal("end", Side("left")), pad])
    first = next(
        adaptive_steps(first_hp_mesh(sheet_of(lay_out(problem)), 1e-5, Options()), 1e-5, Options())
    )
    assert first.error < 3e-5


def test_the_bounds_allow_for_a_jagged_edge_being_longer_than_its_arcs():
    """So weak a contact has the resistance of its length, which is 5e-4 more than the circle's."""
    corners = np.exp(2j * np.pi * np.arange(4000) / 4000) * (1 + 5e-5 * (np.arange(4000) % 2))
    shape = shapely.Polygon(np.column_stack([corners.real, corners.imag]))
    ends = [
        Terminal("a", Circle((0, 0), 0.5)),
        Terminal("b", shape.boundary, contact_resistance=1e6),
    ]
    found = Problem([Region(shape, **UNIT)], ends).solve(tol=2e-2)
    assert found.proved and found.lower < 1e6 / shape.length + np.log(2) / (2 * np.pi) < found.upper


def test_the_field_at_a_point_of_a_cooled_strip_meets_its_error():
    plate = Rectangle(0, 0, 4, 2)
    ends = [Terminal("a", Side("left")), Terminal("b", plate, contact_resistance=1)]
    found = Problem([Region(plate, **UNIT)], ends).solve(tol=1e-3).at([(1, 1)], tol=1e-7)
    assert found.voltage[0] == approx(np.cosh(3) / np.cosh(4), abs=1e-7)
    assert found.current_density[0] == approx([np.sinh(3) / np.cosh(4), 0], abs=1e-5)


def test_a_contact_resistance_below_rounding_goes_to_grids_and_says_so():
    ends = [Terminal("a", Side("left")), Terminal("b", Side("right"), contact_resistance=1e-20)]
    found = Problem([Region(Rectangle(0, 0, 2, 1), **UNIT)], ends).solve(tol=1e-3)
    assert found.resistance == approx(2) and "'b' is too small" in found.not_proved_because


@pytest.mark.parametrize("biot", [1e-8, 1, 1e8])
def test_a_ball_that_is_heated_within_and_cooled_outside(biot):
    regions = [Region(DISC, conductivity=1), Region(Rectangle(-2, -2, 0, 2), material="insulator")]
    terminals = [
        Terminal("heat", DISC, **MEAN),
        Terminal("air", Arc((0, 0), 1, -90, 90), contact_resistance=1 / biot),
    ]
    problem = Problem(regions, terminals, kind="axisymmetric")
    assert_proved(problem, (1 / biot + 1 / 5) / (4 * np.pi), 1e-7)


def test_a_heat_flux_on_a_cooled_cylinder_follows_its_bessel_series():
    terminals = [
        Terminal("die", Line([[0, 0.3], [0.2, 0.3]]), **MEAN),
        Terminal("air", Side("bottom"), contact_resistance=0.5),
    ]
    problem = Problem(
        [Region(Rectangle(0, 0, 1, 0.3), conductivity=1)], terminals, kind="axisymmetric"
    )
    k = jn_zeros(1, 20_000)
    depth = (k + 2 * np.tanh(0.3 * k)) / (k * np.tanh(0.3 * k) + 2)
    series = (4 * j1(0.2 * k) ** 2 / (0.04 * k**3 * jv(0, k) ** 2) * depth).sum()
    tail = 1 / (0.2**3 * np.pi * k[-1] ** 2)
    assert_proved(problem, (0.8 + series + tail) / np.pi, 1e-8)


def test_convection_reaches_layers_vias_and_ideal_terminals():
    """Two fins in a row, joined by a via whose ends, like the base, are cooled as lumps."""
    regions = [
        Region(Rectangle(0, 0, 3, 1), sheet_resistance=1, on="top"),
        Region(Rectangle(2, 0, 5, 1), sheet_resistance=1, on="bottom"),
    ]
    terminals = [Terminal("base", Rectangle(0, 0, 1, 1), on="top")]
    terminals += [Terminal("air", r.shape, contact_resistance=4, on=r.on) for r in regions]
    via = Via(Rectangle(2, 0, 3, 1), between=["top", "bottom"], resistance=0.7)
    beyond = 0.25 + 0.5 * np.tanh(1)
    load = 0.25 + 1 / (0.7 + 1 / beyond)
    siemens = 0.25 + 0.5 * (load + 0.5 * np.tanh(0.5)) / (0.5 + load * np.tanh(0.5))
    found = assert_proved(Problem(regions, terminals, vias=[via]), 1 / siemens, 1e-8)
    at_via = 1 / (np.cosh(0.5) + 2 * load * np.sinh(0.5))
    assert abs(found.vias[0].current - at_via * (load - 0.25)) <= found.vias[0].error < 1e-4


def test_two_faces_are_cooled_by_different_terminals():
    plate = Rectangle(0, 0, 2, 1)
    terminals = [
        Terminal("base", Side("left"), voltage=1),
        Terminal("above", plate, contact_resistance=1, voltage=0),
        Terminal("below", plate, contact_resistance=1 / 3, voltage=2),
    ]
    found = Problem([Region(plate, **UNIT)], terminals, [Probe("tip", (2, 0.5))]).solve(tol=1e-8)
    base = -0.5 * 2 * np.tanh(4)  # a fin with m = 2, in an ambient of 1.5 V
    assert found.proved and found.terminals["base"].current == approx(base, rel=1e-8)
    assert found.terminals["above"].current == approx(-3 - base / 4, rel=1e-8)
    assert abs(found.probes["tip"] - 1.5 + 0.5 / np.cosh(4)) <= found.probe_error < 1e-7


def test_a_heated_plate_keeps_the_held_edges_that_are_listed_before_it():
    plate = Rectangle(0, 0, 1, 1)
    edges = [Terminal("edge", Side(side)) for side in ("left", "right")]
    assert_proved(
        Problem([Region(plate, **UNIT)], [*edges, Terminal("q", plate, **MEAN)]), 1 / 12, 1e-8
    )


def test_a_solid_of_even_section_is_proved_with_its_convection():
    terminals = [
        Terminal("core", Extrusion(Circle((0, 0), 0.5), 0, 3)),
        Terminal("air", Extrusion(RIM, 0, 3), contact_resistance=2e-3),
    ]
    problem = Problem(
        [Region(Extrusion(DISC, 0, 3), conductivity=1)], terminals, kind="solid", units="mm"
    )
    assert_proved(problem, (np.log(2) + 2) / (2 * np.pi * 3e-3), 1e-6)


def disc_with(contacts, probes=()):
    arcs = [Arc((0, 0), 1, middle - width / 2, middle + width / 2) for middle, width, _ in contacts]
    terminals = [
        Terminal(f"t{n}", arc, contact="uniform", **keys)
        for n, (arc, (*_, keys)) in enumerate(zip(arcs, contacts, strict=True))
    ]
    return Problem([Region(DISC, **UNIT)], terminals, probes)


@pytest.mark.parametrize("tol", [1e-3, 1e-5, 1e-7])
def test_a_centre_reading_is_an_honest_estimate(tol):
    found = disc_with([(10, 10, {}), (100, 30, {})]).solve(tol=tol)
    exact = analytic.disk_uniform(*np.radians([90, 10, 30]))
    assert abs(found.resistance - exact) <= found.error <= tol * exact
    assert not found.proved and found.lower is None and "centre" in found.not_proved_because
    assert abs(found.terminals["t0"].current - 1 / exact) <= found.current_error


@pytest.mark.parametrize(
    "drives", [({"voltage": 2}, {"voltage": -1}), ({"current": 1}, {"current": -2})]
)
def test_centre_readings_are_not_reciprocal_and_meet_their_drive(drives):
    contacts = [(0, 80, drives[0]), (70, 20, {"current": 1}), (200, 40, drives[1])]
    found = disc_with(contacts, [Probe("middle", (0, 0))]).solve(tol=1e-6)
    middles, widths = np.radians([contact[:2] for contact in contacts]).T
    n = np.arange(1, 200_000)[:, None, None]
    terms = np.cos(n * (middles[:, None] - middles)) * np.sinc(n * widths / (2 * np.pi)) / n
    ohms = terms.sum(axis=0) / np.pi  # from each contact's current to each centre, above the middle
    currents, voltages = np.transpose([(r.current, r.voltage) for r in found.terminals.values()])
    assert voltages - found.probes["middle"] == approx(ohms @ currents, abs=3 * found.voltage_error)
    assert voltages[2] == drives[1].get("voltage", 0) and found.voltage_error < 1e-5
    forward = found.four_terminal_resistance("t0", "t2", "t1", "t2")
    backward = found.four_terminal_resistance("t1", "t2", "t0", "t2")
    assert forward == approx([0, 1, -1] @ ohms @ [1, 0, -1], rel=1e-5)
    assert backward == approx([1, 0, -1] @ ohms @ [0, 1, -1], rel=1e-5)


def test_mean_readings_reduce_to_a_proved_part():
    dies = [Terminal(f"d{i}", Rectangle(i, 0, i + 1, 1), **MEAN) for i in range(3)]
    part = Problem([Region(Rectangle(0, 0, 3, 1), **UNIT)], dies).network(tol=1e-8, reduced=True)
    exact = np.array([[0, 2, 5], [2, 0, 2], [5, 2, 0]]) / 3
    assert part.proved and part.pairwise_resistances() == approx(exact, rel=1e-8)


def test_a_whole_network_with_contacts_is_proved_and_positive():
    pad = Terminal("pad", Rectangle(2, 0, 3, 1), contact_resistance=0.25)
    problem = Problem(
        [Region(Rectangle(0, 0, 3, 1), **UNIT)], [Terminal("q", Side("left"), **MEAN), pad]
    )
    network = problem.network(tol=1e-3)
    assert network.proved and (network.conductances > 0).all()
    assert network.solve().resistance == approx(2 + 0.5 / np.tanh(2), rel=1e-3)
