"""Models that would mislead: no heat capacity, a ladder on a heat sink, a missed tolerance."""

from dataclasses import replace

import numpy as np
import pytest

import analytic
from netgen import Mask, Problem, Rectangle, Region, Side, Terminal

BASE = Rectangle(0, 0, 4, 4)


def stack(*bases):
    chip = Region(Rectangle(0, 4, 4, 5), thickness=4, material="silicon")
    ends = [
        Terminal("j", Side("top"), heat=1),
        Terminal("sink", Side("bottom"), temperature=0, heat_transfer=1e4),
    ]
    return Problem([*bases, chip], ends, physics="thermal", units="mm")


def of_capacity(warnings):
    return [warning for warning in warnings if "no heat capacity" in warning]


@pytest.mark.parametrize("shape", [BASE, Mask(np.ones((4, 4), bool))])
def test_every_analysis_that_uses_heat_capacity_warns_of_a_region_with_none(shape, tmp_path):
    problem = stack(Region(shape, thickness=4, conductivity=200))
    network = problem.network(0.5)
    for warnings in (
        problem.transient([1], tol=1e-2).warnings,
        network.transient([1]).warnings,
        problem.ac([1], step=0.5).warnings,
        problem.compact_model(1, tol=1e-2).warnings,
        network.compact_model(1).to_spice(tmp_path / "a.lib", subckt="a"),
        network.ladders(1).warnings,
        network.to_spice(tmp_path / "a.cir"),
    ):
        (warning,) = of_capacity(warnings)
        assert warning.startswith("region 1 ") and "heat_capacity" in warning
    assert not of_capacity(problem.solve(0.5).warnings)


def test_a_region_that_is_given_none_or_is_hidden_or_insulates_is_no_fault():
    hidden = Region(BASE, thickness=4, conductivity=1)
    given = Region(BASE, thickness=4, conductivity=200, heat_capacity=0)
    hole = Region(Rectangle(1, 1, 2, 2), material="insulator")
    assert not of_capacity(stack(hidden, given, hole).transient([1], step=0.5).warnings)


@pytest.mark.parametrize("form", ["cauer", "foster"])
def test_a_ladder_says_that_a_heat_sink_makes_it_wrong(form, tmp_path):
    network = stack(Region(BASE, thickness=4, material="copper")).network(0.5)
    ladders = network.ladders(1)
    (warning,) = ladders.to_spice(path := tmp_path / "a.lib", form, subckt="a")
    assert "wrong with a heat sink" in warning and ladders.warnings == (warning,)
    assert warning in path.read_text().replace("\n* ", " ")
    assert not network.compact_model(1).warnings


@pytest.mark.parametrize("analysis", ["ladders", "compact_model"])
def test_a_part_that_misses_its_tolerance_says_so_and_in_its_file(analysis, example, tmp_path):
    ends = [Terminal("in", Side("left"), current=1), Terminal("out", Side("right"), voltage=0)]
    line = replace(example("rc_line"), terminals=ends)
    part = getattr(line, analysis)(1e9, tol=1e-7, max_nodes=300)
    if analysis == "ladders":
        impedance = sum(ohms / (1 + 2e9j * np.pi * ohms * farads) for ohms, farads in part.foster)
    else:
        impedance = 1 / part.admittance([1e9])[0, 0, 0]
    (exact,) = analytic.rc_line_impedance(np.array([1e9]), 1e3, 1e-9)
    assert 1e-7 < abs(impedance / exact - 1) <= part.relative_error
    (warning,) = [one for one in part.warnings if "tolerance 1e-07 was not reached" in one]
    assert warning in part.to_dict()["warnings"]
    assert warning in part.to_spice(path := tmp_path / "a.lib", subckt="a")
    assert warning in path.read_text().replace("\n* ", " ")
