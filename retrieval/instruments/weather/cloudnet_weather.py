"""Cloudnet level 1b weather station."""

from retrieval.decoding import cloudnet, surface_air
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import FIELDS, Fields


def _recognises(file: NetcdfFile) -> bool:
    return file.attribute("cloudnet_file_type") == "weather-station"


def _fields(file: NetcdfFile) -> Fields:
    found = {name: file.optional_values(name, FIELDS[name][1]) for name in surface_air.POSSIBLE}
    return surface_air.station_fields(file, found, file.optional_values("rainfall_rate", "mm h-1"))


FORMAT = Format("cloudnet-weather", "weather", _recognises, cloudnet.header, _fields)
