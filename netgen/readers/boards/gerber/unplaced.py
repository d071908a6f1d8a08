"""Gerber files that nothing but their geometry can show to be harmless."""

from collections.abc import Iterator

import numpy as np
import shapely

from netgen.readers.boards.gerber.evidence import UNKNOWN, Evidence
from netgen.readers.boards.gerber.files import File
from netgen.readers.boards.gerber.order import how_to_order
from netgen.readers.boards.gerber.plots import Plot
from netgen.readers.boards.gerber.roles import Roles
from netgen.readers.drawings.gerber.image import read_image
from netgen.support.errors import InputError


def rule_out_unknown(roles: Roles, holes: np.ndarray) -> Iterator[tuple[File, Evidence]]:
    """The evidence that each file of unknown role is neither copper nor holes.

    Copper, positive or negative, draws a pad, a clearance or a pour at the holes. A file that does
    not cannot change a resistance. Raises InputError for the others.
    """
    suspects = {}
    for file in roles.having(UNKNOWN):
        try:
            plot = Plot(read_image(file.text))
        except InputError as error:
            suspects[file] = f"it cannot be read ({error})"
            continue
        if sign := _sign_of_copper(plot, holes, is_whole=len(roles.copper) > 1):
            suspects[file] = sign
        else:
            yield file, Evidence("drawing", "it draws no pad, clearance or pour at any hole")
    if suspects:
        first, sign = next(iter(suspects.items()))
        candidates = {file: roles.evidence[file] for file in (*roles.copper.values(), *suspects)}
        raise InputError(
            f"{', '.join(file.name for file in suspects)} may be copper, but cannot be placed: "
            f"in {first.name}, {roles.evidence[first].reason}, and {sign}; "
            f"{how_to_order(candidates)}, or leave a file out with --ignore"
        )


def _sign_of_copper(plot: Plot, holes: np.ndarray, is_whole: bool) -> str:
    if not len(plot.shapes):
        return ""
    if plot.is_land.any() and not (len(holes) and is_whole):
        return "it has flashes"
    if (plot.has_pad(holes) | plot.rings(holes) | plot.has_track(holes)).any():
        return "it draws pads, clearances or tracks at the holes"
    # A pour holds its clearances. A frame or a line of text fills little of its hull.
    hulls = shapely.convex_hull(plot.shapes)
    is_solid = shapely.area(plot.shapes) > shapely.area(hulls) / 2
    if shapely.STRtree(holes).query(hulls[is_solid], "contains").size:
        return "it draws a pour round the holes"
    return ""
