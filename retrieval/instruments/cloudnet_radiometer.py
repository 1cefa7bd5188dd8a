"""Cloudnet microwave radiometer: level 1b, and the single-pointing product."""

from retrieval.instruments import cloudnet, radiometer_flags
from retrieval.instruments.ground import Format

FORMAT = Format(
    name="cloudnet-radiometer",
    kind="radiometer",
    recognises=lambda file: file.attribute("cloudnet_file_type") in ("mwr", "mwr-single"),
    header=cloudnet.header,
    fields=lambda file: radiometer_flags.screened_fields(file, "lwp"),
)
