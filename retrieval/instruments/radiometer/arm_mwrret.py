"""MWRRET: water paths retrieved again, with soundings and with clear-sky biases removed."""

from dataclasses import replace

from retrieval.decoding.arm import station
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields
from retrieval.instruments.radiometer import arm_water_paths

PREFERENCE = 2  # above any radiometer's own retrieval


def _fields(file: NetcdfFile) -> Fields:
    """The second version has no best estimate, only the physical retrieval."""
    return arm_water_paths.fields(file, file.first_of("be_lwp") or "phys_lwp", "be_pwv", "phys_pwv")


FORMAT = Format(
    name="arm-mwrret",
    kind="radiometer",
    recognises=lambda file: file.first_of("be_lwp", "phys_lwp") is not None,
    header=lambda file: replace(station.header(file, "MWRRET"), preference=PREFERENCE),
    fields=_fields,
)
