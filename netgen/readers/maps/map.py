"""A map with its meaning, and the regions and terminals that it gives."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

import numpy as np

from netgen.model.checks import choice
from netgen.model.materials import VALUE_RANGE
from netgen.model.parts import MATERIAL_KEYS, QUANTITIES, Region, Terminal
from netgen.model.problem import KINDS
from netgen.model.shapes import Box, Mask, Rectangle
from netgen.readers.maps.content import Content, first
from netgen.readers.maps.formats import array_content, read_content
from netgen.readers.maps.legend import Meaning, cells_of_phase, meanings, sort_cells
from netgen.readers.maps.placement import Placement, place
from netgen.support.arrays import Bools, Floats
from netgen.support.atomic import StrPath
from netgen.support.errors import InputError, error_prefix
from netgen.support.units import length_unit
from netgen.support.wording import setting, worded


@dataclass(frozen=True, eq=False, repr=False)
class Map:
    """A table, image or array that has been read, from `read_map`.

    Attributes
    ----------
    name : str
        The path of its file, or "the array".
    cell : float
        The width of a cell, in the problem's units.
    origin : tuple of float
        The corner with the least coordinates, in the problem's units.
    has_scale : bool
        Whether `cell` is a length that was given or read, and is not just 1.
    warnings : tuple of str
        Notes from reading it, which pass to its regions and terminals.
    """

    name: str
    cell: float
    origin: tuple[float, ...]
    has_scale: bool
    warnings: Sequence[str]
    _placement: Placement
    _content: Content
    _values: str | None
    _legend: Mapping[str, Meaning]
    _listed: Mapping[str, Bools]  # the cells of each legend key
    _rest: Bools  # the other cells that are not blank

    def __repr__(self) -> str:
        return f"<Map {self.name!r}: {' × '.join(map(str, self.shape))} cells of {self.cell:g}>"

    @property
    def shape(self) -> tuple[int, ...]:
        """How many cells it has, as (rows, columns) or (slices, rows, columns)."""
        return self._content.shape

    def regions(self, *, thickness: float | None = None, **material: Any) -> list[Region]:
        """Make the regions of the map's values and legend.

        Parameters
        ----------
        thickness : float, optional
            The sheet's thickness, in the problem's units. An entry of the legend may give its own.
        **material
            A keyword of `Region`, such as `sheet_resistance` in ohms per square, for the cells that
            no value or legend explains. Other keywords, such as `on`, apply to all its cells.

        Returns
        -------
        list of Region
        """
        shared = {key: value for key, value in material.items() if key not in MATERIAL_KEYS}
        with error_prefix(self.name):
            regions = self._unlisted_regions(thickness, material)
            for key, meaning in self._legend.items():
                if self._listed[key].any():
                    with error_prefix(f"legend {key!r}"):
                        keywords = {"thickness": thickness, **shared, **meaning.material}
                        regions.append(Region(self._mask(self._listed[key]), **keywords))
            if not regions:
                raise InputError("all of its cells are empty")
        return [replace(regions[0], warnings=self.warnings), *regions[1:]]

    def terminals(self, name: str | None = None, **drive: Any) -> list[Terminal]:
        """Make the terminals that the legend names.

        Parameters
        ----------
        name : str, optional
            In place of those, make one terminal of this name on every cell that is not blank.
        **drive
            The keywords of `Terminal`: `voltage` in volts, `current` in amperes, and `contact`.

        Returns
        -------
        list of Terminal
        """
        with error_prefix(self.name):
            if name is not None:
                self._require_one_number("give each a terminal in a legend")
                cells = np.logical_or.reduce([self._rest, *self._listed.values()])
                return [Terminal(name, self._mask(cells), warnings=self.warnings, **drive)]
            terminals = []
            for key, meaning in self._legend.items():
                if meaning.terminal is not None:
                    if not self._listed[key].any():
                        raise InputError(
                            f"no cell holds {key!r}, which the legend gives for terminal "
                            f"{meaning.terminal!r}"
                        )
                    shape, keywords = self._mask(self._listed[key]), drive | meaning.drive
                    terminals.append(
                        Terminal(meaning.terminal, shape, warnings=self.warnings, **keywords)
                    )
            return terminals

    def _mask(self, cells: Bools) -> Mask:
        sides = tuple(
            side * (self.cell / self._placement.sides[0]) for side in self._placement.sides
        )
        return Mask(cells, sides if len(set(sides)) > 1 else self.cell, self.origin)

    def _unlisted_regions(self, thickness: float | None, material: dict[str, Any]) -> list[Region]:
        content, has_material = self._content, any(key in material for key in MATERIAL_KEYS)
        if self._values and has_material:
            raise InputError("give values or a material, not both")
        if not self._rest.any():
            return []
        if self._values:
            assert content.numbers is not None
            corners = self._mask(self._rest).bounds.ravel()
            array = np.where(self._rest, content.numbers, np.nan).astype(float)
            _require_in_range(content, array, self._values)
            keywords: dict[str, Any] = {self._values: array, **material}
            box = Rectangle(*corners) if array.ndim == 2 else Box(*corners)
            return [Region(box, thickness=thickness, **keywords)]
        if not has_material:
            is_numeric = content.colours is None and content.numbers is not None
            cure = _say_values() if is_numeric else "give a material"
            raise InputError(
                f"{content.place(self._rest)} has no material; {cure}, or list it in a legend"
            )
        self._require_one_number(
            worded(
                keys=f"{_say_values()} in place of the material, or a legend",
                flags=f"{_say_values()} to use its numbers, or --phase for the one that conducts",
            )
        )
        return [Region(self._mask(self._rest), thickness=thickness, **material)]

    def _require_one_number(self, cure: str) -> None:
        """Numbers that only mark the shape are all the same; others mean something more."""
        content = self._content
        if content.colours is None and content.numbers is not None and self._rest.any():
            usual = content.numbers[first(self._rest)]
            other = self._rest & (content.numbers != usual) & ~np.isnan(content.numbers)
            if other.any():
                raise InputError(
                    f"{content.place(other)} holds {content.numbers[first(other)]:g} where "
                    f"others hold {usual:g}; {cure}"
                )


def read_map(
    source: StrPath | np.ndarray,
    *,
    cell: float | Sequence[float] | None = None,
    origin: Sequence[float] | None = None,
    values: str | None = None,
    legend: Mapping[Any, Any] | None = None,
    phase: float | str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    like: Map | None = None,
    units: str | None = None,
    kind: str = "planar",
) -> Map:
    """Read a table, text picture, ESRI grid, image or array.

    Parameters
    ----------
    source : path or ndarray
        The first row is the top, and the first slice of a solid is the lowest.
    cell : float or list of float, optional
        The width of a cell, or its sides along x, y and z, in the problem's units. The default is
        what the file states, or else 1.
    origin : list of float, optional
        The corner with the least coordinates, in the problem's units. The default is an ESRI grid's
        own, or else 0.
    values : {"conductivity", "resistivity", "sheet_resistance"}, optional
        What the numbers are, in S/m, ohm metres or ohms per square. This is never guessed.
    legend : mapping, optional
        What each character, label or colour stands for: a material's name, a number in the unit of
        `values`, or a dict of the keywords of `Region` and `Terminal`, with a terminal's name under
        "terminal".
    phase : number or str, optional
        In place of `values` and `legend`: the one label whose cells conduct. All others insulate.
    sheet : str, optional
        The sheet of a workbook. The default is the one that is mostly numbers.
    decimal : {".", ","}, optional
        The decimal mark, for a table that does not show which is meant.
    like : Map, optional
        Another map, whose cell size and top left corner this one takes.
    units : str, optional
        The problem's unit of length. The pixel size that an image states is used only if this is
        given, and then not for a planar picture.
    kind : {"planar", "axisymmetric", "solid"}
        The kind of the problem.

    Returns
    -------
    Map

    Examples
    --------
    >>> labels = np.array([[1, 2, 2, 3]])
    >>> legend = {1: {"terminal": "in"}, 2: {"sheet_resistance": 5}, 3: {"terminal": "out"}}
    >>> strip = read_map(labels, legend=legend)
    >>> from netgen import Problem
    >>> round(Problem(strip.regions(), strip.terminals()).solve().resistance, 9)
    10.0
    """
    name = "the array" if isinstance(source, np.ndarray) else str(source)
    with error_prefix(name):
        values = (
            None if values is None else choice("values", str(values).replace(" ", "_"), QUANTITIES)
        )
        decimal = None if decimal is None else choice("decimal", decimal, (".", ","))
        units, kind = units and length_unit(units), choice("kind", kind, KINDS)
        known = meanings(legend, values)
        if phase is not None and (values or known):
            raise InputError("phase picks one label, so it does not go with values or a legend")
        if isinstance(source, np.ndarray):
            content = array_content(source)
        else:
            labels = known if phase is None else [str(phase)]
            content = read_content(source, labels, None if sheet is None else str(sheet), decimal)
        listed: dict[str, Bools] = {}
        if phase is None:
            listed, rest, warnings = sort_cells(content, known, values)
        else:
            rest, warnings = cells_of_phase(content, phase)
        placement = place(content, cell, origin, like._placement if like else None, units, kind)
        warnings = [*content.warnings, *warnings, *placement.warnings]
        told = tuple(f"{Path(name).name}: {warning}" for warning in warnings)
        scale = placement.sides[0], placement.corner, placement.has_scale
        return Map(name, *scale, told, placement, content, values, known, listed, rest)


def _say_values() -> str:
    return "give " + setting("values", '"conductivity", "resistivity" or "sheet_resistance"')


def _require_in_range(content: Content, array: Floats, quantity: str) -> None:
    least, most = VALUE_RANGE
    wrong = (array != 0) & ((array < least) | ((array > most) & (array < np.inf)))
    if wrong.any():
        raise InputError(
            f"{content.place(wrong)}: "
            f"{array[first(wrong)]:g} is not a valid {quantity}, which must be 0 or "
            f"from {least:g} to {most:g}; leave a cell with no data empty"
        )
