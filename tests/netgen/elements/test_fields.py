"""The laws that the two fields obey on any cells, checked on seeded random shapes."""

import math

import numpy as np
import pytest
from pytest import approx

from netgen import Circle, Line, Problem, Rectangle, Region, Side, Terminal
from netgen.discretise.adapted import first_conductor, sheet_of
from netgen.elements.adaptation import HpMesh
from netgen.elements.energy import FLUX, ElementIntegrals
from netgen.elements.reference import quadrature
from netgen.geometry.build import lay_out
from netgen.model.options import Options


def random_plate(seed, kind="planar"):
    """With holes, other materials and an inner terminal; on a lattice, so that some are tangent."""
    rng, key = (
        np.random.default_rng(seed),
        "sheet_resistance" if kind == "planar" else "resistivity",
    )
    regions = [Region(Rectangle(0, 0, 4, 4), **{key: 1})]
    for material in (
        {"material": "insulator"},
        {key: 10 ** rng.uniform(-1, 1)},
        {"material": "perfect"},
    ):
        centre = rng.integers(4, 13, 2) / 4
        shape = (
            Circle(tuple(centre), 0.5) if rng.random() < 0.7 else Rectangle(*centre, *centre + 0.5)
        )
        regions.append(Region(shape, **material))
    ends = [Terminal("a", Side("bottom")), Terminal("b", Line([[0.5, 3.75], [3, 3.75]]))]
    return Problem(regions, ends, kind=kind)


def fields_of(problem, degree):
    conductor = first_conductor(sheet_of(lay_out(problem)), Options())
    return HpMesh.first(conductor, degree, 1e-3, Options()).fields


@pytest.mark.parametrize("kind", ["planar", "axisymmetric"])
@pytest.mark.parametrize("seed", range(5))
def test_any_two_fields_obey_prager_and_synge(seed, kind):
    """Their distance is their energies less twice the power, only if the current is conserved."""
    fields, rng = fields_of(random_plate(seed, kind), 4), np.random.default_rng(seed)
    found = [
        np.append(rng.normal(size=system.unknowns) * 1e-2, drive)[None]
        for system, drive in ((fields.potential, [2, 0]), (fields.flux, [3, -3]))
    ]
    measured = fields.energies(*found)
    energies = measured.potentials.item() + measured.fluxes.item() - measured.allowances.sum()
    assert energies - measured.gaps.sum() == approx(2 * 2 * 3, rel=1e-7)


@pytest.mark.parametrize("seed", range(5, 11))
def test_the_bounds_overlap_those_of_the_two_resistor_networks(seed):
    problem = random_plate(seed, ["planar", "axisymmetric"][seed % 2])
    proved, networks = problem.solve(tol=1e-5), problem.solve(boundary="fitted", bounds=True)
    assert proved.proved and networks.lower < proved.lower < proved.upper < networks.upper


def test_curved_cells_cover_their_area_exactly():
    regions = [
        Region(Circle((0, 0), 2), sheet_resistance=1),
        Region(Circle((1, 0), 0.5), material="insulator"),
    ]
    pads = [Terminal(str(y), Circle((-0.5, y), 0.25)) for y in (-1, 1)]
    cells, gauss = fields_of(Problem(regions, pads), 3).elements, quadrature(3, 8)
    _, along_x, along_y = cells.mapped(np.arange(len(cells.parent)), gauss.points)
    area = ((along_x.conj() * along_y).imag @ gauss.weights).sum()
    assert area == approx(math.pi * (4 - 0.25 - 0.125), rel=1e-12)


@pytest.mark.parametrize(("x", "y"), [(0, 0), (3, 1), (2, 4)])
def test_the_quadrature_is_exact_for_polynomials(x, y):
    gauss = quadrature(4, 4)
    exact = math.factorial(x) * math.factorial(y) / math.factorial(x + y + 2)
    assert gauss.weights @ (gauss.points.real**x * gauss.points.imag**y) == approx(exact)


def test_a_current_that_crosses_the_axis_pays_for_its_cut_off():
    """The stream function r has the energy ∫ dr/r, which is 40 from the cut-off at e^-40."""
    ends = [Terminal(side, Side(side)) for side in ("top", "bottom")]
    rod = Problem([Region(Rectangle(0, 0, 1, 1), conductivity=1)], ends, kind="axisymmetric")
    elements, energy = fields_of(rod, 2).elements, 0
    for batch in ElementIntegrals(elements, 2, 1).batches:
        radii = elements.mapped(batch.element, np.array([0, 1, 1j]))[0].real
        energy += (np.abs(batch.gradients(FLUX, np.pad(radii, ((0, 0), (0, 3)))[None])) ** 2).sum()
    assert 30 < energy <= 40.001


@pytest.mark.parametrize("kind", ["planar", "axisymmetric"])
def test_many_drives_at_once_have_the_energies_of_each_alone(kind):
    fields = fields_of(random_plate(1, kind), 3)
    sizes = np.arange(1.0, 26)
    one, many = (fields.solve(np.outer([1, 0], s), np.outer([1, -1], s)) for s in ([1.0], sizes))
    alone, together = fields.energies(*one), fields.energies(*many)
    assert together.potentials == approx(alone.potentials * np.outer(sizes, sizes), rel=1e-10)
    assert together.fluxes == approx(alone.fluxes * np.outer(sizes, sizes), rel=1e-10)
    assert together.gaps.sum(axis=1) == approx(alone.gaps.sum() * sizes**2, rel=1e-9)
