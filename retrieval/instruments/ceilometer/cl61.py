"""Vaisala CL61 ceilometer, as the instrument writes it."""

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.backscatter import DIRTY_WINDOW, onset, without_noise
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, Header

WEATHER = ("fog_detection", "precipitation_detection")
WINDOW = ("window_condition", "monitoring/window_condition")


def _offset(file: NetcdfFile) -> float:
    """The instrument's height above the site, which it adds to every height it reports."""
    return file.number("height_offset", "m") or 0.0


def _header(file: NetcdfFile) -> Header:
    site_altitude = file.number("elevation", "m")  # zero is the factory setting
    return Header(
        time=file.time(),
        instrument=f"Vaisala CL61 {file.attribute('instrument_serial_number')}".strip(),
        latitude=file.number("latitude", "degree"),
        longitude=file.number("longitude", "degree"),
        altitude=site_altitude + _offset(file) if site_altitude else None,
    )


def _hindered(file: NetcdfFile, profiles: int) -> Array:
    hindered = np.zeros(profiles, bool)
    for name in filter(file.has, WEATHER + WINDOW):
        own_clock = file.shape(name) != (profiles,)  # as its housekeeping may have
        values = file.whatever(name) if own_clock else file.reported(name)
        report = values > 0 if name in WEATHER else values < DIRTY_WINDOW
        hindered |= report.any() if own_clock else report
    return hindered


def _fields(file: NetcdfFile) -> Fields:
    gates = file.values("range", "m", float)
    backscatter = np.atleast_2d(file.values("beta_att", "m-1 sr-1"))
    fault = np.isnan(backscatter).all(axis=1)
    backscatter = without_noise(backscatter, gates)
    tilt = file.optional_values("tilt_angle", "degree")  # the first firmware records none
    upward = np.ones(len(backscatter))
    if tilt is not None:
        upward *= np.cos(np.radians(np.nan_to_num(tilt)))
    base = file.values("cloud_base_heights", "m").reshape(len(backscatter), -1)
    base = np.where(base >= 0, np.maximum(base - _offset(file), 0), np.nan)
    base *= np.where(file.reported("tilt_correction") == 0, upward, 1)[:, None]
    has_any = file.whatever("vertical_visibility").size > 0
    visibility = file.optional_values("vertical_visibility", "m") if has_any else None
    obscured = None
    if visibility is not None:  # it reports this instead of a base in fog, which is not clear sky
        obscured = (visibility >= 0) & np.isnan(base).all(axis=1)
        base[obscured, 0] = onset(backscatter[obscured], gates) * upward[obscured]
    return {
        "range": gates,
        "zenith_angle": tilt,
        "backscatter": backscatter,
        "cloud_base": base,
        "fault": fault,
        "obscured": obscured,
        "hindered": _hindered(file, len(base)),
    }


FORMAT = Format(
    "cl61",
    "ceilometer",
    lambda file: file.has("cloud_base_heights", "beta_att", "range"),
    _header,
    _fields,
)
