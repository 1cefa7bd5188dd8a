"""Cloudnet microwave radiometer: level 1b, and the single-pointing product."""

from retrieval.decoding import cloudnet
from retrieval.decoding.ground_format import Format
from retrieval.instruments.radiometer import radiometer_flags

FORMAT = Format(
    name="cloudnet-radiometer",
    kind="radiometer",
    recognises=lambda file: file.attribute("cloudnet_file_type") in ("mwr", "mwr-single"),
    header=cloudnet.header,
    fields=lambda file: radiometer_flags.screened_fields(file, "lwp"),
)
