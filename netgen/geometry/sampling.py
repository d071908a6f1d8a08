"""Point queries of masks, spheres and arrays, whose outlines are not in the arrangement."""

from itertools import product

import numpy as np

from netgen.geometry.layout import Layout, sample_map
from netgen.model.shapes import Mask, Sphere
from netgen.support.arrays import NONE, Bools, Floats


def holds(shape: Mask | Sphere, points: Floats) -> Bools:
    """Tell which points lie in a mask or sphere."""
    if isinstance(shape, Sphere):
        distances = np.linalg.norm(points - shape.center, axis=1)
        return np.asarray(distances <= shape.radius * (1 + 1e-12))
    is_within = ((points >= shape.bounds[0]) & (points <= shape.bounds[1])).all(axis=1)
    return np.asarray(is_within & sample_map(shape.array, shape.bounds, points))


def around(layout: Layout, points: Floats) -> Floats:
    """Give, for each point in turn, one just beside it in each diagonal direction."""
    offsets = np.array(list(product((-1, 1), repeat=layout.dimensions))) * 5e-7 * layout.longest
    return np.asarray((points[:, None] + offsets).reshape(-1, layout.dimensions))


def conducts_near(layout: Layout, points: Floats) -> Bools:
    """Tell which points have conductor just beside them, so that a boundary counts as on it."""
    samples = around(layout, points)
    heights = samples[:, 2] if layout.dimensions == 3 else np.full(len(samples), 0.5)
    painted = np.pad(layout.painted, ((1, 1), (0, 0)), constant_values=NONE)
    top = painted[np.searchsorted(layout.levels, heights), layout.plane.faces_at(samples[:, :2])]
    for index, region in enumerate(layout.problem.regions):
        if isinstance(region.shape, Mask | Sphere):
            top[holds(region.shape, samples) & (top < index)] = index
    conducts = np.zeros(len(samples), dtype=bool)
    for index in np.unique(top[top != NONE]):
        conducts[top == index] = layout.conductivity(index, samples[top == index]) > 0
    return np.asarray(conducts.reshape(len(points), 2**layout.dimensions).any(axis=1))
