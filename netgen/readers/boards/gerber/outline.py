"""The area of a board, from the file that draws its outline."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.readers.boards.gerber.files import File
from netgen.readers.drawings.areas import polygons
from netgen.readers.drawings.gerber.image import read_image
from netgen.support.arrays import xy
from netgen.support.errors import error_prefix

# In mm. Outlines are drawn by hand, and their ends may miss by twice this.
_HALF_GAP = 0.05


def board_area(files: Sequence[File], holes: np.ndarray) -> tuple[BaseGeometry, File] | None:
    """The smallest area that one of the files encloses round most of the holes, and that file."""
    found = []
    for file in files:
        with error_prefix(file.name):
            strokes = read_image(file.text).strokes
        lines = shapely.linestrings(xy(strokes.ravel()).reshape(-1, 2, 2))
        border = shapely.line_merge(shapely.union_all(lines)).buffer(
            _HALF_GAP, cap_style="square", join_style="mitre"
        )
        faces = np.array(polygons(border.envelope.buffer(1) - border), dtype=object)
        # The face outside the board, and those in its cut-outs, hold no plated hole.
        faces = faces[shapely.within(faces, border.envelope)]
        face, hole = shapely.STRtree(holes).query(faces, "contains")
        if len(hole) > len(holes) / 2:
            grown = shapely.buffer(faces[np.unique(face)], _HALF_GAP, join_style="mitre")
            found.append((shapely.union_all(grown), file))
    return min(found, key=lambda pair: pair[0].area, default=None)
