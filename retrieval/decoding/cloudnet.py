"""What the Cloudnet level 1b formats have in common."""

from retrieval.arrays import Array
from retrieval.decoding import beam, depolarisation
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, Header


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


def pointing(file: NetcdfFile) -> Fields:
    """Nothing where the gates are heights already, and so need no tilting."""
    angle = file.optional_values("zenith_angle", "degree") if file.has("range") else None
    elevation = None if angle is None else 90 - angle
    return beam.pointing(elevation, lambda: file.optional_values("azimuth_angle", "degree"))


def moments(file: NetcdfFile) -> Fields:
    """A radar's, but for reflectivity."""
    return {
        "velocity": file.optional_values("v", "m s-1"),
        "spectral_width": file.optional_values("width", "m s-1"),
        "depolarisation": depolarisation.first_of(file, "ldr", "sldr", "cdr"),
    } | beam.nyquist(file, "nyquist_velocity", "chirp_start_indices")
