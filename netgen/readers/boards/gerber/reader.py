"""A board from the Gerber and drill files in a folder or a zip."""

import numpy as np
import shapely

from netgen.readers.boards.artwork import Artwork, Layer
from netgen.readers.boards.gerber.files import read_files
from netgen.readers.boards.gerber.job import read_job
from netgen.readers.boards.gerber.order import copper_layers, is_drill, is_plane
from netgen.readers.boards.gerber.pads import pads_and_holes, shared_names
from netgen.readers.drawings.areas import polygons
from netgen.readers.text import parsing
from netgen.support.atomic import StrPath
from netgen.support.errors import InputError, blame, import_extra


def read_gerbers(path: StrPath) -> Artwork:
    import_extra("gerbonara", "boards")
    from netgen.readers.boards.gerber.drills import read_holes
    from netgen.readers.drawings.gerber.image import read_image

    warnings: list[str] = []
    with blame(path), parsing("a set of Gerber files"):
        files = read_files(path)
        copper = copper_layers(files, warnings)
        job = read_job(files, len(copper), warnings)
        images = {}
        for name, file in copper.items():
            with blame(file.name):
                images[name] = read_image(file.text)
            warnings += [f"{file.name}: {warning}" for warning in images[name].warnings]
        pieces = {
            name: polygons(np.array([shape for shape, _ in image.objects], dtype=object))
            for name, image in images.items()
        }
        drawn = [piece for layer in pieces.values() for piece in layer]
        if not drawn:
            raise InputError("nothing is drawn on its copper layers")
        objects = {}
        for name, image in images.items():
            if image.is_negative or is_plane(copper[name]):
                plane = shapely.box(*shapely.total_bounds(drawn))
                pieces[name] = polygons(plane - shapely.union_all(pieces[name]))
                warnings.append(
                    f"{copper[name].name}: it is a negative, so its copper was taken to fill the "
                    "rectangle round all that the layers draw, and not the board's outline"
                )
            else:
                objects[name] = image.objects
        drills = [file for file in files if is_drill(file)]
        if not drills and len(copper) > 1:
            warnings.append("it has no drill file, so nothing joins its layers")
        lands = [shape for layer in objects.values() for shape, role in layer if role.is_land]
        everything = [piece for layer in pieces.values() for piece in layer]
        holes, vias = read_holes(drills, list(copper), lands, everything, warnings)
        pads, holes = pads_and_holes(objects, holes, vias)
    layers = [
        Layer(name, pieces[name], *made) for name, made in zip(copper, job.copper, strict=True)
    ]
    return Artwork("mm", layers, pads, holes, [*warnings, *shared_names(pads)], job.thickness)
