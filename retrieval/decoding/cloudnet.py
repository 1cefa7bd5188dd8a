"""What the Cloudnet level 1b formats have in common."""

from retrieval.arrays import Array
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Header


def is_type(file: NetcdfFile, file_type: str, *variables: str) -> bool:
    """Whether the file says it is of this type or, if it names none, has its variables."""
    stated = file.attribute("cloudnet_file_type")
    return stated == file_type if stated else file.has(*variables)


def header(file: NetcdfFile) -> Header:
    names = file.attribute("source") or "unnamed", file.attribute("serial_number")
    return Header(
        time=file.time(),
        instrument=" ".join(names).strip(),
        site=file.attribute("location"),
        latitude=file.number("latitude", "degree"),
        longitude=file.number("longitude", "degree"),
        altitude=file.number("altitude", "m"),
        frequency=file.number("radar_frequency", "GHz"),
    )


def gate_range(file: NetcdfFile) -> Array:
    """Range is preferred: some files' `height` is above ground, against the convention."""
    altitude = file.number("altitude", "m")
    if file.has("range") or altitude is None:
        return file.values("range", "m", float)
    return file.values("height", "m", float) - altitude


def zenith_angle(file: NetcdfFile) -> Array | None:
    """None where the gates are heights already, and so need no tilting."""
    return file.optional_values("zenith_angle", "degree") if file.has("range") else None
