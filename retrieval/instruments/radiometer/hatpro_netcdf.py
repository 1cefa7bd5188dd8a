"""RPG HATPRO water path in netCDF: from RPG's own software, MWR_PRO, SAMD or MWRpy."""

import re

from retrieval.decoding import typed_position
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, Header
from retrieval.instruments.radiometer import radiometer_flags

OWN_NAMES = ("LWP_data", "clwvi", "atmosphere_liquid_water_content")
COMMON_NAMES = ("lwp", "LWP")
LOCAL_TIME = "its times are local, and it does not say in which zone: set the radiometer to UTC"


def _recognises(file: NetcdfFile) -> bool:
    name = file.first_of(*OWN_NAMES, *COMMON_NAMES)
    if name is None or not file.has("time") or len(file.dimensions(name)) > 1:
        return False
    if name in OWN_NAMES:
        return True
    # Radars, products and ARM files, with flags of their own, have an `lwp` too.
    if file.first_of("range", "height", "base_time") or file.attribute("cloudnet_file_type"):
        return False
    said = " ".join(f"{key} {file.attribute(key)}" for key in file.attribute_names())
    has_flags = file.first_of("rain_flag", "lwp_quality_flag") is not None
    return has_flags or re.search("hatpro|radiometer|mwr", said.lower()) is not None


def _header(file: NetcdfFile) -> Header:
    if (file.whatever("time_reference") == 0).any():
        file.refuse(LOCAL_TIME)
    return Header(
        time=file.time(),
        instrument="RPG HATPRO",
        site=file.attribute("radiometer_location") or file.attribute("site_location"),
        latitude=file.first_number("degree", "latitude", "lat", "station_latitude")
        or typed_position.number(file.attribute("station_latitude"), typed_position.NORTH),
        longitude=file.first_number("degree", "longitude", "lon", "station_longitude")
        or typed_position.number(file.attribute("station_longitude"), typed_position.EAST),
        altitude=file.first_number("m", "altitude", "zsl", "station_altitude")
        or typed_position.number(file.attribute("station_altitude"), typed_position.METRES)
        or None,  # zero is the factory setting
    )


def _fields(file: NetcdfFile) -> Fields:
    return radiometer_flags.screened_fields(file, str(file.first_of(*OWN_NAMES, *COMMON_NAMES)))


FORMAT = Format("hatpro-netcdf", "radiometer", _recognises, _header, _fields)
