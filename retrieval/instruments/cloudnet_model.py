"""Cloudnet single-site output of a weather model."""

from dataclasses import replace

import atmoslib

from retrieval.instruments import cloudnet, quantities
from retrieval.instruments.ground import Format
from retrieval.instruments.netcdf import NetcdfFile
from retrieval.instruments.standard import Fields, Header

GRAVITY = 9.80665  # m s-2


def _header(file: NetcdfFile) -> Header:
    """The altitude is that of the model's ground, which its heights start from."""
    ground = (
        file.number("sfc_height_amsl", "m")
        or file.number("sfc_height", "m")
        or (file.number("sfc_geopotential", "m2 s-2") or 0) / GRAVITY
    )
    # Models without a terrain height write zero.
    return replace(cloudnet.header(file), altitude=ground or None)


def _fields(file: NetcdfFile) -> Fields:
    temperature = quantities.within(file, "temperature", "K", 200, 340)
    pressure = quantities.within(file, "pressure", "Pa", 40_000, 112_000)
    if file.has("q") or not file.has("rh"):
        humidity = quantities.within(file, "q", "1", 0, 0.05)
    else:
        relative = quantities.within(file, "rh", "1", 0, 1.6)
        humidity = atmoslib.specific_humidity(temperature, pressure, relative)
    return {
        "height": quantities.within(file, "height", "m", 500, 200_000),
        "temperature": temperature,
        "pressure": pressure,
        "specific_humidity": humidity,
    }


FORMAT = Format(
    name="cloudnet-model",
    kind="atmosphere",
    recognises=lambda file: cloudnet.is_type(
        file, "model", "forecast_time", "height", "temperature", "pressure"
    ),
    header=_header,
    fields=_fields,
)
