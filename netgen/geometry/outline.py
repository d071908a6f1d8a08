"""Boundary tracing: segments joined into chains, and chains cut into smooth sides at corners.

A chain runs between vertices where other than two segments meet, or is a closed ring.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import shapely

from netgen.geometry.arrangement import Arrangement
from netgen.geometry.footprints import segments_of
from netgen.support.arrays import Bools, Floats, Ints, expand


@dataclass(frozen=True, eq=False)
class Outline:
    """Chosen segments of an arrangement, in order along their chains.

    Attributes
    ----------
    segment : each one's number in the arrangement.
    ends : its vertices, in the direction of travel.
    along : the distance travelled, over all chains, to its start; and last, to the end.
    chain, side : which it belongs to. A side's segments are side_first[s] up to side_first[s + 1].
    """

    vertices: Floats
    segment: Ints
    ends: Ints
    along: Floats
    chain: Ints
    side: Ints
    side_first: Ints

    @property
    def side_ends(self) -> Ints:
        """The first and last vertex of each side."""
        first, last = self.side_first[:-1], self.side_first[1:] - 1
        return np.column_stack([self.ends[first, 0], self.ends[last, 1]])

    @cached_property
    def side_span(self) -> Floats:
        """The distance travelled to the start and to the end of each side."""
        return np.column_stack([self.along[self.side_first[:-1]], self.along[self.side_first[1:]]])

    @cached_property
    def directions(self) -> np.ndarray:
        """The vector along each segment, as a complex number."""
        return np.diff((self.vertices @ [1, 1j])[self.ends], axis=1)[:, 0]

    def with_sides_from(self, opens: Bools) -> "Outline":
        """Split the sides further, so that a new one starts at each marked segment."""
        first = np.union1d(self.side_first, np.flatnonzero(opens))
        return replace(self, side=expand(np.diff(first))[0], side_first=first)


def trace(plane: Arrangement, chosen: Bools, labels: Ints, corner_degrees: float) -> Outline:
    """Join the chosen segments into an outline.

    A side ends with its chain, at a turn of over `corner_degrees`, and where the segments' `labels`
    change.
    """
    segment = np.flatnonzero(chosen)
    # Vertex numbers stand in for coordinates, so that the merged chains give them back exactly.
    numbered = np.stack([plane.segments[segment]] * 2, axis=-1).astype(float)
    chains = shapely.line_merge(shapely.multilinestrings(np.asarray(shapely.linestrings(numbered))))
    pairs, chain = segments_of(list(shapely.get_parts(chains)))
    ends = pairs[..., 0].astype(int)
    keys = np.sort(plane.segments[segment], axis=1) @ [len(plane.vertices), 1]
    order = np.argsort(keys)
    found = np.searchsorted(keys[order], np.sort(ends, axis=1) @ [len(plane.vertices), 1])
    segment = segment[order[found]]
    direction = np.diff((plane.vertices @ [1, 1j])[ends], axis=1)[:, 0]
    turns = np.abs(np.angle(direction[1:] / direction[:-1])) > np.radians(corner_degrees)
    opens = np.append(True, turns | (np.diff(chain) != 0) | (np.diff(labels[segment]) != 0))
    return Outline(
        plane.vertices,
        segment,
        ends,
        np.append(0.0, np.cumsum(np.abs(direction))),
        chain,
        np.cumsum(opens) - 1,
        np.append(np.flatnonzero(opens), len(segment)),
    )
