"""The resistor network of linear finite elements, with a node at each corner of a mesh.

An edge's conductance is σ·(cot α + cot β)/2, where α and β are the angles opposite it. It is
positive on a Delaunay mesh, and on a square grid it is the usual rule. By Dirichlet's principle
the network's resistance is a lower bound, once the chords of curves are allowed for.

References
----------
R. J. Duffin, Distributed and lumped networks, J. Math. Mech. 8 (1959).
"""

from dataclasses import replace

import numpy as np

from netgen.meshes.cells import MeshCells, MeshSites
from netgen.meshes.mesh import Mesh
from netgen.meshes.triangles import EDGES
from netgen.network.network import Network
from netgen.support.arrays import Floats
from netgen.support.connectivity import merge_parallel
from netgen.wiring.connection import Wiring, connect
from netgen.wiring.terminals import attach

_LEAST_ANGLE = 1e-3  # radians: keeps the distortion finite where a curve would close a corner


def corner_network(mesh: Mesh, *, as_lower_bound: bool = False, least: float = 1e-11) -> Network:
    """The network of a mesh, with its terminals attached.

    With `as_lower_bound`, each cell on a curve conducts better by its `distortion`. An edge is
    left out if its conductance is no more than `least` times σ, as rounding gives a right angle.
    """
    layout, points = mesh.layout, mesh.points
    gain = distortion(mesh) if as_lower_bound else np.ones(len(points))
    sigma = layout.in_siemens(mesh.conductivity, mesh.owner) * _radius_weight(mesh) * gain
    weights = mesh.triangles.cotangents[mesh.triangle] / 2
    scale = np.ones((1, 3))
    if mesh.is_solid:
        depths = mesh.depths[:, None]
        upright = np.tile(mesh.triangles.areas[mesh.triangle, None] / (3 * depths), 3)
        upright *= mesh.upright_factor[:, None]
        weights = np.concatenate([weights * depths / 2] * 2 + [upright], axis=1)
        scale = np.concatenate([np.tile(depths, 6), upright], axis=1)

    # Carried along as an imaginary part: what each sum would be without cancellation.
    values = (sigma[:, None] * (weights + 1j * scale)).ravel()
    ends, sums = merge_parallel(points[:, mesh.edges].reshape(-1, 2), values)
    # Right angles give nothing. Leaving out a negative value only lowers the resistance.
    conductances, kept = sums.real, sums.real > least * sums.imag
    perfect = points[np.isinf(mesh.conductivity) & ~layout.is_ideal[mesh.owner]]
    shorts = np.column_stack([perfect.ravel(), perfect[:, 0].repeat(points.shape[1])])
    wiring = Wiring(mesh.positions, ends[kept], conductances[kept], shorts)
    side_gain = (
        distortion(mesh, of_sides=True) if as_lower_bound and layout.robin_contacts else gain
    )
    attach(layout, MeshSites(mesh, gain, side_gain), wiring)
    network, node = connect(layout, wiring)
    return replace(network, cells=MeshCells(mesh, node, wiring.ends))


def _radius_weight(mesh: Mesh) -> Floats:
    """2πr at each centroid of an axisymmetric mesh, which is exact for linear elements; else 1."""
    if mesh.layout.problem.kind != "axisymmetric":
        return np.ones(len(mesh.slab))
    return np.asarray(2 * np.pi * mesh.corner_positions[..., 0].mean(axis=1))


def distortion(mesh: Mesh, *, of_sides: bool = False) -> Floats:
    """For each cell, the greatest factor by which bending its chords onto their curves can change
    its energy.

    Stretching along rays from the opposite corner is a shear in log-polar coordinates, and the
    factor is the square of that shear's larger singular value. With `of_sides` it is for a contact
    resistance on a side, which gains at one end what it loses at the other: a second-order change.
    """
    triangles, layout = mesh.triangles, mesh.layout
    # The sharper of the two angles at the ends of each edge.
    base = np.arctan2(1, np.abs(triangles.cotangents)[:, EDGES].max(axis=2))
    spread = (
        np.maximum(triangles.stretch, 1 / triangles.stretch)[:, None] ** 2
    )  # stretching widens angles
    bent = np.maximum(base - triangles.chord_angle * spread, np.minimum(base, _LEAST_ANGLE))
    shear = 1 / np.tan(bent) - 1 / np.tan(base)
    factor = (np.hypot(1, shear / 2) + shear / 2) ** 2
    factor = 1 + (factor - 1) ** 2 if of_sides else factor
    lengths = np.abs(triangles.edges)
    # A circle is itself a fine polygon here, short of the true one by its sagitta.
    factor += layout.sagittas[triangles.segment] * lengths / triangles.areas[:, None]
    if layout.problem.kind == "axisymmetric":
        factor *= (
            1
            + triangles.chord_angle * lengths / mesh.corner_positions[..., 0].mean(axis=1)[:, None]
        )
    return np.asarray(factor.prod(axis=1)[mesh.triangle])
