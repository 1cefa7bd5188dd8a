"""The radiometer's water, placed where ice or rain hides the droplets from the radar."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, ratio
from retrieval.cells import cell_depth, heights
from retrieval.flags import Quality, flagged, is_cloud
from retrieval.ground.classify.phase import LIQUID_TOPS_DOWN_TO
from retrieval.ground.retrieve.joint.prior import OVER_ADIABATIC, WETTEST
from retrieval.layers import Layers
from retrieval.observations.atmosphere import typical_water_gradient
from retrieval.physics.adiabatic import TYPICAL_FRACTION

USUAL_FRACTION = 0.5  # of the adiabatic path
THINNEST = 120.0  # m
# Relative errors of a cell's water: under a lidar's base, at a cloud's top, and anywhere.
ABOVE_BASE, UNDER_TOP, ANYWHERE = 0.6, 0.8, 1.5


def likely_cells(day: xr.Dataset) -> Array:
    """Those with droplets whose own echo cannot be used."""
    return day["liquid_beside_ice"].values | (is_cloud(day) & flagged(day, Quality.RAIN)[:, None])


def place(day: xr.Dataset, path: Array) -> tuple[Array, Array]:
    """Water content and its relative error. What the cells cannot hold is left over.

    A likely layer is made as deep as its water needs: up from a lidar's base, or else down from
    its top. With no such layer, the water is spread over all the echo that is warm enough.
    """
    depth, height = cell_depth(day), heights(day)
    adiabatic = typical_water_gradient(day) / TYPICAL_FRACTION
    likely = likely_cells(day) & (path > 0)[:, None]
    allowed = likely | (day["liquid_possible"].values & (path > 0)[:, None])
    layers = Layers(likely)
    share = (path / np.maximum(layers.in_profile(layers.size > 0), 1))[layers.profile]
    needed = np.maximum(np.sqrt(2 * share / (USUAL_FRACTION * layers.mean(adiabatic))), THINNEST)
    bottom, top = layers.at_bottom(height) - depth / 2, layers.at_top(height) + depth / 2
    from_lidar = (
        np.abs(day["lidar_base"].values[layers.profile] - bottom[:, None]) < 2 * depth
    ).any(axis=1)
    base = np.where(from_lidar, bottom, top - needed)

    rise, error = np.zeros((2, *likely.shape), np.float32)
    rank = np.arange(layers.count) - np.searchsorted(layers.profile, layers.profile)
    for chosen in (rank == each for each in np.unique(rank)):  # one layer of each profile at a time
        rows = layers.profile[chosen]
        above = height[rows] - base[chosen, None]
        inside = allowed[rows] & (above > 0) & (above < needed[chosen, None])
        rise[rows] = np.where(inside, above, rise[rows])
        error[rows] = np.where(
            inside, np.where(from_lidar, ABOVE_BASE, UNDER_TOP)[chosen, None], error[rows]
        )

    warm = allowed & (day["temperature"].values > LIQUID_TOPS_DOWN_TO)
    anywhere = np.where(warm.any(axis=1)[:, None], warm, allowed) & ~rise.any(axis=1)[:, None]
    rise[anywhere] = ((np.cumsum(anywhere, axis=1) - 0.5) * depth)[anywhere]
    error[anywhere] = ANYWHERE
    most = np.minimum(OVER_ADIABATIC * adiabatic * rise, WETTEST * np.tanh(rise / 2000))
    shape = np.where(anywhere, np.tanh(rise / 400), most)
    room = np.min(ratio(most, shape, np.inf), axis=1)
    lwc = shape * np.fmin(ratio(path, shape.sum(axis=1) * depth, 0), room)[:, None]
    return np.where(lwc > 0, lwc, np.nan).astype(np.float32), error
