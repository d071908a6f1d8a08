"""How large triangles may be, from place to place."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from netgen.geometry.contacts import contact_centre
from netgen.geometry.singularities import Features
from netgen.support.arrays import Floats

# Sizes that go as r^(1 - this·λ) bring a corner's error down to that of a smooth region.
_GRADING = 0.6
SMALLEST_SIZE = 2e-9  # of the conductor's
_CURVE_SAMPLE_TURN = 0.15
_NEIGHBOURS = 4
_MOST_SKIN_POINTS = 300


@dataclass(frozen=True, eq=False)
class SizeFunction:
    """Around each focus, size = floor + weight·max(r, r^(1 - power)·reach^power)."""

    longest: float
    foci: KDTree
    laws: Floats  # (foci, 4): floor, weight, reach, power

    def __call__(self, points: Floats, fineness: float) -> Floats:
        distance, focus = self.foci.query(points, np.arange(1, min(_NEIGHBOURS, self.foci.n) + 1))
        floor, weight, reach, power = np.moveaxis(self.laws[focus], 2, 0)
        size = floor + weight * np.maximum(distance, distance ** (1 - power) * reach**power)
        relative = size.min(axis=1).clip(max=self.longest) / fineness
        return np.asarray(relative.clip(min=SMALLEST_SIZE * self.longest))


def size_function(features: Features) -> SizeFunction:
    layout = features.layout
    longest = float(np.ptp(layout.box[:, :2], axis=0).max())
    exponent = features.exponents
    if layout.dimensions == 3:
        exponent = np.minimum(exponent, 0.9)
    sharp = exponent < 1
    weight = 1 / np.sqrt(3 * (1 - exponent)).clip(0.3, 1)
    corner_laws = np.column_stack(
        [
            np.where(sharp, 0, 2 * features.sizes),
            np.where(sharp, weight, 2),
            features.sizes,
            _GRADING * exponent * sharp,
        ]
    )
    names = {entry.name for entry in layout.problem.terminals if entry.contact == "uniform"}
    read = [probe.point[:2] for probe in layout.probes] + [
        contact_centre(layout, n)[:2] for n in sorted(names)
    ]
    readings = np.array(read).reshape(-1, 2)
    curves, curve_sizes = _curves(features)
    skins, skin_sizes = _skins(features)
    floors = np.concatenate(
        [
            curve_sizes,
            skin_sizes,
            0.3 * KDTree(features.points).query(readings)[0] + 1e-3 * features.sizes.min(),
        ]
    )
    smooth_laws = np.column_stack([floors, np.tile([1.0, 1.0, 0.0], (len(floors), 1))])
    points = np.concatenate([features.points, curves, skins, readings])
    return SizeFunction(longest, KDTree(points), np.concatenate([corner_laws, smooth_laws]))


def _skins(features: Features) -> tuple[Floats, Floats]:
    """Points along the skins' edges, about a skin apart, each with the size of the cells there."""
    if not features.has_skin or not len(edges := features.skin_edges):
        return np.empty((0, 2)), np.empty(0)
    lengths = np.linalg.norm(edges[:, 1] - edges[:, 0], axis=1)
    along, size = np.cumsum(lengths), max(2 * features.skin, lengths.sum() / _MOST_SKIN_POINTS)
    marks = np.arange(min(size, along[-1]) / 2, along[-1], size)
    edge = np.searchsorted(along, marks)
    back = ((along[edge] - marks) / lengths[edge])[:, None]
    return back * edges[edge, 0] + (1 - back) * edges[edge, 1], np.full(len(marks), size)


def _curves(features: Features) -> tuple[Floats, Floats]:
    """Points along curves, each with the mean of its radius and the room beside it."""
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
    sizes = 0.5 * np.sqrt(radius * room)
    return points, sizes
