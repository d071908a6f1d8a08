"""Options that several commands share."""

from pathlib import Path
from typing import Annotated

from typer import Argument, Option

File = Annotated[
    Path,
    Argument(
        metavar="FILE",
        help="A problem file, map or drawing; or a deck or edge list.",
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
Bounds = Annotated[bool, Option("--bounds", help="Add bounds on the true resistance.")]
Tol = Annotated[float | None, Option(help="Relative error to reach; chooses the grids itself.")]
Terminals = Annotated[
    list[str] | None,
    Option("--terminal", help="For a deck or edge list: a node to take as a terminal; repeat it."),
]
Edges = Annotated[str | None, Option(help="FILE is an edge list of conductance or resistance.")]
Solver = Annotated[str, Option(help="auto, direct, amg, networkx or ngspice.")]
MaxNodes = Annotated[
    int | None,
    Option(help="Refuse a grid of more nodes than this. Default: 16e6; with --tol, 1.5e6."),
]
Json = Annotated[bool, Option("--json", help="Print one JSON object and nothing else.")]
