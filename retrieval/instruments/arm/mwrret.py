"""MWRRET: water paths retrieved again, with soundings and with clear-sky biases removed."""

from dataclasses import replace

from retrieval.instruments.arm import station, water_paths
from retrieval.instruments.ground import Format
from retrieval.instruments.netcdf import NetcdfFile
from retrieval.instruments.standard import Fields

PREFERENCE = 2  # above any radiometer's own retrieval


def _fields(file: NetcdfFile) -> Fields:
    """The second version has no best estimate, only the physical retrieval."""
    return water_paths.fields(file, file.first_of("be_lwp") or "phys_lwp", "be_pwv", "phys_pwv")


FORMAT = Format(
    name="arm-mwrret",
    kind="radiometer",
    recognises=lambda file: file.first_of("be_lwp", "phys_lwp") is not None,
    header=lambda file: replace(station.header(file, "MWRRET"), preference=PREFERENCE),
    fields=_fields,
)
