"""Which pixels can be fitted, and which fits can be trusted. The first rule that applies wins."""

import numpy as np

from retrieval.arrays import Array, ratio
from retrieval.flags import first_status
from retrieval.physics.cloud_reflectance import scattering_cosine
from retrieval.satellite.flags import PixelStatus
from retrieval.satellite.retrieve import lookup as grid
from retrieval.satellite.retrieve.fit import Fit
from retrieval.satellite.retrieve.pixels import Pixels
from retrieval.settings.satellite import Satellite

CLEAR_CONTRAST = 0.05  # visible reflectance over the surface's; an optical depth of about one
BRIGHTEST = 2.5  # no cloud in the tables reaches this, even in the glory
# The paper's limits, and the glory, which it did not look at.
TRUSTED_SUN_ZENITH, BACKSCATTER_AZIMUTH, BACKSCATTER_VIEW, GLORY = 60.0, 150.0, 30.0, 170.0
VISIBLE_SLACK = 0.003  # relative; what the ends of the table may leave unmatched
# Ice absorbs three times as much as water at 1.65 um, and about as much at 2.15 um.
ICE_RATIO, SMALLEST_ICE = 0.85, 15.0  # the second in um, taken as water
WORST_RESIDUAL = 0.25  # relative; beyond it no cloud in the tables is like the pixel
POOR_FIT = 3.0**2  # times the expected misfit
LEAST_MISFIT = 0.001**2  # expected, where there are no more channels than unknowns
LARGEST_BASE_ERROR = 5.0  # um


def screen(pixels: Pixels, settings: Satellite) -> Array:
    """RETRIEVED for the pixels that are worth fitting."""
    sun, view, azimuth = pixels.geometry.T
    seen, albedo = pixels.seen, pixels.albedo
    known = np.isfinite(pixels.geometry).all(axis=1) & np.isfinite(albedo).all(axis=1)
    inside = (sun >= 0) & (view >= 0) & (view <= grid.HIGHEST_VIEW_ZENITH) & (azimuth <= 180)
    inside &= ((albedo >= 0) & (albedo <= grid.HIGHEST_ALBEDO + 1e-6)).all(axis=1)
    reflected = seen[:, -1] - pixels.black_body
    too_bright = (seen[:, :-1] > BRIGHTEST).any(axis=1) | (reflected > BRIGHTEST)
    return first_status(
        {
            PixelStatus.NIGHT: (sun >= 90) & (sun <= 180),
            PixelStatus.LOW_SUN: (sun > grid.HIGHEST_SUN_ZENITH) & (sun < 90),
            PixelStatus.SATURATED: pixels.saturated,
            PixelStatus.MISSING_DATA: ~known
            | np.isnan(seen[:, 0])
            | np.isnan(seen[:, 1:]).all(axis=1),
            PixelStatus.GEOMETRY_OUTSIDE_TABLES: ~inside | (sun > 180),
            PixelStatus.CLEAR: (seen[:, 0] >= 0) & (seen[:, 0] < albedo[:, 0] + CLEAR_CONTRAST),
            PixelStatus.ICE: pixels.top_temperature < 273.15 + settings.coldest_top,
            PixelStatus.REFLECTANCE_OUTSIDE_TABLES: (seen <= 0).any(axis=1) | too_bright,
        },
        PixelStatus.RETRIEVED,
    )


def judge(
    pixels: Pixels, fit: Fit, misfit: Array, expected: Array, base_error: Array, wanted: int
) -> Array:
    """wanted: how many channels the settings give weight to."""
    sun, view, azimuth = pixels.geometry.T
    excess = ratio(pixels.seen, fit.model[..., 0])
    used, expected = (pixels.weights > 0).sum(axis=1), np.maximum(expected, LEAST_MISFIT)
    backscatter = (azimuth >= BACKSCATTER_AZIMUTH) & (view > BACKSCATTER_VIEW)
    backscatter |= scattering_cosine(sun, view, azimuth) < np.cos(np.radians(GLORY))
    unconstrained = _at_edge(fit.state[:, 2]) | ~(base_error < LARGEST_BASE_ERROR)
    return first_status(
        {
            PixelStatus.THIN: excess[:, 0] < 1 - VISIBLE_SLACK,
            PixelStatus.ICE: (excess[:, 2] < ICE_RATIO * np.minimum(excess[:, 3], 1.15))
            & (fit.state[:, 1:].max(axis=1) > np.log(SMALLEST_ICE)),
            PixelStatus.TOO_FEW_CHANNELS: used < 2,
            PixelStatus.REFLECTANCE_OUTSIDE_TABLES: outside_tables(pixels, fit, pixels.weights),
            PixelStatus.POOR_FIT: misfit > POOR_FIT * expected,
            PixelStatus.BACKSCATTER_AMBIGUOUS: backscatter,
            PixelStatus.SECOND_SOLUTION: fit.rival - misfit < expected,
            PixelStatus.SUN_NEAR_LIMIT: sun > TRUSTED_SUN_ZENITH,
            PixelStatus.BASE_UNCONSTRAINED: unconstrained,
            PixelStatus.LAND_ALBEDO_ASSUMED: pixels.on_unknown_land,
            PixelStatus.CHANNEL_MISSING: used < wanted,
        },
        PixelStatus.RETRIEVED,
    )


def outside_tables(pixels: Pixels, fit: Fit, weights: Array) -> Array:
    """The fit ran into an end of the tables, or came nowhere near. A failed one counts too."""
    residual = np.abs(ratio(fit.model[..., 0], pixels.seen) - 1)
    near = ((residual < WORST_RESIDUAL) | (weights == 0)).all(axis=1)
    matched = (residual[:, 0] < VISIBLE_SLACK) & (fit.model[:, 0, 1] > 0)
    return ~(near & matched) | _at_edge(fit.state[:, 1])


def _at_edge(log_radius: Array) -> Array:
    return np.asarray((np.abs(log_radius[:, None] - np.log(grid.RADII)) < 1e-6).any(axis=1))
