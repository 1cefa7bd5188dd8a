"""The three-channel microwave radiometer's own retrieval."""

from retrieval.instruments.arm import station, variables, water_paths
from retrieval.instruments.ground import Format
from retrieval.instruments.netcdf import NetcdfFile
from retrieval.instruments.standard import Fields


def _recognises(file: NetcdfFile) -> bool:
    return file.has("lwp") and (
        file.first_of("tbsky23", "qc_lwp") is not None or "mwr3c" in station.datastream(file)
    )


def _fields(file: NetcdfFile) -> Fields:
    return water_paths.fields(file, "lwp", "pwv") | {"zenith_angle": variables.zenith_angle(file)}


FORMAT = Format(
    name="arm-mwr3c",
    kind="radiometer",
    recognises=_recognises,
    header=lambda file: station.header(file, "MWR3C"),
    fields=_fields,
)
