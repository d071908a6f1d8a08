"""Which Gerber files are the copper layers, and their order from the top down."""

import math
import re
from collections.abc import Sequence
from pathlib import PurePosixPath

from netgen.readers.boards.gerber.files import File
from netgen.readers.drawings.gerber.statements import file_attribute
from netgen.readers.drawings.source import listing
from netgen.support.errors import InputError

_CURE = (
    "export with X2 attributes, or name the copper files as in board-F_Cu.gbr, board-In1_Cu.gbr "
    "and board-B_Cu.gbr"
)
_TOP, _BOTTOM = 0, math.inf
_START = r"(?:^|[-_. ])"
# Each has a group for the top, one for the bottom, and one for an inner layer's number. The first
# that matches holds, since KiCad's name for In1.Cu may end in .g1 or in .g2.
_COPPER_NAMES = {
    "KiCad": rf"{_START}(?:(f)|(b)|in(\d+))[_.]cu\.\w+$",
    "Protel": r"\.(?:(gtl)|(gbl)|gl?(\d+)l?)$",
    "plane": r"\.(?:(?!)()()|gp(\d+))$",
    "Eagle": r"\.(?:(cmp|top)|(sol|bot)|ly?(\d+))$",
    "copper": rf"{_START}copper[-_ ]?(?:(top)|(bot(?:tom)?)|(?:inner|l)[-_ ]?(\d+))\.\w+$",
    "layer": rf"{_START}(?:(?:(top)|(bot(?:tom)?))[-_ ]?(?:layer|copper)"
    r"|(?:inner|internalplane|mid)[-_ ]?(?:layer)?[-_ ]?(\d+))\.\w+$",
    "side": r"^(?:(top)|(bottom)|in(\d+))\.\w+$",
}
_OTHER_NAMES = re.compile(
    r"mask|silk|paste|cream|legend|outline|profile|edge|courtyard|crtyd|fab\b|adhes|assembly|user"
    r"|margin|document|mechanical|keep-?out|map\b|drawing"
    r"|\.(g[tb][sopa]|gko|gm\w*|gp[tb]|g[dg]\d+|gdd|gdl|st[cs]|pl[cs]|cr[cs]|dim)$"
)


def base_name(file: File) -> str:
    return PurePosixPath(file.name).name.lower().removesuffix(".gz")


def is_drill(file: File) -> bool:
    if file.kind != "gerber":
        return file.kind == "excellon"
    if function := file_attribute(file.text, "FileFunction"):
        return function[0] in ("plated", "nonplated", "mixedplating")
    return bool(re.search(r"[-_.]drl\.\w+$", base_name(file)))


def is_plane(file: File) -> bool:
    """Altium's internal planes are negatives, though only X2 files say so."""
    return _by_name(file)[0] == "plane" and not file_attribute(file.text, "FilePolarity")


def copper_layers(files: Sequence[File], warnings: list[str]) -> dict[str, File]:
    """By KiCad's names for them, from the top down."""
    gerbers = [file for file in files if file.kind == "gerber" and not is_drill(file)]
    stated = {file: file_attribute(file.text, "FileFunction") for file in gerbers}
    places: dict[float, File] = {}
    inner_schemes, unplaced = set(), []
    for file, function in stated.items():
        scheme, place = ("X2", _by_function(file, function)) if function else _by_name(file)
        if place not in (None, _TOP, _BOTTOM) and (number := _stated_number(file)):
            scheme, place = "X2", number - 1
        if place is None:
            unplaced += [file.name] * (not function and not _OTHER_NAMES.search(base_name(file)))
            continue
        inner_schemes |= {scheme} if _TOP < place < _BOTTOM else set()
        if len(inner_schemes) > 1:
            raise InputError(f"the names do not give the order of its inner layers; {_CURE}")
        if place in places:
            raise InputError(
                f"{places[place].name} and {file.name} are the same copper layer; "
                "give the files of one board, with each layer once"
            )
        places[place] = file
    for file in (file for file in files if not file.kind):
        if _by_name(file)[1] not in (None, *places):
            raise InputError(f"{file.name} is named as copper, but is not an RS-274X Gerber file")
        if not _OTHER_NAMES.search(base_name(file)):
            warnings.append(f"left out {file.name}, whose format was not recognised")
    if not places:
        has = f"none of {listing(unplaced, 8)} was recognised as a copper layer; {_CURE}"
        raise InputError(has if unplaced else "it holds no Gerber file of a copper layer")
    if unplaced:
        warnings.append(f"left out {listing(unplaced, 8)}; if any is copper, {_CURE}")
    inner = sorted(place for place in places if _TOP < place < _BOTTOM)
    _require_whole(places, inner, inner_schemes, warnings)
    names = {_TOP: "F.Cu", _BOTTOM: "B.Cu"} | {at: f"In{n}.Cu" for n, at in enumerate(inner, 1)}
    return {names[place]: places[place] for place in sorted(places)}


def _require_whole(
    places: dict[float, File], inner: list[float], schemes: set[str], warnings: list[str]
) -> None:
    """A layer that is missing would raise the resistance without a word."""
    for place, side in ((_TOP, "top"), (_BOTTOM, "bottom")):
        if place not in places and inner:
            raise InputError(f"it has inner layers, but no {side} layer; add its file, or {_CURE}")
        if place not in places:
            warnings.append(f"it has no {side} copper layer, and was taken as single-sided")
    count = int(max(inner, default=0)) if schemes & {"X2", "KiCad"} else len(inner)
    if _BOTTOM in places:
        count = max(count, _stated_number(places[_BOTTOM]) - 2)
    if count > len(inner):
        raise InputError(
            f"it has the files of {len(inner)} of its {count} inner copper layers; add the rest"
        )
    if len(inner) % 2:
        warnings.append("it has an odd number of copper layers, so one may be missing")


def _stated_number(file: File) -> int:
    """Of a copper layer, from 1 at the top; or 0. Altium's .G1 need not lie above its .G2."""
    if function := file_attribute(file.text, "FileFunction"):
        return int(function[1][1:])
    found = re.search(r"G04 Layer_Physical_Order=(\d{1,3})\*", file.text)
    return int(found[1]) if found else 0


def _by_function(file: File, function: list[str]) -> float | None:
    if function[0] != "copper":
        return None
    found = re.match(r"l(\d{1,3}),(top|inr|bot)", ",".join(function[1:]))
    if not found or (found[2] == "inr" and int(found[1]) < 2):
        raise InputError(f"{file.name} has a FileFunction that is not like Copper,L2,Inr")
    return {"top": _TOP, "bot": _BOTTOM}.get(found[2], int(found[1]) - 1)


def _by_name(file: File) -> tuple[str, float | None]:
    name = base_name(file)
    for scheme, pattern in _COPPER_NAMES.items():
        # A name such as mask.top says less than the others do.
        if scheme == "Eagle" and _OTHER_NAMES.search(name) and name.endswith((".top", ".bot")):
            break
        if scheme == "copper" and re.search(r"mask|silk|paste", name):
            break
        if found := re.search(pattern, name):
            return scheme, _TOP if found[1] else _BOTTOM if found[2] else int(found[3])
    return "", None
