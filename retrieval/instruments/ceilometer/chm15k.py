"""Lufft CHM15k ceilometer."""

import numpy as np

from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, Header

NO_CLOUD = -1  # lower codes are faults


def _header(file: NetcdfFile) -> Header:
    latitude, longitude = file.number("latitude", "degree"), file.number("longitude", "degree")
    # Some firmware writes a hundredth of the position, which is always open sea.
    is_scaled = abs(latitude or 0) <= 0.9 and abs(longitude or 0) <= 1.8
    return Header(
        time=file.time(),
        instrument=f"Lufft CHM15k {file.attribute('device_name')}".strip(),
        site=file.attribute("location"),
        latitude=None if is_scaled else latitude,
        longitude=None if is_scaled else longitude,
        altitude=file.number("altitude", "m") or None,  # zero is the factory setting
    )


def _fields(file: NetcdfFile) -> Fields:
    """The instrument's own bases. Its signal, `beta_raw`, is uncalibrated and is not read."""
    base = file.values("cbh", "m")
    base = base.reshape(len(base), -1)
    offset = file.number("cho", "m") or 0  # the instrument adds it to every height
    return {
        "cloud_base": np.where(base >= 0, np.maximum(base - offset, 0), np.nan),
        "fault": base[:, 0] < NO_CLOUD,
    }


FORMAT = Format(
    "chm15k",
    "ceilometer",
    lambda file: file.has("cbh") and (file.has("beta_raw") or file.has("beta_att")),
    _header,
    _fields,
)
