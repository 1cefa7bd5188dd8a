"""ARM radars that point up and write CF/Radial: the newer KAZR, and the MWACR."""

import re
from dataclasses import replace

from retrieval.decoding.arm import station, variables
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, Header
from retrieval.instruments.radar import arm_band, arm_kazr, arm_moments

SCANNING = re.compile(r"rhi|ppi|surveillance|sector|coplane|sunscan")


def _recognises(file: NetcdfFile) -> bool:
    if not file.has("reflectivity", "range") or file.has("background_mask"):
        return False
    if file.has("sweep_mode"):
        return not SCANNING.search(" ".join(file.texts("sweep_mode")).lower())
    return file.has("signal_to_noise_ratio_copolar_h") or file.has("elevation", "frequency")


def _identity(file: NetcdfFile, frequency: float | None) -> tuple[str, int]:
    source = station.datastream(file)
    if "sacr" in source:  # a scanning radar, between its scans
        return "SACR pointing up", -3
    if "wacr" in source:
        return "MWACR", 0
    if "kazr" in source or 30 < (frequency or 0) < 40:
        return arm_kazr.identity(file)
    return "MWACR" if (frequency or 0) > 90 else "zenith radar", 0


def _header(file: NetcdfFile) -> Header:
    frequency = arm_band.frequency(file)
    name, preference = _identity(file, frequency)
    return replace(
        station.header(file, name, arm_moments.ordered_time(file)),
        frequency=frequency,
        dielectric=arm_band.dielectric(file),
        gas_corrected=arm_moments.still_gas_corrected(file, "reflectivity"),
        preference=preference,
    )


def _fields(file: NetcdfFile) -> Fields:
    gates = variables.unchecked(file, "range", "m")
    return arm_moments.fields(arm_moments.select(file, "reflectivity", gates))


FORMAT = Format("arm-cfradial", "radar", _recognises, _header, _fields)
