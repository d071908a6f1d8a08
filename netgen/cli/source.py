"""Opening a command's FILE: a problem file, or a map, drawing or board with flags for the rest."""

import functools
import inspect
from collections.abc import Callable, Collection, Iterable
from dataclasses import asdict, dataclass, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from netgen.cli.boards import HEATING_FLAGS, board_problem, heating_arguments, heating_tables
from netgen.cli.help import BOARD, GERBER, HEATING, MATERIAL, OWN, READING, flag
from netgen.readers import CHIP_SUFFIXES, format_suffix, is_board
from netgen.support.errors import InputError, error_prefix
from netgen.support.outputs import DECK_SUFFIXES, require_other

if TYPE_CHECKING:
    from netgen.api.problem import Problem


BOARD_FLAGS = (
    *(
        "terminal",
        "net",
        "supply",
        "load",
        "through",
        "plating",
        "etch",
        "stack",
        "layer_thickness",
    ),
    *("dielectric", "copper", "negative", "positive", "plated", "unplated", "span"),
    *("drill_units", "drill_format", "outline", "ignore"),
    *("power", "hold", "laminate_conductivity"),
)
Set = Annotated[
    list[str] | None,
    flag(OWN, "NAME=VALUE", "Override one of the file's [parameters]. It may be repeated."),
]


@dataclass(frozen=True)
class ShapeFlags:
    """What a problem file would say about a map, a drawing or a board; and its own parameters."""

    set: Set = None
    heating: Annotated[
        bool | None,
        flag(
            HEATING,
            None,
            "Find how hot the current makes the conductor. Each flag below implies this one.",
            "--heating",
        ),
    ] = None
    ambient: Annotated[
        float | None, flag(HEATING, "CELSIUS", "The temperature of the surroundings. Default: 20.")
    ] = None
    heat_transfer: Annotated[
        float | None,
        flag(HEATING, "H", "The cooling of every free surface, in W/(m²·K). Default: 10."),
    ] = None
    rise: Annotated[
        float | None,
        flag(HEATING, "KELVIN", "Find the current that makes the hottest point this much warmer."),
    ] = None
    max_temperature: Annotated[
        float | None,
        flag(HEATING, "CELSIUS", "The limit on the hottest point, for the verdict."),
    ] = None
    power: Annotated[
        list[str] | None,
        flag(
            HEATING,
            "PART=WATTS",
            "The heat of a part on a PCB, such as U3=0.5W. It may be repeated.",
        ),
    ] = None
    hold: Annotated[
        list[str] | None,
        flag(HEATING, "PAD=CELSIUS", "Hold a pad of a PCB at a temperature. It may be repeated."),
    ] = None
    laminate_conductivity: Annotated[
        list[float] | None,
        flag(
            HEATING,
            "K",
            "A PCB laminate's thermal conductivity, in W/(m·K). Give it twice for the values along "
            "the board and through it. Default: 0.8 and 0.3.",
        ),
    ] = None
    sheet_resistance: Annotated[
        float | None,
        flag(MATERIAL, "OHMS", "The sheet resistance, in ohms per square. Default: 1."),
    ] = None
    conductivity: Annotated[float | None, flag(MATERIAL, "SIGMA", "The conductivity, in S/m.")] = (
        None
    )
    resistivity: Annotated[
        float | None, flag(MATERIAL, "RHO", "The resistivity, in ohm metres.")
    ] = None
    material: Annotated[str | None, flag(MATERIAL, "NAME", "A named metal, such as copper.")] = None
    thickness: Annotated[
        float | None,
        flag(
            MATERIAL,
            "T",
            "The sheet's thickness, in --units. For a PCB, the copper's thickness in mm.",
        ),
    ] = None
    values: Annotated[
        str | None,
        flag(
            MATERIAL,
            "KIND",
            "What a map's numbers are: conductivity, resistivity or sheet_resistance.",
        ),
    ] = None
    phase: Annotated[
        int | None,
        flag(
            MATERIAL, "LABEL", "The label that conducts in a segmented scan. All others insulate."
        ),
    ] = None
    from_side: Annotated[
        str | None,
        flag(
            MATERIAL,
            "SIDE",
            "The side where current enters: left, right, top or bottom, or in 3D front or back. "
            "Default: left, or opposite --to.",
            "--from",
        ),
    ] = None
    to_side: Annotated[
        str | None,
        flag(MATERIAL, "SIDE", "The side where current leaves. Default: opposite --from.", "--to"),
    ] = None
    units: Annotated[
        str | None,
        flag(
            READING,
            "UNIT",
            "The length unit for --step, --cell, --thickness and --window: m (the default), cm, "
            "mm, um, nm, in or mil.",
        ),
    ] = None
    cell: Annotated[
        float | None, flag(READING, "SIZE", "The size of one pixel or cell of a map, in --units.")
    ] = None
    sheet: Annotated[str | None, flag(READING, "NAME", "The sheet to read from a workbook.")] = None
    decimal: Annotated[
        str | None, flag(READING, "MARK", "The decimal mark of a table or edge list: '.' or ','.")
    ] = None
    layer: Annotated[str | None, flag(READING, "NAME", "The layer of a drawing that conducts.")] = (
        None
    )
    pins: Annotated[
        str | None,
        flag(
            MATERIAL,
            "LAYER",
            "The layer of a drawing that holds the terminals, in place of --from and --to.",
        ),
    ] = None
    structure: Annotated[
        str | None,
        flag(
            READING, "CELL", "The cell to read from a GDSII or OASIS layout. Default: the top cell."
        ),
    ] = None
    window: Annotated[
        tuple[float, float, float, float] | None,
        flag(READING, "X0 Y0 X1 Y1", "Read only this rectangle of a drawing, in --units."),
    ] = None
    terminal: Annotated[
        list[str] | None,
        flag(
            BOARD,
            "NAME",
            "A pad, such as J1.3, or a netlist's node, to take as a terminal. Repeat it for each.",
        ),
    ] = None
    net: Annotated[
        str | None, flag(BOARD, "NAME", "Take all the pads of this net as terminals.")
    ] = None
    supply: Annotated[
        list[str] | None,
        flag(
            BOARD,
            "PAD=VOLTS",
            "For IR drop: hold a pad at a voltage, such as J1.1=3.3V. It may be repeated.",
        ),
    ] = None
    load: Annotated[
        list[str] | None,
        flag(
            BOARD,
            "PAD=AMPS",
            "For IR drop: draw a current from a pad, such as U2.5=250mA. It may be repeated.",
        ),
    ] = None
    through: Annotated[
        list[str] | None,
        flag(
            BOARD,
            "PART=OHMS",
            "Join a part's two pads by a resistance, such as F1=0.05. It may be repeated.",
        ),
    ] = None
    plating: Annotated[
        float | None,
        flag(BOARD, "MM", "The thickness of the plating in a PCB's holes. Default: 0.025."),
    ] = None
    etch: Annotated[
        float | None, flag(BOARD, "MM", "How much etching takes from each edge of a PCB's copper.")
    ] = None
    stack: Annotated[
        str | None,
        flag(BOARD, "PROCESS", "The process of a chip's layout: sky130, sg13g2 or a stack file."),
    ] = None
    layer_thickness: Annotated[
        list[str] | None,
        flag(
            BOARD,
            "LAYER=MM",
            "The thickness of one copper layer, such as F.Cu=0.07. It may be repeated.",
        ),
    ] = None
    dielectric: Annotated[
        list[float] | None,
        flag(BOARD, "MM", "The thickness between two copper layers. Repeat it from the top down."),
    ] = None
    copper: Annotated[
        list[str] | None,
        flag(GERBER, "FILE", "A copper layer. Repeat it for all of them, from top to bottom."),
    ] = None
    negative: Annotated[
        list[str] | None, flag(GERBER, "FILE", "A copper file that draws where there is no copper.")
    ] = None
    positive: Annotated[
        list[str] | None, flag(GERBER, "FILE", "A copper file that draws the copper itself.")
    ] = None
    plated: Annotated[
        list[str] | None, flag(GERBER, "FILE", "A drill file whose holes are all plated.")
    ] = None
    unplated: Annotated[
        list[str] | None, flag(GERBER, "FILE", "A drill file whose holes are all unplated.")
    ] = None
    span: Annotated[
        list[str] | None,
        flag(GERBER, "FILE=1-2", "The first and last layer of a drill file, counted from the top."),
    ] = None
    drill_units: Annotated[
        list[str] | None, flag(GERBER, "FILE=UNIT", "The units of a drill file: mm or in.")
    ] = None
    drill_format: Annotated[
        list[str] | None,
        flag(
            GERBER,
            "FILE=2.4",
            "A drill file's digits before and after the point. Add ,LZ or ,TZ if it keeps "
            "only its leading or trailing zeros.",
        ),
    ] = None
    outline: Annotated[
        str | None,
        flag(GERBER, "FILE", "The board's outline, for negative planes and self-heating."),
    ] = None
    ignore: Annotated[list[str] | None, flag(GERBER, "FILE", "A file to leave out.")] = None

    def given(self) -> dict[str, Any]:
        return {key: value for key, value in asdict(self).items() if value is not None}

    def refuse(self, kind: str, allowed: Collection[str] = ()) -> None:
        if key := next((key for key in self.given() if key not in allowed), None):
            name = key.removesuffix("_side").replace("_", "-")
            use = "a board" if key in BOARD_FLAGS else "a bare map or drawing"
            use = "a board, a deck or an edge list" if key == "terminal" else use
            use = "a shape or a board" if key in HEATING_FLAGS - {"power"} else use
            use = "a problem file with [parameters]" if key == "set" else use
            raise InputError(f"--{name} is for {use}, not {kind}")

    def board_flags(self) -> dict[str, Any]:
        self.refuse("a board", (*BOARD_FLAGS, *HEATING_FLAGS, "thickness", "structure"))
        return self.given()

    def mean_board(self, path: Path) -> bool:
        """A layout is a drawing of one layer, unless it comes with a board's flags."""
        has_board_flags = bool(self.given().keys() & BOARD_FLAGS)
        return is_board(path) or (format_suffix(path) in CHIP_SUFFIXES and has_board_flags)


def assignments(name: str, texts: Iterable[str]) -> dict[str, str]:
    """Split the values of a repeated flag, each NAME=VALUE, where a name may stand only once."""
    found: dict[str, str] = {}
    for text in texts:
        key, _, value = map(str.strip, text.partition("="))
        if not key or not value:
            raise InputError(f"{name} needs a name and a value, as in {name} width=2, not {text!r}")
        if key.lower() in map(str.lower, found):
            raise InputError(f"{name} gives {key!r} twice")
        found[key] = value
    return found


def with_shape_flags(command: Callable[..., None]) -> Callable[..., None]:
    """Offer each field of ShapeFlags as an option, and pass them as the `flags` argument."""
    own = inspect.signature(command, eval_str=True).parameters
    parameters = [p for name, p in own.items() if name != "flags"]
    # A command may have its own flag of the same name, as `field` has --through.
    shared = {n: p for n, p in inspect.signature(ShapeFlags).parameters.items() if n not in own}
    parameters += shared.values()

    @functools.wraps(command)
    def wrapper(**options: Any) -> None:
        flags = ShapeFlags(**{name: options.pop(name) for name in shared})
        command(**options, flags=flags)

    by_keyword = [p.replace(kind=p.KEYWORD_ONLY) for p in parameters]
    wrapper.__signature__ = inspect.Signature(by_keyword)  # type: ignore[attr-defined]
    wrapper.__annotations__ = {p.name: p.annotation for p in parameters}
    return wrapper


def open_problem(path: Path, flags: ShapeFlags, *outputs: Path | None) -> "Problem":
    """Refuses `outputs` that would overwrite a file that the problem was read from."""
    problem, files = open_with_files(path, flags)
    for file in (path, *files):
        require_other(file, *outputs)
    return problem


def open_with_files(path: Path, flags: ShapeFlags) -> tuple["Problem", list[Path]]:
    from netgen.api.problem import Problem
    from netgen.api.promotion import promoted
    from netgen.readers.bare import is_bare, load_bare
    from netgen.readers.problem_file import load_with_files

    with error_prefix(path):
        if format_suffix(path) in DECK_SUFFIXES:
            raise InputError(
                "it is a SPICE deck, which has no shape to put on a grid; "
                "only solve, export, transient and ac take one"
            )
        if flags.mean_board(path):
            return board_problem(path, flags.board_flags())
        tables = heating_tables(flags.given())
        if is_bare(path):
            own = {key: value for key, value in flags.given().items() if key not in HEATING_FLAGS}
            flags.refuse("a map or drawing", flags.given().keys() - {*BOARD_FLAGS, "set"})
            bare = load_bare(path, own)
            return promoted(Problem, replace(bare, **heating_arguments(tables))), []
        problem, files = load_with_files(path, assignments("--set", flags.set or ()), tables)
        flags.refuse("a problem file", ("set", *HEATING_FLAGS))
        return promoted(Problem, problem), files
