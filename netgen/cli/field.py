"""`rnetgen field`."""

import re
from contextlib import suppress
from dataclasses import replace
from pathlib import Path
from typing import Annotated, Any

from netgen.cli import options
from netgen.cli.help import OUTPUT, OWN, flag
from netgen.cli.output import print_json, print_table, print_warnings, printable, status_line
from netgen.cli.pictures import require_output
from netgen.cli.source import ShapeFlags, open_problem, with_shape_flags
from netgen.support.errors import InputError, error_prefix
from netgen.support.outputs import FIELD, FIELD_TABLE

_PART = re.compile(r"(?!\s*[xyzXYZ]\s*=).*=")  # any name but an axis
_EXAMPLES = {
    "--at": "a point, such as 3,2",
    "--along": "points joined by colons, such as 0,1:5,1",
    "--through": "a plane, such as x=4, or points joined by colons, such as 0,3:3,3",
}


@with_shape_flags
def field(
    file: options.File,
    at: Annotated[
        list[str] | None,
        flag(OWN, "X,Y", "A point to read, in the problem's length unit. It may be repeated."),
    ] = None,
    along: Annotated[
        str | None,
        flag(OWN, "X,Y:X,Y", "A line to read along, given by its two ends or by all its corners."),
    ] = None,
    count: Annotated[
        int | None, flag(OWN, "N", "How many points to read along the line. Default: 21.")
    ] = None,
    through: Annotated[
        list[str] | None,
        flag(
            OWN,
            "CUT",
            "Find the current through a plane, such as x=4, or through a line, such as 0,3:3,3, "
            "counted from the line's left to its right. It may be repeated. On a board, "
            "F1=0.05 joins a part's two pads.",
        ),
    ] = None,
    on: Annotated[
        str | None,
        flag(
            OWN,
            "LAYER",
            "The layer that the points and cuts lie on. By default a cut goes through all layers.",
        ),
    ] = None,
    csv: Annotated[
        Path | None,
        flag(OUTPUT, "PATH", "Also write the values from --at or --along to this CSV file."),
    ] = None,
    output: Annotated[
        Path | None,
        flag(
            OUTPUT,
            "PATH",
            "Write the whole field to this .csv, .vtu or .vtk file.",
            "--output",
            "-o",
        ),
    ] = None,
    step: options.Step = None,
    boundary: options.Boundary = None,
    nodes_at: options.NodesAt = None,
    tol: options.Tol = None,
    solver: options.Solver = "auto",
    max_nodes: options.MaxNodes = None,
    as_json: options.Json = False,
    *,
    flags: ShapeFlags,
) -> None:
    """Read the field at points, along a line or through a cut, or write it as CSV or VTK.

    \b
    Example:
      rnetgen field l_bend.toml --at 1,1 --through x=4
    """
    from netgen.fields.words import own_values
    from netgen.pages.fields import cut_rows, sample_rows
    from netgen.pages.tables import size_of

    if not (at or along or through or output):
        raise InputError("say what to find: give --at, --along, --through or --output")
    if count is not None and not along:
        raise InputError("--count goes with --along")
    if csv and bool(at) == bool(along):
        raise InputError("--csv goes with one of --at and --along; --output writes the whole field")
    if on and not (at or along or through):
        raise InputError("--on goes with --at, --along or --through; --output writes every layer")
    points = [_points("--at", text)[0] for text in at or ()]
    if flags.mean_board(file):  # there the flag also joins a part's pads, as in other commands
        parts = [text for text in through or () if _PART.match(text)]
        flags = replace(flags, through=parts or None)
        through = [text for text in through or () if text not in parts]
    line, cuts = along and _points("--along", along), {text: _cut(text) for text in through or ()}
    require_output(output, FIELD)
    require_output(csv, FIELD_TABLE)
    if csv and output and csv.resolve() == output.resolve():
        raise InputError("--csv and --output need different files")
    grid = options.given(
        step=step, boundary=boundary, nodes_at=nodes_at, tol=tol, max_nodes=max_nodes
    )
    problem = open_problem(file, flags, output, csv)
    with error_prefix(file), status_line() as tell:
        tol = None if problem.heating else options.checked(**grid).for_problem(problem).tol
        solution, samples, currents = problem.solve(solver=solver, progress=tell, **grid), {}, {}
        tell("reading the field")
        if points:
            samples["at"] = solution.at(points, on=on, tol=tol)
        if line:
            samples["along"] = solution.along(line, 21 if count is None else count, on=on, tol=tol)
        for text, cut in cuts.items():
            with error_prefix(f"--through {text}"):
                currents[text] = solution.current_through(cut, on=on)
    if csv:
        next(iter(samples.values())).to_csv(csv)
    if output:
        solution.export_field(output)
    notes = [*solution.warnings, *(w for found in samples.values() for w in found.warnings)]
    notes += [f"{text}: {w}" for text, found in currents.items() for w in found.warnings]
    if problem.heating:
        notes.append(
            "these are the hot conductor's electrical values, on its finest grid; for "
            "temperatures, give the problem probes, or use solve --plot"
        )
    notes = list(dict.fromkeys(notes))
    if as_json:
        data: dict[str, Any] = {key: found.to_dict() for key, found in samples.items()}
        if cuts:
            data["through"] = {text: found.to_dict() for text, found in currents.items()}
        if output:
            data |= {"output": str(output), "accuracy": own_values(solution)}
        return print_json(data | {"nodes": solution.network.nodes, "warnings": notes})
    print_table([("network", size_of(solution.network))])
    for found in samples.values():
        print()
        print_table(sample_rows(found))
        print(f"accuracy: {found.accuracy}")
    if currents:
        print()
        print_table(cut_rows(currents))
    if output:
        print(f"\nwrote {printable(str(output))}: {own_values(solution)}")
    print_warnings(notes)


def _points(flag: str, text: str) -> list[list[float]]:
    with suppress(ValueError):
        points = [[float(part) for part in point.split(",")] for point in text.split(":")]
        if (len(points) == 1) == (flag == "--at") and all(len(p) in (2, 3) for p in points):
            return points
    raise InputError(f"{flag} {text!r} must be {_EXAMPLES[flag]}")


def _cut(text: str) -> tuple[str, float] | list[list[float]]:
    axis, _, position = text.partition("=")
    with suppress(ValueError):
        return axis.strip(), float(position)
    return _points("--through", text)
