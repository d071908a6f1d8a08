"""The area of a board, from the lines that draw its outline."""

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.readers.drawings.areas import polygons

# In mm. Outlines are drawn by hand, and their ends may miss by twice this.
_HALF_GAP = 0.05


def enclosed_area(lines: np.ndarray, marks: np.ndarray) -> BaseGeometry | None:
    """The faces between the lines that hold any of the `marks`, such as plated holes.

    It is None unless they hold most of those.
    """
    if not len(lines):
        return None
    border = shapely.line_merge(shapely.union_all(lines)).buffer(
        _HALF_GAP, cap_style="square", join_style="mitre"
    )
    faces = np.array(polygons(border.envelope.buffer(1) - border), dtype=object)
    # The face outside the board, and those in its cut-outs, hold no mark.
    faces = faces[shapely.within(faces, border.envelope)]
    face, mark = shapely.STRtree(marks).query(faces, "contains")
    if len(mark) <= len(marks) / 2:
        return None
    return shapely.union_all(shapely.buffer(faces[np.unique(face)], _HALF_GAP, join_style="mitre"))
