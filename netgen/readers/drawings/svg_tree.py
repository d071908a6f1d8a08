"""An SVG document, checked and tidied so that svgelements reads it as a browser would."""

import io
import re
from dataclasses import dataclass
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np

from netgen.arrays import Floats
from netgen.errors import InputError
from netgen.readers import limits
from netgen.readers.text import decode

SHAPES = {"path", "rect", "circle", "ellipse", "line", "polyline", "polygon"}
LABEL = "{http://www.inkscape.org/namespaces/inkscape}label"
_KEPT = {*SHAPES, "svg", "g", "defs", "use", "clipPath", "text", "image"}
_AS_GROUP = {"a", "switch"}
_AS_TEXT = {"flowRoot", "foreignObject"}
_PIXELS = {"mm": 96 / 25.4, "cm": 96 / 2.54, "in": 96.0, "pt": 96 / 72, "pc": 16.0, "q": 96 / 101.6}
_NUMBER = r"[-+]?(?:\d+\.?\d*|\.\d+)(?:e[-+]?\d+)?"
_PHYSICAL = re.compile(rf"(?<![\w#.-])({_NUMBER})\s*(mm|cm|in|pt|pc|q)\b", re.IGNORECASE)
_LENGTHS = {"x", "y", "x1", "y1", "x2", "y2", "cx", "cy", "r", "rx", "ry", "width", "height"}
_PLAIN_SELECTOR = re.compile(r"\*|[\w-]*[.#]?[\w-]+")


@dataclass(frozen=True, eq=False)
class Page:
    """`scale` and `shift` take user units to the page: y up, from its lower left corner."""

    xml: io.BytesIO
    scale: Floats
    shift: Floats
    size: Floats | None
    metres: float | None


def tidied(data: bytes) -> Page:
    # The parser fetches nothing: an external entity is an error, and a DTD is not read.
    root = ElementTree.fromstring(re.sub(r"^\s*<\?xml[^>]*>", "", decode(data)[0]))
    for element in root.iter():
        element.tag = element.tag.removeprefix("{http://www.w3.org/2000/svg}")
    if root.tag != "svg":
        raise ValueError(f"it starts with <{root.tag}>")
    by_id = {element.get("id"): element for element in root.iter()}
    limits.expanded_size(root, lambda element: _contents(element, by_id))
    styles = "\n".join(element.text or "" for element in root.iter("style"))
    is_physical = any(_PHYSICAL.fullmatch(root.get(key, "").strip()) for key in ("width", "height"))
    definitions = Element("defs")
    _tidy(root, definitions, by_id)
    scale, shift, size = _viewport(root, is_physical)
    document = Element("svg", {key: root.attrib.pop(key) for key in ("width", "height")})
    ElementTree.SubElement(document, "style").text = _checked_styles(styles)
    root.tag = "g"
    document.extend([definitions, root])
    xml = io.BytesIO(ElementTree.tostring(document))
    return Page(xml, scale, shift, size, 0.0254 / 96 if is_physical else None)


def _target(use: Element, by_id: dict[str | None, Element]) -> Element:
    address = use.get("href") or use.get("{http://www.w3.org/1999/xlink}href") or ""
    if not address.startswith("#") or address[1:] not in by_id:
        raise InputError(f"a <use> names {address[:80]!r}, which is not in this file; embed it")
    return by_id[address[1:]]


def _contents(
    element: Element, by_id: dict[str | None, Element]
) -> tuple[int, list[tuple[Element, int]]]:
    children = [*element, *([_target(element, by_id)] if element.tag == "use" else [])]
    numbers = sum(1 for _ in re.finditer(_NUMBER, element.get("d") or element.get("points") or ""))
    # An element costs as much time and memory as several vertices.
    return 10 + numbers // 2, [(child, 1) for child in children]


def _tidy(element: Element, definitions: Element, by_id: dict[str | None, Element]) -> None:
    """Keep what is drawn. svgelements would also draw markers, masks and unused symbols."""
    for key in element.attrib.keys() & {*_LENGTHS, "style", "stroke-width"}:
        element.set(key, _in_pixels(element.attrib[key]))
    if element.tag == "use" and _target(element, by_id).get("viewBox"):
        _fit_symbol(element, _target(element, by_id))
    for child in list(element):
        if child.tag in _AS_TEXT or child.tag == "text":
            words, attributes = "".join(child.itertext()), dict(child.attrib)
            child.clear()
            child.tag, child.text, child.attrib = "text", words, attributes
        elif child.tag == "image":
            child.attrib = {key: value for key, value in child.items() if not key.endswith("href")}
        elif child.tag in _AS_GROUP:
            child.tag = "g"
        if child.tag not in _KEPT or child.tag == "clipPath":
            element.remove(child)
        if child.tag in ("symbol", "clipPath"):
            definitions.append(child)
        if child.tag in _KEPT or child.tag == "symbol":
            _tidy(child, definitions, by_id)
        if child.tag in ("symbol", "svg"):
            _as_group(child)


def _as_group(viewport: Element) -> None:
    if viewport.tag == "svg":
        if viewport.get("viewBox"):
            _fit_symbol(viewport, viewport)
        x, y = (viewport.attrib.pop(key, "0") for key in "xy")
        viewport.set("transform", f"translate({x},{y}) {viewport.get('transform', '')}")
    for key in ("x", "y", "width", "height"):
        viewport.attrib.pop(key, None)
    viewport.tag = "g"


def _fit_symbol(use: Element, symbol: Element) -> None:
    """Scale a viewBox to the size that it is placed at, by a transform."""
    size = [_length(use.get(key) or symbol.get(key)) for key in ("width", "height")]
    if None in size:
        raise InputError("a <use> or inner <svg> with a viewBox needs a width and a height")
    scale, shift = _fit(symbol, np.array(size, dtype=float))
    shift += [_length(use.attrib.pop(key, "0")) or 0.0 for key in "xy"]
    matrix = f"matrix({scale[0]:.17g},0,0,{scale[1]:.17g},{shift[0]:.17g},{shift[1]:.17g})"
    use.set("transform", f"{use.get('transform', '')} {matrix}")


def _in_pixels(text: str) -> str:
    """svgelements' own millimetre has only six digits."""
    return _PHYSICAL.sub(lambda m: repr(float(m[1]) * _PIXELS[m[2].lower()]), text)


def _length(text: str | None) -> float | None:
    found = re.fullmatch(rf"({_NUMBER})(?:px)?", _in_pixels(text or "").strip(), re.IGNORECASE)
    return float(found[1]) if found else None


def _view_box(element: Element) -> Floats:
    box = np.array(re.findall(_NUMBER, element.get("viewBox", "").lower()), dtype=float)
    if len(box) != 4 or box[2:].min() <= 0:
        raise InputError(f"the viewBox {element.get('viewBox')!r} is not x, y, width and height")
    return box.reshape(2, 2)


def _fit(element: Element, size: Floats) -> tuple[Floats, Floats]:
    corner, extent = _view_box(element)
    aspect, scale = element.get("preserveAspectRatio", "xMidYMid"), size / extent
    if "none" not in aspect:
        scale[:] = scale.max() if "slice" in aspect else scale.min()
    align = [0 if f"{axis}Min" in aspect else 1 if f"{axis}Max" in aspect else 0.5 for axis in "xY"]
    return scale, align * (size - extent * scale) - corner * scale


def _viewport(root: Element, is_physical: bool) -> tuple[Floats, Floats, Floats | None]:
    size = np.array([_length(root.get(key)) for key in ("width", "height")], dtype=float)
    scale, shift, extent = np.ones(2), np.zeros(2), size
    if root.get("viewBox"):
        extent = _view_box(root)[1]
        if not is_physical and "none" not in root.get("preserveAspectRatio", ""):
            size = extent
        elif np.isnan(size).any():
            size = extent * np.nan_to_num(np.fmax(*size / extent), nan=1.0)
        scale, shift = _fit(root, size)
    for key in ("viewBox", "x", "y"):
        root.attrib.pop(key, None)
    # Percentages within the drawing are of these.
    for key, value in zip(("width", "height"), np.nan_to_num(extent, nan=100.0), strict=True):
        root.set(key, repr(float(value)))
    flip, top = np.array([1, -1]), [0, np.nan_to_num(size[1])]
    return scale * flip, shift * flip + top, None if np.isnan(size).any() else size


def _checked_styles(styles: str) -> str:
    styles = re.sub(r"(?s)/\*.*?\*/|@import[^;]*;", "", styles)
    for selectors, rules in re.findall(r"([^{}]+)\{([^{}]*)\}", styles):
        for selector in selectors.split(","):
            matters = re.search("fill|stroke|display|visibility|opacity|transform", rules)
            if matters and not _PLAIN_SELECTOR.fullmatch(selector.strip()):
                raise InputError(
                    f"the style selector {selector.strip()[:60]!r} is not read; "
                    "save it as plain SVG, with styles on the elements"
                )
    return _in_pixels(re.sub(r"\s*!important", "", styles).replace("}", ";}"))
