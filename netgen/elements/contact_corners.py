"""The singularities that Robin and uniform contacts add at a conductor's corners.

Close to a corner such a contact acts as an insulated edge with a source on it. Where that source
jumps, an integer exponent λ gains a logarithm, as in r ln r. Beyond its transfer length a Robin
contact acts as an ideal one, whose corners are stronger, so geometric refinement must first reach
that length. These rules only choose the first mesh.
"""

import numpy as np

from netgen.elements.boundary_layers import rims, strips_across, transfer_lengths
from netgen.elements.conductor import Conductor
from netgen.support.arrays import NONE, Bools, Floats, Ints


def contact_corners(conductor: Conductor, exponents: Floats) -> tuple[Floats, Bools, Ints]:
    """For each corner: λ, whether it has a logarithm, and its extra geometric refinement levels.

    `exponents` are those that the corners have without the contacts.
    """
    mesh, coverage = conductor.mesh, conductor.sheet.coverage
    assert coverage
    boundary, triangle = mesh.skeleton.boundary, conductor.triangle
    count, sides = len(boundary.corners), np.bincount(boundary.ends.ravel())

    def at_ends(values: np.ndarray) -> Floats:
        return np.bincount(boundary.ends.ravel(), values.repeat(2), count).astype(float)

    # A contact that only turns a gentle corner, or goes on along an arc, has no jump.
    labels = conductor.sheet.layout.contact_labels[boundary.segment]
    is_plain = (sides == 2) & (2 * at_ends(labels**2) == at_ends(labels) ** 2)
    is_plain &= _turning_angles(conductor) < 0.1
    on_edge = at_ends(coverage.covers_segment[boundary.segment]) > 0
    on_area = at_ends(coverage.covers_face[boundary.faces].sum(axis=1)) > 0
    is_logarithmic = (on_edge | on_area) & ~is_plain
    # A source over an area is one order smoother than a source along an edge.
    exponents = np.where(on_area & ~on_edge & np.isclose(exponents, 1), 2.0, exponents)
    edge_transfer = coverage.edge_transfer[mesh.segment[triangle]].clip(min=1e-300)
    lengths = conductor.conductance[:, None] / edge_transfer.clip(min=1e-200)
    lengths = np.minimum(
        lengths, np.where(rims(conductor), transfer_lengths(conductor)[:, None], np.inf)
    )
    cell, edge = np.nonzero(mesh.constraint[triangle] != NONE)
    needed = strips_across(mesh.lengths[triangle[cell]].max(axis=1), lengths[cell, edge])
    levels = np.zeros(count, dtype=int)
    side = mesh.skeleton.side[mesh.constraint[triangle[cell], edge]]
    np.maximum.at(levels, boundary.ends[side], needed[:, None])
    return exponents, is_logarithmic, levels * is_logarithmic


def _turning_angles(conductor: Conductor) -> Floats:
    """At each corner, about the angle by which two sides miss going straight on."""
    boundary = conductor.mesh.skeleton.boundary
    directions, first = boundary.outline.directions, boundary.outline.side_first
    rays = np.column_stack([directions[first[:-1]], -directions[first[1:] - 1]])
    total = np.zeros(len(boundary.corners), dtype=complex)
    np.add.at(total, boundary.ends, rays / np.abs(rays))
    return np.abs(total)
