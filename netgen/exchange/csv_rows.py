"""Rows of results as lines of CSV."""

import csv
import io
import json
from collections.abc import Iterable

from netgen.exchange.edge_list import as_plain_text


def csv_line(cells: Iterable[object]) -> str:
    """Format one line. A table becomes JSON, a list is joined, and text is never a formula."""
    line = io.StringIO()
    csv.writer(line).writerow(map(_cell, cells))
    return line.getvalue()


def _cell(value: object) -> object:
    if isinstance(value, dict):
        return json.dumps(value, ensure_ascii=False) if value else ""
    if isinstance(value, list):
        value = " | ".join(value)
    return (
        as_plain_text(value.encode(errors="replace").decode()) if isinstance(value, str) else value
    )
