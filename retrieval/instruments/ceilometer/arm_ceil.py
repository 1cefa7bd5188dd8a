"""ARM's Vaisala ceilometers."""

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.arm import station, variables
from retrieval.decoding.backscatter import DIRTY_WINDOW, optional_profiles
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, has_time

BASES = ("first_cbh", "second_cbh", "third_cbh")
CLEAR, OBSCURED, PARTLY_OBSCURED = 0, 4, 5  # of detection_status
NO_CLOUD = (CLEAR, PARTLY_OBSCURED)
WARNING, ALARM = 1, 2  # of status_flag; a dirty window gives the first
USUAL_INTERVAL = np.timedelta64(16_000, "ms")


def _middle_of_interval(file: NetcdfFile) -> Array:
    """The time recorded is the end of the interval."""
    time = file.time()
    clock = file.first_of("time") or "time_offset"
    if file.shapes().get("time_bounds") == (time.size, 2):
        stated = file.attribute("units", "time_bounds")
        stated = stated if "since" in stated else file.attribute("units", clock)

        def read(file: NetcdfFile, name: str) -> Array:
            return file.time(name, stated)

        bounds = file.usable("time_bounds", read, (time.size, 2)) if "since" in stated else None
        if bounds is not None:
            start, end = bounds.T
            # Tools that re-save a file can change the epoch of the time and not of its bounds.
            if (np.abs(end - time) <= 2 * (end - start))[has_time(time)].all():
                return np.asarray(start + (end - start) / 2)
    steps = np.diff(np.unique(time[has_time(time)]))
    return time - (min(np.median(steps), USUAL_INTERVAL) if steps.size else USUAL_INTERVAL) / 2


def _fields(file: NetcdfFile) -> Fields:
    first = variables.unchecked(file, "first_cbh", "m")
    reported = first >= 0
    layers = [variables.checked(file, "first_cbh", first)]
    higher = (file.usable(name, lambda f, n: variables.read(f, n, "m")) for name in BASES[1:])
    layers += [layer for layer in higher if layer is not None]
    base = np.stack(layers, axis=1)
    base[base < 0] = np.nan
    fault = reported & np.isnan(base[:, 0])
    obscured, hindered = np.zeros((2, len(base)), bool)
    status = file.usable("detection_status", lambda f, n: variables.checked(f, n, f.raw(n)))
    if status is not None:
        obscured, hindered = status == OBSCURED, status == PARTLY_OBSCURED
        base[np.isin(status, (*NO_CLOUD, OBSCURED))] = np.nan
        base[obscured, 0] = 0
        fault = np.isnan(base[:, 0]) & ~np.isin(status, NO_CLOUD)
    if "status_flag" in file.shapes():
        alarms = file.reported("status_flag")
        fault |= alarms == ALARM
        hindered |= alarms == WARNING
    window = file.reported("window_transmission", lambda f, n: f.raw(n, in_range=False))
    hindered |= window < DIRTY_WINDOW
    fields = {"cloud_base": base, "fault": fault, "obscured": obscured, "hindered": hindered}
    return optional_profiles(file, "backscatter", _backscatter, _gates) | fields


def _backscatter(file: NetcdfFile, name: str) -> Array:
    return variables.read(file, name, "m-1 sr-1")


def _gates(file: NetcdfFile, name: str) -> Array:
    return variables.unchecked(file, name, "m").astype(float)


FORMAT = Format(
    name="arm-ceil",
    kind="ceilometer",
    recognises=lambda file: file.has("first_cbh"),
    header=lambda file: station.header(file, "ceilometer", _middle_of_interval(file)),
    fields=_fields,
)
