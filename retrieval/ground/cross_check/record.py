"""What the checks found, and what the site file excluded, on the product's grid."""

import numpy as np
import xarray as xr

from retrieval.cells import seconds_of_day
from retrieval.flags import Fault
from retrieval.observations.findings import Finding
from retrieval.observations.records import Observations
from retrieval.observations.weights import Axes

EXCLUDED = {
    "radar": Fault.RADAR_EXCLUDED,
    "ceilometer": Fault.LIDAR_EXCLUDED,
    "radiometer": Fault.RADIOMETER_EXCLUDED,
    "weather": Fault.STATION_EXCLUDED,
    "disdrometer": Fault.DISDROMETER_EXCLUDED,
    "atmosphere": Fault.ATMOSPHERE_EXCLUDED,
    "aircraft": Fault.AIRCRAFT_EXCLUDED,
}


def with_findings(day: xr.Dataset, observed: Observations, axes: Axes) -> xr.Dataset:
    """A fault at a time when the radar was off did no harm, and is not kept."""
    found = [each for each in observed.findings if each.touches(axes.time_edges).any()]
    excluded = [
        Finding(
            EXCLUDED[each.kind],
            each.instrument,
            seconds_of_day(np.array([[each.start, each.end]]), axes.date),
            f"the site file excludes it: {each.reason}",
        )
        for each in observed.excluded
    ]
    flags = np.zeros(axes.shape[0], np.int32)
    for finding in found + excluded:
        flags[finding.touches(axes.time_edges)] |= int(finding.fault)
    doubt = np.interp(axes.seconds, *observed.power_doubt)
    day = day.assign(instrument_flags=("time", flags), power_doubt=("time", doubt))
    return day.assign_attrs(findings=found, exclusions=excluded)
