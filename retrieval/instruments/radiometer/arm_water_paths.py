"""What ARM's microwave radiometers and their retrievals have in common."""

import functools
import re

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding import quantities
from retrieval.decoding.arm import quality, variables
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields
from retrieval.decoding.surface_air import LEAST_RAIN

# Noise about zero, and thick cloud: kept even outside the file's valid range.
NORMAL_LWP = (-100.0, 2000.0)  # g m-2
WET = r"water on (the )?(teflon )?window|wet window"


def fields(file: NetcdfFile, liquid: str, *vapour: str) -> Fields:
    recorded = variables.read(file, liquid, "g m-2")
    if np.isnan(recorded).all():
        file.refuse(f"{liquid} is all missing or assessed Bad")
    # A path is no better than the brightness temperatures that it was retrieved from.
    channels = [name for name in file.shapes() if re.fullmatch(r"qc_tbsky\d*", name)]
    failed = np.zeros(recorded.shape, bool)
    for checks in channels:
        bad = quality.bad_values(file, liquid, checks)
        failed |= False if bad is None else bad
    if (failed | np.isnan(recorded)).all():
        file.refuse(f"every {liquid} is from brightness temperatures that are assessed Bad")
    if lost := np.count_nonzero(failed & np.isfinite(recorded)):
        file.notes.append(
            f"{lost} values of {liquid} are from bad brightness temperatures, and count as no data"
        )
    recorded[failed] = np.nan
    quantities.checked_lwp(recorded, liquid, file.attribute("units", liquid), file.refuse)
    normal = (recorded >= NORMAL_LWP[0]) & (recorded <= NORMAL_LWP[1])
    vapour_path = variables.optional(file, "kg m-2", *vapour)
    return {
        "lwp": np.where(normal | np.isfinite(file.raw(liquid)), recorded, np.nan),
        "vapour_path": None if vapour_path is None else np.where(failed, np.nan, vapour_path),
        "rain": _wet(file, liquid, channels),
    }


def _wet(file: NetcdfFile, liquid: str, channels: list[str]) -> Array | None:
    """MWRRET tells of a wet window only by bits that it assesses as Indeterminate."""
    sensors = (file.usable(name) for name in ("wet_window", "rain_flag"))
    reports = [sensor > 0 for sensor in sensors if sensor is not None]
    if (rate := file.optional("rain_intensity", quantities.rain_rate)) is not None:
        reports.append(rate >= LEAST_RAIN)

    def flags(checks: str) -> Array:
        fits = file.dimensions(checks) == file.dimensions(liquid)
        codes = file.usable(checks, NetcdfFile.codes) if fits else None
        return np.zeros(1, np.int64) if codes is None else codes.astype(np.int64)

    explained = np.zeros(1, bool)
    for checks in channels:
        explained = explained | (flags(checks) != 0)
        if mask := quality.bits_that_say(file, checks, WET):
            reports.append(flags(checks) & mask != 0)
    # A retrieval's bit stands for several faults, of which the channels' own bits say which.
    for checks in filter(file.has, (f"qc_{liquid}", "qc_phys_lwp", "qc_stat2_lwp")):
        if mask := quality.bits_that_say(file, checks, WET):
            reports.append((flags(checks) & mask != 0) & ~explained)
    return functools.reduce(np.logical_or, reports) if reports else None
