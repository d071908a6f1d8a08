"""The network on a mesh's corners, and what bending its edges onto their curves can change."""

from dataclasses import replace

import numpy as np

from netgen.assembly.terminals import attach
from netgen.assembly.wiring import Wiring, connect
from netgen.meshes.cells import MeshCells, MeshSites
from netgen.meshes.mesh import Mesh
from netgen.meshes.triangles import EDGES
from netgen.network.network import Network
from netgen.support.arrays import Floats
from netgen.support.connectivity import merge_parallel


def corner_network(mesh: Mesh, *, as_lower_bound: bool = False, least: float = 1e-11) -> Network:
    """Each triangle gives an edge σ·cot(opposite angle)/2: on a square grid, the usual rule.

    An edge is left out if that comes to no more than `least` times σ.
    """
    layout, points = mesh.layout, mesh.points
    swell = distortion(mesh) if as_lower_bound else np.ones(len(points))
    sigma = layout.in_siemens(mesh.conductivity, mesh.owner) * _radius_weight(mesh) * swell
    shares = mesh.triangles.cotangents[mesh.triangle] / 2
    scale = np.ones((1, 3))
    if mesh.is_solid:
        depths = mesh.depths[:, None]
        upright = np.tile(mesh.triangles.areas[mesh.triangle, None] / (3 * depths), 3)
        upright *= mesh.upright_factor[:, None]
        shares = np.concatenate([shares * depths / 2] * 2 + [upright], axis=1)
        scale = np.concatenate([np.tile(depths, 6), upright], axis=1)

    # Carried along as an imaginary part: what each sum would be without cancellation.
    values = (sigma[:, None] * (shares + 1j * scale)).ravel()
    ends, sums = merge_parallel(points[:, mesh.edges].reshape(-1, 2), values)
    # Right angles give nothing. Leaving out a negative value only lowers the resistance.
    conductances, kept = sums.real, sums.real > least * sums.imag
    perfect = points[np.isinf(mesh.conductivity) & ~layout.is_ideal[mesh.owner]]
    shorts = np.column_stack([perfect.ravel(), perfect[:, 0].repeat(points.shape[1])])
    wiring = Wiring(mesh.positions, ends[kept], conductances[kept], shorts)
    side_swell = distortion(mesh, of_sides=True) if as_lower_bound and layout.films else swell
    attach(layout, MeshSites(mesh, swell, side_swell), wiring)
    network, node = connect(layout, wiring)
    return replace(network, cells=MeshCells(mesh, node, wiring.ends))


def _radius_weight(mesh: Mesh) -> Floats:
    if mesh.layout.problem.kind != "axisymmetric":
        return np.ones(len(mesh.slab))
    return np.asarray(2 * np.pi * mesh.corner_positions[..., 0].mean(axis=1))


def distortion(mesh: Mesh, *, of_sides: bool = False) -> Floats:
    """The most by which bending a triangle's chord onto its curve can change its energy.

    Stretching along rays from the opposite corner is a shear in log-polar coordinates. A contact
    resistance on a side gains at one end what it loses at the other, so only the square is left.
    """
    triangles, layout = mesh.triangles, mesh.layout
    base = np.arctan2(1, np.abs(triangles.cotangents)[:, EDGES].max(axis=2))
    spread = np.maximum(triangles.stretch, 1 / triangles.stretch)[:, None] ** 2  # of an angle
    shear = 1 / np.tan(
        np.maximum(base - triangles.bend * spread, np.minimum(base, 1e-3))
    ) - 1 / np.tan(base)
    factor = (np.hypot(1, shear / 2) + shear / 2) ** 2
    factor = 1 + (factor - 1) ** 2 if of_sides else factor
    lengths = np.abs(triangles.edges)
    # A circle is itself a fine polygon here, short of the true one by its sagitta.
    factor += layout.sagittas[triangles.segment] * lengths / triangles.areas[:, None]
    if layout.problem.kind == "axisymmetric":
        factor *= 1 + triangles.bend * lengths / mesh.corner_positions[..., 0].mean(axis=1)[:, None]
    return np.asarray(factor.prod(axis=1)[mesh.triangle])
