"""A legend: what each character, colour or label of a map stands for."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from numbers import Real
from typing import Any

import numpy as np

from netgen.model.checks import label
from netgen.model.materials import material_name
from netgen.model.parts import REGION_KEYS, TERMINAL_KEYS
from netgen.readers.keys import Table, given, table
from netgen.readers.maps.content import NO_WORD, Content, first
from netgen.readers.maps.text_picture import INK
from netgen.readers.numerals import is_number, read_number
from netgen.support.arrays import Bools
from netgen.support.errors import InputError, error_prefix
from netgen.support.wording import a_legend, worded

_MOST_ENTRIES = 256


@dataclass(frozen=True)
class Meaning:
    """The keywords of a Region and, where `terminal` names one, of a Terminal."""

    material: Table
    terminal: str | None
    drive: Table


def meanings(legend: Mapping[Any, Any] | None, values: str | None) -> dict[str, Meaning]:
    if legend is None:
        return {}
    if not isinstance(legend, Mapping) or not 0 < len(legend) <= _MOST_ENTRIES:
        raise InputError(f"legend must be a table of 1 to {_MOST_ENTRIES} entries")
    found = {}
    for key, entry in legend.items():
        with error_prefix(f"legend {key!r}"):
            found[str(key)] = _meaning(entry, values)
    return found


def _meaning(entry: object, values: str | None) -> Meaning:
    if isinstance(entry, str):
        with error_prefix('for a terminal, write { terminal = "name" }'):
            material_name(entry)
        entry = {"material": entry}
    elif isinstance(entry, int | float):
        if values is None:
            raise InputError("say with values whether this is conductivity or resistance")
        entry = {values: entry}
    keys = table(entry, [key for key in (*REGION_KEYS, "terminal", *TERMINAL_KEYS) if key != "on"])
    material, drive = given(keys, REGION_KEYS), given(keys, TERMINAL_KEYS)
    if "terminal" in keys:
        return Meaning(material or {"material": "perfect"}, label(keys["terminal"]), drive)
    if drive:
        raise InputError(f"{next(iter(drive))} goes with a terminal")
    return Meaning(material, None, {})


def _cells_of(content: Content, key: str) -> Bools:
    """Where a legend's key stands, as a word or as a number."""
    cells = np.zeros(content.shape, dtype=bool)
    if key in content.vocabulary:
        cells |= content.words == content.vocabulary.index(key)
    if content.numbers is not None and (number := read_number(key, ".")) is not None:
        cells |= content.numbers == number
        if content.colours is not None and content.bits < 8 and number >= 2**content.bits:
            # No pixel can store it, so it is the grey level that a paint program shows.
            cells |= (content.colours == number).all(axis=-1) & ~np.isnan(content.numbers)
    return cells


def _colours_are_not_numbers() -> InputError:
    return InputError(f"its pixels are colours, not numbers; list the colours in {a_legend()}")


def cells_of_phase(content: Content, phase: object) -> tuple[Bools, list[str]]:
    """The cells that hold one label, and any warnings."""
    if isinstance(phase, bool) or not isinstance(phase, str | Real):
        raise InputError(f"phase must be one number or character, not {phase!r}")
    if content.numbers is None and content.words is None:
        raise _colours_are_not_numbers()
    labelled = content if content.labels is None else replace(content, numbers=content.labels)
    if not (cells := _cells_of(labelled, str(phase))).any():
        numbers = np.unique([] if labelled.numbers is None else labelled.numbers)
        held = [*(f"{n:g}" for n in numbers[:9] if not np.isnan(n)), *content.vocabulary[:9]]
        more = " and more" * (len(held) > 8)
        raise InputError(
            f"no cell holds {worded(keys='the phase', flags='--phase')} {phase}; "
            f"it has {', '.join(held[:8])}{more}"
        )
    return cells, list(content.number_warnings if content.is_lossy else ())


def sort_cells(
    content: Content, legend: Mapping[str, Meaning], values: str | None
) -> tuple[dict[str, Bools], Bools, list[str]]:
    """The cells of each legend key, the others that are not blank, and any warnings."""
    by_number = all(is_number(key) for key in legend)
    if content.colours is not None and not (by_number and (legend or values)):
        return _sort_pixels(content, list(legend))
    if content.colours is not None and (
        content.numbers is None or (content.are_labels and not legend)
    ):
        raise _colours_are_not_numbers()
    if legend and content.labels is not None:
        doubts = content.number_warnings if values or content.is_lossy else ()
        content = replace(content, numbers=content.labels, number_warnings=doubts)
    listed = {key: _cells_of(content, key) for key in legend}
    unlisted = ~np.logical_or.reduce([np.zeros(content.shape, dtype=bool), *listed.values()])
    rest = np.zeros(content.shape, dtype=bool)
    if content.words is not None:
        rest = unlisted & (content.words != NO_WORD)
        inks = [content.vocabulary.index(c) for c in INK if c in content.vocabulary and not values]
        if (strange := rest & ~np.isin(content.words, inks)).any():
            word = content.vocabulary[content.words[first(strange)]]
            wanted = "# or ." if content.numbers is None and not values else "a number"
            raise InputError(
                f"{content.place(strange)}: {word[:40]!r} is not {wanted}, nor in {a_legend()}"
            )
    if content.numbers is not None:
        numeric = unlisted & ~np.isnan(content.numbers)
        are_labels = any(is_number(key) and m.terminal is None for key, m in legend.items())
        if are_labels or not values:
            is_picture = content.colours is not None
            numeric &= content.numbers != 0 if not is_picture else _is_marked(content)
        if are_labels and numeric.any():
            raise InputError(
                f"{content.place(numeric)} holds {content.numbers[first(numeric)]:g}, "
                "which is not in the legend"
            )
        rest |= numeric
    return listed, rest, list(content.number_warnings)


def _is_marked(content: Content) -> Bools:
    """In a picture of labels, 0 and white are both usual for the background."""
    assert content.colours is not None
    return np.asarray((content.numbers != 0) & (content.colours.min(axis=-1) < 255))


def _sort_pixels(content: Content, keys: list[str]) -> tuple[dict[str, Bools], Bools, list[str]]:
    from netgen.readers.maps.colours import BLACK, WHITE, classify, dark_pixels, parse_colour

    if not keys:
        return {}, *dark_pixels(content)
    which = classify(content, [*map(parse_colour, keys), BLACK, WHITE])
    return {key: which == index for index, key in enumerate(keys)}, which == len(keys), []
