"""A sweep as a table of text, and as a CSV file."""

from collections.abc import Iterator

from netgen.accuracy.sweep import Row, Sweep, true_error_of
from netgen.exchange.csv_rows import csv_line
from netgen.pages.tables import Rows
from netgen.support.atomic import StrPath, write_text
from netgen.support.intervals import error_text, value_text
from netgen.support.outputs import SWEEP_TABLE, require_writable

_CSV_COLUMNS = (
    *(
        "grid",
        "value",
        "value_error",
        "value_proved",
        "value_exact",
        "resistance",
        "exact",
        "true_error",
    ),
    *("lower", "upper", "error", "proved", "nodes", "step", "seconds", "warnings", "failure"),
    "verdict",
)


def sweep_caption(sweep: Sweep) -> str:
    """Name the followed quantity, its unit and the source of any formula."""
    caption = f"{sweep.quantity}, in {sweep.unit}" if sweep.unit else sweep.quantity
    has_formula = any(row["value_exact"] is not None for row in sweep.rows)
    return (
        f"{caption}; the formula's source: {sweep.source}"
        if has_formula and sweep.source
        else caption
    )


def sweep_table(sweep: Sweep) -> Rows:
    """Make a heading and a line for each row, with only the columns that hold something."""
    heading = ["grid", "nodes", "value", "error", "error is", "exact", "true error", "verdict"]
    lines = [_cells(row) for row in sweep.rows]
    used = [column for column in range(len(heading)) if any(line[column] for line in lines)]
    table: Rows = [[*sweep.varied, *(heading[column] for column in used)]]
    for row, line in zip(sweep.rows, lines, strict=True):
        values = (f"{value:.10g}" for value in row["parameters"].values())
        table.append([*values, *(line[column] for column in used)])
    return table


def _cells(row: Row) -> list[str]:
    value, error, true_error = row["value"], row["value_error"], true_error_of(row)
    nodes = f"{row['nodes']:,}" if row["nodes"] and error is None else ""
    if value is None:
        measured = ["failed" if row["failure"] else "none", "", ""]
    elif error is None:
        measured = [value_text(value, None), "", ""]
    else:
        kind = "proved" if row["value_proved"] else "estimated"
        measured = [value_text(value, error), f"± {error_text(error)}", kind]
    exact = "" if row["value_exact"] is None else f"{row['value_exact']:.9g}"
    return [
        row["grid"],
        nodes,
        *measured,
        exact,
        "" if true_error is None else f"{true_error:+.2e}",
        row["verdict"] or "",
    ]


def sweep_warnings(sweep: Sweep) -> Iterator[str]:
    """List each failure and warning once, with the first row that it came from."""
    places: dict[str, list[str]] = {}
    for row in sweep.rows:
        for message in filter(None, (row["failure"], *row["warnings"])):
            places.setdefault(message, []).append(f"{row['name']}, {row['grid']}")
    for message, rows in places.items():
        others = f" and {len(rows) - 1} more" if len(rows) > 1 else ""
        yield f"at {rows[0]}{others}: {message}"
    yield from sweep.warnings


def write_csv(sweep: Sweep, path: StrPath) -> None:
    """Write the rows, with the varied parameters first."""
    require_writable(path, SWEEP_TABLE)
    # A parameter may have the name of a result.
    names = [f"parameters.{name}" if name in _CSV_COLUMNS else name for name in sweep.varied]
    lines = [[*row["parameters"].values(), *map(row.get, _CSV_COLUMNS)] for row in sweep.rows]
    write_text(path, [csv_line([*names, *_CSV_COLUMNS]), *map(csv_line, lines)])
