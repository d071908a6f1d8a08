"""The area of a board, from the file that draws its outline."""

from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.readers.boards.gerber.files import File
from netgen.readers.boards.outline import enclosed_area
from netgen.readers.drawings.gerber.image import read_image
from netgen.support.arrays import xy
from netgen.support.errors import error_prefix


def board_area(files: Sequence[File], holes: np.ndarray) -> tuple[BaseGeometry, File] | None:
    """The smallest area that one of the files encloses round most of the holes, and that file."""
    found = []
    for file in files:
        with error_prefix(file.name):
            strokes = read_image(file.text).strokes
        lines = shapely.linestrings(xy(strokes.ravel()).reshape(-1, 2, 2))
        if (area := enclosed_area(np.asarray(lines), holes)) is not None:
            found.append((area, file))
    return min(found, key=lambda pair: pair[0].area, default=None)


def outline_round(files: Sequence[File], marks: np.ndarray) -> BaseGeometry | None:
    """That area alone, round most of some points of the board."""
    found = board_area(files, marks)
    return found[0] if found else None
