"""Boundary tracing: segments joined into chains, and chains cut into smooth sides at corners.

A chain runs between vertices where other than two segments meet, or is a closed ring.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from netgen.geometry.arrangement import Arrangement
from netgen.support.arrays import Bools, Floats, Ints, as_points, expand
from netgen.support.connectivity import connected_components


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
    order, ends, chain = _chains(plane.segments[segment])
    segment, points = segment[order], as_points(plane.vertices)
    direction = points[ends[:, 1]] - points[ends[:, 0]]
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


def _chains(segments: Ints) -> tuple[Ints, Ints, Ints]:
    """Put segments in order along their chains. Give their indices, their ends, and their chains.

    Half-edge 2k runs along segment k, and 2k + 1 runs back. Each leads on to one other, unless its
    chain ends there. A ring starts at its lowest vertex.
    """
    tail, count = segments.ravel(), segments.size
    is_joint = np.bincount(tail)[tail] == 2
    joints = np.flatnonzero(is_joint)
    other = (np.bincount(tail, np.arange(count))[tail[joints]] - joints).astype(int)
    chain = connected_components(np.column_stack([joints, other]) // 2, len(segments)).repeat(2)
    # An open chain starts at an end. Where there is a choice, it runs the way that it was drawn.
    rank = (2 * is_joint + np.arange(count) % 2) * (tail.max(initial=0) + 1) + tail
    least = np.full(chain.max(initial=-1) + 1, np.iinfo(rank.dtype).max)
    np.minimum.at(least, chain, rank)
    starts = np.flatnonzero(rank == least[chain])
    starts = starts[np.unique(chain[starts], return_index=True)[1]]
    links = np.append(other ^ 1, np.full(len(starts), count)), np.append(joints, starts)
    graph = sparse.csr_array((np.ones(len(links[0])), links), shape=(count + 1, count + 1))
    half = csgraph.breadth_first_order(graph, count, return_predecessors=False)[1:]
    half = half[np.argsort(chain[half], kind="stable")]
    return half // 2, np.column_stack([tail[half], tail[half ^ 1]]), chain[half]
