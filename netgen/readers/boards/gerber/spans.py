"""Which copper layers the holes of a drill file pass."""

import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netgen.readers.boards.gerber.files import File
from netgen.readers.boards.gerber.headers import etch_layers, layer_pairs
from netgen.readers.boards.gerber.plots import Plot
from netgen.readers.boards.gerber.roles import Roles
from netgen.readers.drawings.gerber.statements import file_attribute
from netgen.support.errors import InputError

_SIDE = r"(front|top|back|bottom|bot|in(?:ner)?\d{1,2})"
_END = r"(?:_(?:np|n?pth|plated|drl|drill))*\.\w*$"
_SIDES = re.compile(rf"(?:^|_){_SIDE}_(?:to_)?{_SIDE}{_END}")
_LAYERS = re.compile(rf"(?:^|_)l(\d\d?)_(?:to_)?l?(\d\d?){_END}")
# A third number in front makes it a date or a version.
_NUMBERS = re.compile(rf"(?:^|(?<!\d)_|(?<=[a-z]\d)_)(\d\d?)_(\d\d?){_END}")
_EAGLE = re.compile(r"\.(0[1-9]|1[0-5])(0[2-9]|1[0-6])$")
_EAGLE_IN_STEM = re.compile(r"(?:^|_)(0[1-9]|1[0-5])(0[2-9]|1[0-6])\.\w*$")
_PARTIAL = re.compile(r"blind|buried|laser|micro_?via|back_?drill|\.(?:tx|dr)\d+$")
# Eagle calls the bottom layer 16, and Fusion calls it 64, however many layers there are.
_EAGLE_BOTTOMS = (16, 64)


@dataclass(frozen=True)
class DrillSpan:
    """The first and last layer, counted from 1 at the top, and the reason to believe it."""

    first: int
    last: int
    reason: str


def span_of(
    file: File, holes: np.ndarray, roles: Roles, plots: Sequence[Plot], alone: bool
) -> DrillSpan:
    """The span of a drill file, by the best evidence.

    `holes` are the outlines of its plated holes, and `plots` the layers from the top down. It is
    `alone` if no other file has plated holes. Raises InputError if the span is in doubt.
    """
    count, label = len(plots), roles.labels[file]
    cure = f"give the layers that it joins, counted from the top, as in --span {_example(file)}"
    if not (span := _stated(file, roles) or _named(label, roles)):
        span = _numbered(label, roles) or DrillSpan(1, count, "it names no span")
        if count > 2 and (word := _PARTIAL.search(label)) and span.last - span.first + 1 == count:
            raise InputError(
                f"its name holds '{word[0]}', but does not say which layers its holes join; {cure}"
            )
        if 2 < count >= span.last and len(holes) and not _fits(span, holes, plots, alone):
            raise InputError(
                f"neither its name nor the pads settle which layers its holes join; {cure}"
            )
    # The holes of a single-sided board are still said to run from layer 1 to layer 2.
    if not 1 <= span.first <= span.last <= max(count, 2):
        raise InputError(
            f"it joins layers {span.first} and {span.last}, but {count} were found "
            f"({span.reason}); add the missing copper files, or {cure}"
        )
    return span


def _example(file: File) -> str:
    return shlex.quote(f"{file.name}=1-2")


def _fits(span: DrillSpan, holes: np.ndarray, plots: Sequence[Plot], alone: bool) -> bool:
    """Whether the outer layers have pads where the span reaches them, and only there."""
    is_reached = (span.first == 1, span.last == len(plots))
    if all(is_reached) and alone:
        return True
    shares = [plot.has_pad(holes).mean() for plot in (plots[0], plots[-1])]
    if all(is_reached):
        is_ringed = all(plot.rings(holes).mean() > 0.5 for plot in (plots[0], plots[-1]))
        return min(shares) > 0.5 or (is_ringed and max(shares) <= 0.5)
    return not any(share > 0.5 and not end for share, end in zip(shares, is_reached, strict=True))


def _stated(file: File, roles: Roles) -> DrillSpan | None:
    layers = list(roles.copper.values())
    if given := roles.overrides.span.get(file.name):
        first, last = sorted(map(int, given.split("-")))
        return DrillSpan(first, last, "you gave its span")
    ends = file_attribute(file.text, "FileFunction")[1:3]
    if len(ends) == 2 and all(end.isdecimal() for end in ends):
        first, last = sorted(int(end[:4]) for end in ends)
        return DrillSpan(first, last, f"it states layers {first} to {last}")
    extensions = [layer.extension for layer in layers]
    for other in roles.labels:
        passed = layer_pairs(other).get(file.base_name)
        if passed and {passed[0], passed[-1]} <= set(extensions):
            first, last = sorted(extensions.index(end) + 1 for end in (passed[0], passed[-1]))
            return DrillSpan(first, max(last, len(passed)), f"{other.name} gives its span")
    if re.search(r"(?m)^; *Contents *: *Thru", file.header):
        return DrillSpan(1, len(layers), "its header says Thru")
    if named := re.search(r"(?m)^;file *:.* layers (\S+) and (\S+)", file.header.lower()):
        numbers = {"top": 1, "bottom": len(layers)}
        numbers |= {name: n for n, layer in enumerate(layers, 1) for name in etch_layers(layer)}
        # The name of a through file counts the layers, and so shows if some are missing.
        counted = _numbered(roles.labels[file], roles)
        if set(named.groups()) <= numbers.keys() and not (counted and counted.last > len(layers)):
            first, last = sorted(numbers[name] for name in named.groups())
            return DrillSpan(first, last, "Allegro's header gives its span")
    return None


def _named(label: str, roles: Roles) -> DrillSpan | None:
    """By a name that can mean nothing but a span."""
    count = len(roles.copper)
    if found := _SIDES.search(label):
        outer = {"front": 1, "top": 1, "back": count, "bottom": count, "bot": count}
        ends = [outer.get(side) or int(re.sub(r"\D", "", side)) + 1 for side in found.groups()]
    elif found := _LAYERS.search(label) or _EAGLE.search(label):
        ends = _positions(found, roles)
    else:
        return None
    return DrillSpan(min(ends), max(ends), f"its name holds '{found[0].strip('_.')}'")


def _numbered(label: str, roles: Roles) -> DrillSpan | None:
    """By two numbers in a name, which may be a span, a date or a version."""
    if not (found := _NUMBERS.search(label) or _EAGLE_IN_STEM.search(label)):
        return None
    first, last = _positions(found, roles)
    # Too high a last layer may mean that files are missing, but only if it starts at the top.
    is_possible = last <= len(roles.copper) or (first == 1 and last % 2 == 0 and found[1] == "1")
    if not (1 <= first < last and is_possible):
        return None
    return DrillSpan(first, last, f"its name holds '{found[0].strip('_.')}'")


def _positions(found: re.Match[str], roles: Roles) -> list[int]:
    """Two layers' numbers as places in the stack-up. Eagle's inner layers are 2, 3 ... 14, 15."""
    count = len(roles.copper)
    places = dict.fromkeys(_EAGLE_BOTTOMS, count) | {15: count - 1, 14: count - 2}
    places = {number: place for number, place in places.items() if number > count and place > 1}
    places |= dict.fromkeys((n for n in _EAGLE_BOTTOMS if n > count), count)
    for place, file in enumerate(roles.copper.values(), 1):
        if roles.evidence[file].numbering == "Eagle":
            places[roles.evidence[file].number or 0] = place
    return [places.get(int(number), int(number)) for number in found.groups()]
