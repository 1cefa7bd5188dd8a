"""Vaisala CL61 ceilometer, as the instrument writes it."""

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, Header

NOISE_GATES = 0.1  # the farthest share of the gates
LEAST_SIGNAL = 5.0  # standard deviations of the noise
DEVIATIONS_PER_MEDIAN = 1.4826  # of a normal distribution's absolute values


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


def _without_noise(backscatter: Array, gates: Array) -> Array:
    """Noise is even before the range correction, and is nearly all that the far gates hold."""
    far = gates >= np.quantile(gates, 1 - NOISE_GATES)
    typical = np.median(np.nan_to_num(np.abs(backscatter[:, far])) / gates[far] ** 2, axis=1)
    least = (LEAST_SIGNAL * DEVIATIONS_PER_MEDIAN * typical).astype(np.float32)
    backscatter[backscatter <= np.outer(least, gates.astype(np.float32) ** 2)] = np.nan
    return backscatter


def _onset(backscatter: Array, gates: Array) -> Array:
    """The range at which each profile first reaches half of its peak."""
    signal = np.nan_to_num(backscatter)
    return gates[np.argmax(signal >= signal.max(axis=1, keepdims=True) / 2, axis=1)]


def _fields(file: NetcdfFile) -> Fields:
    gates = file.values("range", "m", float)
    backscatter = np.atleast_2d(file.values("beta_att", "m-1 sr-1"))
    fault = np.isnan(backscatter).all(axis=1)
    backscatter = _without_noise(backscatter, gates)
    tilt = file.optional_values("tilt_angle", "degree")  # the first firmware records none
    upward = np.ones(len(backscatter))
    if tilt is not None:
        upward *= np.cos(np.radians(np.nan_to_num(tilt)))
    base = file.values("cloud_base_heights", "m").reshape(len(backscatter), -1)
    base = np.where(base >= 0, np.maximum(base - _offset(file), 0), np.nan)
    if file.has("tilt_correction"):
        base *= np.where(file.raw("tilt_correction") == 0, upward, 1)[:, None]
    visibility = file.optional_values("vertical_visibility", "m")
    if visibility is not None:  # it reports this instead of a base in fog, which is not clear sky
        obscured = (visibility >= 0) & np.isnan(base).all(axis=1)
        base[obscured, 0] = _onset(backscatter[obscured], gates) * upward[obscured]
    return {
        "range": gates,
        "zenith_angle": tilt,
        "backscatter": backscatter,
        "cloud_base": base,
        "fault": fault,
    }


FORMAT = Format(
    "cl61",
    "ceilometer",
    lambda file: file.has("cloud_base_heights", "beta_att", "range"),
    _header,
    _fields,
)
