"""The role of each file in a Gerber set, and the order of its copper layers.

The evidence is weighed in this order: the user's word, X2 attributes, the files and comments that
the generating program writes, the conventions of names, and last the geometry.
"""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass, replace

from netgen.readers.boards.gerber.evidence import (
    BOTTOM,
    COPPER,
    DRILL,
    OUTLINE,
    PERHAPS_DRILL,
    UNKNOWN,
    Evidence,
)
from netgen.readers.boards.gerber.files import DRILL_SUFFIXES, File
from netgen.readers.boards.gerber.headers import listed_roles, stated_role
from netgen.readers.boards.gerber.names import labels, plating_by_name, role_by_name
from netgen.readers.boards.gerber.order import how_to_order, in_order, layer_names
from netgen.readers.boards.gerber.overrides import Overrides
from netgen.support.errors import InputError

LEFT_OUT = "left out"


@dataclass(frozen=True, eq=False)
class Roles:
    """`copper` has the layers' files from the top down. Some roles may still be UNKNOWN."""

    overrides: Overrides
    labels: dict[File, str]
    evidence: dict[File, Evidence]
    copper: dict[str, File]

    def having(self, role: str) -> list[File]:
        """The files of one role."""
        return [file for file, evidence in self.evidence.items() if evidence.role == role]


def assign_roles(files: Sequence[File], overrides: Overrides, warnings: list[str]) -> Roles:
    """Place each file by all the evidence but its geometry, which `unplaced.py` weighs."""
    overrides = overrides.resolved([file.name for file in files])
    kept = [file for file in files if file.name not in overrides.ignore]
    named, listed = labels(kept), listed_roles(kept)
    drills = [file for file in kept if file.kind == "excellon"]
    evidence = dict.fromkeys(files, Evidence(LEFT_OUT, "you left it out"))
    for file in kept:
        found = _own_role(file, named[file], listed.get(file), drills)
        evidence[file] = _overridden(file, found, overrides)
        if found.role == COPPER and evidence[file].role == LEFT_OUT:
            warnings.append(f"{file.name} seems to be copper, but is not among the --copper files")
    for file in kept:
        _require_readable(file, evidence[file])
    copper = {file: found for file, found in evidence.items() if found.role == COPPER}
    if overrides.copper:
        layers = layer_names(sorted(copper, key=lambda file: overrides.copper.index(file.name)))
        if [found.side for found in copper.values()] == [BOTTOM]:
            layers = {"B.Cu": layers["F.Cu"]}
    else:
        layers = _ordered(copper, evidence, warnings)
    for name in sorted({*overrides.negative, *overrides.positive} - {f.name for f in copper}):
        raise InputError(
            f"{name} is given a polarity, but is not known as copper; name the layers with --copper"
        )
    return Roles(overrides, named, evidence, layers)


def _own_role(file: File, label: str, listed: Evidence | None, drills: Sequence[File]) -> Evidence:
    """A file's role by the set alone. `drills` are the set's Excellon files."""
    if file.kind == "excellon":
        return Evidence(DRILL, "it is in Excellon format")
    if file.kind not in ("gerber", ""):
        return Evidence(file.kind, "it describes the other files")
    by_name = role_by_name(label)
    if file.kind == "gerber":
        found = stated_role(file, by_name, listed)
        has_own_holes = plating_by_name(label) or re.search(r"slot", label)
        if found.role == PERHAPS_DRILL and drills and not has_own_holes:
            return Evidence("drawing", f"{found.reason}, and the holes are in {drills[0].name}")
        return found
    if f".{file.extension}" not in DRILL_SUFFIXES:
        return by_name
    # Altium writes a binary copy of each drill file, and Eagle a list of its tools.
    stem = file.base_name.rpartition(".")[0]
    for other in drills:
        if re.match(
            rf"{re.escape(stem)}(\.|-(round|slot|rect|square|plated|nonplated))", other.base_name
        ):
            return Evidence(LEFT_OUT, f"it is not Excellon, and goes with {other.name}")
    return Evidence(DRILL, f"its extension is .{file.extension}")


def _overridden(file: File, found: Evidence, overrides: Overrides) -> Evidence:
    if file.name in overrides.copper:
        place = overrides.copper.index(file.name) + 1
        return replace(found, role=COPPER, reason=f"you gave it as copper layer {place}")
    if file.name in overrides.drills and found.role != DRILL:
        return Evidence(DRILL, "you gave it as a drill file")
    if file.name in overrides.outline:
        return Evidence(OUTLINE, "you gave it as the outline")
    if overrides.copper and found.role in (COPPER, UNKNOWN):
        return Evidence(LEFT_OUT, "it is not among the copper files that you gave")
    if overrides.outline and found.role == OUTLINE:
        return Evidence(LEFT_OUT, "you gave another outline")
    return found


def _require_readable(file: File, evidence: Evidence) -> None:
    """Refuse a file that may be copper or holes, but cannot be read as either."""
    name = shlex.quote(file.name)
    if evidence.role == PERHAPS_DRILL:
        raise InputError(
            f"{file.name} may hold holes, since {evidence.reason}; say that it does with "
            f"--plated {name} or --unplated {name}, or leave it out with --ignore {name}"
        )
    if evidence.role in (COPPER, UNKNOWN) and file.kind != "gerber":
        role = "is named as copper" if evidence.role == COPPER else "may be copper"
        raise InputError(
            f"{file.name} {role}, but is not an RS-274X Gerber file; "
            f"export it as one, or leave it out with --ignore {name}"
        )
    if evidence.role == DRILL and file.kind not in ("gerber", "excellon"):
        raise InputError(
            f"{file.name} may hold holes, but is not an Excellon or Gerber file; "
            f"export it as one, or leave it out with --ignore {name}"
        )


def _ordered(
    copper: dict[File, Evidence], evidence: dict[File, Evidence], warnings: list[str]
) -> dict[str, File]:
    unknown = {file: found for file, found in evidence.items() if found.role == UNKNOWN}
    if not copper and not unknown:
        raise InputError("it holds no Gerber file of a copper layer; if it does, give --copper")
    if not copper:
        raise InputError(f"no file was recognised as a copper layer; {how_to_order(unknown)}")
    try:
        return in_order(copper, warnings)
    except InputError as error:
        if unknown:
            names = ", ".join(file.name for file in unknown)
            error.args = (f"{error}; these files were not placed either: {names}",)
        raise
