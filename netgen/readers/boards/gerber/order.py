"""The order of a Gerber set's copper layers, from their sides and numbers."""

import shlex
from collections.abc import Mapping, Sequence
from itertools import pairwise

from netgen.readers.boards.gerber.evidence import BOTTOM, STACK_UP, TOP, Evidence
from netgen.readers.boards.gerber.files import File
from netgen.support.errors import InputError

# Numberings that count from the top layer, so that they can give the outer layers too.
_FROM_THE_TOP = (STACK_UP, "layer")
# Numberings in which a board need not use every number.
_WITH_GAPS = ("mid-layer", "plane", "Eagle", "gEDA")
_LAST_INNER_IN_EAGLE = 15


def in_order(copper: Mapping[File, Evidence], warnings: list[str]) -> dict[str, File]:
    """The files from the top down, by KiCad's names for their layers.

    Raises InputError if the evidence leaves the order open, or shows that a layer is missing.
    """
    outer: dict[str, File] = {}
    for file, evidence in copper.items():
        if evidence.side and outer.setdefault(evidence.side, file) != file:
            raise _same_layer(outer[evidence.side], file)
    inner = sorted((f for f in copper if not copper[f].side), key=lambda f: copper[f].number or 0)
    numberings = {copper[file].numbering for file in inner}
    if "" in numberings or len(numberings) > 1:
        names = ", ".join(file.name for file in inner)
        raise InputError(f"nothing gives the order of {names}; {how_to_order(copper)}")
    for upper, lower in pairwise(inner):
        if copper[upper].number == copper[lower].number:
            raise _same_layer(upper, lower)
    if inner and copper[inner[0]].numbering in _FROM_THE_TOP:
        if TOP not in outer and copper[inner[0]].number == 1:
            outer[TOP] = inner.pop(0)
        # With an odd number of layers, the last is more likely to be missing than present.
        if BOTTOM not in outer and len(inner) % 2:
            outer[BOTTOM] = inner.pop()
    _require_whole(outer, inner, copper)
    for side in (TOP, BOTTOM):
        if side not in outer:
            warnings.append(f"it has no {side} copper layer, and was taken as single-sided")
    if len(inner) % 2:
        warnings.append("it has an odd number of copper layers, so one may be missing")
    if TOP not in outer:
        return {"B.Cu": outer[BOTTOM]}
    return layer_names([outer[TOP], *inner, *([outer[BOTTOM]] if BOTTOM in outer else [])])


def layer_names(files: Sequence[File]) -> dict[str, File]:
    """Files that run from the top down, by KiCad's names for their layers."""
    names = ["F.Cu", *(f"In{number}.Cu" for number in range(1, len(files) - 1)), "B.Cu"]
    return dict(zip(names, files, strict=False))


def how_to_order(candidates: Mapping[File, Evidence]) -> str:
    """The advice to give --copper, with the files that may be copper as an example."""
    rank = {TOP: 0, "": 1, BOTTOM: 2}
    files = sorted(candidates, key=lambda f: (rank[candidates[f].side], candidates[f].number or 0))
    flags = " ".join(f"--copper {shlex.quote(file.name)}" for file in files[:32])
    return f"name the copper files in their true order from top to bottom, as in {flags}"


def _same_layer(first: File, second: File) -> InputError:
    return InputError(
        f"{first.name} and {second.name} are the same copper layer; name each layer's file with "
        "--copper, from top to bottom, or leave one out with --ignore"
    )


def _require_whole(
    outer: Mapping[str, File], inner: Sequence[File], copper: Mapping[File, Evidence]
) -> None:
    """A layer that is missing would raise the resistance without a word."""
    cure = f"or {how_to_order(copper)}"
    for side in (TOP, BOTTOM):
        if side not in outer and inner:
            raise InputError(f"it has inner layers, but no {side} layer; add its file, {cure}")
    numbers = [copper[file].number or 0 for file in inner]
    numbering = copper[inner[0]].numbering if inner else ""
    if numbering == "gEDA" and len(inner) % 2:
        raise InputError(f"{inner[-1].name} may be a layer of wire links; --ignore it, {cure}")
    expected = len(inner)
    if numbering == STACK_UP:
        expected = numbers[-1] - 1
    elif inner and numbering not in _WITH_GAPS and numbers[-1] != _LAST_INNER_IN_EAGLE:
        expected = numbers[-1] - min(numbers[0], 2) + 1  # the first may be called 1 or 2
    if BOTTOM in outer:
        expected = max(expected, (copper[outer[BOTTOM]].number or 0) - 2)
    if expected > len(inner):
        raise InputError(
            f"it has the files of {len(inner)} of its {expected} inner copper layers; "
            f"add the rest, {cure}"
        )
