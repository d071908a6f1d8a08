"""Values of the field as rows of text."""

import math
from collections.abc import Mapping

import numpy as np

from netgen.fields.cuts import CutCurrent
from netgen.fields.samples import Samples
from netgen.model.physics import PHYSICS
from netgen.pages.tables import Rows
from netgen.support.arrays import Floats, Ints
from netgen.support.units import rounded_up

_ROUNDING = 1e-9  # of the greatest density; less than this is only the solve's


def sample_rows(samples: Samples) -> Rows:
    """Under a heading. A value has at least the digits that its error warrants."""
    potential, density, columns = PHYSICS[samples._physics].potential, samples._density_name, []
    floor = _ROUNDING * np.nan_to_num(np.abs(samples.current_density)).max()
    for (name, unit), values in samples._columns().items():
        digits = np.full(len(values), 7)
        if name.endswith("_error"):
            digits[:], values = 2, np.array([rounded_up(error) for error in values])
        elif name.startswith(density):
            values = np.where(np.abs(values) < floor, 0.0, values)
            digits = _digits(values, samples.current_density_error, 4)
        elif name == potential:
            digits = _digits(values, samples.voltage_error, 7)
        name = name.replace(density, "q" if samples._physics == "thermal" else "J")
        cells = [
            "-" if math.isnan(v) else f"{v + 0.0:.{n}g}"
            for v, n in zip(values, digits, strict=True)
        ]
        columns.append([f"{name.replace('_error', ' error').replace('_', '')} ({unit})", *cells])
    return list(zip(*columns, strict=True))


def _digits(values: Floats, errors: Floats | float | None, least: int) -> Ints:
    with np.errstate(divide="ignore", invalid="ignore"):
        known = np.log10(np.abs(values) / (np.inf if errors is None else np.ravel(errors)))
    return np.asarray(np.ceil(np.nan_to_num(known) + 1).clip(least, 15), dtype=int)


def cut_rows(cuts: Mapping[str, CutCurrent]) -> Rows:
    flow = PHYSICS[next(iter(cuts.values()))._physics].flow
    return [("cut", flow, "accuracy"), *((name, str(c), c.accuracy) for name, c in cuts.items())]
