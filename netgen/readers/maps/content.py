"""What a map file holds, before it is given a meaning."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from netgen.arrays import Bools, Ints

NO_WORD = -1


@dataclass(frozen=True, eq=False)
class Content:
    """Arrays of [row, column] or [layer, row, column].

    Attributes
    ----------
    numbers : NaN where a cell has none.
    words : an index into `vocabulary`, or NO_WORD.
    colours : of a picture laid on white, 0 to 255, with a last axis of grey or of R, G and B.
    rows : the file's own number for each row, if rows were skipped.
    corner : the least x and y, where the file gives them.
    """

    numbers: np.ndarray | None = None
    words: Ints | None = None
    vocabulary: Sequence[str] = ()
    colours: np.ndarray | None = None
    is_lossy: bool = False
    rows: Sequence[int] | None = None
    cell: float | None = None
    corner: tuple[float, float] | None = None
    warnings: Sequence[str] = ()

    @property
    def shape(self) -> tuple[int, ...]:
        if self.colours is not None:
            return tuple(self.colours.shape[:-1])
        return np.shape(self.numbers if self.words is None else self.words)  # type: ignore[arg-type]

    def place(self, where: Bools) -> str:
        """The first true cell, counted from 1 as the user sees it."""
        *layer, row, column = first(where)
        place = f"row {row + 1 if self.rows is None else self.rows[row]}, column {column + 1}"
        return f"layer {layer[0] + 1}, {place}" if layer else place


def first(where: Bools) -> tuple[int, ...]:
    return tuple(map(int, np.unravel_index(where.argmax(), where.shape)))
