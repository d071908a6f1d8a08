"""Whether a layer's file draws the copper, or is a negative and draws where there is none."""

import re
import shlex
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np
import shapely

from netgen.readers.boards.gerber.files import File
from netgen.readers.boards.gerber.headers import program_of
from netgen.readers.boards.gerber.plots import Plot
from netgen.readers.boards.gerber.roles import Roles
from netgen.readers.drawings.gerber.statements import file_attribute
from netgen.support.errors import InputError

_OUTER = ("F.Cu", "B.Cu")
# In mm: a thermal relief or a clearance is drawn at least this close to its hole.
_RELIEF_REACH = 1.0
# Areas of one aperture in two files agree to better than this fraction.
_SAME_AREA = 0.02


class Polarity(NamedTuple):
    """`reason` is empty for a positive layer that gives no cause for doubt."""

    is_negative: bool
    reason: str = ""


def stated_polarities(roles: Roles, plots: Mapping[str, Plot]) -> dict[str, Polarity]:
    """Of the layers for which the user, the file or its program settles it, and the outer ones."""
    found, overrides = {}, roles.overrides
    for layer, file in roles.copper.items():
        program, is_plane = program_of(file), roles.evidence[file].is_plane
        if file.name in (*overrides.negative, *overrides.positive):
            found[layer] = Polarity(file.name in overrides.negative, "you gave its polarity")
        elif plots[layer].image.is_negative or re.search(r"G04 Mode: +Negative", file.header):
            found[layer] = Polarity(True, "its header says negative")
        elif file_attribute(file.text, "FilePolarity") == ["positive"]:
            found[layer] = Polarity(False)
        elif program == "Altium" and is_plane:
            found[layer] = Polarity(True, "Altium draws planes as negatives")
        elif layer in _OUTER or (program and not is_plane):
            found[layer] = Polarity(False)
    return found


def drawn_polarity(
    roles: Roles, plots: Mapping[str, Plot], layer: str, holes: np.ndarray
) -> Polarity:
    """Whether an inner layer is a negative, by its name and what it draws at its plated holes.

    Raises InputError if it could be either, and the two would conduct differently.
    """
    file, plot, outer = roles.copper[layer], plots[layer], [plots[side] for side in _OUTER]
    extent = shapely.box(*shapely.total_bounds(np.concatenate([p.shapes for p in (plot, *outer)])))
    conductors = ""
    if plot.has_track(holes).sum() > 1:
        conductors = "tracks lead from its holes"
    elif extent and plot.covers_most(extent.area):
        conductors = "it draws a pour over most of the board"
    if plot.has_thermal_relief(holes).any():
        if conductors:
            raise _undecided(file, f"it draws thermal reliefs, but {conductors}")
        return Polarity(True, "it draws thermal reliefs and no tracks")
    if roles.evidence[file].is_plane:
        if conductors and program_of(file) != "EasyEDA":
            raise _undecided(file, f"its name is that of a negative plane, but {conductors}")
        if not conductors and not program_of(file):
            return Polarity(True, "a plane with this name is a negative")
    if conductors:
        return Polarity(False, conductors)
    lands = plot.land_areas(holes)
    if ((lands == 0) & plot.rings(holes)).sum() > 1:
        return Polarity(False, "it draws copper round its holes")
    pads = np.max([other.land_areas(holes) for other in outer], axis=0)
    is_pad = np.isclose(lands, pads, rtol=_SAME_AREA)[lands > 0]
    if is_pad.sum() > len(is_pad) / 2:
        return Polarity(False, "it has the same pads as the outer layers")
    # In a negative, these holes would all be joined by the plane.
    if (lands == 0).sum() > 1 and plot.is_near(holes, _RELIEF_REACH).any():
        raise _undecided(file, "it has no tracks, and its flashes may be pads or clearances")
    if len(holes) and (lands > pads * (1 + _SAME_AREA)).all() and _is_only_flashes(plot, holes):
        return Polarity(True, "it draws only clearances, which are larger than the pads")
    return Polarity(False, "it shows no sign of being a negative")


def _is_only_flashes(plot: Plot, holes: np.ndarray) -> bool:
    """Whether no stroke or region touches a flash at a hole, as the spokes of a pour would."""
    lands = plot.shapes[plot.is_land]
    _, at_holes = shapely.STRtree(lands).query(holes, "intersects")
    return not shapely.STRtree(lands[at_holes]).query(plot.shapes[~plot.is_land], "intersects").size


def _undecided(file: File, why: str) -> InputError:
    name = shlex.quote(file.name)
    return InputError(
        f"{file.name} may be a negative plane: {why}; give --negative {name} or --positive {name}"
    )
