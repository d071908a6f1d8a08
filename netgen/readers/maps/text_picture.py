"""A picture typed in characters."""

import re
from collections.abc import Collection

import numpy as np

from netgen.readers import limits
from netgen.readers.maps.content import NO_WORD, Content
from netgen.readers.maps.margins import without_margins
from netgen.support.errors import InputError

INK = "#█"
_BLANK = " .·\xa0"


def read_text_picture(text: str, labels: Collection[str]) -> Content:
    lines = [line.rstrip() for line in text.rstrip().split("\n")]
    known = {*INK, *_BLANK, *labels}
    title = 0
    for number, line in enumerate(lines, 1):
        if any(len(set(word) - known) > 2 for word in re.findall(r"[^\W\d_]+", line)):
            title = number
        elif line:
            break
    lines, warnings = lines[title:], []
    if not any(lines):
        raise InputError("it holds no picture; draw the conductor with #")
    width = max(map(len, lines))
    limits.require_cells(len(lines) * width)
    padded = "".join(line.ljust(width) for line in lines).encode("utf-32-le")
    cells = np.frombuffer(padded, dtype="<u4").reshape(len(lines), width)
    is_space = (cells == ord(" ")).all(axis=0)
    start = int(is_space.argmin()) % 2  # the picture may be indented
    if width > 2 + start and is_space[1 - start :: 2].all():
        cells = cells[:, start::2]
        warnings.append("every second column is spaces, which were taken as separators")
    top = next(number for number, line in enumerate(lines) if line)
    if "" in lines[top:]:
        gap = title + lines.index("", top) + 1
        warnings.append(f"row {gap} is empty, so it insulates and splits the map in two")
    symbols, codes = np.unique(cells, return_inverse=True)
    is_word = np.array([chr(s) in labels or chr(s) not in _BLANK for s in symbols])
    content = Content(
        words=np.where(is_word, np.cumsum(is_word) - 1, NO_WORD)[codes].reshape(cells.shape),
        vocabulary=[chr(symbol) for symbol in symbols[is_word]],
        rows=range(title + 1, title + len(lines) + 1),
        warnings=warnings,
    )
    if " " in labels:
        return content
    return without_margins(content, cells == ord(" "), has_title=title > 0)
