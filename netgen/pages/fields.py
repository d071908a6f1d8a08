"""Values of the field as rows of text."""

import math
from collections.abc import Mapping

import numpy as np

from netgen.fields.cuts import CutCurrent
from netgen.fields.samples import Samples
from netgen.model.physics import PHYSICS
from netgen.pages.tables import Rows
from netgen.support.arrays import Floats
from netgen.support.intervals import error_text, value_text

_ROUNDING = 1e-9  # of the greatest density; less than this is only the solve's


def sample_rows(samples: Samples) -> Rows:
    """A row for each point, under a heading. Each value has the digits that its error warrants."""
    words, columns = PHYSICS[samples._physics], []
    floor = _ROUNDING * np.nan_to_num(np.abs(samples.current_density)).max()
    for (name, unit), values in samples._columns().items():
        if name.endswith("_error"):
            cells = [error_text(error) for error in values]
        elif name.startswith(words.density_key) and samples.current_density_error is None:
            cells = [f"{value:.4g}" for value in np.where(np.abs(values) <= floor, 0.0, values)]
        elif name.startswith(words.density_key):
            cells = _cells(values, samples.current_density_error)
        else:
            cells = _cells(values, samples.voltage_error if name == words.potential else None)
        cells = ["-" if math.isnan(v) else cell for v, cell in zip(values, cells, strict=True)]
        name = name.replace(words.density_key, words.density_symbol)
        columns.append([f"{name.replace('_error', ' error').replace('_', '')} ({unit})", *cells])
    return list(zip(*columns, strict=True))


def _cells(values: Floats, errors: Floats | float | None) -> list[str]:
    each = np.broadcast_to(0.0 if errors is None else np.ravel(errors), values.shape)
    return [value_text(value, error) for value, error in zip(values, each, strict=True)]


def cut_rows(cuts: Mapping[str, CutCurrent]) -> Rows:
    flow = PHYSICS[next(iter(cuts.values()))._physics].flow
    return [("cut", flow, "accuracy"), *((name, str(c), c.accuracy) for name, c in cuts.items())]
