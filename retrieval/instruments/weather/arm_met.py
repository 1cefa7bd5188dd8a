"""ARM's surface meteorology system."""

from retrieval.decoding import surface_air
from retrieval.decoding.arm import station, variables
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields

# Sites have different sensors. The present-weather detector notices the lightest rain.
RAIN_RATES = ("pwd_precip_rate_mean_1min", "org_precip_rate_mean")


def _fields(file: NetcdfFile) -> Fields:
    found = {
        "air_temperature": variables.optional(file, "K", "temp_mean"),
        "air_pressure": variables.optional(file, "Pa", "atmos_pressure"),
        "relative_humidity": variables.optional(file, "1", "rh_mean"),
        "wind_speed": variables.optional(file, "m s-1", "wspd_arith_mean", "wspd_vec_mean"),
    }
    rates = (variables.optional(file, "mm h-1", name) for name in RAIN_RATES)
    return surface_air.station_fields(file, found, next((r for r in rates if r is not None), None))


FORMAT = Format(
    name="arm-met",
    kind="weather",
    recognises=lambda file: (
        file.has("temp_mean") and bool(file.first_of("rh_mean", "atmos_pressure"))
    ),
    header=lambda file: station.header(file, "MET"),
    fields=_fields,
)
