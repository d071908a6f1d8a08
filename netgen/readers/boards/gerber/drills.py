"""A drill file's holes: their units, their number format and their plating."""

import shlex
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import shapely

from netgen.readers.boards.gerber.alignment import require_holes_fit
from netgen.readers.boards.gerber.evidence import DRILL
from netgen.readers.boards.gerber.files import File
from netgen.readers.boards.gerber.names import plating_by_name
from netgen.readers.boards.gerber.plots import Plot, in_copper, in_pads
from netgen.readers.boards.gerber.roles import Roles
from netgen.readers.drawings.areas import polygons
from netgen.readers.drawings.gerber.excellon import (
    Drill,
    NumberFormat,
    read_excellon,
    states_units,
)
from netgen.readers.drawings.gerber.image import read_image
from netgen.readers.drawings.gerber.statements import file_attribute
from netgen.support.arrays import Bools
from netgen.support.errors import InputError, error_prefix, place

# Two letters may be part of any name, so the pads must agree with them.
_ABBREVIATED = "its name holds 'np'"


@dataclass(frozen=True, eq=False)
class DrillFile:
    """The holes of one file, as arrays with an entry for each.

    Attributes
    ----------
    is_guessed : whether the hole's plating was decided by the copper round it.
    reasons : how the plating and the numbers were decided.
    """

    file: File
    outlines: np.ndarray
    is_plated: Bools
    is_via: Bools
    is_guessed: Bools
    reasons: list[str]


def read_drills(roles: Roles, plots: Sequence[Plot], warnings: list[str]) -> list[DrillFile]:
    """The holes of each drill file. `plots` are the positive layers, from the top down."""
    found: list[DrillFile] = []
    settled: list[tuple[str | None, NumberFormat]] = []
    # Unplated holes have no pads to show their number format, so they follow the others.
    for file in sorted(roles.having(DRILL), key=lambda file: _plating(file, roles)[0] is False):
        notes: list[str] = []
        with error_prefix(file.name):
            found.append(_read(file, roles, plots, settled, notes))
        warnings += [f"{file.name}: {note}" for note in notes]
    checked = [each for each in found if each.file.name not in roles.overrides.plated]
    require_holes_fit([each.outlines[each.is_plated | each.is_guessed] for each in checked], plots)
    return found


def _read(
    file: File,
    roles: Roles,
    plots: Sequence[Plot],
    settled: list[tuple[str | None, NumberFormat]],
    notes: list[str],
) -> DrillFile:
    plating, reason = _plating(file, roles)
    if file.kind == "gerber":
        image = read_image(file.text)
        notes += image.warnings
        drills = [
            Drill(outline, None, role.function == "ViaDrill")
            for shape, role in image.objects
            for outline in polygons(shape)
        ]
        guess = ""
    else:
        drills, guess = _best_reading(file, roles, plots, settled, plating)
    if file.name in (*roles.overrides.plated, *roles.overrides.unplated):
        stated = [plating for _ in drills]
    else:
        stated = [plating if drill.is_plated is None else drill.is_plated for drill in drills]
        if plating is None and any(each is not None for each in stated):
            reason = "its header gives the plating"
    outlines = _outlines(drills)
    is_guessed = np.array([each is None for each in stated], dtype=bool)
    is_plated = np.array([each is not False for each in stated], dtype=bool)
    is_bare = np.zeros(len(drills), dtype=bool)
    is_bare[is_plated] = ~in_copper(outlines[is_plated], plots)
    reasons = [reason] if reason else []
    if is_guessed.any():
        reasons.append("holes ringed by copper are plated")
        notes.append(_plating_note(outlines[is_bare & is_guessed], plots))
    elif is_bare.any():
        where = place(outlines[is_bare][0].centroid.coords[0])
        notes.append(f"{is_bare.sum():,} plated holes are in no pad, one at {where} mm")
    if guess:
        reasons.append(f"the pads suggest {guess}")
        flags = "--drill-format" if states_units(file.text) else "--drill-units, --drill-format"
        notes.insert(
            0, f"it does not say how to read its numbers, and was read with {guess} ({flags})"
        )
    is_via = np.array([drill.is_via for drill in drills], dtype=bool)
    if reason == _ABBREVIATED and len(roles.having(DRILL)) == 1 and in_pads(outlines, plots).any():
        name = shlex.quote(file.name)
        raise InputError(
            f"{reason}, but its holes have pads; give --plated {name} or --unplated {name}"
        )
    is_plated &= ~(is_bare & is_guessed)
    return DrillFile(file, outlines, is_plated, is_via, is_guessed, reasons)


def _plating(file: File, roles: Roles) -> tuple[bool | None, str]:
    """What the user, an attribute or the name says of the whole file, and the reason."""
    if file.name in (*roles.overrides.plated, *roles.overrides.unplated):
        return file.name in roles.overrides.plated, "you gave its plating"
    function = next(iter(file_attribute(file.text, "FileFunction")), "")
    if function in ("plated", "nonplated"):
        return function == "plated", f"its FileFunction says {function}"
    if not function and (named := plating_by_name(roles.labels[file])):
        return named[0], f"its name holds '{named[1]}'"
    return None, ""


def _plating_note(unplated: np.ndarray, plots: Sequence[Plot]) -> str:
    note = "it does not say which holes are plated; those ringed by copper were taken as plated"
    if len(unplated):
        note += f", and the other {len(unplated):,} as not"
    is_joint = sum((plot.rim_coverage(unplated) > 0).astype(int) for plot in plots) > 1
    if np.any(is_joint):
        where = place(unplated[is_joint][0].centroid.coords[0])
        note += f"; the one at {where} mm would join layers if it were plated (--plated)"
    return note


def _best_reading(
    file: File,
    roles: Roles,
    plots: Sequence[Plot],
    settled: list[tuple[str | None, NumberFormat]],
    plating: bool | None,
) -> tuple[list[Drill], str]:
    """The holes in the units and format that fit the copper best, and what was guessed."""
    given, digits = (
        table.get(file.name)
        for table in (roles.overrides.drill_units, roles.overrides.drill_format)
    )
    units: list[str | None] = [given] if given or states_units(file.text) else ["in", "mm"]
    readings: dict[tuple[str | None, NumberFormat], list[Drill]] = {}
    try:
        for unit in units:
            excellon = read_excellon(file.text, unit, digits)
            readings |= {(unit, numbers): excellon.drills(numbers) for numbers in excellon.formats}
    except InputError as error:
        error.args = (f"{error}; to do without it, give --ignore {shlex.quote(file.name)}",)
        raise
    if len(readings) == 1:
        return next(iter(readings.values())), ""
    board = shapely.box(*shapely.total_bounds(np.concatenate([plot.shapes for plot in plots])))
    merits = {}
    for key, drills in readings.items():
        plated = [
            d for d in drills if (plating if d.is_plated is None else d.is_plated) is not False
        ]
        outlines = _outlines(plated)
        merits[key] = (
            int(in_pads(outlines, plots).sum()),
            key in settled,
            int(shapely.intersects(board, _outlines(drills)).sum()),
            int(in_copper(outlines, plots).sum()),
        )
    settled.append(best := max(merits, key=merits.__getitem__))
    unit, numbers = best
    if len(units) == 1:
        return readings[best], str(numbers)
    if len({other for (other, _), merit in merits.items() if merit == merits[best]}) > 1:
        example = shlex.quote(f"{file.name}=mm")
        raise InputError(
            f"it states no units, and the pads do not show them; "
            f"give --drill-units {example} or =in"
        )
    name = "millimetres" if unit == "mm" else "inches"
    return readings[best], f"{name} and {numbers}" if numbers.digits else name


def _outlines(drills: Sequence[Drill]) -> np.ndarray:
    return np.array([drill.outline for drill in drills], dtype=object)
