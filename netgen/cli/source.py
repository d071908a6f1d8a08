"""Opening a command's FILE."""

from __future__ import annotations

from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from netgen.model.problem import Problem


def open_problem(path: Path) -> Problem:
    from netgen.readers.problem_file import load

    return load(path)
