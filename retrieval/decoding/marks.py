"""What tells two instruments of one model apart, in a netCDF file of any format."""

from typing import Any

from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Kind

SERIAL_NUMBERS = ("serial_number", "instrument_serial_number", "serlom")
BLANKS = ("", "n/a", "na", "none", "unknown")
# A categorize file names each of its instruments on the variable that came from it.
PARTS: dict[Kind, str] = {"ceilometer": "beta", "radiometer": "lwp", "atmosphere": "temperature"}
PART_PID = "source_instrument_pid"


def marks_of(file: NetcdfFile, kind: Kind) -> dict[str, Any]:
    """Fields of a Description. Every sonde has a serial number of its own, which tells nothing."""
    if kind == "atmosphere":
        return {}
    if kind != "combined":
        return {
            "instrument_pid": _stated(file, "instrument_pid"),
            "serial_number": _stated(file, *SERIAL_NUMBERS),
        }
    names = {
        part: f"{file.attribute('source', name)} {file.attribute(PART_PID, name)}".strip()
        for part, name in PARTS.items()
        if file.has(name)
    }
    return {
        "instrument_pid": (file.has("Z") and file.attribute(PART_PID, "Z")) or None,
        "parts": tuple((part, name) for part, name in names.items() if name),
    }


def _stated(file: NetcdfFile, *names: str) -> str | None:
    spelt = {name.lower(): name for name in file.attribute_names()}
    values = (" ".join(file.attribute(spelt[name]).split()) for name in names if name in spelt)
    return next((value for value in values if value.lower() not in BLANKS), None)
