"""MWRRET: water paths retrieved again, with soundings and with clear-sky biases removed."""

from dataclasses import replace

from retrieval.decoding.arm import station
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, Header
from retrieval.instruments.radiometer import arm_water_paths

PREFERENCE = 2  # above any radiometer's own retrieval


def _header(file: NetcdfFile) -> Header:
    """Only the first version has a best estimate, with its clear-sky bias taken off."""
    header, is_first = station.header(file, "MWRRET"), file.has("be_lwp")
    stream = header.stream or ""
    if "mwrret" not in stream:
        stream = f"mwrret{1 if is_first else 2}{stream}"
    return replace(header, stream=stream, preference=PREFERENCE + is_first)


def _fields(file: NetcdfFile) -> Fields:
    """The second version has no best estimate, only the physical retrieval."""
    return arm_water_paths.fields(file, file.first_of("be_lwp") or "phys_lwp", "be_pwv", "phys_pwv")


FORMAT = Format(
    name="arm-mwrret",
    kind="radiometer",
    recognises=lambda file: file.first_of("be_lwp", "phys_lwp") is not None,
    header=_header,
    fields=_fields,
)
