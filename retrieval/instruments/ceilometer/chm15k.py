"""Lufft CHM15k ceilometer."""

import re

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.backscatter import DIRTY_WINDOW, optional_profiles
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, Header

NO_CLOUD = -1  # lower codes are faults
NOTHING, FOG = 0, 2  # of its sky condition; 1, 3 and 4 are rain, snow and a wet or dirty window
FOG_RANGE = 300.0  # m of vertical optical range
# m-1 sr-1 for each unit of beta_raw, which is Cloudnet's default. Single instruments are a factor
# of two or more from it. That moves no cloud base, and extinction is only used where the whole
# signal is about what a cloud should return.
USUAL_CALIBRATION = 3e-12
FIRST_NORMALISED = 0.702  # firmware; before it, beta_raw is not corrected for range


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
    base = file.values("cbh", "m")
    base = base.reshape(len(base), -1)
    offset = file.number("cho", "m") or 0  # the instrument adds it to every height
    sky, visibility, window = map(file.reported, ("sci", "vor", "state_optics"))
    cloud_base = np.where(base >= 0, np.maximum(base - offset, 0), np.nan)
    obscured = (base[:, 0] == NO_CLOUD) & (visibility >= 0) & (visibility - offset < FOG_RANGE)
    obscured &= np.isin(np.nan_to_num(sky), (NOTHING, FOG))
    cloud_base[obscured, 0] = 0
    return {
        "cloud_base": cloud_base,
        "fault": base[:, 0] < NO_CLOUD,
        "obscured": obscured,
        "hindered": (sky > NOTHING) | (visibility >= 0) | (window < DIRTY_WINDOW),
        **_backscatter(file),
    }


def _backscatter(file: NetcdfFile) -> Fields:
    name = file.first_of("beta_att") or "beta_raw"
    firmware = re.fullmatch(r"\S+ \S+ (\d\.\d+)\b.*", file.attribute("software_version"))
    if firmware and float(firmware[1]) < FIRST_NORMALISED:
        file.notes.append(f"the {name} of firmware {firmware[1]} is not read")
        return {}
    fields = optional_profiles(file, name, _calibrated, lambda f, n: f.values(n, "m", float))
    return fields and fields | {"zenith_angle": file.optional_values("zenith", "degree")}


def _calibrated(file: NetcdfFile, name: str) -> Array:
    if "sr" in file.attribute("units", name):
        return file.values(name, "m-1 sr-1")
    signal = file.raw(name)
    # Only the raw signal runs to thousands.
    signal *= USUAL_CALIBRATION if name == "beta_raw" or (np.abs(signal) > 1).any() else 1
    return signal


FORMAT = Format(
    "chm15k",
    "ceilometer",
    lambda file: file.has("cbh") and (file.has("beta_raw") or file.has("beta_att")),
    _header,
    _fields,
)
