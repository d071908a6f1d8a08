"""What a file's name says by the conventions of PCB programs, once the project's name is removed.

The patterns are matched against a label: the rest of the name in lower case, with one underscore
between its words and a dot before its extension.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from pathlib import PurePosixPath

from netgen.readers.boards.gerber.evidence import (
    BOTTOM,
    COPPER,
    DRILL,
    MASK,
    OUTLINE,
    PERHAPS_DRILL,
    STACK_UP,
    TOP,
    UNKNOWN,
    Evidence,
)
from netgen.readers.boards.gerber.files import File

_TOP, _BOTTOM = "top|front|primary", "bottom|bot|back|secondary"
_SIDE = f"(?:(?P<top>{_TOP})|(?P<bottom>{_BOTTOM}))"
_LAYER = r"(?:copper|cu|etch|layer|signal|conductive)"
_NUMBER = r"(?P<number>\d{1,3})"
_START, _END = r"(?:^|_)", r"\.\w*$"
_COPPER_WORD = (
    rf"(?<![a-z])(?:{_LAYER}|inner|internal|mid|plane|[adp]?gnd|ground|pwr|power|vcc|vdd|sig)"
    r"(?![a-z])"
)

# Each row is a convention, its numbering and its pattern. The first row that matches holds.
# These say "copper" whatever else the name holds.
_CERTAIN_COPPER = (
    ("KiCad", "KiCad", rf"{_START}(?:(?P<top>f)|(?P<bottom>b)|in(?:ner)?{_NUMBER})_cu{_END}"),
    ("EasyEDA", "inner", rf"{_START}inner_?(?:layer)?_?{_NUMBER}\.(?:g|(?P<plane>gp))\d+$"),
    ("Protel", "mid-layer", rf"\.(?:(?P<top>gtl)|(?P<bottom>gbl)|gl?{_NUMBER}l?)$"),
    ("Protel", "plane", rf"\.(?P<plane>gp){_NUMBER}$"),
    ("Eagle", "Eagle", rf"\.(?:(?P<top>cmp)|(?P<bottom>sol)|ly?{_NUMBER})$"),
)
# These hold only if no word names another role, as in mask.top or silk_layer_1.gbr.
_LIKELY_COPPER = (
    ("OrCAD", "inner", rf"\.(?:(?P<top>top)|(?P<bottom>bot)|in{_NUMBER}|(?P<plane>gnd|pwr))$"),
    ("PADS", STACK_UP, rf"{_START}(?:art|(?P<plane>pgp))(?P<number>0\d\d?)(?:0\d\d)?{_END}"),
    ("PADS", STACK_UP, rf"{_START}(?:art|(?P<plane>pgp))(?P<number>\d\d)(?:\d\d)?{_END}"),
    ("gEDA", "gEDA", rf"{_START}group{_NUMBER}{_END}"),
    ("", "", rf"^(?:l?\d+_)?{_SIDE}(?:_?side|_l?\d+)?{_END}"),
    ("", "", rf"{_START}(?:{_LAYER}_?)+(?:\d+_?)?{_SIDE}(?:_l?\d+)?{_END}"),
    ("", "", rf"{_START}{_SIDE}(?:_?{_LAYER})+{_END}"),
    ("", "inner", rf"{_START}(?:inner|internal_?plane|mid|in)_?(?:layer|l)?_?{_NUMBER}{_END}"),
    ("", "layer", rf"{_START}(?:{_LAYER}_?)+l?{_NUMBER}{_END}"),
    ("", "layer", rf"^(?:l|lyr|layer)_?{_NUMBER}(?:_[a-z0-9]+)?{_END}"),
)
# Each role has its extensions, and the words that name it.
_OTHER_ROLES = {
    "paste": (r"g[tb]p|cr[cs]|[tb]sp|sp[tb]", r"paste|cream|stencil|\bsmd\d{4,6}\b"),
    MASK: (r"g[tb]s|st[cs]|[tb]sm|sm[tb]", r"mask|resist\b|stop_?(top|bot)|\bsm\d*\b"),
    "legend": (
        r"g[tb]o|pl[cs]|[tb]sk|ss[tb]",
        r"silk|legend|overlay|posi(top|bot)|\bss[tb]?\d*\b",
    ),
    OUTLINE: (r"gko|gm[1l]?|dim|mil|oln", r"outl+ine|profile|\bedge|contour|\bborder|dimension"),
    "drawing": (
        r"g[tb]a|gm\d+|gp[tb]|g[dg]\d+|gd[dl]|as[tby]|fab|drd|dts|dc[cs]",
        r"courtyard|crtyd|\bfab|adhes|glue|assembly|assy|\basy|\buser|margin|document|mechanical|\beco"
        r"|keep_?out|map\b|drawing|guide|comments?\b|\bdwgs|\b(dd|ad[tb])\d{4,6}\b",
    ),
}
_OUTER_EXTENSIONS = {TOP: r"gts|stc|tsm|smt", BOTTOM: r"gbs|sts|bsm|smb"}
_DRILL_WORD = r"drill|\bdrl|holes?\b|slots?\b|\bn?pth\b|plated"
# Only these may follow the word for plating. Any other shows that it is part of a project's name.
_AFTER_PLATING = (
    rf"(?:_?(?:drills?|drl|holes?|slots?|round|through|thru|vias?|to|inner|in|l|{_TOP}|{_BOTTOM})"
    rf"|_?\d)*{_END}"
)


def labels(files: Sequence[File]) -> dict[File, str]:
    """Each file's label."""
    project = _project(files)
    found = {}
    for file in files:
        words, extension = _split(file.name)
        if words[: len(project)] == project:
            words = words[len(project) :]
        found[file] = f"{'_'.join(words)}.{extension}"
    return found


def as_label(name: str) -> str:
    """The label of a layer's name, such as one that a header gives."""
    return f"{'_'.join(_words(name))}."


def role_by_name(label: str) -> Evidence:
    """The role that a Gerber file's label gives it. Copper may have no side or number."""
    if found := _copper(label, _CERTAIN_COPPER):
        return found
    extension, words = label.rpartition(".")[2], re.sub(r"[_.]", " ", label)
    for role, (extensions, _) in _OTHER_ROLES.items():
        if re.fullmatch(extensions, extension):
            return Evidence(role, f"its extension is .{extension}", _side(extension, words))
    for role, (_, pattern) in _OTHER_ROLES.items():
        word = re.search(pattern.replace("_?", " ?"), words)
        # In edge_gnd the last word decides, but mask_layer is a mask.
        if word and not re.search(_COPPER_WORD, words[word.end() :].replace("layer", "")):
            return Evidence(role, f"its name holds '{word[0]}'", _side(extension, words))
    if re.search(rf"{_START}drl{_END}", label):
        return Evidence(DRILL, "its name ends in 'drl'")
    if word := re.search(_DRILL_WORD, words):
        return Evidence(PERHAPS_DRILL, f"its name holds '{word[0]}'")
    if found := _copper(label, _LIKELY_COPPER):
        return found
    if word := re.search(_COPPER_WORD, words.replace("layer", "")):
        return Evidence(COPPER, f"its name holds '{word[0]}'")
    return Evidence(UNKNOWN, "its name follows no known convention")


def plating_by_name(label: str) -> tuple[bool, str] | None:
    """Whether a drill file's label says that its holes are plated, and the word that says so."""
    if found := re.search(rf"(npth|(?:non|un|not)_?plated|(?<![a-z])np){_AFTER_PLATING}", label):
        return False, found[1]
    if label.endswith(".npt"):
        return False, ".npt"
    if found := re.search(rf"((?<![a-z])pth|plated){_AFTER_PLATING}", label):
        return True, found[1]
    return None


def _copper(label: str, conventions: Sequence[tuple[str, str, str]]) -> Evidence | None:
    for program, numbering, pattern in conventions:
        if not (match := re.search(pattern, label)):
            continue
        groups = match.groupdict()
        reason = f"its name ends in '{match[0].lstrip('_').rstrip('.')}'"
        if program:
            reason += f", as in {program}"
        found = Evidence(COPPER, reason, is_plane=bool(groups.get("plane")))
        if groups.get("top") or groups.get("bottom"):
            return replace(found, side=TOP if groups["top"] else BOTTOM)
        if groups["number"] is None:
            return found
        if numbering == "KiCad":  # In1.Cu is the second layer
            return replace(found, number=int(groups["number"]) + 1, numbering=STACK_UP)
        return replace(found, number=int(groups["number"]), numbering=numbering)
    return None


def _side(extension: str, words: str) -> str:
    for side, pattern in ((TOP, rf"{_TOP}|\bf\b"), (BOTTOM, rf"{_BOTTOM}|\bb\b")):
        if re.fullmatch(_OUTER_EXTENSIONS[side], extension) or re.search(pattern, words):
            return side
    return ""


def _words(text: str) -> tuple[str, ...]:
    return tuple(re.findall(r"[^\W_]+", text.lower()))


def _split(name: str) -> tuple[tuple[str, ...], str]:
    """The words of a file's name, and its extension."""
    path = PurePosixPath(name.lower().removesuffix(".gz"))
    return _words(path.stem), "_".join(_words(path.suffix))


def _project(files: Sequence[File]) -> tuple[str, ...]:
    """The longest run of words that starts most of the Gerber files' names, and names no layer."""
    gerbers = [_split(file.name)[0] for file in files if file.kind == "gerber"]
    stems = gerbers + [_split(file.name)[0] for file in files if file.kind == "excellon"]
    counts = Counter(stem[:end] for stem in gerbers for end in range(1, len(stem) + 1))
    for start in sorted(counts, key=len, reverse=True):
        rests = [stem[len(start) :] for stem in stems if stem[: len(start)] == start]
        if counts[start] <= len(gerbers) / 2 or len(rests) < 2:
            continue
        if re.fullmatch(rf"{_TOP}|{_BOTTOM}|f|b", start[-1]):
            # robot_top_Bottom.gbr has a project, and top_mask.gbr has none.
            is_project = any(re.search(f"{_TOP}|{_BOTTOM}", "".join(rest)) for rest in rests)
        elif (role := role_by_name(f"{start[-1]}.").role) != UNKNOWN or start[-1] == "layer":
            is_on_drills = len(rests) == len(stems) > len(gerbers)
            is_project = rests.count(()) > 1 or (is_on_drills and role != UNKNOWN)
        else:
            is_project = True
        if is_project:
            return start
    return ()
