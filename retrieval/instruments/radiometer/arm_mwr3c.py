"""The three-channel microwave radiometer's own retrieval."""

from retrieval.decoding.arm import station, variables
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields
from retrieval.instruments.radiometer import arm_water_paths


def _recognises(file: NetcdfFile) -> bool:
    return file.has("lwp") and (
        file.first_of("tbsky23", "qc_tbsky23", "qc_lwp") is not None
        or "mwr3c" in station.datastream(file)
    )


def _fields(file: NetcdfFile) -> Fields:
    return arm_water_paths.fields(file, "lwp", "pwv") | variables.pointing(file)


FORMAT = Format(
    name="arm-mwr3c",
    kind="radiometer",
    recognises=_recognises,
    header=lambda file: station.header(file, "MWR3C"),
    fields=_fields,
)
