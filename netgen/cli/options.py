"""Options that several commands share."""

import re
from pathlib import Path
from typing import Annotated, Any

from typer import Argument, Option


def _whole_number(text: str) -> int:
    """Also as 16e6 or 16,000,000."""
    value = float(re.sub(r"(?<=\d),(?=\d{3}(,|$))", "", str(text)))
    if not value.is_integer():
        raise ValueError(text)
    return int(value)


def node_limit(text: str) -> Any:
    return Option(parser=_whole_number, metavar="N", help=text)


File = Annotated[
    Path,
    Argument(
        metavar="FILE",
        help="A problem file, image, map, drawing or board; or a SPICE deck or an edge list.",
        show_default=False,
    ),
]
Step = Annotated[
    float | None, Option(help="Grid step, in the problem's units. Default: one is chosen.")
]
FirstStep = Annotated[float | None, Option(help="The coarsest step; each grid halves it.")]
Levels = Annotated[int | None, Option(help="How many grids. Default: 5; for a solid, 4.")]
Boundary = Annotated[
    str | None, Option(help="staircase (equal resistors) or fitted (follows the true shape).")
]
NodesAt = Annotated[
    str | None,
    Option(
        help="Put the nodes at the cells' corners (the default), or at their centres, "
        "as TauFactor and Circuitscape do."
    ),
]
Bounds = Annotated[
    bool | None,
    Option(
        "--bounds/--no-bounds",
        help="Add bounds on the true resistance. Default: where no step is given and they are "
        "cheap.",
        show_default=False,
    ),
]
Tol = Annotated[float | None, Option(help="Relative error to reach; chooses the grids itself.")]
Terminals = Annotated[
    list[str] | None,
    Option("--terminal", help="For a deck or edge list: a node to take as a terminal; repeat it."),
]
Edges = Annotated[str | None, Option(help="FILE is an edge list of conductance or resistance.")]
Solver = Annotated[str, Option(help="auto, direct, amg, networkx or ngspice.")]
MaxNodes = Annotated[
    int | None,
    node_limit("Refuse a grid of more nodes than this. Default: 16e6; with --tol, 1.5e6."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]


def given(**flags: Any) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}
