"""What a Gerber file's role is stated to be: by attributes, comments, or the set's other files."""

import json
import re
from collections.abc import Sequence
from dataclasses import replace

from netgen.readers.boards.gerber.evidence import (
    BOTTOM,
    COPPER,
    DRILL,
    MASK,
    OUTLINE,
    STACK_UP,
    TOP,
    UNKNOWN,
    Evidence,
)
from netgen.readers.boards.gerber.files import File
from netgen.readers.boards.gerber.names import as_label, role_by_name
from netgen.readers.drawings.gerber.statements import fields, file_attribute
from netgen.readers.text import parsing
from netgen.support.errors import error_prefix

_FUNCTIONS = {
    "plated": DRILL,
    "nonplated": DRILL,
    "mixedplating": DRILL,
    "profile": OUTLINE,
    "soldermask": MASK,
    "legend": "legend",
    "paste": "paste",
    "jobinfo": "job",
}
_PROGRAMS = {
    "KiCad": r"KiCad|PCBNEW",
    "EasyEDA": r"EasyEDA",
    "Altium": r"Altium|Layer_Physical_Order=|Layer_Color=",
    "Allegro": r"Cadence Allegro",
    "gEDA": r"Creator: pcb",
}


def program_of(file: File) -> str:
    """The program that wrote a file, if it is one whose habits of polarity are known."""
    signed = (
        r"(?:G04(?! (?:Title|Job|Layout Name|#@! TF.ProjectId))|TF.GenerationSoftware)[^*]{0,200}"
    )
    for program, signature in _PROGRAMS.items():
        if re.search(rf"{signed}(?:{signature})", file.header):
            return program
    return ""


def etch_layers(file: File) -> set[str]:
    """The names of the copper layers that Allegro says it drew in this file, in lower case."""
    return set(re.findall(r"g04 layer: +etch/([^*]+?) *\*", file.header.lower()))


def listed_roles(files: Sequence[File]) -> dict[File, Evidence]:
    """The roles given by a job file, Xpedition's plot setup or Altium's layer pairs."""
    by_name: dict[str, Evidence] = {}
    by_extension: dict[str, Evidence] = {}
    for source in files:
        for name, function in _job_functions(source).items():
            by_name[name] = _by_function(function, source.name)
        for name, number in _conductive_layers(source).items():
            by_name[name] = _numbered(number, source.name)
        through = max(layer_pairs(source).values(), key=len, default=[])
        if through[:1] + through[-1:] == ["gtl", "gbl"]:
            by_extension |= {ext: _numbered(n, source.name) for n, ext in enumerate(through, 1)}
    found = {f: by_name.get(f.base_name) or by_extension.get(f.extension) for f in files}
    return {file: evidence for file, evidence in found.items() if evidence}


def stated_role(file: File, by_name: Evidence, listed: Evidence | None) -> Evidence:
    """The best evidence of a Gerber file's role. That is `by_name` if nothing states it."""
    if any(function := file_attribute(file.text, "FileFunction")):
        return _by_function(function, "its FileFunction")
    if listed and (listed.role != COPPER or listed.side):
        return listed
    # An assembly drawing may show a copper layer too, and name it in its header.
    if by_name.role not in (COPPER, UNKNOWN):
        return by_name
    if order := re.search(r"G04 Layer_Physical_Order=(\d{1,3})\*", file.header):
        listed = _numbered(int(order[1]), "Altium's header")
    if listed:
        return replace(listed, side=by_name.side, is_plane=by_name.is_plane)
    if program_of(file) == "Allegro" and "G04 Layer:" in file.header:
        return _allegro_film(file, by_name)
    title = re.search(r"G04 Layer ?: *([^*]+)\*|%LN([^*]+)\*", file.header)
    if title and by_name.role == UNKNOWN:
        found = role_by_name(as_label(title[1] or title[2]))
        if found.role != UNKNOWN:
            return replace(found, reason=f"its header calls it {(title[1] or title[2])[:40]!r}")
    return by_name


def layer_pairs(file: File) -> dict[str, list[str]]:
    """From Altium's .LDP file: the extensions of the layers that each drill file passes."""
    if file.kind != "layer pairs":
        return {}
    pairs = re.findall(r"drillfile=([^|\n]+)\|drilllayers=([\w,]+)", file.text.lower())
    return {name: layers.split(",") for name, layers in pairs}


def _by_function(function: list[str], source: str) -> Evidence:
    reason = f"{source} says {', '.join(function)[:40]}"
    side = TOP if "top" in function else BOTTOM if "bot" in function else ""
    if function[0] != "copper":
        return Evidence(_FUNCTIONS.get(function[0], "drawing"), reason, side)
    found = re.match(r"l(\d{1,3}),(top|inr|bot)", ",".join(function[1:]))
    if not found or (found[2] == "inr" and int(found[1]) < 2):
        return Evidence(COPPER, f"{reason}, which is not like Copper,L2,Inr")
    return Evidence(COPPER, reason, side, int(found[1]), STACK_UP)


def _numbered(number: int, source: str) -> Evidence:
    reason = f"{source} says that it is layer {number}"
    return Evidence(COPPER, reason, number=number, numbering=STACK_UP)


def _job_functions(job: File) -> dict[str, list[str]]:
    """From a job file: the FileFunction of each file."""
    if job.kind != "job":
        return {}
    with error_prefix(job.name), parsing("a Gerber job file"):
        entries = json.loads(job.text).get("FilesAttributes", [])
        return {
            entry["Path"].lower(): fields(entry["FileFunction"].lower())
            for entry in entries
            if entry.get("Path") and entry.get("FileFunction")
        }


def _conductive_layers(setup: File) -> dict[str, int]:
    """From Xpedition's plot setup: the number of the copper layer in each file."""
    if setup.kind != "plot setup":
        return {}
    numbers = {}
    for section in setup.text.lower().split(".gerberoutputfile")[1:]:
        if found := re.match(r' +"([^"]+)".*?\.conductivelayer +(\d{1,3})', section, re.S):
            numbers[found[1]] = int(found[2])
    return numbers


def _allegro_film(file: File, by_name: Evidence) -> Evidence:
    """A film's name is the user's, but its header lists the classes that were drawn in it."""
    etched = sorted(etch_layers(file))
    if len(etched) > 1:
        return Evidence(UNKNOWN, "Allegro's header lists several ETCH layers")
    if not etched:
        return Evidence("drawing", "Allegro's header lists no ETCH layer")
    found = role_by_name(as_label(etched[0]))
    if not found.side and found.number is None:
        found = by_name
    return replace(found, role=COPPER, reason=f"Allegro's header says ETCH/{etched[0].upper()}")
