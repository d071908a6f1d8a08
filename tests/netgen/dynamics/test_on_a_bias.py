"""Parts that rest on an ambient or a bias run in the real ngspice with its default options."""

import subprocess
from itertools import product

import numpy as np
import pytest
from pytest import approx
from scipy.special import erfc

import analytic
import netgen
from netgen import Line, Problem, Rectangle, Region, Side, Terminal
from netgen.model.physics import PHYSICS
from spice_decks import NgspiceError, waveforms

pytestmark = pytest.mark.needs("ngspice")
OHMS = 0.8


def line(farads, physics="electrical"):
    """A uniform line of 0.8 Ω or K/W, fed at one end and held at the other."""
    words = PHYSICS[physics]
    fed, held, storage = {words.flow: 1}, {words.potential: 0}, {words.storage_key: farads}
    ends = [Terminal("a", Side("left"), **fed), Terminal("b", Side("right"), **held)]
    region = Region(Rectangle(0, 0, 1, 1), conductivity=1 / OHMS, thickness=1, **storage)
    return Problem([region], ends, units="m", physics=physics)


def text_of(problem, form, tau, folder, **options):
    path, network = folder / "part.lib", problem.network(1 / 200)
    if form == "compact":
        network.compact_model(1e3 / tau, tol=1e-4).to_spice(path, subckt="part", **options)
    else:
        network.ladders(1e3 / tau, tol=1e-4).to_spice(path, form, subckt="part", **options)
    return path.read_text()


def rise(text, pins, tau, bias, method, step, stop):
    """The rise for each ampere of a step half way through the run. Times are in units of RC."""
    start, edge = stop * tau / 2, stop * tau * 1e-4
    found = waveforms(
        [
            f"bench\n{text}X1 {pins} part\nV1 b 0 {bias}\n",
            f"I1 0 a pwl(0 0 {start} 0 {start + edge} 20)\n.options method={method}\n",
            f".tran {step * tau} {stop * tau}\n.end\n",
        ],
        time_limit=60,
    )
    assert found["time"][-1] == approx(stop * tau)
    return (found["v(a)"][-1] - bias) / 20


def exact_rise(time):
    """By the method of images, with the time in units of RC."""
    n = np.arange(-9, 10)
    x = np.abs(n) / np.sqrt(time)
    return 2 * OHMS * np.sqrt(time) * (-1.0) ** n @ (np.exp(-(x**2)) / np.pi**0.5 - x * erfc(x))


@pytest.mark.parametrize(
    ("form", "common"), [("compact", "0"), ("foster", ""), ("cauer", "0"), ("cauer", "b")]
)
@pytest.mark.parametrize(
    ("farads", "physics"),
    [(3, "thermal"), (2000, "thermal"), (1e-3, "electrical"), (1e-9, "electrical")],
)
def test_any_bias_step_and_method(form, common, farads, physics, tmp_path):
    tau = OHMS * farads
    text = text_of(line(farads, physics), form, tau, tmp_path)
    assert ".option" not in text
    runs = [(1e-2, 2), (1e-5, 0.01)]
    for bias, method, (step, stop) in product([25, -40, 358.15], ["trap", "gear"], runs):
        found = rise(text, f"a b {common}", tau, bias, method, step, stop)
        assert found == approx(exact_rise(stop / 2), rel=1e-3)


def test_plain_values_are_what_stalls_ngspice(tmp_path):
    text = text_of(line(3), "compact", 2.4, tmp_path, control=False)
    assert " m=" not in text
    with pytest.raises(NgspiceError, match="too small"):
        for bias in (25, -40, 85.3, 358.15):
            rise(text, "a b 0", 2.4, bias, "trap", 1e-4, 0.05)


def test_newtons_iterations_settle_in_a_part_with_many_modes(simulate, tmp_path):
    """The current of the ambient's source is then rounding alone, and must repeat to 1 pA."""
    chips = [Terminal(f"j{x}", Line([[x, 5], [x + 2, 5]])) for x in (1, 5, 9, 13)]
    block = Region(Rectangle(0, 0, 16, 5), thickness=16, material="copper")
    problem = Problem(
        [block], [*chips, Terminal("b", Side("bottom"))], units="mm", physics="thermal"
    )
    problem.network(0.25).compact_model(100, tol=1e-4).to_spice(tmp_path / "p.lib", subckt="part")
    runs = list(product([25, 85, -40, 300.15, 125.7], [1e-7, 1e-6, 1e-5, 1e-4, 1e-3]))
    commands = "".join(
        f"alter v1 dc = {bias}\ndelete all\nstop after 1000\ntran {step} {40 * step}\n"
        f"let done{n} = maximum(time) / {40 * step}\nlet rest{n} = maximum(v(j1))\n"
        f"print done{n}\nprint rest{n}\nreset\n"
        for n, (bias, step) in enumerate(runs)
    )
    (deck := tmp_path / "bench.cir").write_text(
        "bench\n.include p.lib\nX1 j1 j5 j9 j13 b 0 part\nV1 b 0 0\n"
        f".control\n{commands}quit\n.endc\n.end\n"
    )
    printed = simulate(deck)
    for n, (bias, _) in enumerate(runs):
        assert (printed[f"done{n}"], printed[f"rest{n}"]) == approx((1, bias))


def test_a_part_with_multipliers_reads_back(tmp_path):
    assert " m=" in text_of(line(3), "compact", 2.4, tmp_path)
    found = netgen.read_deck(tmp_path / "part.lib").rc_network().ac([1]).impedance
    assert found == approx(analytic.rc_line_impedance(1, OHMS, 3), rel=1e-4)


@pytest.mark.needs("gnucap")
def test_gnucap_reads_the_multipliers(tmp_path):
    bench = "X1 a 0 0 part\nI1 0 a dc 0 ac 1\n.print ac vr(a) vi(a)\n.op\n.ac 1\n.end\n"
    (tmp_path / "bench.cir").write_text(f"b\n{text_of(line(3), 'compact', 2.4, tmp_path)}{bench}")
    said = subprocess.check_output(["gnucap", "-b", "bench.cir"], cwd=tmp_path, text=True)
    found = complex(*map(float, said.split()[-2:]))
    assert found == approx(analytic.rc_line_impedance(1, OHMS, 3), rel=1e-3)
