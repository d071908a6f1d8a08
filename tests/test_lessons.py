"""Each lesson runs, and its numbers are those of a formula or a published table."""

import io
import math
import runpy
import sys
from types import SimpleNamespace

import matplotlib.pyplot as plt
import numpy as np
import pytest
from pytest import approx

from netgen.support.bundled import example_files

LESSONS = [path for path in example_files() if path.stem.startswith("lesson")]


@pytest.fixture
def lesson(monkeypatch):
    monkeypatch.setattr(plt, "show", lambda: plt.gcf().canvas.draw())
    # As a pipe is on Windows.
    monkeypatch.setattr(sys, "stdout", io.TextIOWrapper(io.BytesIO(), "cp1252"))
    yield lambda number: SimpleNamespace(**runpy.run_path(str(LESSONS[number - 1])))
    plt.close("all")


def test_doubled_edges(lesson):
    found = lesson(1)
    assert list(found.doubled.values()) == approx([2] * 4)
    assert found.plain == approx({step: 4 / (2 + step) for step in found.plain})


def test_four_methods(lesson):
    found = lesson(2)
    assert found.by_squares == round(5 * found.by_refining) / 5
    assert (found.by_relaxation, found.by_circuit) == approx((2.4910841,) * 2, rel=1e-5)
    assert found.by_refining == approx(2.5880544, rel=1e-6)


def test_trapping_the_truth(lesson):
    found = lesson(3)
    assert (found.lower[0], found.upper[0]) == approx((2.4910841, 2.7073556))
    assert max(found.lower) < 2.5880544 < min(found.upper)
    assert found.shrinking == approx(2 ** (4 / 3), abs=0.01)


def test_constriction(lesson):
    table = [0.859413601, 0.586509410, 0.339609390, 0.140286783, 0.018241696]
    assert lesson(4).factors == approx(table, abs=1e-4)


def test_contacts_on_a_disk(lesson):
    found = lesson(5)
    assert (found.ideal.resistance, found.uniform.resistance) == approx(
        (1.9922289, 2.1886618), 1e-4
    )
    assert found.difference == approx(2 / math.pi * (1 - math.log(2)), abs=2e-3)


def test_van_der_pauw(lesson):
    found = lesson(6)
    assert found.measured == approx(100, rel=1e-3) and found.with_hole > 110


@pytest.mark.needs("ngspice")
def test_in_ngspice(lesson):
    found = lesson(7)
    through_film = (found.unloaded - found.loaded) * found.part.conductance_matrix()[1, 1]
    assert through_film == approx(1e-14 * math.expm1(found.loaded / 0.025865), rel=0.01)


def test_heat_and_capacitance(lesson):
    found, exact = lesson(8), 2 * math.pi / math.acosh((50**2 + 15**2 - 15**2) / (2 * 50 * 15))
    assert found.heat_loss == approx(2.8 * exact, rel=1e-4)
    assert found.capacitance * 1e12 == approx(2.25 * 8.8541878 * exact, rel=1e-4)


def test_lumps_of_an_rc_line(lesson):
    found = lesson(9)
    assert list(found.delays["pi"].values()) == approx([0.5] * 6)
    assert found.delays["L"] == approx({n: (n + 1) / (2 * n) for n in found.delays["L"]})
    assert found.errors["pi"][16] / found.errors["pi"][32] == approx(4, rel=0.05)
    assert found.errors["L"][16] / found.errors["L"][32] == approx(2, rel=0.05)
    assert found.needed[1e8][0] / found.needed[1e6][0] == approx(10, rel=0.15)


@pytest.mark.needs("ngspice")
def test_chip_on_a_spreader(lesson):
    found = lesson(10)
    assert found.peak == approx(found.by_hand, abs=0.05) and found.peak > found.by_mean + 5
    zth = -np.expm1(-found.warming.times[:, None] / found.taus) @ found.resistances
    rise = found.warming.terminals["junction"].temperature - found.WATER
    assert found.WATTS * zth == approx(rise, rel=0.02)


def test_kohlrausch(lesson):
    found = lesson(11)
    highest = [solution.max_temperature for solution in found.solutions.values()]
    assert highest == approx([161.47] * 3, abs=0.3)
    assert found.temperatures == approx(found.by_formula, abs=2)
    assert found.melting_voltage == approx(0.43, abs=0.005)
