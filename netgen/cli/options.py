"""Options that several commands share."""

import re
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument

from netgen.cli.help import GRID, NETLIST, OUTPUT, flag
from netgen.support.wording import naming_flags

if TYPE_CHECKING:
    from netgen.model.options import Options


def _whole_number(text: str) -> int:
    """Also as 16e6 or 16,000,000."""
    value = float(re.sub(r"(?<=\d),(?=\d{3}(,|$))", "", str(text)))
    if not value.is_integer():
        raise ValueError(text)
    return int(value)


def node_limit(text: str) -> Any:
    return flag(GRID, "N", text, parser=_whole_number)


File = Annotated[
    Path,
    Argument(
        metavar="FILE",
        help="A problem file (.toml), an image or table, a drawing (DXF, SVG, GDSII) or a PCB "
        "(KiCad, Gerber). solve and export also take a SPICE netlist or an edge list.",
        show_default=False,
    ),
]
Step = Annotated[
    float | None,
    flag(
        GRID,
        "H",
        "The grid spacing, in the problem's length unit. Default: one that fits the shape.",
    ),
]
FirstStep = Annotated[
    float | None, flag(GRID, "H", "The spacing of the coarsest grid. Each further grid halves it.")
]
Levels = Annotated[
    int | None, flag(GRID, "N", "How many grids to solve. Default: 5; 4 in 3D; 3 on a board.")
]
Boundary = Annotated[
    str | None,
    flag(
        GRID,
        "KIND",
        "staircase, for a grid of equal resistors; or fitted, for unequal ones that follow "
        "the true outline. Default: staircase, unless no step is given and none fits.",
    ),
]
NodesAt = Annotated[
    str | None,
    flag(
        GRID,
        "WHERE",
        "Put the nodes at the cells' corners (the default), or at their centres, as "
        "TauFactor and Circuitscape do.",
    ),
]
Bounds = Annotated[
    bool | None,
    flag(
        GRID,
        None,
        "Prove lower and upper bounds on the true resistance. Default: only when no step is "
        "given and they are quick to find.",
        "--bounds/--no-bounds",
    ),
]
Pairwise = Annotated[
    bool | None,
    flag(
        GRID,
        None,
        "Find the resistance between each two terminals. If not, --tol covers the file's drive "
        "alone, which is quicker. Default: with --json, or up to 12 terminals.",
        "--pairwise/--no-pairwise",
    ),
]
Tol = Annotated[
    float | None,
    flag(
        GRID,
        "T",
        "Refine until the relative error is under T, such as 1e-4. Use it in place of --step.",
    ),
]
Terminals = Annotated[
    list[str] | None,
    flag(
        NETLIST,
        "NODE",
        "A node of the netlist to take as a terminal. Repeat it for each.",
        "--terminal",
    ),
]
Edges = Annotated[
    str | None,
    flag(NETLIST, "KIND", "Read FILE as an edge list whose values are conductance or resistance."),
]
Solver = Annotated[
    str,
    flag(
        GRID,
        "NAME",
        "The linear solver: auto (the default), direct, amg (multigrid), networkx or ngspice.",
    ),
]
MaxNodes = Annotated[
    int | None,
    node_limit("Refuse a grid of more nodes than this. Default: 16e6, or 1.5e6 with --tol."),
]
Csv = Annotated[Path | None, flag(OUTPUT, "PATH", "Also write the table to this CSV file.")]
Json = Annotated[
    bool, flag(OUTPUT, None, "Print the result as one JSON object, and nothing else.", "--json")
]


def checked(**flags: Any) -> "Options":
    """The record of these flags, or an error that names the one at fault."""
    from netgen.model.options import Options

    with naming_flags():
        return Options(**given(**flags))


def given(**flags: Any) -> dict[str, Any]:
    return {name: value for name, value in flags.items() if value is not None}
