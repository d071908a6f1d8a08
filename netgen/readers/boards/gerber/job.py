"""The thicknesses in a Gerber job file."""

import json
import re
from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate
from typing import Any

from netgen.model.checks import positive
from netgen.readers.boards.gerber.files import File
from netgen.readers.text import parsing
from netgen.support.errors import InputError, error_prefix


@dataclass(frozen=True)
class Job:
    """In millimetres: the board's thickness, and each copper layer's thickness and depth."""

    thickness: float | None
    copper: Sequence[tuple[float | None, float | None]]


def read_job(jobs: Sequence[File], layers: int, warnings: list[str]) -> Job:
    """The thicknesses in the set's job file, if it has one. `layers` is how many were found."""
    unstated = [(None, None)] * layers
    if len(jobs) > 1:
        raise InputError(f"{jobs[0].name} and {jobs[1].name} are both job files; --ignore one")
    if not jobs:
        return Job(None, unstated)
    with error_prefix(jobs[0].name), parsing("a Gerber job file"):
        document = _document(jobs[0])
        general = document.get("GeneralSpecs", {})
        count, board = general.get("LayerNumber", layers), general.get("BoardThickness") or None
        if count > max(layers, 2):
            raise InputError(
                f"the board has {count:g} copper layers, but {layers} files were found; "
                "add the rest, or --ignore the job file"
            )
        board = board and positive("BoardThickness", board)
        stack = [
            (kind, positive("Thickness", entry["Thickness"]) if entry.get("Thickness") else None)
            for entry in document.get("MaterialStackup", [])
            if (kind := entry.get("Type")) in ("Copper", "Dielectric")
        ]
    is_whole = all(thickness for _, thickness in stack)
    bottoms = accumulate(thickness or 0 for _, thickness in stack)
    copper = [
        (thickness, bottom - thickness / 2 if is_whole and thickness else None)
        for (kind, thickness), bottom in zip(stack, bottoms, strict=True)
        if kind == "Copper"
    ]
    if len(copper) != layers:
        if copper:
            warnings.append(f"left out the stack-up of {jobs[0].name}, which is for other layers")
        return Job(board, unstated)
    if len(stack) < 2 * layers - 1:  # the dielectrics are not all listed
        return Job(board, [(thickness, None) for thickness, _ in copper])
    return Job(board, copper)


def _document(job: File) -> Any:
    """The job in its JSON form. Eagle 9 writes an earlier draft, in Gerber's own syntax."""
    if job.kind == "job":
        return json.loads(job.text)
    keys = {"LayerNum": "LayerNumber", "Thickness": "BoardThickness"}
    found = re.findall(r"TJ\.B_(LayerNum|Thickness),(\d+\.?\d*)\*", job.text)
    scale = {"LayerNum": 1, "Thickness": 25.4 if "%MOIN" in job.text else 1}
    return {"GeneralSpecs": {keys[key]: float(value) * scale[key] for key, value in found}}
