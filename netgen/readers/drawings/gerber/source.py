"""One Gerber or Excellon file as a drawing."""

from collections.abc import Sequence

import shapely
from shapely.geometry.base import BaseGeometry

from netgen.readers.drawings.areas import polygons
from netgen.readers.drawings.gerber.excellon import read_excellon
from netgen.readers.drawings.gerber.image import read_image
from netgen.readers.drawings.gerber.kinds import kind_of
from netgen.readers.drawings.gerber.statements import file_attribute
from netgen.readers.drawings.source import Figure, Label, chosen_layers
from netgen.readers.text import decode
from netgen.support.errors import InputError


class Gerber:
    """A Gerber file has the layers "copper" and "pads"; a drill file "plated" and "unplated".

    With none chosen, it gives its copper or its plated holes, or for terminals its pads.
    """

    metres = 1e-3

    def __init__(self, data: bytes) -> None:
        text = decode(data)[0]
        self._labels: list[Label] = []
        self._warnings: list[str] = []
        if kind_of(text.encode(errors="replace")) == "excellon":
            shapes = self._drills(text)
        else:
            shapes = self._image(text)
        self._shapes = {name: found for name, found in shapes.items() if found}
        self.layers = list(self._shapes)
        self.pin_layers = [name for name in self.layers if name == "pads"]

    def figure(self, layers: Sequence[str]) -> Figure:
        if not layers and self.layers == ["unplated"]:
            raise InputError('none of its holes is plated; to take them, give layer = "unplated"')
        chosen = chosen_layers(layers or self.layers[:1], self.layers)
        warnings = list(self._warnings)
        if not layers and self.layers == ["plated", "unplated"]:
            warnings.append('left out its unplated holes, which are the layer "unplated"')
        return Figure(
            [s for name in chosen for s in self._shapes[name]], [], warnings, is_plot=True
        )

    def labels(self, layers: Sequence[str]) -> list[Label]:
        return self._labels

    def _image(self, text: str) -> dict[str, list[BaseGeometry]]:
        image = read_image(text)
        if image.is_negative:
            raise InputError(
                "it is a negative image, so its copper has no outer edge; give the board's folder"
            )
        self._warnings = image.warnings
        pads = [(shape, role.pad) for shape, role in image.objects if role.is_pad]
        self._labels = [
            (name, *shapely.point_on_surface(part).coords[0])  # type: ignore[misc]
            for shape, name in pads
            for part in polygons(shape)
        ]
        return {"copper": [shape for shape, _ in image.objects], "pads": [s for s, _ in pads]}

    def _drills(self, text: str) -> dict[str, list[BaseGeometry]]:
        excellon = read_excellon(text)
        if len(excellon.formats) > 1:
            self._warnings = [
                f"it does not state its number format, and was read with {excellon.formats[0]}; "
                "export it with decimal points"
            ]
        is_unplated = file_attribute(text, "FileFunction")[:1] == ["nonplated"]
        shapes: dict[str, list[BaseGeometry]] = {"plated": [], "unplated": []}
        for drill in excellon.drills(excellon.formats[0]):
            is_plated = not is_unplated if drill.is_plated is None else drill.is_plated
            shapes["plated" if is_plated else "unplated"].append(drill.outline)
        return shapes
