"""An overpass against the profile from the ground.

As in Chang and Li (2002), "top" and "base" are means over the 10th to 20th and the 80th to
90th percentiles of optical depth, which keeps clear of the cloud's ragged edges.
"""

from typing import Any

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.flags import Quality, Target, flagged, is_target
from retrieval.physics.earth import great_circle
from retrieval.satellite.flags import PixelStatus
from retrieval.settings.site import Site

BANDS = {"top": (0.1, 0.2), "base": (0.8, 0.9)}
EXTINCTION = 2.1  # efficiency of cloud droplets in visible light
FEWEST = 3  # pixels, and profiles
UNFIT = Quality.MULTIPLE_LAYERS | Quality.MIXED_PHASE | Quality.RAIN
UNFIT |= Quality.CLOUD_BELOW_FIRST_GATE
NEEDED = ("lwc", "effective_radius", "quality_flags", "target_class", "height_bounds")
# quantity: units, and the ground's quantity that it is held against
QUANTITIES = {
    "radius at top": ("um", "top"),
    "radius at base": ("um", "base"),
    "single-channel radius against base": ("um", "base"),
    "optical depth": ("1", "depth"),
    "lwp": ("g m-2", "lwp"),
}


def is_needed(name: str) -> bool:
    """Of a ground product's variables."""
    return name in (*NEEDED, "latitude", "longitude")


def compare_overpass(scene: xr.Dataset, ground: xr.Dataset, site: Site) -> dict[str, Any] | None:
    """None unless the scene has the ground site in it. `failure` says why there are no scores."""
    if any(name not in scene for name in ("latitude", "longitude", "time")):
        return None
    if "latitude" not in ground:
        return None
    place = float(ground["latitude"]), float(ground["longitude"])
    distance = great_circle(scene["latitude"].values, scene["longitude"].values, *place)
    times = scene["time"].broadcast_like(scene["latitude"]).values
    near = (distance <= site.satellite.distance) & ~np.isnat(times)
    if not near.any():
        return None
    when = times[near][distance[near].argmin()]
    window = np.timedelta64(round(site.satellite.minutes * 60), "s")
    near &= np.abs(times - when) <= window
    good = near & (scene["retrieval_status"].values <= PixelStatus.SUN_NEAR_LIMIT)
    below = _ground_values(ground.sel(time=slice(when - window, when + window)))
    pixels, profiles = int(good.sum()), below["top"].size
    failure = None
    if pixels < min(FEWEST, near.sum()):
        failure = f"{pixels} of the {near.sum()} pixels near the site have a sound profile"
    elif profiles < FEWEST:
        failure = "the ground product has no single liquid layer at that time"
    above = {} if failure else _satellite_values(scene, good)
    return {
        "site": ground.attrs["site"],
        "ground_product": ground.attrs.get("id"),
        "latitude": place[0],
        "longitude": place[1],
        "instrument": scene.attrs["instrument"],
        "time": np.datetime_as_string(when, "s", "UTC").item(),
        "simulated": bool(scene.attrs["simulated"]) or ground.attrs["simulated"] == "true",
        "pixels": pixels,
        "profiles": profiles,
        "failure": failure,
        "scores": [_score(name, *pair, below) for name, pair in above.items()],
    }


def score_rows(comparisons: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """One flat row for each score."""
    shared = "site", "time", "instrument", "simulated", "pixels", "profiles"
    return [
        {name: each[name] for name in shared} | score
        for each in comparisons
        for score in each["scores"]
    ]


def mean_differences(comparisons: list[dict[str, Any]]) -> list[dict[str, Any]]:
    """Satellite less ground, over all the overpasses."""
    rows, means = score_rows(comparisons), []
    for name, (units, _) in QUANTITIES.items():
        if found := [row["difference"] for row in rows if row["quantity"] == name]:
            figures = {"bias": np.mean(found), "rms": np.sqrt(np.mean(np.square(found)))}
            means.append({"quantity": name, "units": units, "count": len(found)} | figures)
    return means


def _satellite_values(scene: xr.Dataset, good: Array) -> dict[str, tuple[Array, Array]]:
    def pair(name: str) -> Array:
        return np.stack([scene[name].values[good], scene[f"{name}_error"].values[good]])

    top, base = pair("effective_radius_top"), pair("effective_radius_base")
    correlation = scene["top_base_error_correlation"].values[good]

    def at(depth: float) -> Array:
        upper, lower = (1 - depth) * top, depth * base
        variance = upper[1] ** 2 + lower[1] ** 2 + 2 * correlation * upper[1] * lower[1]
        return np.stack([upper[0] + lower[0], np.sqrt(np.maximum(variance, 0))])

    pairs = [at(sum(band) / 2) for band in BANDS.values()]
    pairs += map(pair, ("effective_radius_single_channel", "optical_depth", "lwp"))
    return {
        name: (values[0], values[1])
        for name, values in zip(QUANTITIES, pairs, strict=True)
        if np.isfinite(values[0]).any()
    }


def _ground_values(ground: xr.Dataset) -> dict[str, Array]:
    """Of the profiles that hold one whole liquid layer, with no ice above it."""
    lwc, radius = (np.nan_to_num(ground[name].values[:, ::-1]) for name in NEEDED[:2])
    water = lwc * np.diff(ground["height_bounds"].values)[::-1, 0]
    depth = 0.75 * EXTINCTION * water / np.where(radius > 0, radius, np.inf)
    fit = ~flagged(ground, UNFIT) & ~is_target(ground, Target.ICE).any(axis=1)
    fit &= np.count_nonzero(depth, axis=1) >= 2
    depth, radius = depth[fit], radius[fit]
    total = depth.sum(axis=1, keepdims=True)
    foot = np.cumsum(depth, axis=1) / total
    values = {"depth": total[:, 0], "lwp": water[fit].sum(axis=1)}
    for name, band in BANDS.items():
        share = np.clip(foot, *band) - np.clip(foot - depth / total, *band)
        values[name] = (share * radius).sum(axis=1) / (band[1] - band[0])
    return values


def _score(name: str, values: Array, errors: Array, below: dict[str, Array]) -> dict[str, Any]:
    units, against = QUANTITIES[name]
    satellite, ground = np.nanmean(values), below[against].mean()
    figures = {
        "satellite": satellite,
        # Neighbours share their calibration and atmosphere, so averaging gains little.
        "satellite_error": np.nanmean(errors),
        "ground": ground,
        "ground_spread": below[against].std(),
        "difference": satellite - ground,
    }
    return {"quantity": name, "units": units} | {k: round(float(v), 2) for k, v in figures.items()}
