"""Points along the outline, close enough that Delaunay's triangles keep to it."""

from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from netgen.arrays import Floats, Ints
from netgen.geometry.outline import Outline
from netgen.grids.lattice import require_within_limit
from netgen.meshes.sizing import SMALLEST_SIZE, Sizing

_MOST_BEND = 0.2  # radians between a chord and the curve that it spans
_MOST_ROUNDS = 80


@dataclass(frozen=True, eq=False)
class Rim:
    """Chords of the outline. `index` is the outline's segment at each one's middle."""

    ends: Floats
    index: Ints
    bend: Floats


def rim(outline: Outline, sizing: Sizing, fineness: float, max_nodes: int) -> Rim:
    """Split chords until each is short, follows its curve, and has no point in its circle.

    The last makes the angle opposite each chord acute, and so every resistor positive.
    """
    spans, side = outline.side_span, np.arange(len(outline.side_ends))
    angles = np.unwrap(np.angle(outline.directions))
    for _ in range(_MOST_ROUNDS):
        require_within_limit(len(spans), max_nodes)
        ends, first, last = _chords(outline, spans, side)
        lengths, middles = np.diff(spans)[:, 0], ends.mean(axis=1)
        chord = np.diff(ends @ [1, 1j])[:, 0]
        ranges = np.column_stack([first, last + 1]).ravel()
        extremes = [f.reduceat(np.append(angles, 0), ranges)[::2] for f in (np.minimum, np.maximum)]
        heading = np.angle(chord * np.exp(-1j * extremes[0])) + extremes[0]
        bend = np.where(first == last, 0, np.maximum(extremes[1] - heading, heading - extremes[0]))
        split = (lengths > sizing(middles, fineness)) | (bend > _MOST_BEND)
        if not (split & (lengths > SMALLEST_SIZE * sizing.longest)).any():
            distance, _ = KDTree(np.unique(ends.reshape(-1, 2), axis=0)).query(middles)
            split = distance < np.abs(chord) / 2 * (1 - 1e-7)
        split &= lengths > SMALLEST_SIZE * sizing.longest
        if not split.any():
            break
        # Next to a corner, split at a power of two, so that the sides of a wedge stay in step.
        at_start, at_end = (spans == outline.side_span[side]).T
        shell = 2.0 ** np.round(np.log2(lengths / 2))
        cut = np.select(
            [at_start & ~at_end, at_end & ~at_start], [shell, lengths - shell], lengths / 2
        )
        cut = (spans[:, 0] + cut)[split]
        halves = [
            np.column_stack(pair) for pair in ((spans[split, 0], cut), (cut, spans[split, 1]))
        ]
        spans, side = (
            np.concatenate([spans[~split], *halves]),
            np.concatenate([side[~split], side[split], side[split]]),
        )
        order = np.argsort(spans[:, 0])
        spans, side = spans[order], side[order]
    return Rim(ends, (first + last) // 2, bend)


def _chords(outline: Outline, spans: Floats, side: Ints) -> tuple[Floats, Ints, Ints]:
    """Each chord's end points, and the first and last segment that it spans."""
    limits = outline.side_first[side, None], outline.side_first[side + 1, None] - 1
    index = (np.searchsorted(outline.along, spans, "right") - 1).clip(*limits)
    start, end = (outline.vertices[outline.ends[index, which]] for which in (0, 1))
    fraction = ((spans - outline.along[index]) / np.diff(outline.along)[index])[..., None]
    return np.where(fraction >= 1, end, start + fraction * (end - start)), index[:, 0], index[:, 1]
