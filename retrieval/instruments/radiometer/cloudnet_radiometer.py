"""Cloudnet microwave radiometer: level 1b, and the single-pointing product."""

from dataclasses import replace

from retrieval.decoding import cloudnet
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Header
from retrieval.errors import UnsupportedError
from retrieval.instruments.radiometer import radiometer_flags

WITHOUT_PATH = {"mwr-l1c": "brightness temperatures", "mwr-multi": "profiles from scans"}
TYPES = ("mwr", "mwr-single", *WITHOUT_PATH)


def _header(file: NetcdfFile) -> Header:
    """The product is retrieved anew from checked brightness temperatures, so it comes first."""
    file_type = file.attribute("cloudnet_file_type")
    if file_type in WITHOUT_PATH:
        what = f"it is an {file_type} file, with {WITHOUT_PATH[file_type]} and no liquid water path"
        raise UnsupportedError(file.path, f"{what}: use the day's mwr-single or mwr file")
    if file_type == "mwr":
        return cloudnet.header(file)
    return replace(cloudnet.header(file), stream="mwr-single", preference=1)


FORMAT = Format(
    name="cloudnet-radiometer",
    kind="radiometer",
    recognises=lambda file: file.attribute("cloudnet_file_type") in TYPES,
    header=_header,
    fields=lambda file: radiometer_flags.screened_fields(file, "lwp"),
)
