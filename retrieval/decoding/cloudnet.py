"""What the Cloudnet level 1b formats have in common."""

from retrieval.arrays import Array
from retrieval.decoding import beam, depolarisation, quantities
from retrieval.decoding.netcdf import NetcdfFile, Shape
from retrieval.decoding.standard import Fields, Header


def is_type(file: NetcdfFile, file_type: str, *variables: str) -> bool:
    """Whether the file says it is of this type or, if it names none, has its variables."""
    stated = file.attribute("cloudnet_file_type")
    return stated == file_type if stated else file.has(*variables)


def header(file: NetcdfFile) -> Header:
    # A radiometer's product names the lidar that helped it on a second line.
    names = (
        file.attribute("source").partition("\n")[0] or "unnamed",
        file.attribute("serial_number"),
    )
    return Header(
        time=file.time(),
        instrument=" ".join(names).strip(),
        site=file.attribute("location"),
        latitude=file.number("latitude", "degree"),
        longitude=file.number("longitude", "degree"),
        altitude=file.number("altitude", "m"),
        frequency=file.number("radar_frequency", "GHz"),
    )


def _range(file: NetcdfFile) -> Array | None:
    """None where `height` must serve. Some files' is above ground, against the convention."""
    if not file.has("height"):
        return file.values("range", "m", float)
    gates = file.shape(file.first_of("Zh", "beta") or "height")[-1:]
    return file.usable("range", lambda file, name: file.values(name, "m", float), gates)


def gate_range(file: NetcdfFile) -> Array:
    if (gates := _range(file)) is not None:
        return gates
    altitude = quantities.on_the_ground(file.number("altitude", "m"), file.notes)
    if altitude is None:
        file.refuse("; ".join(["it has no range, and no altitude for its heights", *file.notes]))
    return file.values("height", "m", float) - altitude


def pointing(file: NetcdfFile) -> Fields:
    """Nothing where the gates are heights already, and so need no tilting."""
    angle = None if _range(file) is None else file.optional_values("zenith_angle", "degree")
    elevation = None if angle is None else 90 - angle
    return beam.pointing(elevation, lambda: file.optional_values("azimuth_angle", "degree"))


def moments(file: NetcdfFile, shape: Shape) -> Fields:
    """A radar's, but for reflectivity."""
    return {
        "velocity": file.optional_values("v", "m s-1", shape),
        "spectral_width": file.optional_values("width", "m s-1", shape),
        "depolarisation": depolarisation.first_of(file, shape, "ldr", "sldr", "cdr"),
    } | beam.nyquist(file, "nyquist_velocity", shape, "chirp_start_indices")
