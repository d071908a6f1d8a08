"""Responses and parts from high-order elements, against formulas and against the grids."""

import numpy as np
import pytest
from pytest import approx
from scipy.special import ive

from netgen import (
    Arc,
    Box,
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
from netgen.dynamics import refinement
from spice_decks import waveforms

MEAN = {"contact": "uniform", "reading": "mean"}


def sheet(shape, ohms=1, farads=1, **more):
    return Region(shape, sheet_resistance=ohms, capacitance=farads, **more)


def impedance_of_means(spans, s, length=3):
    """Between the means over some spans of an insulated unit line, by its cosine series."""
    k = np.arange(1, 20_000) * np.pi / length
    means = np.array([(np.sin(k * b) - np.sin(k * a)) / (k * (b - a)) for a, b in spans])
    return (1 / s + 2 * (means / (k**2 + s)) @ means.T) / length


def three_in_a_row(kind):
    """A strip with a uniform contact over each of three spans, or a bar with one in each."""
    spans, terminals = [(0, 1), (1, 1.5), (1.5, 3)], []
    for name, (a, b) in zip("abc", spans, strict=True):
        shape = Rectangle(a, 0, b, 1) if kind == "planar" else Box(a, 0, 0, b, 1, 1)
        terminals.append(Terminal(name, shape, **MEAN))
    bar = Region(Box(0, 0, 0, 3, 1, 1), conductivity=1, capacitance=1)
    region = sheet(Rectangle(0, 0, 3, 1)) if kind == "planar" else bar
    return Problem([region], terminals, kind=kind), spans


@pytest.mark.parametrize("resistance", [None, 0.01])
def test_a_disk_meets_a_tight_tolerance_where_its_skin_is_thin(resistance):
    rim = Terminal("rim", Arc((0, 0), 1, 0, 360), voltage=1, contact_resistance=resistance)
    disk = Problem([sheet(Circle((0, 0), 1), thickness=1)], [rim])
    found = disk.ac([1, 1e5], tol=1e-5)
    k = np.sqrt(2j * np.pi * found.frequencies)
    exact = (ive(0, k) / ive(1, k) / k + (resistance or 0)) / (2 * np.pi)
    assert found.method.startswith("finite elements") and not found.warnings
    assert (abs(found.impedance - exact) <= found.impedance_error).all()
    assert (found.impedance_error <= 1e-5 * abs(exact)).all()


def test_two_skins_that_meet_in_a_corner():
    """While they are thin, the square's charge is 1 - (1 - 2√(t/π))²."""
    sides = [Terminal("a", Side(side), voltage=1) for side in ("left", "bottom")]
    found = Problem([sheet(Rectangle(0, 0, 1, 1))], sides).transient([1e-5, 1e-3], tol=1e-4)
    exact = 2 / np.sqrt(np.pi * found.times) - 4 / np.pi
    assert (abs(found.terminals["a"].current - exact) <= found.current_error).all()
    assert found.relative_error <= 1e-4


def test_a_probe_within_the_skin_of_a_poor_conductor():
    """It takes almost no current, so only the adjoint field asks for its elements."""
    regions = [Region(Box(0, 0, 0, 1, 1, 1), conductivity=1e6, capacitance=1e3)]
    regions.append(Region(Box(1, 0, 0, 2, 1, 1), conductivity=1e-2, capacitance=1))
    ends = [Terminal("a", Side("left"), voltage=1), Terminal("b", Side("right"), voltage=0)]
    problem = Problem(regions, ends, [Probe("p", (1.004, 0.5, 0.5))], kind="solid")
    found, s = problem.ac([100], tol=1e-3), 200j * np.pi
    good, poor = np.sqrt(s * 1e-3), np.sqrt(s * 100)
    exact = np.exp(-0.004 * poor) / (np.cosh(good) + np.sinh(good) * 1e-8 * poor / good)
    assert found.method.startswith("spectral") and found.relative_error <= 1e-3
    assert abs(found.probes["p"][0] - exact) <= found.voltage_error[0]


def test_a_skin_between_two_indicator_shifts_is_not_missed():
    """A source on three layers. With shifts 60 apart, the ladder was off by 1.7 of its error."""
    tops, sigmas, farads = (
        [0.058478, 0.349795, 0.363015],
        [66.385, 13.473, 254.51],
        [0.6378, 1.671, 1.0626],
    )
    bottoms, film, (x0, x1, y1) = [0, *tops[:-1]], 0.001965, (0.19086, 0.68452, 0.24789)
    layers = list(zip(bottoms, tops, sigmas, farads, strict=True))
    regions = [
        Region(Box(0, 0, a, 1, 1, b), conductivity=k, capacitance=c) for a, b, k, c in layers
    ]
    die = Terminal("die", Box(x0, 0, tops[-1], x1, y1, tops[-1]), current=1, **MEAN)
    sink = Terminal("sink", Side("back"), contact_resistance=film, voltage=0)
    found = Problem(regions, [die, sink], kind="solid").ladders(52_031, tol=1e-2)
    n, (ohms, capacitances) = np.arange(300), found.foster.T
    x, y = (
        np.where(n, 2, 1) * (np.cos(n * np.pi * (a + b) / 2) * np.sinc(n * (b - a) / 2)) ** 2
        for a, b in ((x0, x1), (0, y1))
    )
    for s in 2j * np.pi * np.geomspace(5e3, 5e4, 5):
        admittance = 1 / film  # of each cosine mode, looking down from the top of a layer
        for a, b, sigma, c in layers:
            k = np.sqrt(np.add.outer(n**2, n**2) * np.pi**2 + s * c / sigma)
            own, tanh = sigma * k, np.tanh(k * (b - a))
            admittance = own * (admittance + own * tanh) / (own + admittance * tanh)
        ours = (ohms / (1 + s * ohms * capacitances)).sum()
        assert ours == approx(x @ (1 / admittance) @ y, rel=found.relative_error)


def _every_kind_of_part():
    """Anisotropy, a perfect island, storage under a terminal, a via, and each kind of contact."""
    top = [sheet(Polygon([[0, 0], [4, 0], [4, 1], [2, 1], [2, 2], [0, 2]]), [1, 3], thickness=1)]
    top += [sheet(Rectangle(0, 0, 1, 1), [1, 3], 4, thickness=1)]
    top += [Region(Rectangle(1.25, 1.25, 1.75, 1.75), material="perfect", capacitance=5)]
    regions = [Region(**vars(one) | {"on": "top"}) for one in top]
    regions.append(sheet(Rectangle(3, 0, 6, 1), 2, 0.5, on="low"))
    terminals = [
        Terminal("held", Rectangle(0, 1.5, 0.5, 2), voltage=1, on="top"),
        Terminal("fed", Line([[1, 0], [2, 0]]), current=0.3, contact="uniform", on="top"),
        Terminal("air", Rectangle(3, 0, 5, 1), voltage=0, contact_resistance=4, on="low"),
        Terminal("open", Side("right"), on="low"),
    ]
    probes = [Probe("island", (1.5, 1.5), on="top"), Probe("p", (2.5, 0.5), on="top")]
    via = Via(Rectangle(3.25, 0.25, 3.75, 0.75), between=("top", "low"), resistance=0.7)
    return Problem(regions, terminals, probes, vias=[via])


def _floating_ring():
    core = Region(Rectangle(0, 0, 0.5, 0.5), material="perfect", capacitance=3)
    regions = [Region(Rectangle(0, 0, 1, 1), conductivity=2, capacitance=1), core]
    terminals = [Terminal("a", Line([[0, 1], [0.5, 1]]), current=1, **MEAN)]
    terminals.append(Terminal("b", Side("right")))
    return Problem(regions, terminals, kind="axisymmetric", units="mm")


@pytest.mark.parametrize("build", [_every_kind_of_part, _floating_ring])
def test_elements_and_grids_agree_within_their_errors(build, monkeypatch):
    problem = build()
    times = problem.transient([0]).time_constant * np.array([0.1, 1])
    ours = problem.transient(times, start=0.2, tol=1e-4)
    monkeypatch.setattr(refinement, "_THINNEST_ELEMENTS", np.inf)
    theirs = problem.transient(times, start=0.2, tol=2e-3)
    assert ours.method.startswith("finite elements") and "not high-order" in theirs.method
    for one, other in zip(ours._columns(), theirs._columns(), strict=True):
        allowed = ours._noise(one.is_flow) + theirs._noise(one.is_flow)
        assert (abs(one.values - other.values) <= allowed).all(), one.key
    assert ours.time_constant == approx(theirs.time_constant, rel=2e-3)


def test_a_prism_is_its_section_times_its_height():
    rim = Arc((0, 0), 1, 0, 360)
    rod = Region(Extrusion(Circle((0, 0), 1), 2, 5), conductivity=1, capacitance=1)
    solid = Problem([rod], [Terminal("rim", Extrusion(rim, 2, 5), voltage=1)], kind="solid")
    found, k = solid.ac([1], tol=1e-4), np.sqrt(2j * np.pi)
    assert found.impedance[0] == approx(ive(0, k) / ive(1, k) / k / (6 * np.pi), rel=1e-4)
    assert found.method.startswith("finite elements")


def test_a_junction_goes_to_the_grids_and_says_so():
    squares = [
        sheet(Rectangle(x, y, x + 1, y + 1), 1 if x == y else 100) for x, y in np.ndindex(2, 2)
    ]
    found = Problem(squares, [Terminal(s, Side(s)) for s in ("left", "right")]).ac([0], tol=1e-2)
    assert "since good conductors meet in a point" in found.method
    assert found.impedance[0] == approx(10, abs=found.impedance_error[0])


@pytest.mark.parametrize("kind", ["planar", "solid"])
def test_mean_readings_are_the_pins_of_a_compact_model(kind):
    problem, spans = three_in_a_row(kind)
    part, frequencies = problem.compact_model(10, tol=1e-3), np.geomspace(1e-3, 10, 9)
    assert part.relative_error <= 1e-3 and "elements" in part.method
    assert "negative resistors" in part.warnings[0]
    for f, ours in zip(frequencies, part.admittance(frequencies), strict=True):
        exact = impedance_of_means(spans, 2j * np.pi * f)
        assert abs(np.linalg.eigvals(ours @ exact) - 1).max() <= part.relative_error
    for matrix in part.admittance(np.geomspace(1e-3, 1e9, 40)):
        assert np.linalg.eigvalsh(matrix.real).min() > -1e-12 * abs(matrix).max()


@pytest.mark.needs("ngspice")
def test_such_a_part_runs_in_ngspice_with_its_default_options(tmp_path):
    problem, _ = three_in_a_row("planar")
    problem.compact_model(100, step=0.05).to_spice(path := tmp_path / "part.lib", subckt="part")
    bench = "X1 a b c 0 part\nI1 0 a pwl(0 0 1e-4 1)\nV1 c 0 25\n.tran 2e-3 2\n.end\n"
    theirs = waveforms(["bench\n", path.read_text(), bench])
    ours = problem.network(0.05).driven({"c": 25}, {"a": 1}).transient([0.1, 2], start=25)
    for name in "ab":
        wave = np.interp(ours.times, theirs["time"], theirs[f"v({name})"])
        assert ours.terminals[name].voltage == approx(wave, abs=1e-3)


def test_a_mean_reading_is_the_source_of_a_ladder(tmp_path):
    """A line that is fed evenly all over, and grounded at one end."""
    square = Rectangle(0, 0, 1, 1)
    ends = [Terminal("die", square, current=1, **MEAN), Terminal("sink", Side("left"), voltage=0)]
    found = Problem([sheet(square)], ends).ladders(100, tol=1e-4)
    (ohms, farads), s = found.foster.T, 2j * np.pi * np.geomspace(0.01, 100, 9)
    ours = (ohms / (1 + s[:, None] * ohms * farads)).sum(axis=1)
    assert ours == approx((1 - np.tanh(s**0.5) / s**0.5) / s, rel=found.relative_error)
    assert ohms.sum() == approx(1 / 3, rel=1e-7) and (found.cauer > 0).all()
    found.to_spice(tmp_path / "die.lib", subckt="die")
