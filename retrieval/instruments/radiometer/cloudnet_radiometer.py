"""Cloudnet microwave radiometer: level 1b, and the single-pointing product."""

from dataclasses import replace

from retrieval.decoding import cloudnet
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Header
from retrieval.instruments.radiometer import radiometer_flags


def _header(file: NetcdfFile) -> Header:
    """The product is retrieved anew from checked brightness temperatures, so it comes first."""
    if file.attribute("cloudnet_file_type") == "mwr":
        return cloudnet.header(file)
    return replace(cloudnet.header(file), stream="mwr-single", preference=1)


FORMAT = Format(
    name="cloudnet-radiometer",
    kind="radiometer",
    recognises=lambda file: file.attribute("cloudnet_file_type") in ("mwr", "mwr-single"),
    header=_header,
    fields=lambda file: radiometer_flags.screened_fields(file, "lwp"),
)
