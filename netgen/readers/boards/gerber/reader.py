"""A board from the Gerber and drill files in a folder or a zip."""

from collections.abc import Mapping, Sequence
from functools import partial

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.readers.boards.artwork import Artwork, FileRole, Hole, Layer
from netgen.readers.boards.gerber.alignment import require_sides_fit
from netgen.readers.boards.gerber.drills import DrillFile, read_drills
from netgen.readers.boards.gerber.evidence import BOTTOM, COPPER, DRILL, MASK, OUTLINE, TOP
from netgen.readers.boards.gerber.files import File, read_files
from netgen.readers.boards.gerber.job import read_job
from netgen.readers.boards.gerber.outline import board_area, outline_round
from netgen.readers.boards.gerber.overrides import Overrides
from netgen.readers.boards.gerber.pads import pads_and_holes, shared_names
from netgen.readers.boards.gerber.plots import Plot
from netgen.readers.boards.gerber.polarity import drawn_polarity, stated_polarities
from netgen.readers.boards.gerber.roles import Roles, assign_roles
from netgen.readers.boards.gerber.spans import span_of
from netgen.readers.boards.gerber.unplaced import rule_out_unknown
from netgen.readers.boards.holes import as_drilled
from netgen.readers.boards.kicad.names import as_shown, real_net
from netgen.readers.drawings.areas import polygons
from netgen.readers.drawings.gerber.image import read_image
from netgen.readers.text import parsing
from netgen.support.atomic import StrPath
from netgen.support.errors import InputError, error_prefix


def read_gerbers(path: StrPath, overrides: Overrides | None = None) -> Artwork:
    """The board that a set of files draws, with a table of how each file was read."""
    with error_prefix(path), parsing("a set of Gerber files"):
        return _artwork(read_files(path), overrides or Overrides())


def _artwork(files: Sequence[File], overrides: Overrides) -> Artwork:
    warnings: list[str] = []
    roles = assign_roles(files, overrides, warnings)
    plots = {layer: _plot(file, warnings) for layer, file in roles.copper.items()}
    if not any(len(plot.shapes) for plot in plots.values()):
        raise InputError("nothing is drawn on its copper layers")
    # A clearance looks like a pad, so only layers known to be positive are evidence of plating.
    stated = stated_polarities(roles, plots)
    known = {layer: plots[layer] for layer in stated if not stated[layer].is_negative}
    drills = read_drills(roles, list((known or plots).values()), warnings)
    if not drills and len(plots) > 1:
        warnings.append("it has no drill file, so nothing joins its layers")
    drilled = np.concatenate([np.empty(0, dtype=object), *(each.outlines for each in drills)])
    evidence = roles.evidence | dict(rule_out_unknown(roles, list(plots.values()), drilled))
    job = read_job(roles.having("job"), len(plots), warnings)
    listed, drill_rows = _holes(drills, roles, list(plots.values()))
    # A routed slot is several cuts, and some programs list each via in two files.
    holes = as_drilled(listed, warnings)
    if {"F.Cu", "B.Cu"} <= known.keys() and not overrides.copper:
        require_sides_fit(plots["F.Cu"], plots["B.Cu"], _plated(holes, "F.Cu", "B.Cu"))

    layers, positives, rows = [], {}, []
    for (layer, file), made in zip(roles.copper.items(), job.copper, strict=True):
        is_negative, why = stated.get(layer) or drawn_polarity(
            roles, plots, layer, _plated(holes, layer)
        )
        pieces, nets = _pieces(plots[layer])
        if is_negative:
            area, extent = _plane(roles, plots, _plated(holes))
            pieces, nets = polygons(area - shapely.union_all(pieces)), []
            warnings.append(
                f"{file.name}: it is a negative ({why}), and its copper was taken to fill {extent}"
            )
        else:
            positives[layer] = plots[layer]
        polarity = "negative" if is_negative else "positive"
        rows.append(
            FileRole(file.name, COPPER, _joined(evidence[file].reason, why), layer, polarity)
        )
        layers.append(Layer(layer, pieces, *made, nets=nets))
    rows += drill_rows
    rows += [
        FileRole(file.name, found.role, found.reason)
        for file, found in evidence.items()
        if found.role not in (COPPER, DRILL)
    ]
    vias = [outline for each in drills for outline in each.outlines[each.is_via]]
    pads, holes = pads_and_holes(positives, holes, vias, _mask_openings(roles, positives))
    warnings += shared_names(pads)
    outline = partial(outline_round, roles.having(OUTLINE))
    return Artwork("mm", layers, pads, holes, warnings, job.thickness, files=rows, outline=outline)


def _plot(file: File, warnings: list[str]) -> Plot:
    with error_prefix(file.name):
        image = read_image(file.text)
    warnings += [f"{file.name}: {warning}" for warning in image.warnings]
    return Plot(image)


def _pieces(plot: Plot) -> tuple[list[shapely.Polygon], list[str | None]]:
    """The polygons that a layer draws, and the net of each. A net tie is an etched component."""
    members, owners = shapely.get_parts(plot.shapes, return_index=True)
    parts, member = shapely.get_parts(members, return_index=True)
    is_polygon = shapely.area(parts) > 0
    nets = [
        None if role.function == "EtchedComponent" else real_net(as_shown(role.net))
        for _, role in plot.image.objects
    ]
    return list(parts[is_polygon]), [nets[owner] for owner in owners[member[is_polygon]]]


def _holes(
    drills: Sequence[DrillFile], roles: Roles, plots: Sequence[Plot]
) -> tuple[list[Hole], list[FileRole]]:
    """The holes of all the drill files, each with its span, and their rows of the table."""
    holes, rows = [], []
    is_alone = sum(bool(each.is_plated.any()) for each in drills) < 2
    for each in drills:
        with error_prefix(each.file.name):
            span = span_of(each.file, each.outlines[each.is_plated], roles, plots, is_alone)
        layers = tuple(roles.copper)[span.first - 1 : span.last] or tuple(roles.copper)
        is_plated = each.is_plated
        if len(layers) < len(plots):  # a blind or buried hole has no other use
            is_plated = is_plated | each.is_guessed
        holes += [
            Hole(outline, layers, bool(plated))
            for outline, plated in zip(each.outlines, is_plated, strict=True)
        ]
        reasons = [*each.reasons, span.reason] if len(plots) > 2 else each.reasons
        row = FileRole(
            each.file.name,
            DRILL,
            _joined(*reasons) or roles.evidence[each.file].reason,
            span=(layers[0], layers[-1]),
            plated=int(is_plated.sum()),
            unplated=int((~is_plated).sum()),
        )
        rows.append(row)
    return holes, rows


def _plated(holes: Sequence[Hole], *layers: str) -> np.ndarray:
    """The outlines of the plated holes that pass all these layers."""
    found = [hole.outline for hole in holes if hole.is_plated and {*layers} <= {*hole.layers}]
    return np.array(found, dtype=object)


def _plane(roles: Roles, plots: Mapping[str, Plot], holes: np.ndarray) -> tuple[BaseGeometry, str]:
    """The area that a negative plane fills, and what to call it."""
    if found := board_area(roles.having(OUTLINE), holes):
        return found[0], f"the outline in {found[1].name}"
    for name in roles.overrides.outline:
        raise InputError(f"{name} draws no closed outline round the plated holes")
    drawn = np.concatenate([plot.shapes for plot in plots.values()])
    extent = "the rectangle round all that the layers draw, for want of an outline (--outline)"
    return shapely.box(*shapely.total_bounds(drawn)), extent


def _mask_openings(roles: Roles, copper: Mapping[str, Plot]) -> dict[str, list[shapely.Polygon]]:
    """The solder mask's openings on each outer layer whose pads are not marked by attributes."""
    openings = {}
    for file in roles.having(MASK):
        layer = {TOP: "F.Cu", BOTTOM: "B.Cu"}.get(roles.evidence[file].side, "")
        if layer in copper and not any(role.function for _, role in copper[layer].image.objects):
            try:
                shapes = [shape for shape, _ in read_image(file.text).objects]
            except InputError:  # the mask adds terminals to choose from, and changes no value
                continue
            openings[layer] = polygons(shapely.disjoint_subset_union_all(shapes))
    return openings


def _joined(*reasons: str) -> str:
    return "; ".join(reason for reason in reasons if reason)
