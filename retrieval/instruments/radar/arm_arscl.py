"""ARSCL: a radar's modes merged, with clutter flagged and the lidars' cloud base."""

from dataclasses import replace

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.arm import station, variables
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, Header
from retrieval.instruments.radar import arm_band, arm_moments

BEST_ESTIMATE = ("reflectivity_best_estimate", "ReflectivityBestEstimate")
HEIGHTS = ("height", "Heights")
CLOUD_BASE = ("cloud_base_best_estimate", "CloudBaseBestEstimate")
CLUTTER_FLAG = ("reflectivity_clutter_flag", "qc_ReflectivityClutterFlag")
HYDROMETEORS = (1, 2)  # alone, or mixed with clutter
NO_DATA = (9, 10)
POSSIBLY_CLEAR, NO_BASE_DATA = -2, -3  # -1 is clear
USUAL_FREQUENCY = {"KAZR": arm_band.KAZR, "MMCR": arm_band.MMCR, "WACR": arm_band.WACR}

# Under the radar's own general mode, which has one calibration and its own sampling; above
# the modes that miss low cloud.
PREFERENCE = -1


def _radar(file: NetcdfFile, name: str) -> str:
    said = f"{station.datastream(file)} {file.attribute('long_name', name).lower()}"
    if "wacr" in said or "95ghz" in said.replace(" ", "") or (arm_band.recorded(file) or 0) > 60:
        return "WACR"
    return "MMCR" if name == "ReflectivityBestEstimate" else "KAZR"


def _name(file: NetcdfFile) -> str:
    return file.first_of(*BEST_ESTIMATE) or BEST_ESTIMATE[0]


def _header(file: NetcdfFile) -> Header:
    radar = _radar(file, _name(file))
    unrecorded = file.first_of(*arm_moments.GAS_CORRECTION) is None
    return replace(
        station.header(file, f"{radar} ARSCL", arm_moments.ordered_time(file)),
        frequency=arm_band.frequency(file, USUAL_FREQUENCY[radar]),
        dielectric=arm_band.dielectric(file, radar),
        # ARM describes a gas correction for the KAZR's product only. The others must say so.
        gas_corrected=(radar == "KAZR" and unrecorded)
        or arm_moments.still_gas_corrected(file, _name(file)),
        preference=PREFERENCE,
    )


def _fields(file: NetcdfFile) -> Fields:
    name = _name(file)
    heights = station.above_instrument(file, file.first_of(*HEIGHTS) or "", from_sea_level=False)
    chosen = arm_moments.select(file, name, heights)
    flags = chosen.flags(*CLUTTER_FLAG)
    shape = chosen.rows.size, np.count_nonzero(chosen.used)
    fields = arm_moments.fields(
        chosen,
        downward=_radar(file, name) == "MMCR",
        no_echo=np.zeros(shape, bool) if flags is None else ~np.isin(flags, HYDROMETEORS),
        stated="dBZ" if _is_mislabelled(file, name) else None,
    )
    if flags is not None and (fault := fields["fault"]) is not None:
        fault |= np.isin(flags, NO_DATA).all(axis=1)
    return fields | _cloud_base(file, chosen.rows)


def _is_mislabelled(file: NetcdfFile, name: str) -> bool:
    """The first WACR-ARSCL has linear units on values that its long name says are dBZ."""
    linear = file.attribute("units", name) == "mm^6/m^3"
    return linear and "in dBZ" in file.attribute("long_name", name)


def _cloud_base(file: NetcdfFile, rows: Array) -> Fields:
    base = variables.optional(file, "m", *CLOUD_BASE)
    if base is None:
        return {}
    base = base[rows]
    unknown = ~(base > NO_BASE_DATA)
    if unknown.any():
        file.notes.append(f"its lidars give no data in {unknown.sum()} of {base.size} profiles")
    bases = np.where(base >= 0, base, np.nan).reshape(len(base), -1)
    return {"cloud_base": bases, "lidar_fault": unknown, "hindered": base == POSSIBLY_CLEAR}


FORMAT = Format(
    "arm-arscl",
    "radar",
    lambda file: bool(file.first_of(*BEST_ESTIMATE) and file.first_of(*HEIGHTS)),
    _header,
    _fields,
)
