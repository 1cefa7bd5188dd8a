"""The W-band ARM cloud radar, and its marine version from before CF/Radial."""

from dataclasses import replace

from retrieval.arrays import Array
from retrieval.instruments.arm import band, moments, station, variables
from retrieval.instruments.ground import Format
from retrieval.instruments.netcdf import NetcdfFile
from retrieval.instruments.standard import Fields, Header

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
        station.header(file, name, moments.ordered_time(file, _co_polar(file))),
        frequency=band.frequency(file, band.WACR),
        dielectric=band.dielectric(file),
    )


def _fields(file: NetcdfFile) -> Fields:
    if heights := file.first_of(*HEIGHTS):
        gates = station.above_instrument(file, heights, from_sea_level=True)
    else:
        gates = variables.unchecked(file, "range", "m")
    name = file.first_of("Reflectivity") or "reflectivity"
    return moments.fields(moments.select(file, name, gates, _co_polar(file)))


FORMAT = Format("arm-wacr", "radar", _recognises, _header, _fields)
