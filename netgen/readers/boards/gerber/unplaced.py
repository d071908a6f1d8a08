"""Gerber files that nothing but their geometry can show to be harmless."""

from collections.abc import Iterator, Sequence

import numpy as np
import shapely

from netgen.readers.boards.gerber.evidence import UNKNOWN, Evidence
from netgen.readers.boards.gerber.files import File
from netgen.readers.boards.gerber.order import how_to_order
from netgen.readers.boards.gerber.plots import FIT, Plot
from netgen.readers.boards.gerber.roles import Roles
from netgen.readers.drawings.gerber.image import read_image
from netgen.support.errors import InputError

# A few clearances of an inner plane may lie under pads by chance, but not this share of them.
_SURFACE_SHARE = 0.25


def rule_out_unknown(
    roles: Roles, plots: Sequence[Plot], holes: np.ndarray
) -> Iterator[tuple[File, Evidence]]:
    """The evidence that each file of unknown role is neither copper nor holes.

    Copper, positive or negative, draws a pad, a clearance or a pour at the holes. A file that does
    not cannot change a resistance. Nor is a file copper if it repeats the pads of surface-mounted
    parts. Raises InputError for the others. `plots` are the copper layers, from the top down.
    """
    suspects = {}
    for file in roles.having(UNKNOWN):
        try:
            plot = Plot(read_image(file.text))
        except InputError as error:
            suspects[file] = f"it cannot be read ({error})"
            continue
        if _is_mask(plot, plots, holes):
            yield file, Evidence("mask or paste", "it repeats an outer layer's surface-mount pads")
        elif sign := _sign_of_copper(plot, holes, is_whole=len(roles.copper) > 1):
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


def _is_mask(plot: Plot, plots: Sequence[Plot], holes: np.ndarray) -> bool:
    """Whether it has no tracks, and many of its flashes are at undrilled pads of one side."""
    centres = plot.land_centres
    on_top, on_bottom = (
        set(shapely.STRtree(side.land_centres).query(centres, "dwithin", distance=FIT)[0])
        for side in (plots[0], plots[-1])
    )
    drilled = set(shapely.STRtree(holes).query(centres, "intersects")[0])
    surface = (on_top ^ on_bottom) - drilled
    return len(surface) > len(centres) * _SURFACE_SHARE and not plot.has_track(holes).any()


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
