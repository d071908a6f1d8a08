"""Arrows for the current: their length follows its density, and they fit in the conductor."""

import numpy as np
import shapely
from matplotlib.collections import PolyCollection

from netgen.plot.panels import Panel, Window
from netgen.support.arrays import Bools, Floats, Ints, Points, xy

_SPACING = 21.0  # typographic points
_LONGEST = 0.85 * _SPACING
_SHORTEST = 2.5  # a shorter one has no shape to see
_HEAD = 0.17  # half its width, in lengths
_HALF = np.array([-0.5 + 0.035j, 0.12 + 0.035j, 0.12 + _HEAD * 1j, 0.5])
_ARROW = np.concatenate([_HALF, _HALF[-2::-1].conj()])
_MANY = 1000  # more squares than any picture has across
_CANDIDATES = 12  # cells that are tried in each square of the spacing


def draw_arrows(panel: Panel, window: Window, flow: Floats, is_light: Bools) -> None:
    """`flow` is in each of the panel's polygons, and is 1 for an arrow of full length."""
    section, scale = panel.section, window.scale
    # One square of the spacing is at the middle of the picture.
    origin = window.limits.mean(axis=0) - _SPACING * (_MANY + 0.5) / scale
    centres = (section.corners.mean(axis=1) - origin) * scale
    lengths = _LONGEST * np.hypot(*flow.T).clip(max=1)
    if not len(cells := np.flatnonzero(np.isfinite(lengths))):
        return
    tried = cells[_candidates(centres[cells] / _SPACING)]
    rim = shapely.STRtree(shapely.linestrings((section.rim - origin) * scale))

    def clearance(points: Floats) -> Floats:
        spots = shapely.points(points.reshape(-1, 2))
        found = rim.query_nearest(spots, return_distance=True, all_matches=False)[1]
        return found.reshape(points.shape[:-1])

    # An arrow goes to the middle of its square, if its cell is there with no wall between.
    spots = centres[tried]
    middles = (spots[:, 0] // _SPACING + 0.5) * _SPACING
    reach = np.minimum(clearance(spots[:, 0]), np.sqrt(section.areas[tried[:, 0]] * scale.prod()))
    is_near = np.hypot(*(middles - spots[:, 0]).T) < reach
    spots[is_near, 0] = middles[is_near]
    off_centre = np.linalg.norm(spots - middles[:, None], axis=2) / _SPACING
    # Its head stays within the walls, with room to spare for a bend.
    fits = np.minimum(0.7 * clearance(spots) / _HEAD, _LONGEST)
    best = np.arange(len(tried)), (fits / _LONGEST - 0.3 * off_centre).argmax(axis=1)
    lengths = np.minimum(lengths[tried[best]], fits[best])
    # One that is squeezed against a wall is left out, if there is room for another nearby.
    points = spots[best] @ [1, 1j]
    roomiest = np.where(np.abs(points[:, None] - points) < _SPACING, fits[best], 0).max(axis=1)
    kept = _apart(points, np.where(fits[best] > 0.6 * roomiest, lengths, 0), off_centre[best])
    chosen = tried[best][kept]
    heading = (flow[chosen] * scale) @ [1, 1j]
    arrows = spots[best][kept, None] + xy(
        np.outer(heading / np.abs(heading) * lengths[kept], _ARROW)
    )
    colours = np.where(is_light[chosen], "black", "white").tolist()
    drawn = PolyCollection(list(arrows / scale + origin), fc=colours, lw=0, gid="arrows")
    panel.axes.add_collection(drawn, autolim=False)


def _candidates(places: Floats) -> Ints:
    """(squares, n): some of the places in each unit square, from its middle outward."""
    squares = places.astype(int) @ [1, 2 * _MANY]
    order = np.lexsort((np.hypot(*(places % 1 - 0.5).T), squares))
    _, first, counts = np.unique(squares[order], return_index=True, return_counts=True)
    return order[first[:, None] + np.arange(_CANDIDATES) ** 2 * counts[:, None] // _CANDIDATES**2]


def _apart(points: Points, lengths: Floats, rank: Floats) -> Bools:
    """Those that are long enough to see, and do not run into one of a lower rank."""
    kept = lengths >= _SHORTEST
    clashes = np.abs(points[:, None] - points) < 0.55 * (lengths[:, None] + lengths)
    np.fill_diagonal(clashes, False)
    for index in np.argsort(rank, kind="stable"):
        kept &= ~(clashes[index] & kept[index])
    return kept
