"""The dual network of a mesh, whose resistance is an upper bound.

Half-resistors from each cell's centre give currents that are conserved. But where current passes
between tiers, or into a contact over a sheet, their sum of squares is not quite the energy of a
field. So that energy is found exactly, for the lowest Raviart-Thomas field of those currents, and
the resistors are scaled to it. With several terminals the scale is the largest eigenvalue λ of

    E_exact v = λ E_network v,

where each E is the matrix of energies under unit voltages, so the bound holds for every load case.
"""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy.linalg import eigvalsh

from netgen.meshes.dual import MeshDual
from netgen.meshes.mesh import Mesh
from netgen.meshes.triangles import stretched
from netgen.network.network import Network
from netgen.network.potential import Potential
from netgen.solvers.drive import anchored, by_piece
from netgen.solvers.nodal import CURRENT_TOLERANCE, NodalSystem
from netgen.support.arrays import NONE, Floats
from netgen.support.connectivity import connected_components
from netgen.wiring.connection import connect

# Of a cell's own resistance: the least that a link has, so that its current can be read.
_LEAST_LINK = 1e-4


def dual_network(mesh: Mesh) -> Network:
    """A network whose conductance matrix is no greater than the true one."""
    layout, dual = mesh.layout, MeshDual.of(mesh)
    if not mesh.is_solid and all(film.faces is None for film in layout.robin_contacts.values()):
        return connect(layout, dual.wiring(dual.resistances()))[0]
    resistances = dual.resistances(_LEAST_LINK)
    network, node = connect(layout, dual.wiring(resistances))
    ends, is_inner = node[np.column_stack([dual.cell, dual.other])], dual.contact == NONE
    is_live, flows = (resistances > 0) & (ends[:, 0] != NONE), []
    for potential in _unit_potentials(network):
        currents = np.zeros(len(resistances))
        currents[is_live] = potential.drops(ends[is_live]) / resistances[is_live]
        outward = np.zeros(mesh.across.shape)
        outward[dual.cell, dual.side] = currents
        outward[dual.other[is_inner], dual.facing[is_inner]] = -currents[is_inner]
        whole = potential.drops(network.ends) * np.sqrt(network.conductances)
        exact = _flux_components(mesh, outward) * np.sqrt(dual.resistivity)
        flows.append((whole, currents * np.sqrt(resistances), exact))
    if not flows:
        return network
    # Energies: of the whole network, of its links alone, and of the flux that they stand for.
    parts = (np.reshape(part, (len(flows), -1)) for part in zip(*flows, strict=True))
    whole, links, exact = (rows @ rows.T for rows in parts)
    ratio = eigvalsh(whole - links + exact, whole)[-1]
    # The currents are conserved only as well as the solve is checked.
    ratio *= 1 + 10 * CURRENT_TOLERANCE
    return replace(network, conductances=network.conductances / ratio)


def _unit_potentials(network: Network) -> Iterator[Potential]:
    """With each terminal at 1 V in turn, but for one of each connected component."""
    component = connected_components(network.ends, network.nodes)
    nodes = [port.node for port in network.terminals]
    system = NodalSystem(network, anchored(nodes, component), piece=component)
    for group in by_piece(network.terminals, component):
        for port in group[1:]:
            yield system.solve((system.fixed == port.node).astype(float))


def _flux_components(mesh: Mesh, outward: Floats) -> Floats:
    """(5, cells): orthogonal parts of the Raviart-Thomas flux with these `outward` currents.

    Their squares sum to its energy at a conductivity of 1.
    """
    triangles, depth = mesh.triangles, mesh.depths
    area, corners = triangles.areas[mesh.triangle], mesh.corner_positions[:, :3, :2] @ [1, 1j]
    stretch = triangles.stretch[mesh.triangle, None]
    corners, edges = stretched(corners, stretch), stretched(triangles.edges[mesh.triangle], stretch)
    mean = (outward[:, :3] * (corners.mean(axis=1, keepdims=True) - corners)).sum(axis=1) / 2
    spread = (np.abs(edges) ** 2).sum(axis=1) ** 0.5 / 12
    lateral = np.array([mean.real, mean.imag, outward[:, :3].sum(axis=1) * spread])
    bottom, top = -outward[:, 3], outward[:, 4]
    upright = np.array([(bottom + top) / 2, (top - bottom) / 12**0.5]) * np.sqrt(depth / area)
    return np.concatenate([lateral / np.sqrt(area * depth), upright / np.sqrt(mesh.upright_factor)])
