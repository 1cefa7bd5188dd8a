"""The cross-check stage: is each instrument's record possible, and does it agree with the rest?

It works on the instruments' own samples, so that all later stages have the mended ones.
"""

from collections.abc import Callable

from retrieval.ground.cross_check import (
    altitudes,
    clocks,
    dew,
    interference,
    lidar_bases,
    lidar_calibration,
    power,
    scans,
    sun,
    thermometer,
)
from retrieval.ground.cross_check.witnesses import Witnesses
from retrieval.observations.records import Observations
from retrieval.settings.site import Check, Site
from retrieval.stages import Stage

# Each relies on what those before it have mended.
CHECKS: dict[Check, Callable[[Witnesses], None]] = {
    "interference": interference.check,
    "altitudes": altitudes.check,
    "lidar_calibration": lidar_calibration.check,
    "lidar_bases": lidar_bases.check,
    "scans": scans.check,
    "clocks": clocks.check,
    "sun": sun.check,
    "dew": dew.check,
    "power": power.check,
    "thermometer": thermometer.check,
}


def cross_check(observed: Observations, site: Site) -> Observations:
    sky = Witnesses(observed, site)
    for name, check in CHECKS.items():
        if name not in site.cross_check.skip:
            check(sky)
    return sky.observed


STAGE = Stage("cross-check", cross_check)
