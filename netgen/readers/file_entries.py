"""The regions, terminals and vias of a problem file that come from a map or a drawing."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING

from netgen.model.parts import (
    DRIVE_KEYS,
    REGION_KEYS,
    TERMINAL_KEYS,
    VIA_KEYS,
    Region,
    Terminal,
    Via,
)
from netgen.readers import DRAWING_SUFFIXES, MAP_SUFFIXES, format_suffix
from netgen.readers.keys import Table, given
from netgen.support.errors import InputError, unknown
from netgen.support.wording import setting

if TYPE_CHECKING:
    from netgen.readers.drawings.drawing import Drawing
    from netgen.readers.maps.map import Map

_MAP_KEYS = ("cell", "origin", "values", "legend", "phase", "sheet", "decimal")
_DRAWING_KEYS = ("layer", "labels", "structure", "window")
FILE_KEYS = ("file", *_MAP_KEYS, *_DRAWING_KEYS)


@dataclass
class Files:
    """Opens the files that one problem names."""

    folder: Path
    units: str
    kind: str
    opened: list[Path] = field(default_factory=list)
    _first_map: Map | None = None
    _drawings: dict[str, Drawing] = field(default_factory=dict)

    def regions(self, entry: Table) -> tuple[list[Region], list[Terminal]]:
        """A map's legend may name terminals too."""
        path, material = self._path(entry), given(entry, REGION_KEYS)
        if format_suffix(path) in MAP_SUFFIXES:
            found = self._map(path, entry)
            return found.regions(**material), found.terminals(**given(entry, ("on",)))
        _refuse(entry, ("labels",), "a region")
        drawing = self._drawing(path, entry)
        region = drawing.region(**given(entry, ("layer", "z")), **material)
        if self.kind != "planar" and not drawing.has_units:
            note = f"{drawing.name} states no units, so its lengths were taken in {self.units}"
            region = replace(region, warnings=(*region.warnings, note))
        return [region], []

    def terminals(self, entry: Table) -> list[Terminal]:
        path, keywords = self._path(entry), given(entry, ("name", *TERMINAL_KEYS))
        if format_suffix(path) in MAP_SUFFIXES:
            _refuse(entry, ("values",), "a terminal")
            if not (terminals := self._map(path, entry).terminals(**keywords)):
                raise InputError("it needs a name, or a legend that names terminals")
            return terminals
        drawing = self._drawing(path, entry)
        return drawing.terminals(**given(entry, ("layer", "labels", "z")), **keywords)

    def via(self, entry: Table) -> Via:
        path = self._path(entry)
        if format_suffix(path) in MAP_SUFFIXES:
            raise InputError("a via's file must be a drawing, not a map")
        _refuse(entry, ("labels",), "a via")
        drawn = self._drawing(path, entry).region(entry.get("layer"), material="perfect")
        keys = {"warnings": drawn.warnings, "_faceting": drawn._faceting}
        return Via(drawn.shape, **given(entry, VIA_KEYS), **keys)  # type: ignore[arg-type]

    def with_waveform(self, entry: Table) -> Table:
        """Put the pairs in place of the name of a terminal's waveform file, if it has one."""
        if not isinstance(entry.get("waveform"), str):
            return entry
        from netgen.readers.waveform_file import read_drive

        path = self._beside(entry["waveform"], 'waveform must be a name such as "power.csv"')
        self.opened.append(path)
        drive = next((key for key in DRIVE_KEYS if key in entry), None)
        return entry | {"waveform": read_drive(path, str(entry.get("name", "")), drive)}

    def require_scale(self, kind: str) -> None:
        """Only a sheet's resistance is the same at any scale."""
        if kind != "planar" and self._first_map and not self._first_map.has_scale:
            raise InputError(
                f"give {setting('cell')}, the size of one pixel or voxel, since the resistance of "
                f"this {kind} problem depends on it"
            )

    def _beside(self, name: object, refusal: str) -> Path:
        """The path of a file that the problem names. Windows' backslashes are understood."""
        if not isinstance(name, str) or "\0" in name:
            raise InputError(refusal)
        path = self.folder / name
        return path if path.exists() else self.folder / name.replace("\\", "/")

    def _path(self, entry: Table) -> Path:
        path = self._beside(entry["file"], 'file must be a name in quotes, such as "shape.png"')
        if format_suffix(path) not in (known := (*MAP_SUFFIXES, *DRAWING_SUFFIXES)):
            raise unknown("extension", path.suffix, known)
        self.opened.append(path)
        return path

    def _map(self, path: Path, entry: Table) -> Map:
        from netgen.readers.maps.map import read_map

        _refuse(entry, (*_DRAWING_KEYS, "z"), "a map")
        keys = given(entry, _MAP_KEYS)
        found = read_map(path, like=self._first_map, units=self.units, kind=self.kind, **keys)
        self._first_map = self._first_map or found
        self.require_scale(self.kind)
        return found

    def _drawing(self, path: Path, entry: Table) -> Drawing:
        from netgen.readers.drawings.drawing import read_drawing

        _refuse(entry, _MAP_KEYS, "a drawing")
        options = given(entry, ("structure", "window"))
        if (key := repr((path, options))) not in self._drawings:
            self._drawings[key] = read_drawing(path, units=self.units, **options)
        return self._drawings[key]


def _refuse(entry: Table, keys: tuple[str, ...], what: str) -> None:
    for key in given(entry, keys):
        raise InputError(f"{setting(key)} does not apply to {what}")
