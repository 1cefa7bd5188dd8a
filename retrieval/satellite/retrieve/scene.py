"""A corrected scene to optical depth, top and base radius, and water path, pixel by pixel."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.satellite.flags import PixelStatus
from retrieval.satellite.retrieve import lookup as grid
from retrieval.satellite.retrieve.errors import Propagation
from retrieval.satellite.retrieve.fit import Fit, fit_pixels
from retrieval.satellite.retrieve.lookup import Lookup, Tables
from retrieval.satellite.retrieve.pixels import Pixels
from retrieval.satellite.retrieve.status import judge, outside_tables, screen
from retrieval.settings.satellite import Satellite
from retrieval.settings.site import Site

BATCH = 8192  # pixels
PROFILE = ("optical_depth", "effective_radius_top", "effective_radius_base", "lwp")
UNIFORM = ("optical_depth_single_channel", "effective_radius_single_channel", "lwp_single_channel")
RESULTS = [name + end for name in PROFILE + UNIFORM for end in ("", "_error")]
RESULTS += ["misfit", "top_base_error_correlation"]
KEPT = ("solar_zenith", "view_zenith", "relative_azimuth", "top_temperature")
KEPT_PLACE = ("latitude", "longitude", "time")


def retrieve_scene(scene: xr.Dataset, tables: Tables, site: Site) -> xr.Dataset:
    like = scene["r063"]
    flat = {str(name): v.values.ravel() for name, v in scene.items() if v.dims == like.dims}
    results: dict[str, Array] = {name: np.full(like.size, np.nan, np.float32) for name in RESULTS}
    results["retrieval_status"] = np.zeros(like.size, np.int8)
    results["channels_used"] = np.zeros(like.size, np.int32)
    for start in range(0, like.size, BATCH):
        part = slice(start, start + BATCH)
        pixels = Pixels.of({name: values[part] for name, values in flat.items()}, site.satellite)
        results["retrieval_status"][part] = status = screen(pixels, site.satellite)
        chosen = np.flatnonzero(status == PixelStatus.RETRIEVED)
        for name, values in _retrieved(pixels.only(chosen), tables.lookup, site.satellite).items():
            results[name][start + chosen] = values
    kept = scene[[name for name in KEPT + KEPT_PLACE if name in scene.variables]]
    found = {name: (like.dims, values.reshape(like.shape)) for name, values in results.items()}
    about = {"bands": tables.bands, "width": tables.width, "tables_sha256": tables.sha256}
    return kept.assign(found).assign_attrs(about)


def _retrieved(pixels: Pixels, lookup: Lookup, settings: Satellite) -> dict[str, Array]:
    linear, uniform = fit_pixels(
        lookup, pixels.geometry, pixels.albedo, pixels.black_body, pixels.seen, pixels.weights
    )
    last_alone = np.broadcast_to([0.0, 0, 0, 0, 1], pixels.weights.shape)
    # A fit that has failed has no slopes; its status says so, and its values are dropped.
    with np.errstate(divide="ignore", invalid="ignore"):
        spread = Propagation(linear, pixels, pixels.weights)
        profile = _values(linear, spread, (spread.top, spread.base), lookup)
        expected, correlation = spread.expected_misfit(), spread.correlation()
        spread = Propagation(uniform, pixels, last_alone)
        single = _values(uniform, spread, (spread.top, spread.top), lookup)
    gaps = np.nan_to_num(pixels.seen - linear.model[..., 0])
    misfit = (pixels.weights * gaps**2).sum(axis=1)
    wanted = int(np.count_nonzero(settings.weights))
    status = judge(pixels, linear, misfit, expected, profile[2][1], wanted)
    has_profile = status < PixelStatus.CLEAR
    has_single = has_profile | (status == PixelStatus.TOO_FEW_CHANNELS)
    has_single &= ~outside_tables(pixels, uniform, last_alone)
    used = (pixels.weights[:, 1:] > 0) @ (1 << np.arange(4))
    results = {"retrieval_status": status, "misfit": misfit, "channels_used": used * has_profile}
    results["top_base_error_correlation"] = np.where(has_profile, correlation, np.nan)
    for names, pairs, where in (
        (PROFILE, profile, has_profile),
        (UNIFORM, [single[0], single[1], single[3]], has_single),
    ):
        for name, (value, error) in zip(names, pairs, strict=True):
            results[name] = np.where(where, value, np.nan)
            results[f"{name}_error"] = np.where(where, error, np.nan)
    return results


def _values(
    fit: Fit, spread: Propagation, gains: tuple[Array, Array], lookup: Lookup
) -> list[tuple[Array, Array]]:
    """Optical depth, top radius, base radius and water path, each with its error."""
    depth, top, base = np.exp(fit.state).T
    top_share = (top / (top + base))[:, None]
    path_gain = spread.depth + top_share * gains[0] + (1 - top_share) * gains[1]
    path = water_path(depth, top, base, lookup)
    span = np.ptp(grid.RADII)
    return [
        (depth, depth * spread.error(spread.depth)),
        (top, np.fmin(top * spread.error(gains[0]), span)),
        (base, np.fmin(base * spread.error(gains[1]), span)),
        (path, path * spread.error(path_gain)),
    ]


def water_path(depth: Array, top: Array, base: Array, lookup: Lookup) -> Array:
    """g m-2: the integral of 4 rho re / (3 Q) over optical depth, by Simpson's rule."""
    radii = np.stack([top, (top + base) / 2, base], 1)
    per_depth = radii / np.interp(radii, grid.OPTICS_NODES, lookup.extinction)
    return np.asarray(4 / 3 * depth * (per_depth @ [1 / 6, 4 / 6, 1 / 6]))
