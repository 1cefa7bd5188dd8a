"""The W-band ARM cloud radar, and its marine version from before CF/Radial."""

from dataclasses import replace

from retrieval.arrays import Array
from retrieval.decoding.arm import station, variables
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, Header
from retrieval.instruments.radar import arm_band, arm_moments, arm_second_channel

POLARISATION = ("Polarization", "polarization")
HEIGHTS = ("heights", "height")
CO_POLAR = 0


def _recognises(file: NetcdfFile) -> bool:
    if file.first_of(*POLARISATION) and file.first_of(*HEIGHTS, "range"):
        return file.first_of("Reflectivity", "reflectivity") is not None
    return file.has("Reflectivity", "heights") or (
        file.has("reflectivity", "height") and "wacr" in station.datastream(file)
    )


def _co_polar(file: NetcdfFile) -> Array | None:
    """Co- and cross-polar profiles alternate."""
    name = file.first_of(*POLARISATION)
    if name is None:
        return None
    wanted: Array = file.raw(name) == CO_POLAR
    if wanted.size and not wanted.any():
        file.refuse(f"it has no co-polar profiles ({name} is never {CO_POLAR})")
    return wanted


def _header(file: NetcdfFile) -> Header:
    name = "MWACR" if "mwacr" in station.datastream(file) else "WACR"
    return replace(
        station.header(file, name, arm_moments.ordered_time(file, _co_polar(file))),
        frequency=arm_band.frequency(file, arm_band.WACR),
        dielectric=arm_band.dielectric(file, name),
    )


def _fields(file: NetcdfFile) -> Fields:
    if heights := file.first_of(*HEIGHTS):
        gates = station.above_instrument(file, heights, from_sea_level=True)
    else:
        gates = variables.unchecked(file, "range", "m")
    name = file.first_of("Reflectivity") or "reflectivity"
    wanted = _co_polar(file)
    chosen = arm_moments.select(file, name, gates, wanted)
    fields = arm_moments.fields(chosen)
    others = None if wanted is None else arm_moments.select(file, name, gates, ~wanted)
    if others and others.rows.size and fields["depolarisation"] is None:
        time, cross = file.time(), arm_moments.second_channel(others)
        fields["depolarisation"] = arm_second_channel.ratio(
            fields, time[chosen.rows], cross, time[others.rows]
        )
    return fields


FORMAT = Format("arm-wacr", "radar", _recognises, _header, _fields)
