"""What a map file holds, before it is given a meaning."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netgen.support.arrays import Bools, Ints

NO_WORD = -1


@dataclass(frozen=True)
class Scale:
    """What a file says of the size and place of its cells.

    Attributes
    ----------
    sides : of a cell, along x, y and perhaps z.
    metres : in the unit of `sides`, if they are a measured length in a known unit.
    corner : the least x and y, in the unit of `sides`.
    in_problem_units : whether the format has no unit, and is read in the problem's.
    """

    sides: tuple[float, ...] = (1.0, 1.0)
    metres: float | None = None
    corner: tuple[float, float] | None = None
    in_problem_units: bool = False


@dataclass(frozen=True)
class Margins:
    """The empty rows above a table and the empty columns to its left, which are no part of it.

    Attributes
    ----------
    has_title : whether a title stands above those rows.
    are_guessed : whether they may have been meant as insulating cells.
    """

    top: int = 0
    left: int = 0
    has_title: bool = False
    are_guessed: bool = False


@dataclass(frozen=True, eq=False)
class Content:
    """Arrays of [row, column] or [slice, row, column].

    Attributes
    ----------
    numbers : NaN where a cell has none.
    words : an index into `vocabulary`, or NO_WORD.
    colours : of a picture laid on white, 0 to 255, with a last axis of grey or of R, G and B.
    labels : what a legend's numbers name, if that is not `numbers`.
    rows : the file's own number for each row, if rows were skipped.
    first_column : the file's own number for the first column.
    are_labels : whether the numbers only pick colours from a palette.
    bits : of a picture's stored numbers.
    number_warnings : those that matter only if a picture's numbers are used.
    """

    numbers: np.ndarray | None = None
    words: Ints | None = None
    vocabulary: Sequence[str] = ()
    colours: np.ndarray | None = None
    is_lossy: bool = False
    rows: Sequence[int] | None = None
    are_labels: bool = False
    bits: int = 8
    scale: Scale = Scale()
    warnings: Sequence[str] = ()
    number_warnings: Sequence[str] = ()
    labels: np.ndarray | None = None
    first_column: int = 1
    margins: Margins = Margins()

    @property
    def shape(self) -> tuple[int, ...]:
        if self.colours is not None:
            return tuple(self.colours.shape[:-1])
        return np.shape(self.numbers if self.words is None else self.words)  # type: ignore[arg-type]

    def place(self, where: Bools) -> str:
        """The first true cell, counted from 1 as the user sees it."""
        *depth, row, column = first(where)
        row = row + 1 if self.rows is None else self.rows[row]
        place = f"row {row}, column {column + self.first_column}"
        return f"slice {depth[0] + 1}, {place}" if depth else place


def is_no_data(stored: np.ndarray, no_data: float) -> Bools:
    """Writers round a no-data value at the end of the range, such as -3.4028235e38, differently."""
    if 1e30 < abs(no_data) < np.inf:
        return np.asarray(np.abs(stored / np.float64(no_data) - 1) < 1e-5)
    with np.errstate(over="ignore"):
        return np.asarray(stored == no_data)


def first(where: Bools) -> tuple[int, ...]:
    return tuple(map(int, np.unravel_index(where.argmax(), where.shape)))
