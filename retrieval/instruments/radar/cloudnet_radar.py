"""Cloudnet level 1b radar, of any make."""

from retrieval.decoding import cloudnet, quantities, surface_air
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields


def _fields(file: NetcdfFile) -> Fields:
    reflectivity = quantities.reflectivity(file, "Zh")
    shape = reflectivity.shape
    fields: Fields = {
        "range": cloudnet.gate_range(file),
        "reflectivity": reflectivity,
        "skewness": file.optional("skewness", shape=shape),
        "snr": file.optional_values("SNR", "dB", shape),
        "lwp": file.optional("lwp", quantities.liquid_water_path),
    }
    fields |= cloudnet.pointing(file) | cloudnet.moments(file, shape)
    fields |= surface_air.carried_sensors(file)
    return fields | quantities.rain_sensor(file, "rainfall_rate", "rain_rate")


FORMAT = Format(
    "cloudnet-radar",
    "radar",
    lambda file: cloudnet.is_type(file, "radar", "Zh", "radar_frequency"),
    cloudnet.header,
    _fields,
)
