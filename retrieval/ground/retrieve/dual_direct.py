"""Hogan et al. (2005): smooth the differential attenuation, and differentiate it.

Negative values are kept, so that means over many cells stay unbiased.
"""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, quadrature
from retrieval.cells import CELLS, column
from retrieval.flags import is_cloud
from retrieval.gradients import apply_in_layers, differences, usable_cells
from retrieval.ground.retrieve.method import Method, lacks_pair
from retrieval.physics import water
from retrieval.settings.site import Site

WINDOW = 5  # cells


def smoothed_slope(size: int) -> Array:
    """A running mean over five cells, zeroed at the base, then differenced.

    The window narrows towards the ends, so that it stays centred. With under five cells it
    is two wide, and differencing such means is the plain centred difference.
    """
    cell = np.arange(size)
    reach = np.minimum(np.minimum(cell, cell[::-1]), WINDOW // 2 if size >= WINDOW else 0)
    mean = (np.abs(cell - cell[:, None]) <= reach[:, None]) / (2 * reach[:, None] + 1)
    return differences(size) @ (mean - mean[0])


def _run(day: xr.Dataset, site: Site) -> xr.Dataset:
    attenuation = day["differential_attenuation"].values
    error, per_water = day["differential_attenuation_error"].values, day["ratio_per_water"].values
    cells = usable_cells(is_cloud(day), error)
    slope, slope_error = apply_in_layers(smoothed_slope, attenuation, error, cells)
    # The sum of slopes telescopes, so its error is not the sum of theirs.
    _, total_error = apply_in_layers(
        lambda size: np.tile(smoothed_slope(size).sum(axis=0) / np.sqrt(size), (size, 1)),
        attenuation,
        error,
        cells,
    )
    lwc = slope / per_water
    kappa = water.absorption_uncertainty(day["temperature"].values)
    path_variance = column(day, (total_error / per_water) ** 2) * day.attrs["height_step"]
    return day.assign(
        lwc_dual_direct=(CELLS, lwc),
        lwc_dual_direct_error=(CELLS, quadrature(slope_error / per_water, kappa * lwc)),
        lwp_dual_direct=("time", column(day, lwc)),
        lwp_dual_direct_error=(
            "time",
            quadrature(np.sqrt(path_variance), column(day, kappa * lwc)),
        ),
    )


METHOD = Method("hogan_direct", _run, lacks_pair)
