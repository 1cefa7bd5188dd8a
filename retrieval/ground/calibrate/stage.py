"""The calibration stage: the site's offsets, the disdrometer, the radiometer's zero, the pair."""

import numpy as np
import xarray as xr

from retrieval.ground.calibrate.disdrometer import match_disdrometer
from retrieval.ground.calibrate.matching import match_pair
from retrieval.ground.calibrate.radiometer import zero_radiometer
from retrieval.observations.site_calibration import site_calibration
from retrieval.settings.site import Site
from retrieval.stages import Stage


def calibrate(day: xr.Dataset, site: Site) -> xr.Dataset:
    offset, error = site_calibration(day, site, day["radar_frequency"].values)
    error = np.hypot(error, day["power_doubt"].values)
    day = day.assign(calibration_offset=("time", offset), calibration_offset_error=("time", error))
    return match_pair(zero_radiometer(match_disdrometer(day), site), site)


STAGE = Stage(
    "match calibration",
    calibrate,
    takes="measured echo_fraction trusted_velocity velocity_doubt depolaris* texture range_blur"
    " slant radar_frequency low_* high_* lidar_base lidar_measuring lidar_sight"
    " lwp_recorded *_rain power_doubt"
    " sounding_* temperature melting_track melting_seen condensation_level seen_class quality_flags"
    " drop_* gate_* model_wind station_wind at_ground",
    gives="calibration_offset disdrometer_* lwp_mwr*"
    " relative_calibration differential_attenuation"
    " differential_noise mie_* pair_* ratio_per_water reflectivity_slope quality_flags",
)
