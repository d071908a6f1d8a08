"""Grid keys: a node's indices on a grid packed into one integer, with ten bits for each axis.

Multigrid uses them to colour and aggregate nodes. Only neighbours are compared, so it does no harm
that an index wraps round. The keys affect the speed of a solve, and never its answer.
"""

from functools import reduce

import numpy as np

from netgen.support.arrays import Bools, Ints

_BITS = 10  # three axes and OFF_GRID then fit in an int32
_LOWEST = 1 | (1 << _BITS) | (1 << 2 * _BITS)  # the lowest bit of each index
OFF_GRID = 1 << 3 * _BITS  # a node that is merged from several points, or added to the grid


def keys_of_grid(shape: tuple[int, ...]) -> Ints:
    """Return the key of every point of a grid, as an array of this shape."""
    indices = [np.arange(size, dtype=np.int32) % (1 << _BITS) for size in shape]
    along = [index << (_BITS * axis) for axis, index in enumerate(indices)]
    return reduce(np.bitwise_or.outer, along)


def keys_of_nodes(keys: Ints, node: Ints, nodes: int) -> Ints:
    """Return each node's key, from each point's key and its `node` (-1 if it has none).

    A node whose points differ in key is OFF_GRID.
    """
    found = np.full(nodes + 1, OFF_GRID, dtype=np.int32)  # the spare entry takes index -1
    found[node] = keys
    found[node[found[node] != keys]] = OFF_GRID
    return found[:-1]


def is_black(keys: Ints) -> Bools:
    """Return whether the indices have an odd sum. A node off the grid is red."""
    return np.asarray(np.bitwise_count(keys & _LOWEST) & 1, dtype=bool)


def blocks(keys: Ints) -> Ints:
    """Return the keys on a grid of twice the step, by halving each index."""
    even_indices = keys & (OFF_GRID - 1 - _LOWEST)
    return (even_indices >> 1) | (keys & OFF_GRID)
