"""Each safety factor of the grid sequence has a case whose true error only it covers."""

import math
from dataclasses import replace

import numpy as np
import pytest

from netgen import Arc, Box, Circle, Extrusion, Probe, Problem, Rectangle, Region, Side, Terminal
from netgen.accuracy import dc_estimates, extrapolation, grid_sequence
from netgen.discretise.schemes import Scheme
from netgen.geometry.build import lay_out
from netgen.model.options import Options
from netgen.solvers.terminals import solve_network

ENDS = [Terminal(side, Side(side)) for side in ("left", "right")]


def estimates(problem, max_nodes):
    options = Options(tol=1e-6, max_nodes=max_nodes)
    return [best for _, (best, _) in dc_estimates.dc_estimates(lay_out(problem), options)]


def resistance_shortfall(problem, exact, max_nodes):
    """The largest ratio of the true error to the reported one."""
    return max(
        abs(found.resistance - exact) / found.error for found in estimates(problem, max_nodes)
    )


def split_rim_shortfall(point, max_nodes):
    """The same for a probe in a disk with half its rim at 1 V and half at 0 V.

    Poisson's integral gives the potential. A point with a height makes the disk a cylinder.
    """
    is_solid, (x, y) = len(point) == 3, point[:2]
    shapes = [Circle((0, 0), 1), Arc((0, 0), 1, 0, 180), Arc((0, 0), 1, 180, 360)]
    disk, upper, lower = (Extrusion(shape, 0, 0.2) if is_solid else shape for shape in shapes)
    problem = Problem(
        [Region(disk, conductivity=1, thickness=None if is_solid else 1)],
        [Terminal("upper", upper), Terminal("lower", lower)],
        [Probe("p", point)],
        kind="solid" if is_solid else "planar",
    )
    exact = 0.5 + math.atan2(2 * y, 1 - x**2 - y**2) / math.pi
    return max(
        abs(found.probes["p"] - exact) / found.voltage_error
        for found in estimates(problem, max_nodes)
    )


def probe_in_a_disk(_):
    return split_rim_shortfall((-0.5, -0.4), 3_000)


def probe_near_the_rim_of_a_cylinder(_):
    return split_rim_shortfall((-0.5, 0.7, 0), 15_000)


def solid_chequerboard_in_series(_):
    """By duality the board has 1 ohm, and a perfect block joins it to a bar of 50 ohms.

    The bar brings the bounds close in ratio, while those of the board are still far apart.
    """
    good = math.sqrt(3000)
    cells = np.array([[[good, 1 / good, np.inf, 0.01], [1 / good, good, np.inf, 0.01]]])
    problem = Problem([Region(Box(0, 0, 0, 4, 2, 1), conductivity=cells)], ENDS, kind="solid")
    return resistance_shortfall(problem, 51, 20_000)


def corrected_grids_that_agree_by_chance(monkeypatch):
    """This sequence is synthetic, since no real problem is known to need the factor.

    The corrected networks of a 1 ohm chequerboard are scaled so that the first four nearly agree
    on a wrong value. After that their error falls in proportion to the step.
    """
    errors, corrected = (
        iter([3.4e-3, 3.2e-3, 3.1e-3, 2.8e-3, 1.87e-3, 1.4e-3]),
        grid_sequence.corrected_network,
    )

    def with_the_next_error(network, junctions):
        if (network := corrected(network, junctions)) is None:
            return None
        scale = solve_network(network).resistance / (1 + next(errors))
        return replace(network, conductances=network.conductances * scale)

    board = Region(Rectangle(0, 0, 2, 2), sheet_resistance=np.array([[1e3, 1e-3], [1e-3, 1e3]]))
    with monkeypatch.context() as patch:
        patch.setattr(grid_sequence, "corrected_network", with_the_next_error)
        return resistance_shortfall(Problem([board], ENDS), 1, 1_200)


@pytest.mark.parametrize(
    ("shortfall", "module", "factor", "weakened"),
    [
        (corrected_grids_that_agree_by_chance, dc_estimates, "_FIRST_SAFETY", 1.0),
        (probe_in_a_disk, dc_estimates, "_PROBE_SAFETY", 1.0),
        (probe_near_the_rim_of_a_cylinder, extrapolation, "_CHANGE_WEIGHT", 1.0),
        (
            solid_chequerboard_in_series,
            extrapolation,
            "_JUNCTION_GAP_SAFETY",
            extrapolation._GAP_SAFETY,
        ),
    ],
    ids=["first safety", "probe safety", "change weight", "junction gap safety"],
)
def test_the_error_holds_and_would_not_without_the_factor(
    monkeypatch, shortfall, module, factor, weakened
):
    assert shortfall(monkeypatch) <= 1, "the true error is larger than the reported one"
    monkeypatch.setattr(module, factor, weakened)
    assert shortfall(monkeypatch) > 1, f"this case no longer needs {factor}; find one that does"


def test_an_oscillation_is_not_extrapolated_as_a_slow_convergence():
    """The errors of a probe in a charging disk, where the h² term happens to be near 0."""
    factors = np.array([1.0, 2, 3, 4, 6, 8, 12, 16])
    errors = np.array([197.67, -35.08, 4.75, -10.95, -0.22, 1.51, -1.64, -0.49])
    scheme = Scheme(None, 2.0, False, safety_factor=0.2)
    value, error = extrapolation.limit(scheme, factors, errors[:, None])
    assert abs(value) <= error
