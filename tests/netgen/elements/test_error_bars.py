"""Bounds and estimates on coarse meshes, where a missing term would show."""

import math

import numpy as np
import pytest

from netgen import Circle, Probe, Problem, Rectangle, Region, Side, Terminal, Via
from netgen.discretise.adapted import first_conductor, sheet_of
from netgen.elements.adaptation import HpMesh
from netgen.geometry.build import lay_out
from netgen.model.options import Options


def tube(outer, radius=1.0, probes=()):
    """Current flows from its inner wall at 0 V to its outer wall at 1 V."""
    walls = [Terminal("in", Side("left"), voltage=0), Terminal("out", Side("right"), voltage=1)]
    section = Region(Rectangle(radius, 0, radius * outer, radius), conductivity=1)
    return Problem([section], walls, probes, kind="axisymmetric")


@pytest.mark.parametrize(("outer", "tol"), [(1.1, 1e-2), (1.4, 1e-2), (1.4, 1e-4)])
def test_the_bounds_on_a_thin_tube_survive_the_quadrature(outer, tol):
    found = tube(outer).solve(tol=tol)
    assert found.proved
    assert found.lower <= math.log(outer) / (2 * math.pi) <= found.upper


@pytest.mark.parametrize("radius", [1e-6, 1.0])
@pytest.mark.parametrize("depth", [0.02, 0.1, 0.3])
@pytest.mark.parametrize("outer", [1.4, 2.0])
def test_a_probe_has_the_error_of_its_own_element(outer, depth, radius):
    """Near a terminal, the discrete Green's function is small, and shows nothing of that error."""
    at = 1 + depth * (outer - 1)
    found = tube(outer, radius, [Probe("p", (at * radius, radius / 2))]).solve(tol=1e-2)
    assert abs(found.probes["p"] - math.log(at) / math.log(outer)) <= found.probe_error


@pytest.mark.parametrize("at", [1.02, 1.3, 1.9])
def test_a_probe_on_curved_elements_is_within_its_error(at):
    walls = [Terminal("in", Circle((0, 0), 1), voltage=0)]
    ring = [
        Region(Circle((0, 0), 3), material="perfect"),
        Region(Circle((0, 0), 2), sheet_resistance=1),
    ]
    walls.append(Terminal("out", Circle((2.5, 0), 0.2), voltage=1))
    found = Problem(ring, walls, [Probe("p", (0.6 * at, 0.8 * at))]).solve(tol=1e-3)
    assert abs(found.probes["p"] - math.log2(at)) <= found.probe_error


def test_a_probes_error_does_not_depend_on_the_scale():
    errors = [
        tube(2, radius, [Probe("p", (1.3 * radius, radius / 2))]).solve(tol=1e-2).probe_error
        for radius in (2.0**-20, 1.0)
    ]
    assert errors[0] == pytest.approx(errors[1], rel=1e-3)


def test_a_via_holds_no_more_than_its_fraction_of_the_error():
    """The mean of the two fields is at half the root of the duality gap from the exact one."""
    plates = [Region(Rectangle(0, 0, 6, 2), sheet_resistance=1, on=layer) for layer in "ab"]
    vias = [
        Via(shape, between=("a", "b"), resistance=1)
        for shape in (Rectangle(1, 0.9, 1.1, 1), Rectangle(4, 0.5, 5, 1.5))
    ]
    ends = [Terminal("in", Side("left"), on="a"), Terminal("out", Side("right"), on="b")]
    conductor = first_conductor(sheet_of(lay_out(Problem(plates, ends, vias=vias))), Options())

    def solved(degree):
        fields = HpMesh.first(conductor, degree, 1e-6, Options()).fields
        potential, flux = fields.solve(np.array([[1.0], [0.0]]), np.array([[1.0], [-1.0]]))
        # At 1 V, the energy of the potential is the current, and that of the flux at 1 A is R.
        return fields, potential, flux, fields.energies(potential, flux).potentials.item()

    fine, potential, flux, amperes = solved(6)
    exact = fine.via_currents(potential, flux * amperes)[:, 0].mean(axis=0)
    coarse, potential, flux, _ = solved(1)
    errors = coarse.via_currents(potential, flux * amperes)[:, 0].mean(axis=0) - exact
    gap = coarse.energies(potential, flux * amperes).gaps.sum()
    fractions = coarse.via_error_fractions(np.arange(2))
    assert (errors**2 <= fractions * gap / 4).all()
    assert np.abs(errors).min() > 1e-4 and fractions.max() < 1
