"""Verdicts, and the via currents and current densities that they rest on."""

import math
from dataclasses import replace

import numpy as np
import pytest
from pytest import approx

import netgen
from netgen import Circle, InputError, Limits, Line, Load, Rectangle, Region, Supply, Terminal
from netgen.circuit import density
from netgen.pages.circuit_tables import ranked_checks

L_BEND = 2.5880543590


def bend_with_load(example, **limit):
    bend = example("l_bend")
    first, second = (terminal.name for terminal in bend.terminals)
    terminals = [replace(terminal, voltage=None) for terminal in bend.terminals]
    elements = [Supply("s", first, voltage=5), Load("load", second, current=1, **limit)]
    return replace(bend, terminals=terminals, elements=elements, step=None, probes=())


@pytest.mark.parametrize("margin", [1, 1e-3, 1e-6, -1e-6, -1e-3, -1])
def test_refinement_decides_a_limit_that_the_tolerance_alone_cannot(example, margin):
    expected = "pass" if margin > 0 else "fail"
    for limit in ({"min_voltage": 5 - L_BEND - margin}, {"max_voltage": 5 - L_BEND + margin}):
        found = bend_with_load(example, **limit).solve(tol=1e-2)
        assert found.verdict == expected and found.checks[0].proved


def test_a_limit_within_the_error_is_undecided_when_the_nodes_run_out(example):
    problem = bend_with_load(example, min_voltage=5 - L_BEND - 1e-7)
    found = problem.solve(tol=1e-1, max_nodes=300)
    assert found.verdict == "undecided"
    assert any("undecided" in note and "--max-nodes" in note for note in found.warnings)


@pytest.mark.parametrize(("limit", "verdict"), [(0.401, "pass"), (0.399, "fail")])
def test_a_vias_current_is_checked_where_it_is(strap, limit, verdict):
    # 4 Ω on top is in parallel with 6 Ω through the vias, which so carry 0.4 of the current.
    elements = [Supply("s", "left", voltage=10), Load("load", "right", current=1)]
    found = replace(strap, elements=elements, limits=Limits(via_current=limit)).solve()
    assert found.verdict == verdict and found.checks[0].value == approx(0.4, rel=1e-3)
    places = {check.point for check in found.checks}
    assert places <= {(2.5, 0.5), (7.5, 0.5)} and len(places) == (2 if verdict == "fail" else 1)
    layers = found.losses["conductor"].layers
    assert abs(layers["top"].power - (4 + 4 * 0.36)) <= layers["top"].error + 1e-9
    assert abs(layers["bottom"].power - 4 * 0.16) <= layers["bottom"].error + 1e-9
    assert found.losses["conductor"].vias.power == approx(2 * 0.16, rel=1e-3)


def test_a_contact_resistance_takes_its_share_of_the_voltage(strap):
    # Over an edge 1 m long and 1 m thick, 2 Ω·m² is 2 Ω.
    regions = [replace(region, thickness=1) for region in strap.regions]
    terminals = [replace(strap.terminals[0], contact_resistance=2), strap.terminals[1]]
    elements = [Supply("s", "left", voltage=10), Load("load", "right", current=1, min_voltage=1.59)]
    found = replace(strap, regions=regions, terminals=terminals, elements=elements).solve()
    assert found.verdict == "pass" and found.elements["load"].voltage == approx(1.6, rel=1e-3)


def highest_mean(size, is_copper, centres, width):
    """The greatest mean over a disc, by brute force."""
    steps = (np.arange(600) + 0.5) / 300 - 1
    disc = (steps[:, None] + 1j * steps).ravel()
    disc = disc[np.abs(disc) <= 1] * width / 2
    return max(size(z[is_copper(z)]).mean() for z in (centre + disc for centre in centres))


def solved(shape, inner, outer, width, tol):
    terminals = [Terminal("in", inner, current=1), Terminal("out", outer, voltage=0)]
    region, limits = (
        Region(shape, material="copper", thickness=0.035),
        Limits(averaging_width=width),
    )
    return netgen.Problem([region], terminals, units="mm", limits=limits).solve(tol=tol)


@pytest.mark.parametrize("width", [0.02, 0.1, 0.5])
@pytest.mark.parametrize("tol", [1e-2, 1e-5])
def test_the_density_round_a_circular_contact(width, tol):
    peak = solved(
        Circle((0, 0), 5), Circle((0, 0), 0.15), netgen.Arc((0, 0), 5, 0, 360), width, tol
    ).peak_density
    true = highest_mean(
        lambda z: 1 / (2 * math.pi * 0.035 * np.abs(z)), lambda z: np.abs(z) > 0.15, [0.15], width
    )
    assert abs(peak.value - true) <= peak.error < (0.03 if tol < 1e-3 else 0.5) * true
    assert math.hypot(*peak.point) == approx(0.15, abs=width / 10)


def edge_contact(width, tol):
    """A solution and its true mean. On the edge of a half plane, J = I / (π t |z² − a²|^½)."""
    angles = np.linspace(0, math.pi, 65)
    rim = np.column_stack([np.cosh(4) * np.cos(angles), np.sinh(4) * np.sin(angles)]).round(12)
    found = solved(netgen.Polygon(rim), Line([(-1, 0), (1, 0)]), Line(rim), width, tol)
    return found, highest_mean(
        lambda z: 1 / (math.pi * 0.035 * np.sqrt(np.abs(z**2 - 1))),
        lambda z: z.imag > 0,
        1 + width * np.linspace(-0.1, 0, 6),
        width,
    )


def test_the_error_holds_for_a_disc_far_smaller_than_the_element_at_a_corner():
    found, true = edge_contact(1e-4, 1e-2)
    assert found.peak_density.value < true / 2 < true < found.peak_density.error


def test_a_pixel_that_lands_on_a_singular_corner_does_not_swamp_its_disc():
    found, true = edge_contact(0.1, 1e-7)
    centre = 1 + 1e-9j - (0.5 - 0.5j) * density._ROTATION * 0.05 / 32
    discs = density._Search(found._fields[0], 0.05).best_discs(np.array([centre]), 32)
    assert discs.means[0] == approx(true, rel=0.02)


@pytest.mark.parametrize("width", [0.01, 0.1, 0.4])
@pytest.mark.parametrize("tol", [1e-2, 1e-5])
def test_the_mean_density_is_finite_where_the_density_is_not(width, tol):
    found, true = edge_contact(width, tol)
    peak = found.peak_density
    assert abs(peak.value - true) <= peak.error < (0.03 if tol < 1e-3 else 3) * true
    assert np.abs(peak.point) == approx((1, 0), abs=width)


def test_a_track_that_lies_between_the_pixels_does_not_pass_as_carrying_nothing():
    ends = netgen.Side("left"), netgen.Side("right")
    peak = solved(Rectangle(0, 0, 100, 0.1), *ends, 100, 1e-2).peak_density
    assert abs(peak.value - 1 / (0.1 * 0.035)) <= peak.error and 0 <= peak.point[1] <= 0.1


def test_a_wide_disc_is_on_one_layer():
    regions = [
        Region(Rectangle(0, 0, 20, 1), material="copper", thickness=0.035, on=layer)
        for layer in "AB"
    ]
    terminals = [
        Terminal(layer + side, Line([(x, 0), (x, 1)]), on=layer, **drive)
        for layer, amperes in (("A", 0.35), ("B", 0.035))
        for side, x, drive in (("in", 0, {"current": amperes}), ("out", 20, {"voltage": 0}))
    ]
    limits = Limits(current_density=9, averaging_width=16)
    found = netgen.Problem(regions, terminals, units="mm", limits=limits).solve()
    assert found.verdict == "fail" and found.peak_density.value == approx(10)


def test_a_formula_with_nothing_to_compare_is_not_passed_over():
    ends = [Terminal(side, netgen.Side(side)) for side in ("left", "right")]
    elements = [Supply("s", "left", voltage=5), Load("load", "right", current=1)]
    sheet = Region(Rectangle(0, 0, 2, 1), sheet_resistance=1)
    found = netgen.Problem([sheet], ends, elements=elements, exact=netgen.Exact(2)).solve(1)
    assert any("none to compare" in warning for warning in found.warnings)


def test_a_connection_that_shorts_two_nets_is_warned_of(tracks):
    elements = [Supply("s", "J1.1", voltage=5), Load("load", ["F1.1", "F1.2"], current=1)]
    assert "shorts the nets /sheet/VOUT, VIN" in "".join(tracks.problem(elements=elements).warnings)


def test_the_table_lists_the_limit_with_the_least_margin_first(tracks):
    loads = [Load(f"l{v}", "F1.1", current=0.1, min_voltage=v) for v in (3, 4.9, 6, 4)]
    found = tracks.problem(elements=[Supply("s", "J1.1", voltage=5), *loads]).solve()
    assert [check.limit for check in ranked_checks(found)] == [6, 4.9, 4, 3]


def test_a_thermal_problem_with_a_limit_is_not_told_to_add_heating():
    ends = [Terminal(side, netgen.Side(side)) for side in ("left", "right")]
    plate = Region(Rectangle(0, 0, 2, 1), conductivity=1, thickness=1)
    with pytest.raises(InputError, match="for electrical problems"):
        netgen.Problem([plate], ends, physics="thermal", limits=Limits(temperature=80))


def test_a_density_is_an_estimate_and_stays_undecided_within_its_error(tracks):
    elements = [Supply("s", "J1.1", voltage=5), Load("load", "F1.1", current=0.35)]
    for limit, verdict in ((9.5, "fail"), (10.001, "undecided"), (10.5, "pass")):
        found = tracks.problem(elements=elements, limits=Limits(current_density=limit)).solve()
        assert found.verdict == verdict and not found.checks[0].proved


def test_a_limit_on_a_value_that_the_problem_lacks_is_refused(bar, strap):
    sheet = bar(Region(Rectangle(0, 0, 4, 1), sheet_resistance=1), limits=Limits(current_density=1))
    with pytest.raises(InputError, match="thickness"):
        sheet.solve()
    ideal = [replace(via, resistance=0) for via in strap.vias]
    with pytest.raises(InputError, match="via of no resistance"):
        replace(strap, vias=ideal, limits=Limits(via_current=1)).solve()


def test_limits_do_not_pass_because_no_current_flows(tracks):
    limits = Limits(current_density=1)
    with pytest.raises(InputError, match=r"'U1.1' has no path to a supply; .* F1 would join"):
        tracks.problem(supplies={"J1.1": 5}, loads={"U1.1": 9}, limits=limits).solve()
    with pytest.raises(InputError, match="no current flows"):
        tracks.problem(["J1.2", "U2.2", "U1.2"], limits=limits).solve()
    unloaded = [Supply("s", "J1.1", "J1.2", voltage=5)]
    with pytest.raises(InputError, match="no current flows"):
        tracks.problem(elements=unloaded, through={"F1": 1}, limits=limits).solve()
    heater = [Supply("s", "J1.1", "F1.1", voltage=5)]
    assert tracks.problem(elements=heater, limits=limits).solve().verdict == "fail"


def test_through_needs_resistances(tracks):
    with pytest.raises(InputError, match="each part's resistance"):
        tracks.problem(["J1.1", "U1.1"], through=["F1"])
