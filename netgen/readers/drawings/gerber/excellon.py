"""An Excellon drill file, as the outlines of its holes and slots.

gerbonara reads the header, whose dialects are many. The moves are read here: version 1.5 has no
G85 slots, and fails on routed arcs.
"""

import math
import re
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import shapely
from gerbonara.cam import FileSettings
from gerbonara.excellon import ExcellonParser
from gerbonara.utils import MM

from netgen.readers import limits
from netgen.readers.drawings import outlines
from netgen.readers.drawings.gerber.arcs import arc_about
from netgen.readers.drawings.outlines import CHORDS
from netgen.support.errors import InputError, error_prefix

_WORDS = r"((?:[XYIJA][+-]?(?:\d{1,12}(?:\.\d*)?|\.\d+))*)"
_MOVE = re.compile(rf"(?:G0?([0-3])(?!\d)|R(\d{{1,9}}))?{_WORDS}(?:G85{_WORDS})?(?:F\d+)?")
_TOOL = re.compile(r"T(\d{1,9})((?:[BCFHSZ][+-]?[\d.]+)*)")
_DIGITS_IN_COMMENT = re.compile(r";\s*FORMAT=\{(\d):(\d)")
_FUNCTION = re.compile(r"TA\.AperFunction,(Plated|NonPlated),(.*)")
_NO_EFFECT = re.compile(
    r"G40|G81|G93X0+Y0+|M0[169]|M47.*|(FMAT|VER),?[12]|ATC,?O(N|FF)|TCST,?O(N|FF)"
)
_ALLEGRO_TOOL = re.compile(
    r";\s*(?:T\d+\s+)?Holesize (\d{1,9})\. = (\d*\.?\d+) "
    r".*?\b(PLATED|NON_PLATED|OPTIONAL) (MILS|MM)"
)
_UNITS = re.compile(r"(?m)^\s*(M7[12]|METRIC|INCH|;\s*FORMAT=\{|;\s*Format\s*:.*/ (Inch|MM) /)")
_ROUNDING = 0.003  # millimetres: a drill file's coarsest usual step is a ten-thousandth of an inch
# Where a file does not say, the usual numbers of digits before and after the point come first.
_USUAL_DIGITS = {
    1.0: [(3, 3), (4, 2), (2, 4), (3, 5), (5, 5)],
    25.4: [(2, 4), (3, 3), (1, 5), (2, 6)],
}


class Drill(NamedTuple):
    """In millimetres. `is_plated` is None where the file does not say."""

    outline: shapely.Polygon
    is_plated: bool | None
    is_via: bool


class NumberFormat(NamedTuple):
    """Either the digits before the point are fixed, or those after it."""

    side: str
    digits: int

    def value(self, written: str) -> float:
        if "." in written:
            return float(written)
        before = self.side == "before"
        return int(written) / 10.0 ** (
            len(written.lstrip("+-")) - self.digits if before else self.digits
        )

    def __str__(self) -> str:
        return f"{self.digits} digits {self.side} the point"


@dataclass(frozen=True)
class _Move:
    """A drilled hole, a cut from where the tool was, or a move above the board."""

    line: int
    kind: str  # "hole", "step" (a hole at an offset), "move", or the G code of a cut
    words: dict[str, str]
    millimetres: float
    is_incremental: bool
    tool: tuple[float, bool | None, bool] | None


class _Header(ExcellonParser):  # type: ignore[misc]
    def warn(self, message: str) -> None:
        """All that it warns of in a header is the order of statements, or is checked here."""


@dataclass
class Excellon:
    """`formats` are those that its numbers may be in, the likeliest first."""

    formats: list[NumberFormat] = field(default_factory=list)
    _moves: list[_Move] = field(default_factory=list)

    def drills(self, numbers: NumberFormat) -> list[Drill]:
        found: list[Drill] = []
        point = 0j
        for move in self._moves:
            values = {
                key: numbers.value(text) * move.millimetres for key, text in move.words.items()
            }
            start = point
            if move.is_incremental or move.kind == "step":
                point += complex(values.get("X", 0), values.get("Y", 0))
            else:
                point = complex(values.get("X", start.real), values.get("Y", start.imag))
            if move.tool is not None:
                with error_prefix(f"line {move.line}"):
                    shapes = _cut(move.kind, start, point, values, move.tool[0])
                found += [Drill(shape, *move.tool[1:]) for shape in shapes]
        return found


def _cut(
    kind: str, start: complex, end: complex, values: dict[str, float], width: float
) -> list[shapely.Polygon]:
    if kind in ("hole", "step"):
        return [outlines.circle(end, width / 2)]
    if kind == "1":
        return [outlines.stadium(start, end, width)]
    centre = start + complex(values.get("I", 0), values.get("J", 0))
    if "A" in values and start != end:  # the radius of an arc of at most half a turn
        half = (end - start) / 2
        rise = math.sqrt(max(values["A"] ** 2 - abs(half) ** 2, 0)) / abs(half)
        centre = start + half + half * rise * (-1j if kind == "2" else 1j)
    arc = arc_about(centre, start, end, kind == "2", _ROUNDING)
    radius = values.get("A", abs(start - centre))
    if arc is None or centre == start or abs(abs(start - centre) - radius) > _ROUNDING:
        raise InputError("this routed arc has no centre or radius that fits its ends")
    return outlines.arc_track(arc.centre, arc.start, arc.sweep, width)


def states_units(text: str) -> bool:
    """Whether a drill file gives the units of its coordinates."""
    return bool(_UNITS.search(text))


def read_excellon(text: str, units: str | None = None, digits: str | None = None) -> Excellon:
    """A drill file's moves. `units` ("mm" or "in") and `digits` ("3.3,lz") overrule its own."""
    reader = _Reader(units)
    for reader.line, written in enumerate(text.split("\n"), 1):
        with error_prefix(f"line {reader.line}, {written.strip()[:40]!r}"):
            reader.read(written.strip())
    if not reader.has_ended:
        raise InputError("it does not end with M30, so it may have been cut short")
    return Excellon(reader.formats(digits), reader.moves)


class _Reader:
    def __init__(self, units: str | None) -> None:
        self._units = units
        self._commented_tools: list[int] = []
        self._selects_tools = False
        self.moves: list[_Move] = []
        self.line = 0
        self.has_ended = False
        self._header: Any = _Header(FileSettings())
        self._states_digits = False
        self._tools: dict[int, tuple[float, bool | None, bool]] = {}
        self._tool: int | None = None
        self._is_via = False
        self._route: str | None = None  # the G code in force, or None while drilling
        self._is_down = False

    def read(self, line: str) -> None:
        code = "".join(line.partition(";")[0].split())
        if not code:
            self._comment(line)
        elif _NO_EFFECT.fullmatch(code):
            pass
        elif code == "M00" and self._commented_tools[1:] and not self._selects_tools:
            # Unless it is told to write T codes, Allegro stops for each tool in turn.
            del self._commented_tools[0]
            self._tool = self._commented_tools[0]
        elif code in ("M30", "M00"):
            self.has_ended = True
        elif code in ("M15", "M16", "M17"):
            self._is_down = code == "M15"
        elif code in ("G05", "G5"):
            self._route, self._is_down = None, False
        elif code in ("G90", "G91", "ICI"):
            self._header.settings.notation = "absolute" if code == "G90" else "incremental"
        elif tool := _TOOL.fullmatch(code):
            self._select(int(tool[1]), re.search(r"C([\d.]+)", tool[2]))
        elif move := _MOVE.fullmatch(code):
            self._move(*move.groups())
        elif code in ("G41", "G42"):
            raise InputError("cutter compensation is not read; export the tool's own path")
        else:
            # gerbonara takes the zeros only before the digits, and guesses the digits of inches.
            code = re.sub(r"(,0*\.0*)(,[LT]Z)", r"\2\1", code)
            self._states_digits |= bool(re.search(r",0*\.0*$", code))
            if not self._as_header(code):
                raise InputError("this is not an Excellon statement that can be read")

    def formats(self, given: str | None) -> list[NumberFormat]:
        bare = {text for move in self.moves for text in move.words.values() if "." not in text}
        if not any(map(int, bare)):
            return [NumberFormat("after", 0)]
        settings = self._header.settings
        stated = self._states_digits and None not in settings.number_format
        choices = [settings.number_format] if stated else _USUAL_DIGITS[self._millimetres()]
        zeros = settings.zeros
        if given:
            choices = [(int(given[0]), int(given[2]))]
            zeros = {"lz": "trailing", "tz": "leading"}.get(given[4:], zeros)
        digits = [text.lstrip("+-") for text in bare if int(text)]
        # Zeros that are written at the start were not suppressed there.
        sides = {"leading": ["after"], "trailing": ["before"]}.get(zeros) or (
            ["before", "after"] if any(text[0] == "0" for text in digits) else ["after", "before"]
        )
        readings: dict[tuple[float, ...], NumberFormat] = {}
        for choice in choices:
            for side in sides:
                option = NumberFormat(side, choice[side == "after"])
                readings.setdefault(tuple(map(option.value, digits)), option)
        return list(readings.values())

    def _as_header(self, line: str) -> bool:
        try:
            return bool(self._header.exprs.handle(self._header, line))
        except Exception:
            return False

    def _comment(self, line: str) -> None:
        header = self._header
        if function := _FUNCTION.search(line):
            header.is_plated, self._is_via = function[1] == "Plated", "ViaDrill" in function[2]
        elif tool := _ALLEGRO_TOOL.match(line):
            diameter = float(tool[2]) * (0.0254 if tool[4] == "MILS" else 1)
            self._tools[int(tool[1])] = diameter, tool[3] != "NON_PLATED", False
            self._commented_tools.append(int(tool[1]))
            self._tool = self._commented_tools[0]
        elif digits := _DIGITS_IN_COMMENT.match(line):
            header.settings.number_format = int(digits[1]), int(digits[2])
            self._states_digits = True
        elif line.startswith(";"):
            before = header.settings.number_format
            self._as_header(line)
            self._states_digits |= header.settings.number_format != before or "FILE_FORMAT" in line

    def _millimetres(self) -> float:
        if self._units:
            return 1.0 if self._units == "mm" else 25.4
        if self._header.settings.unit is None:
            raise InputError("it states no units; add the line METRIC or INCH to its header")
        return 1.0 if self._header.settings.unit == MM else 25.4

    def _select(self, number: int, size: re.Match[str] | None) -> None:
        self._tool, self._is_down = number, False
        self._selects_tools = True
        if size:
            if not re.fullmatch(r"\d{0,3}\.\d+|\d{1,3}\.|\d", size[1]):
                raise InputError("this tool's diameter must have one decimal point")
            diameter = float(size[1]) * self._millimetres()
            is_plated = self._header.is_plated
            if number in self._commented_tools:
                is_plated = self._tools[number][1]
            self._tools[number] = diameter, is_plated, self._is_via
        elif number not in self._tools and (tool := self._header.tools.get(number)):
            self._tools[number] = MM(tool.diameter or 0, tool.unit), tool.plated, False

    def _move(self, route: str | None, repeats: str | None, words: str, slot: str | None) -> None:
        self._route = route or self._route
        if repeats:
            limits.require_vertices((len(self.moves) + int(repeats)) * CHORDS)
            for _ in range(int(repeats)):
                self._add("step", words)
        elif slot is not None:
            self._add("move", words)
            self._add("1", slot)
        elif words and self._route is None:
            self._add("hole", words)
        elif words:
            self._is_down &= self._route != "0"
            if self._route != "0" and not self._is_down:
                raise InputError("it routes with the tool up; put M15 before each cut")
            self._add(str(self._route) if self._is_down else "move", words)

    def _add(self, kind: str, words: str) -> None:
        tool = self._tools.get(self._tool or 0)
        if kind != "move" and not (tool and tool[0] > 0):
            raise InputError("it drills with a tool that has no diameter; export the tool list too")
        limits.require_vertices(len(self.moves) * CHORDS)
        self.has_ended = False
        self.moves.append(
            _Move(
                self.line,
                kind,
                dict(re.findall(r"([A-Z])([^A-Z]+)", words)),
                self._millimetres(),
                self._header.settings.notation == "incremental",
                None if kind == "move" else tool,
            )
        )
