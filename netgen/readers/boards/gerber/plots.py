"""What a Gerber image draws at the holes, as evidence of its role and polarity, and of plating."""

from collections.abc import Sequence
from functools import cached_property

import numpy as np
import shapely

from netgen.readers.drawings.gerber.image import Image
from netgen.support.arrays import Bools, xy

# In mm: more than the rounding of a drill file, and less than any annular ring or clearance.
FIT = 0.02
_RIM_POINTS = 16
# A hole may break out of its pad by a quarter of a turn, as IPC-6012 allows in class 2.
_RINGED = 0.75
# A drawn pad is about as long as it is wide, and not much larger than its hole. A track or a pour
# that happens to be centred on the hole is neither. These are ratios of lengths.
_MOST_ELONGATED, _WIDEST_PAD = 3.2, 8.0


class Plot:
    """An image, indexed for queries. Each takes an array of the holes' outlines."""

    def __init__(self, image: Image) -> None:
        self.image = image
        self.shapes = np.array([shape for shape, _ in image.objects], dtype=object)
        self.is_land = np.array([role.is_land for _, role in image.objects], dtype=bool)

    @cached_property
    def _lands(self) -> shapely.STRtree:
        # By their hulls, since some pads are drawn with a hole in them.
        return shapely.STRtree(shapely.convex_hull(self.shapes[self.is_land]))

    @property
    def land_centres(self) -> np.ndarray:
        """The middles of the flashes, and of the objects that attributes call pads."""
        return np.asarray(shapely.centroid(self._lands.geometries))

    def land_areas(self, holes: np.ndarray) -> np.ndarray:
        """The area of the largest land that each hole is in, or 0."""
        hole, land = self._lands.query(shapely.point_on_surface(holes), "intersects")
        areas = np.zeros(len(holes))
        np.maximum.at(areas, hole, shapely.area(self._lands.geometries[land]))
        return areas

    def drawn_pads(self, holes: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Pairs of a hole and an object that is no land, but is shaped and placed like its pad."""
        drawn = np.flatnonzero(~self.is_land)
        centres = shapely.STRtree(shapely.centroid(self.shapes[drawn]))
        hole, found = centres.query(shapely.centroid(holes), "dwithin", distance=FIT)
        shapes = self.shapes[drawn[found]]
        length = 2 * shapely.minimum_bounding_radius(shapes)
        is_compact = length**2 < _MOST_ELONGATED * shapely.area(shapes) * 4 / np.pi
        is_small = length < _WIDEST_PAD * 2 * shapely.minimum_bounding_radius(holes[hole])
        is_pad = is_compact & is_small & (shapely.area(shapes) > shapely.area(holes[hole]))
        return hole[is_pad], drawn[found][is_pad]

    def has_pad(self, holes: np.ndarray) -> Bools:
        """Whether each hole is in a flashed or a drawn pad."""
        found = self.land_areas(holes) > 0
        if not found.all():
            found[self.drawn_pads(holes)[0]] = True
        return found

    def rim_coverage(self, holes: np.ndarray) -> np.ndarray:
        """The fraction of each hole's rim that has something drawn just outside it."""
        rims = shapely.get_exterior_ring(shapely.buffer(holes, FIT, quad_segs=2))
        along = np.arange(_RIM_POINTS) / _RIM_POINTS
        points = shapely.line_interpolate_point(rims[:, None], along, normalized=True).ravel()
        # The shapes are the query, so that a large pour is prepared once.
        _, covered = shapely.STRtree(points).query(self.shapes, "intersects")
        return np.bincount(np.unique(covered) // _RIM_POINTS, minlength=len(holes)) / _RIM_POINTS

    def rings(self, holes: np.ndarray) -> Bools:
        """Whether each hole is ringed by what is drawn."""
        return self.rim_coverage(holes) >= _RINGED

    def has_track(self, holes: np.ndarray) -> Bools:
        """Whether a stroke leads from the middle of each hole to a point outside it."""
        ends = np.asarray(shapely.points(xy(self.image.strokes.ravel())))
        hole, end = shapely.STRtree(ends).query(shapely.centroid(holes), "dwithin", distance=FIT)
        leaves = ~shapely.intersects(holes[hole], ends[end ^ 1])  # the stroke's other end
        return np.isin(np.arange(len(holes)), hole[leaves])

    def has_thermal_relief(self, holes: np.ndarray) -> Bools:
        """Whether each hole is amid a flash of several separate parts, none of which touches it."""
        hole, land = self._lands.query(shapely.point_on_surface(holes), "intersects")
        shapes = self.shapes[self.is_land][land]
        is_relief = (shapely.get_num_geometries(shapes) > 1) & shapely.disjoint(shapes, holes[hole])
        return np.isin(np.arange(len(holes)), hole[is_relief])

    def is_near(self, holes: np.ndarray, distance: float) -> Bools:
        """Whether anything is drawn within a distance of each hole."""
        _, hole = shapely.STRtree(holes).query(self.shapes, "dwithin", distance=distance)
        return np.isin(np.arange(len(holes)), hole)

    def covers_most(self, area: float) -> bool:
        """Whether what is drawn covers more than half of this area, as only a pour does."""
        if shapely.area(self.shapes).sum() <= area / 2:
            return False
        return bool(shapely.union_all(self.shapes).area > area / 2)


def in_pads(holes: np.ndarray, plots: Sequence[Plot]) -> Bools:
    """Whether each hole is in a flashed or a drawn pad on any layer."""
    found = np.zeros(len(holes), dtype=bool)
    for plot in plots:
        found[~found] = plot.has_pad(holes[~found])
    return found


def in_copper(holes: np.ndarray, plots: Sequence[Plot]) -> Bools:
    """Whether each hole is ringed by copper, or in a pad that the drill does not remove whole."""
    found = np.zeros(len(holes), dtype=bool)
    for plot in plots:
        rest = holes[~found]
        found[~found] = plot.land_areas(rest) > shapely.area(
            shapely.buffer(rest, -FIT, quad_segs=2)
        )
    for plot in plots:
        found[~found] = plot.rings(holes[~found])
    return found
