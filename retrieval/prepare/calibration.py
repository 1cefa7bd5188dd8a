"""The calibration stage: the site's dated radar offsets, and the radiometer's zero."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.prepare.radiometer import zero_radiometer
from retrieval.site import Calibration, Site, names_radar


def calibrate(day: xr.Dataset, site: Site) -> xr.Dataset:
    offset, error = site_calibration(day, site, day["radar_frequency"].values)
    day = day.assign(calibration_offset=("time", offset), calibration_offset_error=("time", error))
    return zero_radiometer(day, site)


def site_calibration(day: xr.Dataset, site: Site, frequency: Array) -> tuple[Array, Array]:
    """The offset to add to each profile's reflectivity, and its error, in dB."""
    time = day["time"].values.astype("datetime64[us]")
    offset, error = np.zeros(time.size), np.full(time.size, Calibration().error_db)
    radars = np.unique(frequency[np.isfinite(frequency)])
    for period in site.calibration:
        applies = np.isin(frequency, [f for f in radars if names_radar(period.radar, f)])
        applies &= (time >= np.datetime64(period.start)) & (time < np.datetime64(period.end))
        offset[applies], error[applies] = period.offset_db, period.error_db
    return offset, error
