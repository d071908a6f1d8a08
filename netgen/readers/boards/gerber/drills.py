"""A board's drill files: which layers each passes, its plating, and whether it fits the copper."""

import re
from collections.abc import Sequence

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.readers.boards.artwork import Hole
from netgen.readers.boards.gerber.files import File
from netgen.readers.boards.gerber.order import base_name
from netgen.readers.boards.holes import as_drilled
from netgen.readers.drawings.areas import polygons
from netgen.readers.drawings.gerber.excellon import Drill, NumberFormat, read_excellon
from netgen.readers.drawings.gerber.image import read_image
from netgen.readers.drawings.gerber.statements import file_attribute
from netgen.support.errors import InputError, blame, place

_SIDE = r"(front|top|back|bottom|in(?:ner)?\d+)"
_SPAN_IN_NAME = re.compile(rf"[-_]{_SIDE}[-_](?:to[-_])?{_SIDE}(?:[-_]drl)?\.\w+$")
_NUMBERS_IN_NAME = re.compile(r"[-_]l?(\d\d?)[-_]l?(\d\d?)\.\w+$")
_SAY_SPAN = "add a line such as '; #@! TF.FileFunction,Plated,1,2,Blind' to its header"


def read_holes(
    files: Sequence[File],
    layers: Sequence[str],
    lands: Sequence[BaseGeometry],
    copper: Sequence[BaseGeometry],
    warnings: list[str],
) -> tuple[list[Hole], list[shapely.Polygon]]:
    """The holes, and the outlines of those known to be vias. `lands` are where holes belong."""
    on_copper = shapely.STRtree(copper)
    on_lands = shapely.STRtree(lands) if lands else on_copper
    holes, vias, misses, count = [], [], [], 0
    formats: list[NumberFormat] = []
    # Unplated holes have no pads to show their number format, so they follow the others.
    for file in sorted(files, key=lambda file: _plating(file) is False):
        notes: list[str] = []
        with blame(file.name):
            span, drills = _span(file, layers), _drills(file, on_lands, formats, notes)
        landed = _are_on(on_lands, drills)
        for drill, has_land in zip(drills, landed, strict=True):
            is_plated = bool(has_land) if drill.is_plated is None else drill.is_plated
            holes.append(Hole(drill.outline, span, is_plated))
        vias += [drill.outline for drill in drills if drill.is_via]
        count += sum(drill.is_plated is not False for drill in drills)
        off = [
            d for d, on in zip(drills, landed, strict=True) if not on and d.is_plated is not False
        ]
        misses += off
        if any(drill.is_plated is None for drill in drills):
            notes.append(
                "it does not say which holes are plated; those in pads were taken as plated"
                + f", and the other {len(off):,} as not" * bool(off)
            )
        elif off:
            where = place(off[0].outline.centroid.coords[0])
            notes.append(f"{len(off):,} plated holes are in no pad, one at {where} mm")
        warnings += [f"{file.name}: {note}" for note in notes]
    if len(misses) > count / 2 and not _are_on(on_copper, misses).all():
        raise InputError(
            f"{len(misses):,} of its {count:,} holes miss the pads; export the drill and Gerber "
            "files from the same origin, unmirrored, and the drills with decimal points"
        )
    # A routed slot is several cuts, and some programs list each via in two files.
    return as_drilled(holes, warnings), vias


def _are_on(tree: shapely.STRtree, drills: Sequence[Drill]) -> np.ndarray:
    """By each hole's middle, with room for a pad that is drawn with a smaller hole in it."""
    outlines = np.array([drill.outline for drill in drills], dtype=object)
    reach = 2 * shapely.area(outlines) / shapely.length(outlines)
    middles = shapely.point_on_surface(outlines)
    hole, land = tree.query(middles, "dwithin", distance=reach)
    is_within = shapely.intersects(shapely.convex_hull(tree.geometries[land]), middles[hole])
    return np.isin(np.arange(len(drills)), hole[is_within])


def _drills(
    file: File, lands: shapely.STRtree, formats: list[NumberFormat], notes: list[str]
) -> list[Drill]:
    plating = _plating(file)

    def plated(drills: list[Drill]) -> list[Drill]:
        return [d._replace(is_plated=plating) if d.is_plated is None else d for d in drills]

    if file.kind == "gerber":
        image = read_image(file.text)
        notes += image.warnings
        return [
            Drill(outline, plating, role.function == "ViaDrill")
            for shape, role in image.objects
            for outline in polygons(shape)
        ]
    excellon = read_excellon(file.text)
    if len(excellon.formats) == 1:
        return plated(excellon.drills(excellon.formats[0]))

    def merit(numbers: NumberFormat) -> tuple[int, bool]:
        drills = [d for d in plated(excellon.drills(numbers)) if d.is_plated is not False]
        return int(_are_on(lands, drills).sum()), numbers in formats

    formats.append(best := max(excellon.formats, key=merit))
    notes.append(f"it does not state its number format, and was read with {best}")
    return plated(excellon.drills(best))


def _plating(file: File) -> bool | None:
    if function := file_attribute(file.text, "FileFunction"):
        return {"plated": True, "nonplated": False}.get(function[0])
    name = base_name(file)
    if re.search(r"npth|(non|un|not)[-_ ]?plated|[-_.]np[-_.]", name):
        return False
    return True if re.search(r"(?<![a-z])(pth|plated)", name) else None


def _span(file: File, layers: Sequence[str]) -> tuple[str, ...]:
    """The layers that its holes pass, from the top down."""
    name, function = base_name(file), file_attribute(file.text, "FileFunction")
    if len(layers) < 3:
        return tuple(layers)
    if len(function) > 2 and function[1].isdecimal() and function[2].isdecimal():
        ends = [int(number[:4]) for number in function[1:3]]
    elif sides := _SPAN_IN_NAME.search(name):
        outer = {"front": 1, "top": 1, "back": len(layers), "bottom": len(layers)}
        ends = [outer.get(side) or int(re.sub(r"\D", "", side)) + 1 for side in sides.groups()]
    else:
        numbers = _NUMBERS_IN_NAME.search(name)
        # Eagle numbers the bottom layer 16.
        is_partial = numbers and (int(numbers[1]), int(numbers[2])) not in (
            (1, 16),
            (1, len(layers)),
        )
        if is_partial or re.search(
            r"blind|buried|laser|micro-?via|back-?drill|\.(tx|dr)\d+$", name
        ):
            raise InputError(f"it does not say which layers its holes join; {_SAY_SPAN}")
        return tuple(layers)
    if not 1 <= min(ends) <= max(ends) <= len(layers):
        raise InputError(f"it joins layers {ends[0]} and {ends[1]}, but {len(layers)} were found")
    return tuple(layers[min(ends) - 1 : max(ends)])
