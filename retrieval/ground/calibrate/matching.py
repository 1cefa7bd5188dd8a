"""Match two radars' calibration, from what the radars alone show.

Neither the radiometer nor the lidar's base is used, so both stay free to judge the result.
"""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, quadrature
from retrieval.cells import CELLS, heights, seconds_of_day, sum_to_centres
from retrieval.flags import Quality, Target, flagged, is_cloud, is_target, with_flags
from retrieval.ground.attenuation.gas_attenuation import gas_attenuation, relative_error
from retrieval.ground.calibrate.differential import (
    corrected_ratio,
    ratio_noise,
    ratio_per_water,
    reflectivity_slopes,
)
from retrieval.ground.calibrate.mie import mie_ratio
from retrieval.ground.cloud_edges import CloudEdges
from retrieval.ground.grid.lidar import lidar_took_part
from retrieval.ground.scene.stage import classify
from retrieval.ground.slow_series import smooth
from retrieval.layers import Layers
from retrieval.observations.atmosphere import typical_water_gradient
from retrieval.physics.water import FREEZING
from retrieval.settings.site import Site

OFFSET_SPREAD = 20.0  # dB, before any data
DRIFT = 0.3  # dB in an hour, growing as the root of time
PROFILE_SCATTER = 0.1  # dB that one profile's offset departs from the drift
SYSTEMATIC_ERROR = 0.08  # dB, from the water assumed below the cells that are matched
LARGEST_ERROR = 0.4  # dB, or 55 g m-2; beyond it the offset counts as not found
BASE_DOUBT = 100.0  # m, of a base that drizzle hides
NOTABLE_MIE = 0.3  # dB
WATER_BELOW = Quality.RAIN | Quality.CLOUD_BELOW_FIRST_GATE


def match_pair(day: xr.Dataset, site: Site) -> xr.Dataset:
    """Adds the differential attenuation and relative calibration, or the reason for none."""
    if "low_dbz" not in day:
        return _unavailable(day, day.attrs["pair_failure"]) if "pair_failure" in day.attrs else day
    view = _as_radars_see_it(day, site)
    liquid = is_cloud(view) | is_target(view, Target.DRIZZLE)
    ratio = corrected_ratio(view, site)
    mie, mie_error = mie_ratio(view, liquid)
    noise = ratio_noise(view, ratio, liquid)
    per_water = ratio_per_water(view)
    # Ice changes the ratio by its size alone, and nothing above it can be trusted.
    spoilt = np.logical_or.accumulate(
        is_target(view, Target.ICE, Target.MIXED_PHASE, Target.MELTING), axis=1
    )
    sound = ~flagged(view, WATER_BELOW) & ~view["radome_wet"].values
    liquid &= ~spoilt & sound[:, None]
    differential = np.where(liquid, ratio - mie, np.nan)
    error = quadrature(noise, mie_error)
    if not np.isfinite(differential).any():
        return _unavailable(
            day, "the two radars share no liquid cloud that is clear of rain and fog"
        )
    if site.dual_frequency.matching == "second_gate":
        offset, offset_error = _at_second_gate(differential, error)
    else:
        offset, offset_error = _drifting(view, differential, error, per_water)
        offset[offset_error > LARGEST_ERROR] = np.nan
    usable = np.isfinite(offset) & (np.isfinite(differential).sum(axis=1) >= 2)
    if not usable.any():
        return _unavailable(day, "the two radars' relative calibration cannot be found")
    liquid &= usable[:, None]
    # What the gas correction got wrong below the cloud is taken for calibration.
    low, high = (gas_attenuation(view, site, day.attrs[f"{n}_frequency"]) for n in ("low", "high"))
    under_cloud = (high - low)[np.arange(len(liquid)), np.argmax(liquid, axis=1)]
    offset_error = quadrature(offset_error, relative_error(day) * under_cloud)
    fields = {
        "differential_attenuation": np.where(liquid, differential - offset[:, None], np.nan),
        "differential_attenuation_error": np.where(liquid, error + 0 * differential, np.nan),
        "differential_noise": noise,
        "mie_correction": np.where(liquid, mie, np.nan),
        "mie_error": mie_error,
        "reflectivity_slope": np.mean(reflectivity_slopes(view), axis=0),
        "ratio_per_water": per_water,
        "pair_liquid": liquid,
        "pair_base": view["cloud_base"].values,
        "pair_top": view["cloud_top"].values,
    }
    day = day.assign({name: (CELLS, values) for name, values in fields.items()}).assign(
        relative_calibration=("time", -offset),
        relative_calibration_error=("time", offset_error + 0 * offset),
    )
    return with_flags(
        day,
        {
            Quality.DUAL_FREQUENCY_UNAVAILABLE: ~usable & is_cloud(day).any(axis=1),
            Quality.NON_RAYLEIGH: (liquid & (np.maximum(mie, mie_error) > NOTABLE_MIE)).any(axis=1),
        },
    )


def _unavailable(day: xr.Dataset, reason: str) -> xr.Dataset:
    return with_flags(
        day.assign_attrs(pair_failure=reason), {Quality.DUAL_FREQUENCY_UNAVAILABLE: True}
    )


def _as_radars_see_it(day: xr.Dataset, site: Site) -> xr.Dataset:
    """The day classified without the lidar, but for its word that a cold layer is liquid."""
    if not lidar_took_part(day):
        return day
    clouds = Layers(is_cloud(day) & (day["measured"].values > 0))
    cold = clouds.at_top(day["temperature"].values) < FREEZING
    bases = np.full(day["lidar_base"].shape, np.nan)
    np.fmin.at(bases[:, 0], clouds.profile[cold], clouds.at_bottom(heights(day))[cold])
    assumed = day["quality_flags"].values & int(Quality.STANDARD_ATMOSPHERE)
    blind = day.assign(
        lidar_base=(("time", "base"), bases),
        lidar_measuring=("time", np.zeros(len(bases), bool)),
        quality_flags=("time", assumed),
    )
    return classify(blind, site)


def _at_second_gate(differential: Array, error: Array) -> tuple[Array, Array]:
    """Huang et al. (2009): the radars agree at each profile's second cell with signal."""
    seen = np.cumsum(np.isfinite(differential), axis=1)
    cell = np.arange(len(seen)), np.argmax(seen == 2, axis=1)
    return np.where(seen[:, -1] >= 2, differential[cell], np.nan), error[cell]


def _drifting(
    view: xr.Dataset, differential: Array, error: Array, per_water: Array
) -> tuple[Array, Array]:
    """Each profile's ratio, followed down to where there is no water; then smoothed in time.

    The ratio is fitted as an offset plus any multiple of a near-adiabatic cloud's attenuation.
    The higher a cell, the more that shape may be wrong, and the less the cell counts.
    """
    liquid = is_cloud(view) | is_target(view, Target.DRIZZLE)
    layers = Layers(liquid)
    base, top = (
        layers.paint(layers.max(view[name].values)) for name in ("cloud_base", "cloud_top")
    )
    growth = typical_water_gradient(view) * per_water
    growth[liquid] *= CloudEdges.of(view).water(np.nan_to_num((top - heights(view))[liquid]))

    def attenuation(from_height: Array) -> Array:
        return sum_to_centres(np.nan_to_num(growth * np.maximum(heights(view) - from_height, 0)))

    shape = attenuation(base)
    hidden = layers.paint(layers.sum(is_target(view, Target.DRIZZLE)) > 0)
    doubt = attenuation(base - np.where(hidden, BASE_DOUBT, BASE_DOUBT / 5)) - shape
    seen = np.isfinite(differential)
    weight = np.where(seen, 1 / quadrature(error, 0.2 * shape, doubt) ** 2, 0)
    design = np.stack([np.ones_like(shape), shape], axis=-1)[seen]
    profile, weight = np.nonzero(seen)[0], weight[seen].astype(float)
    information, evidence = np.zeros((len(seen), 2, 2)), np.zeros((len(seen), 2))
    np.add.at(information, profile, weight[:, None, None] * design[:, :, None] * design[:, None])
    np.add.at(evidence, profile, (weight * (differential - shape)[seen])[:, None] * design)
    # Each profile may depart from the slow values, in its offset and in its amount of water.
    loosen = np.linalg.inv(np.eye(2) + information * np.array([PROFILE_SCATTER, 0.3]) ** 2)
    information, evidence = loosen @ information, (loosen @ evidence[..., None])[..., 0]

    seconds = seconds_of_day(view["time"].values, view.attrs["date"])
    spread = np.array([OFFSET_SPREAD, 0.6])
    memory = 3600 * np.array([2 * (OFFSET_SPREAD / DRIFT) ** 2, 1])
    trust = np.ones(len(seen))
    for _ in range(3):  # profiles that disagree with their neighbours are listened to less
        mean, covariance = smooth(
            seconds, information * trust[:, None, None], evidence * trust[:, None], spread, memory
        )
        pull = evidence[:, 0] - np.sum(information[:, 0] * mean, axis=1)
        trust = np.minimum(1, 5 / (4 + pull**2 / np.maximum(information[:, 0, 0], 1e-9)))
    return mean[:, 0], quadrature(np.sqrt(covariance()[:, 0, 0]), SYSTEMATIC_ERROR)
