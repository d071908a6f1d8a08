"""The real ngspice, on full and reduced decks."""

import subprocess

import numpy as np
import pytest
from pytest import approx

import analytic
from netgen import Box, Line, Problem, Rectangle, Region, Side, Terminal
from spice_decks import waveforms

pytestmark = pytest.mark.needs("ngspice")
TIGHT = ".options reltol=1e-7 chgtol=1e-20\n"


def patchwork(seed):
    """Random patches, fed at a, open at b and held at c; planar, axisymmetric or solid."""
    random, kind = np.random.default_rng(seed), ("planar", "axisymmetric", "solid")[seed % 3]
    regions = []
    for x, y in np.ndindex(3, 2):
        shape = Box(x, y, 0, x + 1, y + 1, 1) if kind == "solid" else Rectangle(x, y, x + 1, y + 1)
        conductivity, capacitance = 10 ** random.uniform(-1, 1, 2)
        more = {"thickness": 1} if kind == "planar" else {}
        regions.append(Region(shape, conductivity=conductivity, capacitance=capacitance, **more))
    side = Box(3, 0.5, 0, 3, 1.5, 1) if kind == "solid" else Line([[3, 0.5], [3, 1.5]])
    terminals = [
        Terminal("a", Side("top"), current=1),
        Terminal("b", side),
        Terminal("c", Side("bottom"), voltage=0, contact_resistance=0.5),
    ]
    return Problem(regions, terminals, kind=kind).network(0.5 if kind == "solid" else 0.25)


def run(part, folder, analysis, pins="a b c 0", **options):
    part.to_spice(path := folder / "part.lib", subckt="part", **options)
    sources = "I1 0 a dc 0 ac 1 pwl(0 0 1e-7 1)\nV1 c 0 0\n"
    return waveforms(["bench\n", path.read_text(), f"X1 {pins} part\n", sources, TIGHT, analysis])


@pytest.mark.parametrize("seed", range(6))
@pytest.mark.parametrize("is_reduced", [False, True])
def test_tran_and_ac_agree_with_ours(seed, is_reduced, tmp_path):
    network = patchwork(seed)
    tau = network.transient([0]).time_constant
    part = network.compact_model(300 / tau, tol=1e-5) if is_reduced else network
    theirs = run(part, tmp_path, f".ac dec 4 {0.01 / tau} {300 / tau}\n.end\n")
    ours = network.ac(theirs["frequency"])
    within = 2e-5 if is_reduced else 1e-6
    assert ours.impedance == approx(theirs["v(a)"], rel=within)
    assert ours.terminals["c"].current == approx(-theirs["i(v1)"], abs=within * 3)
    theirs = run(part, tmp_path, f".tran {tau / 3000} {3 * tau}\n.end\n")
    late = np.flatnonzero(theirs["time"] > tau / 30)[::10]
    ours = network.transient(theirs["time"][late])
    for name in "ab":
        wave = theirs[f"v({name})"][late]
        assert ours.terminals[name].voltage == approx(wave, abs=3e-5 * theirs["v(a)"].max())
    assert ours.terminals["c"].current == approx(-theirs["i(v1)"][late], abs=3e-5)


@pytest.mark.parametrize("form", ["foster", "cauer"])
def test_a_ladder_runs_as_the_network_does(form, tmp_path):
    network = patchwork(2)
    pins = "a c" if form == "foster" else "a c 0"
    theirs = run(
        network.ladders(10, tol=1e-4), tmp_path, ".ac dec 3 1e-3 10\n.end\n", pins, form=form
    )
    assert network.ac(theirs["frequency"]).impedance == approx(theirs["v(a)"], rel=1e-4)


def test_a_reduced_part_keeps_the_charge_of_a_pulse(tmp_path):
    network = patchwork(0)
    network.compact_model(1, tol=0.05).to_spice(path := tmp_path / "part.lib", subckt="part")
    bench = "X1 a b c 0 part\nI1 0 a pwl(0 0 1 2 2 0)\n.tran 0.02 600 uic\n.end\n"
    theirs = waveforms(["bench\n", path.read_text(), TIGHT, bench])
    assert theirs["v(b)"][-1] == approx(2 / network.capacitances.sum(), rel=1e-5)


@pytest.mark.needs("gnucap")
def test_gnucap_runs_a_reduced_part_too(example, tmp_path):
    example("rc_line").compact_model(1e7).to_spice(tmp_path / "part.lib", subckt="part")
    bench = "X1 a 0 0 part\nI1 0 a dc 0 ac 1\n.print ac vr(a) vi(a)\n.op\n.ac 1e6\n.end\n"
    (tmp_path / "bench.cir").write_text(f"bench\n.include part.lib\n{bench}")
    said = subprocess.check_output(["gnucap", "-b", "bench.cir"], cwd=tmp_path, text=True)
    found = complex(*map(float, said.split()[-2:]))
    assert found == approx(analytic.rc_line_impedance(1e6, 1e3, 1e-9), rel=1e-3)


def test_a_whole_thermal_deck_uses_heats_words(example, simulate, tmp_path):
    chip = example("chip")
    for part in (chip.network(0.5).compact_model(1), chip.ladders(1, step=0.5)):
        part.to_spice(deck := tmp_path / "chip.cir")
        steady = chip.solve(0.5).terminals["junction"].temperature
        assert simulate(deck)["temperature_junction"] == approx(steady, rel=1e-8)
        assert "farads for J/K" in deck.read_text()
