"""Solids made of boxes, against series, formulas, standards and their proved sections."""

from itertools import accumulate

import numpy as np
import pytest
from pytest import approx

import analytic
from analytic.stacks import stack_resistances
from netgen import Box, InputError, Line, Probe, Problem, Rectangle, Region, Side, Terminal
from netgen.accuracy import spectral_estimates
from netgen.spectral import level
from netgen.spectral.system import SpectralSystem

SPOT, OTHER = ((0.21, 0.48), (0.33, 0.52)), ((0.48, 0.9), (0.33, 0.8))


def solid(regions, terminals, probes=(), **options):
    return Problem(regions, terminals, probes, kind="solid", **options)


def on_stack(layers, base, sources, points=(), reading="mean", **drive):
    """Sources on a unit square of layers, and the voltages that 1 A into each gives."""
    heights = [0, *accumulate(layer[0] for layer in layers)]
    regions = [
        Region(Box(0, 0, low, 1, 1, high), conductivity=(along, along, through))
        for low, high, (_, along, through) in zip(heights, heights[1:], layers, strict=False)
    ]
    top = heights[-1]
    terminals = [
        Terminal(
            f"q{n}",
            Box(x[0], y[0], top, x[1], y[1], top),
            contact="uniform",
            reading=reading,
            **(drive or {"current": n + 1}),
        )
        for n, (x, y) in enumerate(sources)
    ]
    terminals.append(Terminal("base", Side("back"), voltage=0, contact_resistance=base or None))
    probes = [Probe(f"p{n}", (*point, top)) for n, point in enumerate(points)]
    read = list(sources) if reading == "mean" else [np.mean(s, axis=1) for s in sources]
    read = [np.broadcast_to(np.reshape(one, (2, -1)), (2, 2)) for one in [*read, *points]]
    return solid(regions, terminals, probes), stack_resistances((1, 1), layers, base, sources, read)


def assert_honest(found, exact, tol, most=10):
    assert found.method.startswith("spectral") and not found.warnings
    miss = abs(found.resistance - exact)
    assert miss <= found.error <= min(tol * found.resistance, most * miss)


def test_the_series_agrees_with_a_published_one():
    """Muzychka's two sources on a cooled plate, read at their centres."""
    first, second = ((0.0775, 0.1025),) * 2, ((0.1975, 0.2225),) * 2
    centres = [((0.09, 0.09),) * 2, ((0.21, 0.21),) * 2]
    ohms = stack_resistances((0.3, 0.3), [(0.01, 10, 10)], 0.1, [first, second], centres)
    assert 25 + ohms @ [10, 15] == approx([85.45, 109.152], abs=0.01)


@pytest.mark.parametrize(
    ("layers", "base"),
    [
        ([(0.2, 1e4, 1e4), (0.002, 1, 1)], 0),
        ([(0.3, 1, 1), (0.001, 1e4, 1e4)], 0.1),
        ([(0.1, 300, 30), (0.003, 1, 1), (0.02, 1e4, 1e3)], 1e-3),
    ],
    ids=["poor film", "good film", "anisotropic"],
)
def test_the_error_holds_and_is_close_on_thin_layers(layers, base):
    problem, ohms = on_stack(layers, base, [SPOT])
    assert_honest(problem.solve(tol=1e-3), ohms.item(), 1e-3)


@pytest.mark.parametrize("reading", ["mean", "centre"])
@pytest.mark.parametrize("pairwise", [True, False])
def test_sources_that_adjoin_and_a_probe(reading, pairwise):
    layers = [(0.1, 1, 1), (0.02, 30, 30)]
    problem, ohms = on_stack(layers, 0.05, [SPOT, OTHER], [(0.7, 0.1)], reading)
    found, exact = problem.solve(tol=1e-3, pairwise=pairwise), ohms @ [1, 2]
    read = [found.terminals["q0"].voltage, found.terminals["q1"].voltage, found.probes["p0"]]
    assert np.abs(read - exact).max() <= found.voltage_error <= 1e-3 * exact.max()
    if pairwise:
        between = ohms[0, 0] + ohms[1, 1] - ohms[0, 1] - ohms[1, 0]
        assert found.pairwise_resistances()[0, 1] == approx(between, rel=found.relative_error)
        assert found.relative_error <= 1e-3


@pytest.mark.parametrize(
    ("layers", "reading", "weakened"),
    [
        ([(0.2, 30, 30), (0.03, 1, 1)], "mean", (spectral_estimates, "_SAFETY", 1.0)),
        ([(0.05, 1e-4, 1e-4), (0.003, 1, 1)], "centre", (level, "_POLLUTION", 0.0)),
        ([(0.2, 5, 5), (0.003, 1, 1)], "centre", (spectral_estimates, "_INDICATOR_FLOOR", 0.0)),
    ],
    ids=["safety", "pollution", "floor"],
)
def test_the_error_holds_and_would_not_without_the_factor(monkeypatch, layers, reading, weakened):
    problem, ohms = on_stack(layers, 0, [SPOT], reading=reading)

    def shortfall():
        found = problem.solve(tol=1e-2)
        return abs(found.resistance - ohms.item()) / found.error

    assert shortfall() <= 1
    monkeypatch.setattr(*weakened)
    assert shortfall() > 1, "this case no longer needs the factor; find one that does"


def test_uniform_contacts_may_be_held_at_a_voltage():
    problem, ohms = on_stack([(0.2, 1, 1)], 0.1, [SPOT, OTHER], voltage=2)
    found, exact = problem.solve(tol=1e-3, pairwise=False), np.linalg.solve(ohms, [2, 2])
    currents = [found.terminals[name].current for name in ("q0", "q1")]
    assert np.abs(currents - exact).max() <= found.current_error <= 1e-3 * exact.sum()


def test_an_ideal_contact_that_ends_on_a_face_is_also_bounded():
    block = Region(Box(0, 0, 0, 1, 2, 1), conductivity=1)
    ends = [Terminal("a", Side("back")), Terminal("b", Box(0, 0, 1, 0.25, 2, 1))]
    found, exact = solid([block], ends).solve(tol=1e-5), (1 + analytic.slab_contact(0.25, 1)) / 2
    assert_honest(found, exact, 1e-5)
    assert 0.99 * exact < found.lower < exact < found.upper < 1.01 * exact
    assert solid([block], ends).solve(tol=1e-2, bounds=False).lower is None


def test_a_void_a_perfect_conductor_and_a_slit_agree_with_the_proved_section():
    """The last two blocks meet the rest only along a line, where no current may pass."""
    parts = [
        ((0, 0, 3, 2), {"conductivity": 1}),
        ((0.5, 0.5, 1, 1.7), {"material": "insulator"}),
        ((1.5, 0.2, 2.5, 0.6), {"material": "perfect"}),
        ((1.5, 1, 2.5, 1.4), {"conductivity": 20}),
        ((3, 2, 4, 3), {"conductivity": 5}),
    ]
    section = Problem(
        [Region(Rectangle(*span), thickness=1, **material) for span, material in parts],
        [Terminal("a", Side("left")), Terminal("b", Line([[2, 2], [2.5, 2]]))],
    )
    regions = [Region(Box(x0, 0, z0, x1, 1, z1), **kind) for (x0, z0, x1, z1), kind in parts]
    ends = [Terminal("a", Side("left")), Terminal("b", Box(2, 0, 2, 2.5, 1, 2))]
    found = solid(regions, ends).solve(tol=1e-3, bounds=False)
    miss = abs(found.resistance - section.solve(tol=1e-7).resistance)
    assert found.method.startswith("spectral") and miss <= found.error <= 10 * miss
    assert "floating" in found.warnings[0]


def test_heat_made_in_a_slab_is_exact():
    slab = Box(0, 0, 0, 2, 3, 1)
    ends = [
        Terminal("heater", slab, heat=6, contact="uniform", reading="mean"),
        Terminal("sink", Side("back"), temperature=20),
    ]
    problem = solid(
        [Region(slab, conductivity=2)], ends, [Probe("top", (1, 1, 1))], physics="thermal"
    )
    found = problem.solve(tol=1e-8)
    assert found.terminals["heater"].temperature == approx(20 + 1 / 6, abs=1e-9)
    assert found.probes["top"] == approx(20.25, abs=1e-9) and not found.warnings


def test_separate_pieces_and_no_drive():
    regions = [Region(Box(0, y, 0, 1, y + 1, 1), conductivity=1) for y in (0, 2)]
    terminals = [
        Terminal("a", Box(0, 0, 0, 1, 1, 0), voltage=3),
        Terminal("b", Box(0, 0, 1, 0.25, 1, 1)),
        Terminal("c", Box(0, 2, 0, 1, 3, 0), voltage=5),
    ]
    found = solid(regions, terminals).solve(tol=1e-3)
    table = found.pairwise_resistances()
    assert table[0, 1] == approx(1 + analytic.slab_contact(0.25, 1), rel=found.relative_error)
    assert np.isinf(table[2, :2]).all() and found.terminals["b"].voltage == approx(3)


def test_a_small_signal_on_a_large_bias_keeps_its_digits():
    terminals = [
        Terminal("a", Side("back"), voltage=300),
        Terminal("b", Box(0, 0, 1, 0.25, 1, 1), current=1e-7),
        Terminal("c", Box(0.9, 0, 0.5, 1, 1, 0.5), contact="uniform"),
    ]
    found = solid([Region(Box(0, 0, 0, 1, 1, 1), conductivity=1)], terminals).solve(tol=1e-3)
    rise = 1e-7 * (1 + analytic.slab_contact(0.25, 1))
    assert abs(found.terminals["b"].voltage - 300 - rise) <= found.voltage_error <= 1e-3 * rise


def test_iso_10211_case_3():
    """A corner of two rooms with a balcony. The standard gives 0.01 W and 0.01 K.

    The dimensions and the reference values are as in the Feel++ heat toolbox's model of this case.
    """
    boxes = [
        ((-100, -100, 0, 1200, 1200, 2150), 1.0),
        ((0, 0, 0, 1200, 1200, 2150), 0.04),
        ((50, 50, 0, 1200, 1200, 2150), 0.7),
        ((200, 200, 0, 1200, 1200, 2150), 0.0),
        ((50, -700, 1000, 1200, 1200, 1150), 2.5),
        ((200, 200, 1150, 1200, 1200, 1200), 1.0),
    ]
    regions = [Region(Box(*box), conductivity=k) for box, k in boxes]
    faces = [
        ("lower", 20, 0.2, (200, 200, 0, 200, 1200, 1000)),
        ("lower", 20, 0.2, (200, 200, 0, 1200, 200, 1000)),
        ("lower", 20, 0.2, (200, 200, 1000, 1200, 1200, 1000)),
        ("upper", 15, 0.2, (200, 200, 1200, 200, 1200, 2150)),
        ("upper", 15, 0.2, (200, 200, 1200, 1200, 200, 2150)),
        ("upper", 15, 0.2, (200, 200, 1200, 1200, 1200, 1200)),
        ("outside", 0, 0.05, (-100, -100, 0, -100, 1200, 2150)),
        ("outside", 0, 0.05, (-100, -100, 0, 1200, -100, 1000)),
        ("outside", 0, 0.05, (-100, -100, 1150, 1200, -100, 2150)),
        ("outside", 0, 0.05, (-100, -100, 1000, 50, -100, 1150)),
        ("outside", 0, 0.05, (50, -700, 1000, 1200, -100, 1000)),
        ("outside", 0, 0.05, (50, -700, 1150, 1200, -100, 1150)),
        ("outside", 0, 0.05, (50, -700, 1000, 50, -100, 1150)),
        ("outside", 0, 0.05, (50, -700, 1000, 1200, -700, 1150)),
    ]
    terminals = [
        Terminal(name, Box(*box), temperature=degrees, contact_resistance=surface)
        for name, degrees, surface, box in faces
    ]
    corners = [Probe("lower", (200, 200, 1000)), Probe("upper", (200, 200, 1200))]
    problem = solid(regions, terminals, corners, physics="thermal", units="mm")
    found = problem.solve(tol=1e-3, pairwise=False)
    flows = [reading.heat for reading in found.terminals.values()]
    assert flows == approx([46.09, 13.89, -59.98], abs=found.current_error + 0.005)
    assert list(found.probes.values()) == approx([11.32, 11.11], abs=found.voltage_error + 0.005)
    assert found.method.startswith("spectral") and not found.warnings


def test_iso_10211_case_4():
    """An iron bar through insulation. The standard gives 0.540 W and 0.805 °C, to three places."""
    regions = [
        Region(Box(0, 0, 0, 1000, 200, 1000), conductivity=0.1),
        Region(Box(450, 0, 475, 550, 600, 525), conductivity=50),
    ]
    terminals = [
        Terminal("inside", Box(0, 200, 0, 1000, 700, 1000), temperature=1, contact_resistance=0.1),
        Terminal("outside", Side("bottom"), temperature=0, contact_resistance=0.1),
    ]
    hottest = [Probe("hottest", (500, 0, 500))]
    found = solid(regions, terminals, hottest, physics="thermal", units="mm").solve(tol=5e-4)
    assert found.terminals["inside"].heat == approx(0.540, abs=5e-4)
    assert found.probes["hottest"] == approx(0.805, abs=1e-3)
    assert found.lower < 1 / 0.540 < found.upper and not found.warnings


@pytest.mark.parametrize(
    ("far", "cause"),
    [((2, 1, 2), "line or a point"), ((2, 2, 2), "line or a point"), (None, "contrast")],
    ids=["edge", "vertex", "contrast"],
)
def test_what_the_elements_cannot_follow_goes_to_grids_and_says_so(bar, far, cause):
    regions = [Region(Box(0, 0, 0, 2, 2, 2), conductivity=1)]
    regions.append(Region(Box(0, 0, 0, 1, 1, 1), conductivity=1e4 if far else 1e12))
    if far:
        regions.append(Region(Box(1, far[1] - 1, 1, *far), conductivity=1e4))
    found = bar(*regions, kind="solid").solve(tol=0.5, max_nodes=40_000)
    assert "from grids since" in found.not_proved_because and cause in found.not_proved_because


def test_at_the_node_limit_it_says_so_and_stays_honest():
    problem, ohms = on_stack([(0.3, 1, 1)], 0, [SPOT])
    found = problem.solve(tol=1e-8, max_nodes=40_000)
    assert "--max-nodes" in found.warnings[-1] and found.method.startswith("spectral")
    assert abs(found.resistance - ohms.item()) <= found.error


def test_its_network_has_positive_resistors_and_obeys_kirchhoffs_law():
    found = on_stack([(0.3, 1, 1)], 0.1, [SPOT])[0].solve(tol=1e-2)
    network = found.network
    into_base = found.currents[network.ends[:, 1] == network.terminals[1].node].sum()
    assert network.conductances.min() > 0 and into_base == approx(1, rel=1e-8)


def test_one_drive_costs_two_solves_a_level_however_many_terminals(monkeypatch):
    strips = [((n / 6, (n + 1) / 6), (0, 1)) for n in range(6)]
    problem, counts, solve = on_stack([(0.3, 1, 1)], 0.1, strips)[0], {}, SpectralSystem.solve

    def counted(system, *arguments):
        counts[system] = counts.get(system, 0) + 1
        return solve(system, *arguments)

    monkeypatch.setattr(SpectralSystem, "solve", counted)
    found = problem.solve(tol=1e-2, pairwise=False)
    assert set(counts.values()) == {2} and found.relative_error is None
    assert "pairwise" not in found.to_dict()
    with pytest.raises(InputError, match="pairwise=True"):
        found.pairwise_resistances()
