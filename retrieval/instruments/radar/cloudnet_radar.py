"""Cloudnet level 1b radar, of any make."""

from retrieval.decoding import cloudnet, quantities, surface_air
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields


def _fields(file: NetcdfFile) -> Fields:
    return {
        "range": cloudnet.gate_range(file),
        "zenith_angle": cloudnet.zenith_angle(file),
        "reflectivity": quantities.reflectivity(file, "Zh"),
        "velocity": file.optional_values("v", "m s-1"),
        "depolarisation": file.optional_values("ldr", "dB"),
        "spectral_width": file.optional_values("width", "m s-1"),
        "skewness": quantities.skewness(file, "skewness"),
        "snr": file.optional_values("SNR", "dB"),
        "lwp": file.optional("lwp", quantities.liquid_water_path),
        "rain": quantities.rain_from_rate(file, "rainfall_rate", "rain_rate"),
    } | surface_air.carried_sensors(file)


FORMAT = Format(
    "cloudnet-radar",
    "radar",
    lambda file: cloudnet.is_type(file, "radar", "Zh", "radar_frequency"),
    cloudnet.header,
    _fields,
)
