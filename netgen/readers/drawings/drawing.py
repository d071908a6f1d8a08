"""A drawing in the problem's units, and the regions and terminals that it gives."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import shapely
from shapely.geometry.base import BaseGeometry

from netgen.model.checks import coordinates
from netgen.model.parts import Faceting, Region, Terminal
from netgen.model.shapes import Extrusion, Rectangle, Shape
from netgen.readers import CHIP_SUFFIXES, DRAWING_SUFFIXES, GERBER_SUFFIXES, format_suffix
from netgen.readers.drawings.areas import polygons, rounding_grid, united
from netgen.readers.drawings.outlines import plotted
from netgen.readers.drawings.source import Source, TextLeftOut, listing
from netgen.readers.text import parsing, read_bytes
from netgen.support.atomic import StrPath
from netgen.support.errors import InputError, error_prefix, import_extra, unknown
from netgen.support.units import METRES_PER, length_unit
from netgen.support.wording import setting

Layers = str | int | Sequence[str | int] | None
# A chain whose ends are this near, against its length, is an outline with a gap.
_ALMOST_CLOSED = 0.1
# A free curve's chords turn by at most this many times their nominal angle.
_SHARPEST = 4.5


@dataclass(frozen=True, eq=False, repr=False)
class Drawing:
    """A drawing or layout that has been read, from `read_drawing`.

    Attributes
    ----------
    name : str
        The path of its file.
    """

    name: str
    _source: Source
    _scale: float
    _window: BaseGeometry | None

    def __repr__(self) -> str:
        return f"<Drawing {self.name!r}: layers {listing(self.layers, 12)}>"

    @property
    def layers(self) -> list[str]:
        """The names of its layers. Those of a layout are "layer/datatype", such as "8/0"."""
        return list(self._source.layers)

    @property
    def has_units(self) -> bool:
        """Whether the file states its units; if not, they are taken to be the problem's."""
        return self._source.metres is not None

    def region(
        self, layer: Layers = None, *, z: Sequence[float] | None = None, **material: Any
    ) -> Region:
        """Make one region of all that is drawn on a layer.

        Parameters
        ----------
        layer : str, int or list of them, optional
            The layer, or several to unite. It is needed where there are several, except in SVG
            and Gerber.
        z : (float, float), optional
            For a solid, the heights between which it is extruded, in the problem's units.
        **material
            The keywords of `Region`, such as `sheet_resistance` in ohms per square.

        Returns
        -------
        Region
        """
        with error_prefix(self.name):
            area, lines, warnings, faceting = self._read(layer)
            for line in lines:
                start, end = shapely.get_coordinates(line)[[0, -1]]
                where = f"from ({start[0]:.6g}, {start[1]:.6g}) to ({end[0]:.6g}, {end[1]:.6g})"
                surrounds = area.intersection(line.convex_hull).area > area.area / 2 and (
                    not area.intersects(line)
                )
                if (
                    area.is_empty
                    or surrounds
                    or math.dist(start, end) < _ALMOST_CLOSED * line.length
                ):
                    raise InputError(f"the outline {where} does not close; join its ends")
            if lines:
                warnings.append(f"left out {len(lines)} open lines, one {where}")
            return Region(
                _raised(area, z), warnings=self._named(warnings), _faceting=faceting, **material
            )

    def terminals(
        self,
        layer: Layers = None,
        name: str | None = None,
        *,
        labels: Layers = None,
        z: Sequence[float] | None = None,
        **drive: Any,
    ) -> list[Terminal]:
        """Make terminals of the pins on a layer.

        Each separate shape or open line is a pin. It is named by the text on it, or else by number,
        as pin1, pin2 and so on.

        Parameters
        ----------
        layer : str, int or list of them, optional
            The layer, or several to unite. It is needed where there are several, except in SVG
            and Gerber.
        name : str, optional
            Take only the pins of this name. Where no pin has a label, it names them all.
        labels : str, int or list of them, optional
            The layer of the text, if that is not the pins' own.
        z : (float, float), optional
            For a solid, the heights between which it is extruded, in the problem's units.
        **drive
            The keywords of `Terminal`: `voltage` in volts, `current` in amperes, and `contact`.

        Returns
        -------
        list of Terminal
        """
        layer = self._source.pin_layers if layer is None else layer
        with error_prefix(self.name):
            area, lines, warnings, faceting = self._read(layer)
            pins = sorted(
                [*polygons(area), *lines], key=lambda pin: np.round(pin.bounds, 12).tolist()
            )
            texts = self._labels(pins, layer if labels is None else labels, name)
            names = [text or f"pin{number}" for number, text in enumerate(texts, 1)]
            if name is not None and name not in names:
                if any(texts) and len(set(names)) > 1:
                    raise unknown("pin", name, sorted(set(names)))
                names = [name] * len(pins)
            if any(texts):
                warnings = [said for said in warnings if not isinstance(said, TextLeftOut)]
            groups: dict[tuple[str, bool], list[Any]] = {}
            for pin, found in zip(pins, names, strict=True):
                if name in (None, found):
                    groups.setdefault((found, pin.area > 0), []).append(pin)
            return [
                Terminal(
                    found,
                    _raised(
                        (shapely.MultiPolygon if is_area else shapely.MultiLineString)(group), z
                    ),
                    warnings=self._named(warnings),
                    _faceting=faceting,
                    **drive,
                )
                for (found, is_area), group in groups.items()
            ]

    def _named(self, warnings: list[str]) -> tuple[str, ...]:
        return tuple(f"{Path(self.name).name}: {warning}" for warning in warnings)

    def _read(self, layer: Layers) -> tuple[BaseGeometry, list[BaseGeometry], list[str], Faceting]:
        """The area, the open lines, any warnings, and how its curves were cut into chords."""
        with parsing("a drawing that can be read"):
            figure = self._source.figure(_names(layer))
            areas, chains = (self._in_view(shapes) for shapes in (figure.areas, figure.lines))
            area = united([part for shape in areas for part in polygons(shape)])
            lines = [part for part in shapely.get_parts(chains) if part.length]
        if area.is_empty and not lines:
            where = "" if self._window is None else " within the window"
            notes = "".join(f"; {warning}" for warning in figure.warnings)
            raise InputError(f"nothing that conducts is drawn{where}{notes}")
        if not area.is_empty:
            area = area.simplify(rounding_grid([area]))
        faceting = Faceting(figure.chords and _SHARPEST * math.tau / figure.chords)
        return area, lines, figure.warnings, plotted(self._scale) if figure.is_plot else faceting

    def _in_view(self, shapes: list[BaseGeometry]) -> np.ndarray:
        scaled = shapely.transform(np.array(shapes, dtype=object), lambda xy: xy * self._scale)
        if not np.isfinite(shapely.get_coordinates(scaled)).all():
            raise InputError("it has a coordinate that is not a finite number")
        if not (valid := shapely.is_valid(scaled)).all():
            scaled[~valid] = shapely.make_valid(scaled[~valid], method="structure")
        return scaled if self._window is None else shapely.intersection(scaled, self._window)

    def _labels(
        self, pins: list[BaseGeometry], layer: Layers, wanted: str | None
    ) -> list[str | None]:
        """A pin with several labels, such as two pads on one spot, must be asked for by name."""
        with parsing("a drawing that can be read"):
            labels = [label for label in self._source.labels(_names(layer)) if label[0].strip()]
        points = np.array([label[1:] for label in labels]).reshape(-1, 2) * self._scale
        tree = shapely.STRtree(np.asarray(shapely.points(points)))
        texts: list[str | None] = [None] * len(pins)
        for pin, label in tree.query(pins, "dwithin", distance=100 * rounding_grid(pins)).T:
            text = labels[label][0].strip()
            if wanted is None and texts[pin] not in (None, text):
                raise InputError(
                    f"one pin has two labels, {texts[pin]!r} and {text!r}; "
                    "in a problem file, choose pins by name"
                )
            if wanted is None or texts[pin] != wanted:
                texts[pin] = text
        return texts


def read_drawing(
    path: StrPath,
    *,
    units: str = "m",
    structure: str | None = None,
    window: Sequence[float] | None = None,
) -> Drawing:
    """Read a DXF, SVG, GDSII, OASIS, Gerber or Excellon file.

    Parameters
    ----------
    path : path
        The file, which may be gzipped.
    units : {"m", "cm", "mm", "um", "nm", "in", "mil"}
        The problem's unit of length, to which the drawing is converted.
    structure : str, optional
        The cell of a GDSII or OASIS layout to read.
    window : list of float, optional
        The part to cut out, as [x0, y0, x1, y1] in `units`.

    Returns
    -------
    Drawing
    """
    name = str(path)
    with error_prefix(name):
        metres = METRES_PER[length_unit(units)]
        view = None if window is None else Rectangle(*coordinates("window", window, 4)).to_shapely()
        source = _open(path, None if structure is None else str(structure))
        # To 15 digits, so that micrometres into micrometres is exactly 1.
        return Drawing(name, source, float(f"{(source.metres or metres) / metres:.15g}"), view)


def _open(path: StrPath, structure: str | None) -> Source:
    suffix = format_suffix(path)
    if suffix not in DRAWING_SUFFIXES:
        raise unknown("extension of a drawing", suffix, DRAWING_SUFFIXES)
    if structure is not None and suffix not in CHIP_SUFFIXES:
        raise InputError(f"{setting('structure')} is for GDSII and OASIS layouts")
    data = read_bytes(path)
    if suffix == ".dxf":
        import_extra("ezdxf", "drawings")
        from netgen.readers.drawings.dxf import Dxf

        with parsing("a DXF drawing"):
            return Dxf(data)
    if suffix in (".svg", ".svgz"):
        for library in ("tinycss2", "cssselect2"):
            import_extra(library, "drawings")
        from netgen.readers.drawings.svg.reader import Svg

        with parsing("an SVG drawing"):
            return Svg(data)
    if suffix in GERBER_SUFFIXES:
        import_extra("gerbonara", "boards")
        from netgen.readers.drawings.gerber.source import Gerber

        with parsing("a Gerber or Excellon file"):
            return Gerber(data)
    import_extra("gdstk", "drawings")
    from netgen.readers.drawings.gds import Gds

    with parsing("a GDSII or OASIS layout"):
        return Gds(data, structure)


def _names(layer: Layers) -> list[str]:
    if layer is None:
        return []
    return [str(name).strip() for name in (layer if isinstance(layer, list | tuple) else [layer])]


def _raised(shape: BaseGeometry, z: Sequence[float] | None) -> Shape:
    return shape if z is None else Extrusion(shape, *coordinates("z", z, 2))
