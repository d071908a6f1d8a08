"""A node's place on a grid as one integer, with ten bits of its index along each axis.

Only neighbours are compared, so it does no harm that the index wraps round. The keys guide a
solver and have no bearing on its answer.
"""

from functools import reduce

import numpy as np

from netgen.support.arrays import Bools, Ints

_BITS = 10
_LOWEST = 1 | 1 << _BITS | 1 << 2 * _BITS
OFF_GRID = 1 << 3 * _BITS  # a node that is merged from several points, or added to the grid


def keys_of_grid(shape: tuple[int, ...]) -> Ints:
    along = [
        np.arange(size, dtype=np.int32) % (1 << _BITS) << _BITS * axis
        for axis, size in enumerate(shape)
    ]
    return reduce(np.bitwise_or.outer, along)


def keys_of_nodes(keys: Ints, node: Ints, nodes: int) -> Ints:
    """From the keys of points, and each point's node or -1."""
    found = np.full(nodes + 1, OFF_GRID, dtype=np.int32)
    found[node] = keys
    found[node[found[node] != keys]] = OFF_GRID
    return found[:-1]


def is_dark(keys: Ints) -> Bools:
    """As on a chessboard. A node off the grid is light."""
    return np.asarray(np.bitwise_count(keys & _LOWEST) & 1, dtype=bool)


def blocks(keys: Ints) -> Ints:
    """The keys on a grid of twice the step."""
    return (keys & (OFF_GRID - 1 - _LOWEST)) >> 1 | keys & OFF_GRID
