"""The resistors round each junction of a network, with the exact potential at their ends.

The singularity correction is fitted on these patches, to the corner's mode r^λ·f(angle).
"""

from dataclasses import dataclass

import numpy as np

from netgen.discretise.junctions import Junctions
from netgen.network.cells import CellCorners
from netgen.network.network import Network
from netgen.support.arrays import NONE, Bools, Floats, Ints

_RADIUS = 0.49  # of a junction's reach, so that no two patches overlap
# The chosen side of a junction is where its potential is over this fraction of the greatest.
_CHOSEN = 0.5


@dataclass(frozen=True, eq=False)
class Patches:
    """A link is a resistor, from a `near` end that is in a junction's patch.

    Attributes
    ----------
    planar : its conductance, less any weighting by the radius.
    exact : (2, links) the exact potential at both ends, which is 0 at the junction.
    is_inner : whether the far end is in the patch too.
    is_chosen : whether it joins the chosen side to the junction's node.
    cells : those that touch a junction; `cell_junction` is NONE off the chosen side.
    """

    resistor: Ints
    junction: Ints
    near: Ints
    far: Ints
    planar: Floats
    lengths: Floats
    exact: Floats
    is_inner: Bools
    is_chosen: Bools
    cells: Ints
    cell_junction: Ints


def patches_of(network: Network, junctions: Junctions) -> Patches | None:
    """The patch round each junction; None if the grid is too coarse for each to have one."""
    from scipy.spatial import KDTree

    assert network.cells
    tiles = network.cells.tiles()
    hub = KDTree(tiles.positions).query(junctions.points)[1]
    points, reaches, is_live = tiles.positions[hub], junctions.reaches, tiles.node != NONE
    is_round = network.cells.layout.problem.kind == "axisymmetric"
    if is_round:
        reaches = np.minimum(reaches, points[:, 0])
    point_distance, point_junction = map(np.asarray, KDTree(points).query(tiles.positions))
    point = np.zeros(network.nodes, dtype=int)
    point[tiles.node[is_live]] = np.flatnonzero(is_live)
    distance, nearest = point_distance[point], point_junction[point]
    # A node of many points is an equipotential; in a patch, the one that the junction is on.
    is_single = np.bincount(tiles.node[is_live], minlength=network.nodes) == 1
    is_free = is_single & (distance < _RADIUS * reaches[nearest])
    read = [*network.probes.values(), *(port.centre for port in network.terminals)]
    if any((is_free[spot.nodes] & (distance[spot.nodes] == 0)).any() for spot in read if spot):
        return None  # it would read one side of the junction

    resistor, end = np.nonzero(is_free[network.ends])
    near, far = ends = network.ends[resistor, [end, 1 - end]]
    junction, planar = nearest[near], network.conductances[resistor]
    offsets = (tiles.positions[point[ends]] - points[junction]) * is_single[ends, None]
    placed = np.where(is_single[far, None], offsets, offsets[0])
    if is_round:
        planar = planar / (1 + placed[..., 0].mean(axis=0) / points[junction, 0])
    radial, angular = np.stack([junctions.potential(junction, part) for part in offsets], axis=1)
    peaks = _peaks(junction, angular[0] * (radial[0] > 0), len(points))
    angular /= peaks[junction]
    is_chosen = (radial[1] == 0) & (radial[0] > 0) & (angular[0] > _CHOSEN)
    has_links = np.bincount(junction, is_chosen, len(points))[is_live[hub]].all()
    if not (is_chosen.any() and has_links) or (np.hypot(*offsets[1].T) > reaches[junction]).any():
        return None
    at_junction = np.where(point_distance == 0, point_junction, NONE)
    return Patches(
        resistor,
        junction,
        near,
        far,
        planar,
        np.hypot(*(placed[1] - placed[0]).T),
        radial * angular,
        is_free[far] & (nearest[far] == junction),
        is_chosen,
        *_touching_cells(tiles, junctions, at_junction, peaks),
    )


def _peaks(junction: Ints, values: Floats, count: int) -> Floats:
    """At each junction, the value that is greatest in size; infinite where it has none."""
    peaks, order = np.zeros(count), np.argsort(np.abs(values))
    peaks[junction[order]] = values[order]
    return np.where(peaks, peaks, np.inf)


def _touching_cells(
    tiles: CellCorners, junctions: Junctions, at_junction: Ints, peaks: Floats
) -> tuple[Ints, Ints]:
    """The cells with a corner on a junction; and that junction, or NONE off its chosen side."""
    corners = tiles.corners[tiles.is_live]
    cells, corner = np.nonzero(at_junction[corners] != NONE)
    hub = corners[cells, corner]
    offsets = tiles.positions[corners[cells]].mean(axis=1) - tiles.positions[hub]
    junction = at_junction[hub]
    is_chosen = junctions.potential(junction, offsets)[1] / peaks[junction] > _CHOSEN
    return cells, np.where(is_chosen, junction, NONE)
