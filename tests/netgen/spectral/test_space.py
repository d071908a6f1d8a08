"""The discretisation itself: its quadrature, its matrices and its preconditioner."""

import math

import numpy as np
import pytest
from pytest import approx
from scipy.linalg import eigvalsh

from netgen import Box, Probe, Problem, Region, Side, Terminal
from netgen.geometry.build import lay_out
from netgen.model.options import Options
from netgen.solvers.matrices import grounded_laplacian
from netgen.spectral.lobatto import lobatto_element
from netgen.spectral.mesh import Axis, Interval, SpectralMesh
from netgen.spectral.space import SpectralSpace
from netgen.spectral.system import SpectralSystem


def space_of(problem, degree):
    layout = lay_out(problem)
    axes = [
        Axis([one._replace(degree=degree) for one in axis.intervals])
        for axis in SpectralMesh.first(layout).axes
    ]
    return SpectralSpace.of(layout, SpectralMesh(axes), Options())


@pytest.mark.parametrize("degree", [2, 5, 12])
def test_the_quadrature_is_exact_to_the_degree_2p_minus_1(degree):
    element, powers = lobatto_element(degree), np.arange(2 * degree)
    assert element.weights @ element.nodes[:, None] ** powers == approx(1 / (powers + 1))
    assert element.shape_functions(0.3) @ element.nodes**degree == approx(0.3**degree)


def test_each_node_owns_its_quadrature_weight():
    axis = Axis.of([Interval(0, 1, 2, True), Interval(4, 1, 7, True)])
    lines, fractions = axis.grid_lines()
    gaps = np.diff(lines)
    owned = np.append(gaps * fractions, 0) + np.append(0, gaps * (1 - fractions))
    assert ((fractions > 0) & (fractions < 1)).all()
    assert owned @ lines**3 == approx(4**4 / 4)


def test_a_polynomial_has_its_true_energy_and_value_and_the_mass_is_whole():
    block = Region(Box(0, 0, 0, 1, 2, 3), conductivity=(1, 2, 3), capacitance=5)
    ends = [Terminal("a", Side("back"), contact_resistance=0.5)]
    space = space_of(Problem([block], ends, [Probe("p", (0.3, 0.7, 1.1))], kind="solid"), 3)
    network = space.network
    x, y, z = network.positions.T
    voltages = x * y + z**2
    voltages[network.terminals[0].node] = 0
    # ∫ y² + 2x² + 3(2z)² over the block, and ∫ 2(xy)² over its back.
    energy = 8 + 4 + 216 + 16 / 9
    assert space.power(voltages) == approx(energy)
    assert voltages @ space.outflow(voltages) == approx(energy)
    probe = network.probes["p"]
    assert probe.weights @ voltages[probe.nodes] == approx(0.21 + 1.21)
    assert network.capacitances @ z**2 == approx(5 * 2 * 9)


def test_the_network_is_spectrally_equivalent_at_any_contrast():
    regions = [
        Region(Box(0, 0, 0, 1, 1, 1e-3), conductivity=1e4),
        Region(Box(0, 0, 1e-3, 1, 1, 1), conductivity=1),
    ]
    space = space_of(Problem(regions, [Terminal("a", Side("front"))], kind="solid"), 3)
    free = np.arange(space.network.nodes) != space.network.terminals[0].node
    low_order = grounded_laplacian(space.network, free).toarray()
    stiffness = np.array([space.outflow(unit)[free] for unit in np.eye(len(free))[free]])
    ratios = eigvalsh(stiffness, low_order)
    assert ratios[0] > 1 - 1e-4 and ratios[-1] < math.pi**2 / 4


@pytest.mark.parametrize("solver", ["direct", "amg"])
def test_a_bar_has_its_conductance_by_either_solver(solver):
    bar = Region(Box(0, 0, 0, 2, 1, 1), conductivity=3)
    ends = [Terminal(side, Side(side)) for side in ("left", "right")]
    space = space_of(Problem([bar], ends, kind="solid"), 6)
    system = SpectralSystem(space, [port.node for port in space.network.terminals], solver, 1e-8)
    assert system.power(system.solve(np.array([1.0, 0.0]))) == approx(1.5, rel=1e-12)
