"""Contact resistance, anisotropy and heat, against their formulas."""

import math

import numpy as np
import pytest
from pytest import approx

from netgen import Arc, Box, Circle, InputError, Line, Problem, Rectangle, Region, Side, Terminal

PLATE = Rectangle(0, 0, 4, 1)


def ends(first="left", second="right", **contact):
    return [Terminal("a", Side(first)), Terminal("b", Side(second), **contact)]


def covered(length, rho):
    """A contact over the last `length` of a sheet of 1 Ω a square, as a transmission line."""
    pad = Terminal("b", Rectangle(4 - length, 0, 4, 1), contact_resistance=rho)
    problem = Problem([Region(PLATE, sheet_resistance=1)], [Terminal("a", Side("left")), pad])
    return problem, 4 - length + math.sqrt(rho) / math.tanh(length / math.sqrt(rho))


def ring():
    rim = Terminal("b", Arc((0, 0), 2, 0, 360), contact_resistance=3)
    disk = Region(Circle((0, 0), 2), conductivity=2, thickness=0.5)
    problem = Problem([disk], [Terminal("a", Circle((0, 0), 0.5)), rim])
    return problem, math.log(4) / math.tau + 3 / (math.tau * 2 * 0.5)


def cooled_rod(biot):
    """One end is held, and the side is cooled: a series in the roots of λ J1(λ) = Bi J0(λ)."""
    from scipy.optimize import brentq
    from scipy.special import j0, j1, jn_zeros

    length = 3
    spans = zip([0, *jn_zeros(1, 3999)], jn_zeros(0, 4000), strict=True)
    roots = np.array([brentq(lambda x: x * j1(x) - biot * j0(x), *span) for span in spans])
    siemens = 4 * math.pi * biot**2 * np.tanh(roots * length) / (roots * (roots**2 + biot**2))
    tail = 2 * biot**2 / (roots[-1] + math.pi / 2) ** 2
    side = Terminal("b", Side("right"), contact_resistance=1 / biot)
    rod = Region(Rectangle(0, 0, 1, length), conductivity=1)
    return Problem([rod], [Terminal("a", Side("bottom")), side], kind="axisymmetric"), 1 / (
        siemens.sum() + tail
    )


def sandwich():
    terminals = [
        Terminal(name, PLATE, contact_resistance=rho) for name, rho in (("a", 2), ("b", 6))
    ]
    return Problem([Region(PLATE, sheet_resistance=1)], terminals), 8 / 4


def side_by_side():
    """Two contacts that meet, each a transmission line that is fed from their common edge."""
    halves = {"a": Rectangle(0, 0, 2, 1), "b": Rectangle(2, 0, 4, 1)}
    terminals = [Terminal(name, half, contact_resistance=1) for name, half in halves.items()]
    return Problem([Region(PLATE, sheet_resistance=1)], terminals), 2 / math.tanh(2)


def edge():
    region = Region(PLATE, conductivity=2, thickness=0.5)
    return Problem([region], ends(contact_resistance=3)), 4 + 3 / 0.5


def tube(first, second, ohms):
    region = Region(Rectangle(1, 0, 2, 3), conductivity=[2, 5])
    return Problem([region], ends(first, second, contact_resistance=0.7), kind="axisymmetric"), ohms


def block(first, second, ohms):
    region = Region(Box(0, 0, 0, 4, 2, 1), conductivity=[2, 3, 5])
    return Problem([region], ends(first, second, contact_resistance=0.7), kind="solid"), ohms


def stretched_corner():
    """Divided by the roots of its conductivities, it has equal arms: 2 squares and the corner's."""
    arms = [Rectangle(0, 0, 15, 1), Rectangle(0, 0, 3, 5)]
    regions = [Region(arm, conductivity=[9, 1], thickness=1) for arm in arms]
    terminals = [Terminal("a", Line([(15, 0), (15, 1)])), Terminal("b", Line([(0, 5), (3, 5)]))]
    return Problem(regions, terminals), (8 + 1 - 2 / math.pi * math.log(2)) / 3


KNOWN = {
    "edge": edge,
    "long transfer length": lambda: covered(1, 4.0),
    "short transfer length": lambda: covered(2, 1e-2),
    "tiny transfer length": lambda: covered(2, 1e-6),
    "ring": ring,
    "cooled rod": lambda: cooled_rod(0.8),
    "quenched rod": lambda: cooled_rod(30),
    "sandwich": sandwich,
    "side by side": side_by_side,
    "radial": lambda: tube("left", "right", math.log(2) / (12 * math.pi) + 0.7 / (12 * math.pi)),
    "axial": lambda: tube("bottom", "top", (3 / 5 + 0.7) / (3 * math.pi)),
    "along x": lambda: block("left", "right", (4 / 2 + 0.7) / 2),
    "along y": lambda: block("bottom", "top", (2 / 3 + 0.7) / 4),
    "along z": lambda: block("back", "front", (1 / 5 + 0.7) / 8),
    "stretched corner": stretched_corner,
}


@pytest.fixture(params=KNOWN, scope="module")
def known(request):
    return KNOWN[request.param]()


def test_a_tolerance_is_met_and_its_error_holds(known):
    problem, exact = known
    found = problem.solve(tol=1e-4)
    assert not found.warnings
    assert abs(found.resistance - exact) <= found.error <= 1e-4 * found.resistance
    assert found.lower is None or found.lower <= exact <= found.upper


@pytest.mark.parametrize("boundary", ["staircase", "fitted"])
def test_bounds_hold_on_a_coarse_network_of_positive_resistors(known, boundary):
    problem, exact = known
    found = problem.solve(step=0.25, boundary=boundary, bounds=True)
    assert (found.network.conductances > 0).all()
    if found.lower is None:
        assert boundary == "staircase" and isinstance(problem.regions[0].shape, Circle)
    else:
        assert found.lower <= exact <= found.upper


@pytest.mark.needs("ngspice")
def test_ngspice_agrees(known):
    network = known[0].network(step=0.25)
    assert network.solve("ngspice").resistance == approx(network.solve().resistance, rel=1e-8)


def test_an_exported_part_meets_its_tolerance(known):
    problem, exact = known
    part = problem.network(tol=1e-3, reduced=True)
    assert 1 / part.conductances.item() == approx(exact, rel=1e-3)


def test_a_fin_speaks_of_heat(fin):
    m = math.sqrt(50 / (200 * 1e-3))
    ohms = 1 / (math.sqrt(50 * 200 * 1e-3) * 0.02 * math.tanh(m * 0.08))
    found = fin.solve(tol=1e-4)
    assert found.terminals["base"].heat == approx(60 / ohms, rel=1e-4)
    assert found.terminals["air"].temperature == 25
    data = found.to_dict()
    assert data["terminals"]["air"] == {"temperature": 25, "heat": approx(-60 / ohms, rel=1e-4)}
    for shown in (str(data), repr(found), found._repr_html_(), fin._repr_html_()):
        text = shown.split("<img")[0]
        assert not any(word in text for word in ("voltage", "current", "Ω", "power"))
    assert "K/W" in fin.study(levels=2)._repr_html_()


@pytest.mark.parametrize(
    ("physics", "keys", "cure"),
    [
        ("thermal", {"voltage": 1}, "give temperature"),
        ("thermal", {"current": 1}, "give heat"),
        ("electrical", {"temperature": 1}, "thermal problems"),
        ("electrical", {"heat_transfer": 1}, "contact_resistance"),
    ],
)
def test_a_key_of_the_other_physics_is_refused(physics, keys, cure):
    with pytest.raises(InputError, match=cure):
        Problem([Region(PLATE, conductivity=1, thickness=1)], ends(**keys), physics=physics)


def test_capacitance_is_shared_by_the_rule_that_doubles_the_edges():
    points = [Terminal("a", Side("left"), contact_resistance=1)]
    region = Region(Rectangle(0, 0, 4, 3), conductivity=1, thickness=1, capacitance=8)
    farads = Problem([region], points).network(step=1).capacitances
    assert sorted(farads[farads > 0]) == approx([2] * 4 + [4] * 10 + [8] * 6)


@pytest.mark.parametrize("options", [{}, {"boundary": "fitted"}, {"nodes_at": "centres"}])
@pytest.mark.parametrize(
    ("kind", "shape", "volume"),
    [("axisymmetric", Rectangle(0, 0, 2, 3), 12 * math.pi), ("solid", Box(0, 0, 0, 2, 3, 1), 6)],
)
def test_the_nodes_hold_all_of_the_heat_capacity(kind, shape, volume, options):
    region = Region(shape, conductivity=1, heat_capacity=5)
    problem = Problem([region], ends("bottom", "top"), kind=kind, physics="thermal", units="mm")
    assert problem.network(step=0.5, **options).capacitances.sum() == approx(5e-9 * volume)
