"""Planar, axisymmetric and solid conductors against exact solutions."""

import math
import re
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx
from scipy.optimize import brentq

import netgen
from netgen import (
    Box,
    Circle,
    Heating,
    InputError,
    Limits,
    Line,
    Load,
    Polygon,
    Probe,
    Problem,
    Rectangle,
    Region,
    Resistor,
    Side,
    SolveError,
    Supply,
    Terminal,
    Via,
)
from netgen.heating import shapes

K, RHO, ALPHA = 401, 1 / 58e6, 0.00393
COPPER = {"material": "copper"}
SHEET = {"material": "copper", "thickness": 0.035}
L_SHAPE = Polygon([(0, 0), (5, 0), (5, 2), (3, 2), (3, 5), (0, 5)])
SECTION = 2e-3 * 35e-6


def kohlrausch(volts):
    return (math.sqrt(1 + ALPHA * volts**2 / (4 * K * RHO)) - 1) / ALPHA


def strip_rise(amperes, h=10):
    q = (amperes / SECTION) ** 2 * RHO / K
    squared = 2 * h / (K * 35e-6) - ALPHA * q
    return (q / squared * (1 - 1 / np.cosh(np.sqrt(squared + 0j) * 0.05))).real


RUNAWAY = SECTION * math.sqrt((20 / (K * 35e-6) + (math.pi / 0.1) ** 2) * K / (ALPHA * RHO))


def constriction(regions, first, second, volts=0.1, **options):
    terminals = [
        Terminal("a", first, voltage=volts, temperature=20),
        Terminal("b", second, voltage=0, temperature=20),
    ]
    return Problem(regions, terminals, units="mm", heating=Heating(20, 0), **options)


CONSTRICTIONS = {
    "L": (constriction([Region(L_SHAPE, **SHEET)], Side("top"), Side("right")), 1e-4),
    "holed": (
        constriction(
            [
                Region(Rectangle(0, 0, 6, 3), **SHEET),
                Region(Circle((2, 1.2), 0.8), material="insulator"),
            ],
            Side("left"),
            Side("right"),
        ),
        1e-2,
    ),
    "spot": (
        constriction(
            [Region(Rectangle(0, 0, 2, 3), **COPPER)],
            Line([(0, 0), (0.5, 0)]),
            Side("top"),
            kind="axisymmetric",
        ),
        2e-3,
    ),
    "stepped block": (
        constriction(
            [Region(Box(0, 0, 0, 2, 2, 2), **COPPER), Region(Box(2, 0, 0, 4, 1, 1), **COPPER)],
            Side("left"),
            Side("right"),
            kind="solid",
        ),
        3e-2,
    ),
}


@pytest.mark.parametrize("name", CONSTRICTIONS)
def test_kohlrausch_and_greenwood_williamson_hold_for_any_shape(name):
    problem, tol = CONSTRICTIONS[name]
    found, rise = problem.solve(tol=tol), kohlrausch(0.1)
    assert abs(found.max_temperature - 20 - rise) <= found.heating.error <= tol * rise
    volts = 2 * math.sqrt(K * RHO / ALPHA) * math.acos(1 / (1 + ALPHA * rise))
    assert found.terminals["a"].current * found.cold_resistance == approx(volts, rel=tol)
    assert not found.proved and found.lower is None and "not linear" in found.not_proved_because


def test_every_node_of_a_coarse_grid_meets_kohlrausch():
    found = CONSTRICTIONS["L"][0].solve(1)
    points = [(1, 1), (2, 3), (4, 1), (0, 0)]
    volts, rises = found.at(points).voltage, found.temperature_at(points) - 20
    assert K * RHO * (rises + ALPHA * rises**2 / 2) == approx(volts * (0.1 - volts) / 2, rel=1e-7)


def test_a_cooled_strip_and_its_sensitivity(strip):
    found = strip(current=3, problem={"probes": [Probe("mid", (50, 1))]}).solve(tol=1e-4)
    heating = found.heating
    assert abs(found.max_temperature - 20 - strip_rise(3)) <= heating.error < 5e-3
    assert heating.point[0] == approx(50) and heating.probes["mid"] == approx(heating.highest, 1e-4)
    assert heating.sensitivity == approx({h: 20 + strip_rise(3, h) for h in (5, 20)}, rel=2e-3)
    assert sum(heating.heat_out.values()) == approx(9 * found.resistance, rel=1e-5)
    assert found.cold_resistance == approx(RHO * 0.1 / SECTION)


def test_a_peak_between_the_nodes_of_every_grid_is_in_the_error(strip):
    # With no tempco the nodes are exact, and a warmer end moves the peak 0.4 mm off the middle.
    material = {"conductivity": 58e6, "thermal_conductivity": K, "tempco": 0}
    problem = strip(Heating(20, 0), material=material, current=3)
    curvature = (3 / SECTION) ** 2 * RHO / K
    warmer = replace(problem.terminals[1], temperature=20 + curvature * 0.1 * 4e-4)
    found = replace(problem, terminals=[problem.terminals[0], warmer]).solve(tol=1e-3)
    assert abs(found.max_temperature - 20 - curvature * 0.0504**2 / 2) <= found.heating.error


def test_the_hot_field_carries_the_current(strip):
    found = strip(current=5).solve(1)
    assert found.current_density[:, 0] == approx(5 / SECTION, rel=1e-4)
    assert found.current_through(("x", 30.5)).current == approx(5)


@pytest.mark.parametrize("options", [{"step": 1}, {"tol": 1e-3}])
def test_runaway_is_refused_with_the_largest_current(strip, options):
    with pytest.raises(InputError, match="thermal runaway") as refusal:
        strip(current=10).solve(**options)
    assert float(re.search(r"([\d.]+)% of", str(refusal.value))[1]) == approx(10 * RUNAWAY, 1e-3)
    assert f"{RUNAWAY:.3g} A" in str(refusal.value)


def test_the_largest_current_is_the_same_from_far_past_it(strip):
    with pytest.raises(InputError, match=f"{RUNAWAY:.3g} A"):
        strip(current=2000).solve(1)


@pytest.mark.parametrize("fraction", [0.9, 0.999, 0.99999])
def test_it_converges_right_up_to_runaway(strip, fraction):
    # The grid's own equations are those of a chain, whose solution is a sum of sines.
    step, fin = 2e-3, 20 / (K * 35e-6)
    modes = np.arange(1, 50)
    stiffness = (2 * np.sin(modes * math.pi / 100) / step) ** 2 + fin
    coupling = ALPHA * np.cos(modes * math.pi / 100) ** 2
    q = fraction**2 * stiffness[0] / coupling[0]
    sines = np.sin(np.outer(modes, modes) * math.pi / 50)
    exact = (sines @ (q * sines.sum(axis=1) / 25 / (stiffness - q * coupling))).max()
    found = strip(current=SECTION * math.sqrt(q * K / RHO)).solve(2)
    assert found.max_temperature - 20 == approx(exact, rel=1e-4)
    assert found.heating.sensitivity[5] is None
    assert ("melting point of 1085 °C" in " ".join(found.warnings)) == (exact > 1065)


def test_a_negative_tempco_runs_away_under_a_voltage(strip):
    # With insulated ends the strip is uniform: θ(1 - θ/500) = cV², whose summit is at 250 K.
    material = {"conductivity": 1e4, "thermal_conductivity": 100, "tempco": -1 / 500}
    c = 1e4 * 35e-6 / (20 * 0.1**2)
    most = math.sqrt(125 / c)
    found = strip(held=None, material=material, voltage=0.99 * most).solve(2)
    assert found.max_temperature - 20 == approx(250 * (1 - math.sqrt(1 - 0.99**2)), rel=1e-6)
    with pytest.raises(InputError, match=r"runaway.* 80\.00% of"):
        strip(held=None, material=material, voltage=1.25 * most).solve(2)


@pytest.mark.parametrize("drive", [{"current": 20}, {"voltage": 1e-3}])
def test_the_current_for_a_stated_rise(strip, drive):
    found = strip(Heating(20, 10, rise=30), **drive).solve(tol=1e-4)
    exact = brentq(lambda amperes: strip_rise(amperes) - 30, 1, 5)
    assert abs(found.heating.current_for_rise - exact) <= found.current_error <= 1e-4 * exact
    assert found.max_temperature == approx(50, abs=1e-3)


def test_the_cold_resistance_is_at_the_ambient(strip):
    found = strip(Heating(85, 10), held=None, current=1).solve(2)
    cold, gain = RHO * 0.1 / SECTION, 1 / (20 * 0.1 * 2e-3)
    assert found.cold_resistance == approx(cold * (1 + 65 * ALPHA))
    rise = gain * found.cold_resistance / (1 - gain * cold * ALPHA)
    assert found.max_temperature == approx(85 + rise)


def test_materials_side_by_side_keep_their_own_tempcos():
    # They conduct heat so well that they share one temperature.
    shared = {"conductivity": 1e6, "thermal_conductivity": 1e9, "thickness": 0.1}
    regions = [Region(Rectangle(0, y, 10, y + 1), tempco=y / 100, **shared) for y in (0, 1)]
    ends = [Terminal("a", Side("left"), current=2), Terminal("b", Side("right"), voltage=0)]
    found = Problem(regions, ends, units="mm", heating=Heating(20, 20)).solve(1)

    def ohms(rise):
        return 0.1 / (1 + 1 / (1 + rise / 100))

    rise = brentq(lambda rise: 4 * ohms(rise) - rise * 40 * 2e-5, 0, 1e4)
    assert (found.max_temperature, found.resistance) == approx((20 + rise, ohms(rise)), rel=1e-6)


def test_a_wire_is_cooled_on_its_side_and_not_through_its_contacts():
    wire = Region(Rectangle(0, 0, 1, 3), resistivity=1e-5, thermal_conductivity=2, tempco=0)
    ends = [Terminal("a", Side("top"), current=3), Terminal("b", Side("bottom"), voltage=0)]
    problem = Problem([wire], ends, kind="axisymmetric", units="mm", heating=Heating(20, 500))
    found, q = problem.solve(tol=1e-4), 1e-5 * (3 / (math.pi * 1e-6)) ** 2
    assert found.max_temperature - 20 == approx(q * 1e-3 / 1000 + q * 1e-6 / 8, rel=1e-4)


@pytest.mark.parametrize("sink", [Side("back"), Box(0, 0, 0, 4, 2, 0)])
def test_an_insulator_carries_the_heat_to_a_sink(sink):
    regions = [Region(Box(0, 0, 0, 4, 2, 1), material="fr-4")]
    regions.append(
        Region(Box(0, 0, 1, 4, 2, 1.5), resistivity=1e-4, thermal_conductivity=5, tempco=0)
    )
    terminals = [Terminal("a", Side("left"), current=1), Terminal("b", Side("right"), voltage=0)]
    terminals.append(Terminal("sink", sink, temperature=40))
    found = Problem(regions, terminals, kind="solid", units="mm", heating=Heating(20, 0)).solve(0.5)
    assert found.resistance == approx(0.4)
    assert found.max_temperature == approx(40 + 0.4 / 8e-6 * (1e-3 / 0.3 + 0.25e-3 / 5))


def test_a_coarse_electrical_grid_makes_no_false_peak_on_a_fine_thermal_one():
    # The bar's current is even, so its grid stays coarse. The body is nearly isothermal.
    regions = [
        Region(Box(0, 0, 0, 20, 10, 1), material="alumina"),
        Region(Box(0, 4, 1, 20, 6, 1.5), material="nichrome", tempco=0),
    ]
    ends = [Terminal("a", Side("left"), current=3), Terminal("b", Side("right"), voltage=0)]
    problem = Problem(regions, ends, kind="solid", units="mm", heating=Heating(20, 10))
    found = problem.solve(tol=3e-2, max_nodes=60_000)
    mean = found.power / (10 * 480e-6)
    assert mean < found.max_temperature - 20 < 1.02 * mean


def test_a_contact_resistance_heats_the_conductor():
    bar = Region(Box(0, 0, 0, 10, 1, 1), conductivity=1e12, thermal_conductivity=100, tempco=0)
    terminals = [
        Terminal("a", Side("left"), current=2, contact_resistance=1e-7),
        Terminal("b", Side("right"), voltage=0, temperature=20),
    ]
    found = Problem([bar], terminals, kind="solid", units="mm", heating=Heating(20, 0)).solve(1)
    assert found.max_temperature == approx(20 + 4 * 0.1 * 100, rel=1e-6)


def test_layers_pass_their_heat_through_the_vias():
    metal = {"conductivity": 1e12, "thermal_conductivity": 1e7, "tempco": 0, "thickness": 1}
    regions = [Region(Rectangle(0, 0, 3, 1), on=on, **metal) for on in ("top", "bottom")]
    terminals = [
        Terminal("a", Side("left"), on="top", current=10),
        Terminal("b", Side("left"), on="bottom", voltage=0, temperature=20),
    ]
    via = Via(Rectangle(2, 0, 3, 1), between=("top", "bottom"), resistance=1e-3)
    found = Problem(regions, terminals, vias=[via], units="mm", heating=Heating(20, 0)).solve(1)
    assert found.max_temperature - 20 == approx(0.01**2 / (2 * 2.44e-8 * 293.15), rel=1e-4)
    assert found.heating.layer == "top" and "Wiedemann-Franz" in " ".join(found.warnings)


def test_a_map_conducts_heat_only_where_it_conducts_current(strip):
    values = np.array([[58e6] * 50, [np.nan] * 50])
    region = Region(
        Rectangle(0, -2, 100, 2),
        conductivity=values,
        thickness=0.035,
        thermal_conductivity=K,
        tempco=ALPHA,
    )
    plain = strip(current=3)
    found = replace(plain, regions=[region]).solve(2)
    assert found.max_temperature == approx(plain.solve(2).max_temperature)


def test_heat_that_goes_missing_is_caught(strip, monkeypatch):
    whole = shapes._coupled
    monkeypatch.setattr(
        shapes, "_coupled", lambda *given: replace(c := whole(*given), weights=0.999 * c.weights)
    )
    with pytest.raises(SolveError, match="the heat that leaves"):
        strip(current=3).solve(2)


def in_a_circuit(strip, limit, **load):
    elements = [
        Supply("cell", "top", voltage=5),
        Resistor("lead", ("top", "in"), 0.1),
        Load("lamp", "out", current=3, **load),
        netgen.CircuitNode("top"),
    ]
    plain = strip()
    terminals = [replace(terminal, voltage=None) for terminal in plain.terminals]
    return replace(plain, terminals=terminals, elements=elements, limits=Limits(temperature=limit))


@pytest.mark.parametrize(("margin", "verdict"), [(0.02, "pass"), (-0.02, "fail")])
def test_the_verdict_refines_until_the_temperature_is_decided(strip, margin, verdict):
    found = in_a_circuit(strip, 20 + strip_rise(3) + margin).solve(tol=5e-3)
    assert found.verdict == verdict
    assert ("would fail with" in " ".join(found.warnings)) == (verdict == "pass")


def test_a_load_is_judged_at_its_hot_voltage(strip):
    hot = strip(current=3).solve(tol=1e-5).resistance
    found = in_a_circuit(strip, 100, min_voltage=4.62).solve(tol=1e-4)
    lamp = found.elements["lamp"]
    assert abs(lamp.voltage - (4.7 - 3 * hot)) <= lamp.voltage_error < 1e-4
    assert found.verdict == "fail" and 4.7 - 3 * RHO * 0.1 / SECTION > 4.62


def test_a_limit_on_the_density_is_checked_too(strip):
    limits = {"limits": Limits(current_density=40)}
    assert strip(current=1, problem=limits).solve().verdict == "pass"
    assert strip(current=4, problem=limits).solve().verdict == "fail"


@pytest.mark.parametrize(
    ("material", "said"),
    [
        ({"conductivity": 1e6, "tempco": 0}, "region 1: .* needs thermal_conductivity"),
        ({"conductivity": 1e6, "thermal_conductivity": 5}, "region 1: .* needs tempco"),
        ({"material": "copper", "thermal_conductivity": 0}, "cannot be 0"),
        ({"material": "copper", "tempco": 3.93}, "per kelvin"),
    ],
)
def test_missing_or_wrong_thermal_values_are_named(strip, material, said):
    with pytest.raises(InputError, match=said):
        strip(material=material, current=1).solve()


@pytest.mark.parametrize(
    ("heating", "held", "said"),
    [
        ({"heat_transfer": 0}, None, "no way out"),
        ({"rise": 10}, 50, "already 30 K above"),
        ({"ambient": -260}, -260, "resistivity 0 or less"),
        ({"ambient": -300}, 20, "ambient is in °C"),
        ({"heat_transfer": -1}, 20, "heat_transfer must be"),
        ({"power": {"U1": 1}}, 20, "parts of a board"),
    ],
)
def test_impossible_cooling_is_refused(strip, heating, held, said):
    with pytest.raises(InputError, match=said):
        strip(Heating(**heating), held=held, current=1).solve(2)


def test_a_temperature_limit_needs_heating(strip):
    with pytest.raises(InputError, match=r"\[heating\]"):
        strip(None, held=None, problem={"limits": Limits(temperature=80)}).solve()
