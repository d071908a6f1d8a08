"""The layout of `--help`. Typer groups flags only with Rich, which is slow to load."""

from typing import Any

from typer import Option
from typer.core import TyperCommand

OWN = "Options"
GRID = "Grid and accuracy"
HEATING = "Self-heating"
OUTPUT = "Output"
PICTURES = "Pictures"
MATERIAL = "Material and terminals, when FILE is a map (an image or table) or a drawing"
READING = "How to read a map or a drawing"
BOARD = "When FILE is a PCB or a chip's layout"
GERBER = "When FILE is a set of Gerber files, to overrule how its files are read"
NETLIST = "When FILE is a netlist"
_GROUPS = (
    "Arguments",
    OWN,
    GRID,
    OUTPUT,
    PICTURES,
    HEATING,
    MATERIAL,
    READING,
    BOARD,
    GERBER,
    NETLIST,
)


def flag(group: str, value: str | None, text: str, *names: str, **settings: Any) -> Any:
    """An option, listed under `group` with `value` for what it takes; `text` gives any default."""
    return Option(
        *names, metavar=value, help=text, rich_help_panel=group, show_default=False, **settings
    )


class GroupedCommand(TyperCommand):
    def format_options(self, ctx: Any, formatter: Any) -> None:
        groups: dict[str, list[tuple[str, str]]] = {title: [] for title in _GROUPS}
        for parameter in self.get_params(ctx):
            title = getattr(parameter, "rich_help_panel", None) or OUTPUT
            if record := parameter.get_help_record(ctx):
                is_argument = parameter.param_type_name == "argument"
                groups["Arguments" if is_argument else title].append(record)
        for title, records in groups.items():
            if records:
                with formatter.section(title):
                    formatter.write_dl(records, col_max=24)
