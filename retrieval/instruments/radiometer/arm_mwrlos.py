"""The two-channel microwave radiometer's own retrieval, along its line of sight."""

from retrieval.decoding.arm import station
from retrieval.decoding.ground_format import Format
from retrieval.instruments.radiometer import arm_water_paths

FORMAT = Format(
    name="arm-mwrlos",
    kind="radiometer",
    recognises=lambda file: file.has("liq"),
    header=lambda file: station.header(file, "MWR"),
    fields=lambda file: arm_water_paths.fields(file, "liq", "vap"),
)
