"""Short loops through neighbouring vias, against the fundamental cycles of a spanning tree."""

import numpy as np
from pytest import approx

from netgen import Problem, Rectangle, Region, Terminal, Via
from netgen.discretise.adapted import first_conductor, sheet_of
from netgen.elements import loops
from netgen.elements.adaptation import HpMesh
from netgen.geometry.build import lay_out
from netgen.model.options import Options


def test_they_are_sparser_and_give_the_same_conserved_flux(monkeypatch):
    rng, layers = np.random.default_rng(0), ["top", "inner", "bottom"]
    squares = [
        Rectangle(*at, *at + 0.2)
        for at in np.argwhere(np.ones((6, 6))) + rng.uniform(0.1, 0.7, (36, 2))
    ]
    vias = [
        Via(square, between=pair, resistance=rng.uniform(0.1, 2))
        for square in squares[2:]
        for pair in (layers[:2], layers[1:] if rng.random() < 0.8 else layers[:0:-1])
    ]
    sheets = [Region(Rectangle(0, 0, 6, 6), sheet_resistance=1, on=on) for on in layers]
    pads = [Terminal("a", squares[0], on="top"), Terminal("b", squares[1], on="bottom")]
    conductor = first_conductor(sheet_of(lay_out(Problem(sheets, pads, vias=vias))), Options())

    def flux_of():
        fields = HpMesh.first(conductor, 2, 0.1, Options()).fields
        potential, flux = fields.solve(np.array([[2.0], [0]]), np.array([[3.0], [-3]]))
        return fields, potential, flux, fields.energies(potential, flux).fluxes.item()

    fields, potential, flux, power = flux_of()
    monkeypatch.setattr(loops, "_FEW_VIAS", np.inf)
    by_tree, *_, expected = flux_of()
    assert power == approx(expected, rel=1e-10) and fields.flux.unknowns == by_tree.flux.unknowns
    assert fields.flux._dofs.nnz < by_tree.flux._dofs.nnz
    # The Prager-Synge identity holds for any unknowns only if every loop conserves its current.
    flux[:, :-2] += rng.normal(size=fields.flux.unknowns) * 1e-2
    found, (by_ohms_law, currents) = (
        fields.energies(potential, flux),
        fields.via_currents(potential, flux),
    )
    in_vias = ((by_ohms_law - currents) ** 2 / fields.conductance[-len(vias) :]).sum()
    energies = found.potentials.item() + found.fluxes.item()
    assert energies - found.gaps.sum() - in_vias == approx(2 * 2 * 3, rel=1e-8)
