"""The Ka-band ARM zenith radar, in its layout from before CF/Radial."""

import re
from dataclasses import replace

from retrieval.decoding.arm import station, variables
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, Header
from retrieval.instruments.radar import arm_band, arm_moments

MODE = re.compile(r"kazr2?(?:cfr)?(?P<corrected>cor)?(?P<mode>ge|bl|md|ci|hi|pr)?")
# The general mode sees the lowest cloud. Chirps are blind there, and "pr" is insensitive.
PREFERENCE = {"ge": 0, "bl": -2, "md": -2, "ci": -4, "hi": -4, "pr": -4}
ARM_VARIABLES = ("base_time", "alt", *arm_moments.VELOCITY, *arm_moments.SNR)


def identity(file: NetcdfFile) -> tuple[str, int]:
    """The instrument's name and preference. Each mode is an instrument of its own."""
    match = MODE.search(station.datastream(file))
    mode, corrected = (match["mode"] or "ge", bool(match["corrected"])) if match else ("ge", False)
    return f"KAZR {mode}{' corrected' * corrected}", PREFERENCE[mode] + corrected


def _reflectivity(file: NetcdfFile) -> str:
    return file.first_of("reflectivity_copol") or "reflectivity"


def _recognises(file: NetcdfFile) -> bool:
    if not file.has("range", _reflectivity(file)) or file.first_of("sweep_mode", "background_mask"):
        return False
    return bool(
        file.first_of("reflectivity_copol", *ARM_VARIABLES)
        or file.attribute("radar_operating_frequency")
        or "kazr" in station.datastream(file)
    )


def _header(file: NetcdfFile) -> Header:
    frequency = arm_band.frequency(file, arm_band.KAZR if file.has("reflectivity_copol") else None)
    name, preference = identity(file) if (frequency or 0) < 60 else ("MWACR", 0)
    return replace(
        station.header(file, name, arm_moments.ordered_time(file)),
        frequency=frequency,
        dielectric=arm_band.dielectric(file, name),
        gas_corrected=arm_moments.still_gas_corrected(file, _reflectivity(file)),
        preference=preference,
    )


def _fields(file: NetcdfFile) -> Fields:
    gates = variables.unchecked(file, "range", "m")
    return arm_moments.fields(arm_moments.select(file, _reflectivity(file), gates))


FORMAT = Format("arm-kazr", "radar", _recognises, _header, _fields)
