"""The two-channel microwave radiometer's own retrieval, along its line of sight."""

from retrieval.instruments.arm import station, water_paths
from retrieval.instruments.ground import Format

FORMAT = Format(
    name="arm-mwrlos",
    kind="radiometer",
    recognises=lambda file: file.has("liq"),
    header=lambda file: station.header(file, "MWR"),
    fields=lambda file: water_paths.fields(file, "liq", "vap"),
)
