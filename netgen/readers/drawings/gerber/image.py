"""A Gerber file, as the dark objects that it leaves.

gerbonara's parser recognises the statements and keeps the number format. Its own objects are not
used: in version 1.5 they lose repeats, blocks, aperture transformations and most attributes.
"""

import re
from collections.abc import Iterator
from dataclasses import dataclass
from types import SimpleNamespace
from typing import ClassVar

import numpy as np
import shapely
from gerbonara.rs274x import GerberParser
from gerbonara.utils import MM
from shapely.geometry.base import BaseGeometry

from netgen.readers.drawings.gerber import apertures
from netgen.readers.drawings.gerber.arcs import CircularArc, arc_about, arc_in_quadrant
from netgen.readers.drawings.gerber.canvas import Role
from netgen.readers.drawings.gerber.plotter import Aperture, Plotter
from netgen.readers.drawings.gerber.statements import LINES, fields, file_attribute, statements
from netgen.readers.text import parsing
from netgen.support.errors import InputError

_DECIMAL = r"[+-]?(?:\d{1,9}(?:\.\d*)?|\.\d+)"
_NUMBER = r"([+-]?[\d.]{1,16})"
_INTEGERS = re.compile(r"X(-?\d+)Y(-?\d+)")
_AS_IN_GERBONARA = (
    *("region_start", "region_end", "eof", "aperture", "unit_mode", "format_spec", "load_name"),
    *("load_polarity", "include_file", "image_name", "image_polarity", "siemens_garbage"),
    *("old_unit", "old_notation", "ignored"),
)
_STATEMENTS = {
    "coord": rf"(?:X{_NUMBER})?(?:Y{_NUMBER})?(?:I{_NUMBER})?(?:J{_NUMBER})?(?:D0*([123]))?",
    "lines": LINES,
    "mode": r"G0*([123]|74|75|54|55)",
    **{name: GerberParser.STATEMENT_REGEXES[name] for name in _AS_IN_GERBONARA},
    "attribute": r"T([FAOD])([^,]*),?(.*)",
    "aperture_definition": rf"ADD(\d++)([^,]++),?((?:{_DECIMAL}(?:X{_DECIMAL})*)?)[X,]?",
    "aperture_macro": r"AM([^*]+)\*(.*)",
    "transformation": rf"LM(N|X|Y|XY)|LR({_DECIMAL})|LS({_DECIMAL})",
    "block": r"AB(?:D(\d+))?",
    "step_repeat": rf"SR(?:X(\d+))?(?:Y(\d+))?(?:I({_DECIMAL}))?(?:J({_DECIMAL}))?",
    "no_effect": r"(OF|MI|IO)([AB][+-]?[0.]+)*|SF([AB]0*1(\.0*)?)*|IR0+|ASAXBY|N\d+",
    "whole_image": r"(OF|MI|IO|SF|IR|AS).*",
}


@dataclass(frozen=True, eq=False)
class Image:
    """In millimetres. The objects of a negative image are where there is no copper.

    `strokes` has a row for each straight piece of a stroke's centre line, with its ends as x + iy.
    Those of a block are where it was defined.
    """

    objects: list[tuple[BaseGeometry, Role]]
    is_negative: bool
    warnings: list[str]
    strokes: np.ndarray


def read_image(text: str) -> Image:
    """What a Gerber file draws."""
    parser = _Parser()
    with parsing("a Gerber file"):
        try:
            parser.parse(text)
        except SyntaxError as error:
            cause = error.__cause__
            reason = cause if isinstance(cause, InputError) else "it cannot be read"
            raise InputError(f"line {parser.lineno}, {parser.line[:40]!r}: {reason}") from cause
        objects = parser.plotter.canvases[0].remains()
    warnings = list(dict.fromkeys(parser.plotter.warnings))
    if len(warnings) > 6:
        warnings[5:] = [f"it has {len(warnings) - 5:,} more such faults"]
    if any(role.function == "Profile" for _, role in objects):
        objects = [(shape, role) for shape, role in objects if role.function != "Profile"]
        warnings.append("left out the board's outline, which is drawn in it but is not copper")
    is_negative = parser.is_negative or file_attribute(text, "FilePolarity") == ["negative"]
    strokes = np.array(parser.plotter.strokes, dtype=complex).reshape(-1, 2)
    return Image(objects, is_negative, warnings, strokes)


class _Parser(GerberParser):  # type: ignore[misc]
    """Each kind of statement goes to the method `_parse_` + its name."""

    STATEMENT_REGEXES: ClassVar = {
        **{name: f"(?:{pattern})$" for name, pattern in _STATEMENTS.items()},
        "unknown": "",
    }

    def __init__(self) -> None:
        super().__init__(SimpleNamespace(comments=[]))
        self.plotter = Plotter()
        self.is_negative = False
        self._point = 0j
        self._interpolation, self._quadrants, self._operation = "1", "", "2"
        self._macros: dict[str, list[str]] = {}
        self._apertures: dict[int, Aperture] = {}
        # Those that are open: an aperture's number, or the counts and step of a repeat.
        self._blocks: list[int | tuple[int, int, complex]] = []

    def warn(self, message: str, kls: object = None) -> None:
        """All that the inherited methods warn of is old syntax, or is checked here."""

    def _split_commands(self, text: str) -> Iterator[str]:
        for self.lineno, self.line in statements(text):
            yield self.line
            if self.eof_found:
                break
        else:
            raise InputError("it does not end with M02, so it may have been cut short")
        self._end_repeat()
        if self._blocks or self.plotter.contour is not None:
            raise InputError("it ends within a region or a block")
        if re.search(r"D0?[13]\s*\*", "".join(text.split("\n")[self.lineno :])):
            raise InputError(f"it goes on drawing after its end, on line {self.lineno}")

    @property
    def _millimetres(self) -> float:
        if self.file_settings.unit is None:
            raise InputError("no %MO statement has given its units")
        return 1.0 if self.file_settings.unit == MM else 25.4

    def _length(self, written: str | None, default: float = 0) -> float:
        if written is None:
            return default
        if self.file_settings.number_format[1] is None:
            raise InputError("no %FS statement has given its number format; export it as RS-274X")
        size: float = self.file_settings.parse_gerber_value(written.lstrip("+-"))
        return (-size if written[0] == "-" else size) * self._millimetres

    def _parse_coord(self, match: re.Match[str]) -> None:
        self._operate(*match.groups())

    def _parse_lines(self, match: re.Match[str]) -> None:
        settings, pairs = self.file_settings, _INTEGERS.findall(match[0])
        if self.plotter.contour and settings.zeros == "leading" and settings.notation == "absolute":
            unit, scale = 10 ** settings.number_format[1], self._millimetres
            points = [complex(int(x) / unit * scale, int(y) / unit * scale) for x, y in pairs]
            self.plotter.contour += points
            self._point = points[-1]
        else:
            for x, y in pairs:
                self._operate(x, y, None, None, "1")

    def _operate(
        self, x: str | None, y: str | None, i: str | None, j: str | None, operation: str | None
    ) -> None:
        self._operation, start = operation or self._operation, self._point
        if self.file_settings.notation == "incremental":
            self._point += complex(self._length(x), self._length(y))
        else:
            self._point = complex(self._length(x, start.real), self._length(y, start.imag))
        if self._operation == "2":
            self.plotter.close_contour()
        elif self._operation == "3":
            self.plotter.flash(self._point)
        elif offset := complex(self._length(i), self._length(j)):
            if self._interpolation == "1":
                raise InputError("it gives an arc's centre, but no G02 or G03 came before")
            if start != self._point or self._quadrants != "74":
                self.plotter.arc(self._arc(start, offset))
            else:
                self.plotter.line(start, start)
        else:
            self.plotter.line(start, self._point)

    def _arc(self, start: complex, offset: complex) -> CircularArc:
        step = 10.0 ** -self.file_settings.number_format[1] * self._millimetres
        ends = (start, self._point, self._interpolation == "2", step)
        arc = arc_about(start + offset, *ends) if self._quadrants != "74" else None
        if self._quadrants != "75":
            arc = arc or arc_in_quadrant(offset, *ends)
        if not self._quadrants:
            self.plotter.warnings.append("it has arcs but no G74 or G75; G75 was taken if it fits")
        if arc is None:
            raise InputError("the ends of this arc are not on a circle about its centre")
        return arc

    def _parse_mode(self, match: re.Match[str]) -> None:
        if match[1] in ("74", "75"):
            self._quadrants = match[1]
        elif match[1] in ("1", "2", "3"):
            self._interpolation = match[1]

    def _parse_unit_mode(self, match: re.Match[str]) -> None:
        self.file_settings.unit = None  # gerbonara would ignore a change of units
        super()._parse_unit_mode(match)

    def _parse_format_spec(self, match: re.Match[str]) -> None:
        if match["x"] != match["y"] or match["x"][1] == "0":
            raise InputError("x and y must have the same number format, with decimals")
        self.file_settings.zeros, self.file_settings.number_format = None, (None, None)
        super()._parse_format_spec(match)

    def _parse_region_start(self, match: re.Match[str]) -> None:
        self.plotter.close_contour()
        self.plotter.contour = []

    def _parse_region_end(self, match: re.Match[str]) -> None:
        self.plotter.close_contour()
        self.plotter.contour = None

    def _parse_load_polarity(self, match: re.Match[str]) -> None:
        self.plotter.is_dark = match["polarity"] == "D"

    def _parse_image_polarity(self, match: re.Match[str]) -> None:
        self.is_negative = match["polarity"] == "NEG"

    def _parse_transformation(self, match: re.Match[str]) -> None:
        plotter, (mirror, degrees, scale) = self.plotter, match.groups()
        plotter.mirror = mirror or plotter.mirror
        plotter.degrees = float(degrees or plotter.degrees)
        plotter.scale = float(scale or plotter.scale)
        if plotter.scale <= 0:
            raise InputError("a scale must be greater than 0")

    def _parse_aperture(self, match: re.Match[str]) -> None:
        self.plotter.aperture = self._apertures.get(int(match["number"]))

    def _parse_aperture_macro(self, match: re.Match[str]) -> None:
        self._macros["".join(match[1].split())] = match[2].split("*")

    def _parse_aperture_definition(self, match: re.Match[str]) -> None:
        name, values = match[2], [float(value) for value in match[3].split("X") if value]
        if name in apertures.STANDARD:
            shape = apertures.standard_shape(name, values)
        elif name in self._macros:
            shape = apertures.macro_shape(self._macros[name], values)
        else:
            raise InputError(f"the macro {name[:40]!r} was never defined")
        scale = self._millimetres
        diameter = values[0] * scale if name == "C" and not any(values[1:]) else None
        shape = shapely.transform(shape, lambda points: points * scale)
        self._apertures[int(match[1])] = Aperture(shape, self.plotter.function, diameter)

    def _parse_attribute(self, match: re.Match[str]) -> None:
        plotter, name = self.plotter, match[2].strip()
        first, second, *_ = [*fields(match[3]), ""]
        deletes_all = match[1] == "D" and not name
        if name == ".AperFunction" or deletes_all:
            plotter.function = first
        if name == ".P" or deletes_all:
            plotter.pad = second and f"{first}.{second}"
        if name == ".N" or deletes_all:
            plotter.net = "" if first == "N/C" else first

    def _parse_block(self, match: re.Match[str]) -> None:
        if match[1]:
            self.plotter.open_block()
            self._blocks.append(int(match[1]))
        elif self._blocks and isinstance(number := self._blocks.pop(), int):
            self._apertures[number] = Aperture(self.plotter.canvases.pop(), self.plotter.function)
        else:
            raise InputError("no block is open")

    def _parse_step_repeat(self, match: re.Match[str]) -> None:
        self._end_repeat()
        columns, rows = int(match[1] or 1), int(match[2] or 1)
        if not columns * rows:
            raise InputError("a block must be repeated at least once each way")
        if columns * rows > 1:
            step = complex(float(match[3] or 0), float(match[4] or 0)) * self._millimetres
            self.plotter.open_block()
            self._blocks.append((columns, rows, step))

    def _end_repeat(self) -> None:
        if self._blocks and isinstance(repeat := self._blocks[-1], tuple):
            self._blocks.pop()
            self.plotter.repeat_block(*repeat)

    def _parse_no_effect(self, match: re.Match[str]) -> None:
        """An old statement that moves the whole image, here by nothing; or a line's number."""

    def _parse_whole_image(self, match: re.Match[str]) -> None:
        raise InputError(
            "programs do not agree on how this old statement moves the image; "
            "export it with no offset, mirroring, rotation or scaling"
        )

    def _parse_include_file(self, match: re.Match[str]) -> None:
        raise InputError("it includes another file, which is never opened; export it as one file")

    def _parse_unknown(self, match: re.Match[str]) -> None:
        raise InputError("this is not a Gerber statement that can be read")
