"""Cutting a table or a text picture out of the empty rows and columns around it."""

from dataclasses import replace

import numpy as np

from netgen.readers.maps.content import Content, Margins
from netgen.support.arrays import Bools


def without_margins(content: Content, is_empty: Bools, has_title: bool) -> Content:
    """The smallest rectangle that holds every cell that is not empty, and where it was.

    `content` starts below any title. If empty cells inside the rectangle insulate, those around it
    may have been meant to insulate too, so the choice is recorded as a guess.
    """
    assert content.rows is not None and content.words is not None
    rows, columns = (np.flatnonzero(~is_empty.all(axis=axis)).tolist() for axis in (1, 0))
    if not rows:
        return content
    top, left = rows[0], columns[0]
    kept = np.s_[top : rows[-1] + 1, left : columns[-1] + 1]
    # One empty row is the usual space under a title.
    is_unusual = top > int(has_title) or left > 0
    return replace(
        content,
        numbers=None if content.numbers is None else content.numbers[kept],
        words=content.words[kept],
        rows=content.rows[kept[0]],
        first_column=left + 1,
        margins=Margins(top, left, has_title, is_unusual and bool(is_empty[kept].any())),
    )
