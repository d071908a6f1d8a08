"""The layers of an SVG drawing, and what conducts on them."""

import math
from collections.abc import Sequence
from functools import cached_property, reduce

import numpy as np
import shapely

from netgen.readers import limits
from netgen.readers.drawings.areas import chords_per_turn
from netgen.readers.drawings.source import Figure, Label, chosen_layers
from netgen.readers.drawings.svg.colours import BLACK, Colour
from netgen.readers.drawings.svg.document import Document
from netgen.readers.drawings.svg.painter import Chain, Painter, curves, require_no_fault
from netgen.readers.drawings.svg.scene import scene
from netgen.readers.drawings.svg.values import moved
from netgen.readers.drawings.svg.viewports import page
from netgen.readers.drawings.svg.white_page import Coat, showing, shows
from netgen.support.errors import InputError
from netgen.support.wording import worded


class Svg:
    pin_layers = ()

    def __init__(self, data: bytes) -> None:
        document = Document(data)
        self._page = page(document.style(document.root, None, (math.nan, math.nan)))
        self.metres = self._page.metres
        root = scene(document, self._page.viewport)
        require_no_fault((root,))
        self._chains = list(root.chains())

    @cached_property
    def layers(self) -> list[str]:
        """Labels, ids and classes, outermost first; then colours."""
        shapes = [c for c in self._chains if c[-1].paint or c[-1].outline or c[-1].fault]
        names = sorted(
            ((depth, name) for chain in shapes for depth, name in enumerate(_names(chain))),
            key=lambda entry: entry[0],
        )
        colours = [paint.colour.name for chain in shapes if (paint := chain[-1].paint)]
        return list(dict.fromkeys([name for _, name in names] + colours))

    def figure(self, layers: Sequence[str]) -> Figure:
        wanted = set(chosen_layers(layers, self.layers)) if layers else set()
        chains, warnings = self._drawn(wanted)
        count = curves(chains)
        chords, coarse = chords_per_turn(count)
        limits.require_vertices(count * chords // 4)
        painter, coats, colours = Painter(chords), [], set()
        for chain in chains:
            if paint := chain[-1].paint:
                coats.append(self._coat(chain, paint.colour, wanted, painter))
                colours |= {paint.colour.name} if shows(coats[-1].alone) else set()
        if len(colours) > 1 and not wanted:
            warnings.append(
                f"all of its {len(colours)} colours conduct; "
                f"to choose one, give its #rrggbb as {worded(keys='the layer', flags='--layer')}"
            )
        if any(coat.alone.alpha < 1 for coat in coats):
            warnings.append("partly transparent paint conducts only where it shows on a white page")
        area = showing(coats)
        if self._page.size is not None and area.area:
            sheet = shapely.box(0, 0, *self._page.size)
            if (area - sheet).area > 1e-6 * area.area:
                warnings.append("part of it lies off the page, and conducts too")
        return Figure(
            [area],
            [],
            [*dict.fromkeys(warnings + painter.warnings), *coarse],
            chords if count else 0,
        )

    def labels(self, layers: Sequence[str]) -> list[Label]:
        wanted = {layer.casefold() for layer in layers}
        labels = []
        for chain in self._chains:
            if wanted and not wanted & {name.casefold() for name in _names(chain)}:
                continue
            if chain[-1].is_left_out:
                require_no_fault(chain)
            if text := chain[-1].text:
                matrix = reduce(np.matmul, (node.matrix for node in chain), self._page.matrix)
                x, y = moved(np.array(text[1:]), matrix)
                labels.append((text[0], x, y))
        return labels

    def _drawn(self, wanted: set[str]) -> tuple[list[Chain], list[str]]:
        chains, warnings = [], []
        by_colour = any(name.startswith("#") for name in wanted)
        for chain in self._chains:
            leaf = chain[-1]
            is_named = bool(wanted & set(_names(chain)))
            # A shape that could not be read may be painted, and in any colour.
            has_fault = any(node.fault for node in chain)
            has_colour = (leaf.paint and leaf.paint.colour.name in wanted) or (
                has_fault and by_colour
            )
            is_drawn = leaf.paint or leaf.warnings or has_fault
            if not is_drawn or (wanted and not is_named and not has_colour):
                continue
            # A hidden layer that is asked for by name is read.
            if any(
                (node.is_hidden and not wanted & set(node.names))
                or (node.is_invisible and not is_named)
                for node in chain
            ):
                warnings.append("hidden elements were left out")
                continue
            if not leaf.is_left_out:
                require_no_fault(chain)
            warnings += [warning for node in chain for warning in node.warnings]
            chains += [chain] if leaf.paint else []
        return chains, warnings

    def _coat(self, chain: Chain, colour: Colour, wanted: set[str], painter: Painter) -> Coat:
        if colour.name in wanted:  # even white conducts, when it is asked for
            colour = BLACK.faded(colour.alpha)
        # One marker stands in many places, so a group is known by the whole way down to it.
        groups = tuple(
            (chain[: depth + 1], node.opacity)
            for depth, node in enumerate(chain)
            if 0 < node.opacity < 1
        )
        coat = Coat(painter.area(chain, self._page.matrix), colour, groups)
        if any(node.only_darkens for node in chain) and not shows(coat.alone):
            raise InputError(
                "white paint has a mix-blend-mode, which is not read; set it to normal"
            )
        return coat


def _names(chain: Chain) -> list[str]:
    return list(dict.fromkeys(name for node in chain for name in node.names))
