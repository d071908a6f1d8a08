"""The size function of a fitted mesh: how long its edges may be, from place to place.

Near a corner the potential goes as r^λ. Linear elements keep their error of h² if the size there
goes as r^(1 - μ) with μ < λ. Curves, narrow gaps, probes and skin depths get small cells too.

References
----------
I. Babuška, R. B. Kellogg and J. Pitkäranta, Direct and inverse error estimates for finite elements
with mesh refinements, Numer. Math. 33 (1979).
"""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from netgen.geometry.contacts import contact_centre
from netgen.geometry.singularities import Features
from netgen.model.parts import reads_centre
from netgen.support.arrays import Floats

_GRADING = 0.6  # μ/λ: well under 1, so that the second order shows on coarse meshes too
SMALLEST_SIZE = 2e-9  # of the conductor's: rounding leaves an edge so short about seven digits
# A solid's upright edges meet its steps and contacts, so no corner in plan is taken as smooth.
_SOLID_EXPONENT = 0.9
_CURVE_SAMPLE_TURN = 0.15  # radians: samples are then closer together than the size that they set
_NEIGHBOURS = 4  # foci asked at each point, since the nearest need not want the smallest cells
_MOST_LAYER_POINTS = (
    300  # beyond this the cells grow, so that a thin layer cannot exhaust the nodes
)


@dataclass(frozen=True, eq=False)
class SizeFunction:
    """At a distance r from each focus, size = floor + weight·max(r, r^(1 - power)·reach^power).

    No size is over `longest`, the conductor's extent in plan.
    """

    longest: float
    foci: KDTree
    laws: Floats  # (foci, 4): floor, weight, reach, power

    def __call__(self, points: Floats, factor: float) -> Floats:
        """The edge length wanted at each of (n, 2) points, at a refinement factor."""
        distance, focus = self.foci.query(points, np.arange(1, min(_NEIGHBOURS, self.foci.n) + 1))
        floor, weight, reach, power = np.moveaxis(self.laws[focus], 2, 0)
        size = floor + weight * np.maximum(distance, distance ** (1 - power) * reach**power)
        relative = size.min(axis=1).clip(max=self.longest) / factor
        return np.asarray(relative.clip(min=SMALLEST_SIZE * self.longest))


def size_function(features: Features) -> SizeFunction:
    """With a focus at each corner and reading, and along each curve and boundary layer."""
    layout = features.layout
    longest = float(np.ptp(layout.box[:, :2], axis=0).max())
    exponent = features.exponents
    if layout.dimensions == 3:
        exponent = np.minimum(exponent, _SOLID_EXPONENT)
    is_singular = exponent < 1
    # The more singular a corner is, the more slowly its cells grow.
    weight = 1 / np.sqrt(3 * (1 - exponent)).clip(0.3, 1)
    corner_laws = np.column_stack(
        [
            np.where(is_singular, 0, 2 * features.sizes),
            np.where(is_singular, weight, 2),
            features.sizes,
            np.where(is_singular, _GRADING * exponent, 0),
        ]
    )
    curves, curve_sizes = _curve_foci(features)
    layers, layer_sizes = _boundary_layer_foci(features)
    readings, reading_sizes = _reading_foci(features)
    floors = np.concatenate([curve_sizes, layer_sizes, reading_sizes])
    smooth_laws = np.column_stack([floors, np.tile([1.0, 1.0, 0.0], (len(floors), 1))])
    points = np.concatenate([features.points, curves, layers, readings])
    return SizeFunction(longest, KDTree(points), np.concatenate([corner_laws, smooth_laws]))


def _reading_foci(features: Features) -> tuple[Floats, Floats]:
    """Where a voltage is read, each with a size that is small beside the way to the next corner."""
    layout = features.layout
    names = {entry.name for entry in layout.problem.terminals if reads_centre(entry)}
    centres = [contact_centre(layout, name)[:2] for name in sorted(names)]
    points = np.reshape([probe.point[:2] for probe in layout.probes] + centres, (-1, 2))
    return points, 0.3 * KDTree(features.points).query(points)[0] + 1e-3 * features.sizes.min()


def _boundary_layer_foci(features: Features) -> tuple[Floats, Floats]:
    """Points along the edges that have a skin depth, with a size and spacing of twice that."""
    if not features.has_boundary_layer or not len(edges := features.boundary_layer_edges):
        return np.empty((0, 2)), np.empty(0)
    lengths = np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1)
    along, size = (
        np.cumsum(lengths),
        max(2 * features.boundary_layer, lengths.sum() / _MOST_LAYER_POINTS),
    )
    marks = np.arange(min(size, along[-1]) / 2, along[-1], size)
    edge = np.searchsorted(along, marks)
    back = ((along[edge] - marks) / lengths[edge])[:, None]
    return back * edges[edge, 0] + (1 - back) * edges[edge, 1], np.full(len(marks), size)


def _curve_foci(features: Features) -> tuple[Floats, Floats]:
    """Points along curves, each with a size that keeps a chord's sagitta small beside the gap.

    That size goes as the geometric mean of the radius and the gap to the next boundary.
    """
    outline = features.outline
    directions = outline.directions
    turn = np.append(
        0, np.abs(np.angle(directions[1:] / directions[:-1])) * (np.diff(outline.side) == 0)
    )
    total = np.cumsum(turn)
    marks = np.flatnonzero(np.diff(total // _CURVE_SAMPLE_TURN, prepend=0))
    lengths = np.diff(outline.along)
    radius = (lengths[marks] + lengths[marks - 1]) / (2 * turn[marks])
    radius = np.minimum(radius, features.layout.longest)
    points = outline.vertices[outline.ends[marks, 0]]
    room = features.clearance(points, radius, outline.side_ends[outline.side[marks]])
    return points, 0.5 * np.sqrt(radius * room)
