"""Sheets joined by vias, through every way of solving them."""

import math
from dataclasses import replace

import pytest
from pytest import approx

from netgen import (
    Arc,
    Circle,
    InputError,
    Probe,
    Problem,
    Rectangle,
    Region,
    Side,
    Terminal,
    Via,
    load,
)


def disks(ohms=1.0):
    """Two rings and the via between their middles, in series."""
    sheets = {"top": 1.0, "bottom": 3.0}
    regions = [Region(Circle((1, 2), 2), sheet_resistance=r, on=on) for on, r in sheets.items()]
    rims = [Terminal(on, Arc((1, 2), 2, 0, 360), on=on) for on in sheets]
    via = Via(Circle((1, 2), 0.5), between=list(sheets), resistance=ohms)
    return Problem(regions, rims, vias=[via]), ohms + 4 * math.log(4) / math.tau


@pytest.mark.parametrize("ohms", [0, 1e-6, 1, 1e6])
def test_a_via_between_two_rings_is_proved(ohms):
    problem, exact = disks(ohms)
    found = problem.solve(tol=1e-7)
    assert found.proved and found.lower <= exact <= found.upper
    assert found.error <= 1e-7 * exact
    assert [abs(via.current - 1 / exact) <= via.error for via in found.vias] == [True] * bool(ohms)


@pytest.mark.parametrize(
    "options",
    [{"step": 0.5}, {"step": 1, "nodes_at": "centres"}, {"boundary": "fitted"}, {"tol": 1e-6}],
)
def test_a_strap_shares_the_current(strap, options):
    probes = [Probe(on, (5, 0.5), on=on) for on in ("top", "bottom")] + [
        Probe("end", (3, 1), on="bottom")
    ]
    found = replace(strap, probes=probes).solve(bounds=True, **options)
    assert found.lower <= 6.4 <= found.upper and found.resistance == approx(6.4)
    assert sorted(via.current for via in found.vias) == approx([-0.4 / 6.4, 0.4 / 6.4])
    assert found.probes == approx({"top": 0.5, "bottom": 0.5, "end": 0.5 + 0.8 / 6.4})


def test_each_layer_has_the_equal_resistors_of_one_sheet(strap):
    assert {round(1 / g, 9) for g in strap.network(step=0.5).conductances} == {1, 2}


def test_the_study_of_rings_closes_in_on_them():
    problem, exact = disks()
    for boundary in ("fitted", "adapted"):
        rows = problem.study(levels=3, boundary=boundary).rows()
        assert all(row["lower"] <= exact <= row["upper"] for row in rows)
        assert rows[-1]["upper"] - rows[-1]["lower"] < (rows[0]["upper"] - rows[0]["lower"]) / 3


@pytest.mark.needs("ngspice")
@pytest.mark.parametrize("reduced", [False, True])
def test_ngspice_solves_the_export(reduced):
    problem, exact = disks()
    network = problem.network(tol=1e-3, reduced=reduced)
    assert network.solve("ngspice").resistance == approx(exact, rel=1e-3)


def test_the_bound_on_a_via_current_holds_and_is_close():
    """Three vias share the current unevenly. A far finer solution is the truth."""
    sheets = [Region(Rectangle(0, 0, 9, 4), sheet_resistance=1, on=on) for on in "ab"]
    ends = [
        Terminal("in", Side("left"), on="a", current=1),
        Terminal("out", Side("top"), on="b", voltage=0),
    ]
    squares = [Rectangle(x, y, x + 0.5, y + 0.5) for x, y in ((1, 1), (4, 2), (7, 0.5))]
    problem = Problem(
        sheets, ends, vias=[Via(s, between=["a", "b"], resistance=0.05) for s in squares]
    )
    rough, fine = (problem.solve(tol=tol).vias for tol in (1e-2, 1e-8))
    assert sum(via.current for via in fine) == approx(1)
    for via, truth in zip(rough, fine, strict=True):
        assert abs(via.current - truth.current) <= via.error < 0.03


def test_layers_that_only_cross_are_open_at_any_tolerance(strap):
    apart = [Terminal("a", Side("left"), on="top"), Terminal("b", Side("right"), on="bottom")]
    found = replace(strap, vias=[], terminals=apart).solve(tol=1e-9)
    assert found.resistance is None and found.proved and found.network.nodes < 100
    assert any("open circuit" in warning for warning in found.warnings)


def test_vias_alone_are_exact():
    square = Rectangle(0, 0, 3, 1)
    regions = [Region(square, sheet_resistance=1, on=on) for on in "ab"]
    vias = [Via(Circle((x, 0.5), 0.2), between=["a", "b"], resistance=3) for x in (1, 2)]
    found = Problem(regions, [Terminal(on, square, on=on) for on in "ab"], vias=vias).solve(
        tol=1e-9
    )
    assert found.proved and found.lower <= 1.5 <= found.upper


def test_drops_are_taken_from_each_conductors_own_supply():
    tracks = [Region(Rectangle(0, 0, 5, 1), sheet_resistance=0.1, on=on) for on in ("vcc", "gnd")]
    terminals = [
        Terminal("plus", Side("left"), on="vcc", voltage=5),
        Terminal("load", Side("right"), on="vcc", current=-2),
        Terminal("minus", Side("left"), on="gnd", voltage=0),
        Terminal("return", Side("right"), on="gnd", current=2),
    ]
    for options in ({"step": 1}, {"tol": 1e-6}):
        drops = Problem(tracks, terminals).solve(**options).drops
        assert drops == approx({"plus": 0, "load": 1, "minus": 0, "return": -1})


@pytest.mark.parametrize(
    ("via", "message"),
    [
        ('between = ["top", "botom"]\nresistance = 1', "did you mean 'bottom'"),
        ('between = ["top", "top"]\nresistance = 1', "two"),
        ('between = ["top", "bottom"]\nresistance = -1', "resistance"),
        ('between = ["top", "bottom"]', "resistance"),
    ],
)
def test_a_bad_via_is_refused(tmp_path, via, message):
    sheet = '[[region]]\non = "{}"\nrectangle = [0, 0, 4, 1]\nsheet_resistance = 1\n'
    end = '[[terminal]]\nname = "a"\non = "top"\nside = "left"\n'
    text = sheet.format("top") + sheet.format("bottom") + end
    text += f"[[via]]\nrectangle = [1, 0, 2, 1]\n{via}"
    (tmp_path / "p.toml").write_text(text)
    with pytest.raises(InputError, match=message):
        load(tmp_path / "p.toml")
