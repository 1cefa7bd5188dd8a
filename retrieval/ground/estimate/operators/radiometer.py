"""A radiometer's path: all the liquid in the column, and the error of its zero."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, quadrature
from retrieval.flags import NO_WEATHER, Quality, flagged, is_target
from retrieval.ground import assumptions as assume
from retrieval.ground.calibrate.radiometer import NOISE
from retrieval.ground.estimate.columns import Columns
from retrieval.ground.estimate.problem import Reading
from retrieval.ground.estimate.state import WATER, Cloud, Setting
from retrieval.settings.site import Site


def usable_path(day: xr.Dataset) -> Array:
    """Its readings, less those that are none: a logger's zeros, and a record that stays under its
    own noise, as kilograms labelled as grams do."""
    recorded = day["lwp_recorded"].values
    asleep = np.fmax.reduce(np.abs(recorded)) < NOISE * 2 / 3
    return np.where(asleep | (recorded == 0), np.nan, day["lwp_mwr"].values)


def path_alone(day: xr.Dataset, site: Site, path: Array) -> dict[str, Array]:
    """The product's path in a profile with no layer of droplets, where nothing is fitted."""
    error = day["lwp_mwr_error"].values
    has_echo = ~is_target(day, *NO_WEATHER).all(axis=1)
    # With nothing overhead, a small reading is as likely the radiometer's bias.
    large = path > 2 * np.minimum(error, quadrature(site.radiometer.error, NOISE))
    told = np.isfinite(path) & (has_echo | large | flagged(day, Quality.CLOUD_UNSEEN_BY_RADAR))
    values = {
        "lwp": np.maximum(path, 0),
        "lwp_error": error,
        "lwp_systematic_error": np.sqrt(np.maximum(error**2 - NOISE**2, 0)),
        "lwp_prior_share": np.zeros(path.size),
    }
    return {name: np.where(told, each, np.nan) for name, each in values.items()}


class Radiometer:
    unknowns = ("radiometer_gain", "radiometer_offset", "drizzle_shape")

    def __init__(self, columns: Columns, setting: Setting, path: Array) -> None:
        self.columns = columns
        self.measured = np.where(columns.cloudy.any(axis=1), path[columns.rows], np.nan)
        self.zero_error = columns.profiles("lwp_mwr_offset_error")
        hides = columns.unplaced | ~columns.radar_tells & columns.cloudy
        # A reading that no cloud in this sky could give counts for less, the further out it is.
        most = np.where(hides.any(axis=1), np.inf, setting.most_path)
        reading = np.nan_to_num(self.measured)
        # Water that the radar cannot account for would pass for an offset, unless there is little.
        self.checked = ~np.any(hides | columns.tangled, axis=1)
        self.checked |= reading < self.zero_error
        beyond = np.abs(reading - np.clip(reading, 0, most)) / self.zero_error
        beyond = self.zero_error * np.maximum(beyond - assume.GAUSSIAN_CORE, 0) ** 2
        self.noise = quadrature(NOISE, assume.BEAM_MISMATCH * reading, beyond)

    def __call__(self, cloud: Cloud) -> Reading:
        columns, unknown = self.columns, cloud.point.unknown
        droplets = cloud.lwc * columns.droplets * columns.depth
        drops = cloud.drizzle_lwc * columns.drizzly * columns.depth
        drops *= np.exp(assume.DRIZZLE_SHAPE_ERROR * unknown("drizzle_shape"))[:, None]
        path, gain = np.sum(droplets + drops, axis=1), 1 + unknown("radiometer_gain")
        slopes = {index: drops * slope for index, slope in cloud.log_drizzle_lwc.slopes.items()}
        slopes[WATER] = droplets
        return Reading(
            self.measured,
            gain * path + self.zero_error * unknown("radiometer_offset"),
            self.noise,
            cloud.by_fields({index: gain[:, None] * slope for index, slope in slopes.items()}),
            {
                "radiometer_gain": path,
                "drizzle_shape": gain * assume.DRIZZLE_SHAPE_ERROR * drops.sum(axis=1),
                "radiometer_offset": self.zero_error,
            },
            checked=self.checked,
        )
