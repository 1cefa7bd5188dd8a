"""ARM's Vaisala ceilometers."""

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.arm import station, variables
from retrieval.decoding.backscatter import DIRTY_WINDOW, without_noise
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, has_time
from retrieval.errors import FileError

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
        if "since" in stated:
            start, end = file.time("time_bounds", stated).T
            # Tools that re-save a file can change the epoch of the time and not of its bounds.
            if (np.abs(end - time) <= 2 * (end - start))[has_time(time)].all():
                return np.asarray(start + (end - start) / 2)
    steps = np.diff(np.unique(time[has_time(time)]))
    return time - (min(np.median(steps), USUAL_INTERVAL) if steps.size else USUAL_INTERVAL) / 2


def _fields(file: NetcdfFile) -> Fields:
    first = variables.unchecked(file, "first_cbh", "m")
    reported = first >= 0
    layers = [variables.checked(file, "first_cbh", first)]
    layers += [variables.read(file, name, "m") for name in BASES[1:] if file.has(name)]
    base = np.stack(layers, axis=1)
    base[base < 0] = np.nan
    fault = reported & np.isnan(base[:, 0])
    obscured, hindered = np.zeros((2, len(base)), bool)
    if file.has("detection_status"):
        status = variables.checked(file, "detection_status", file.raw("detection_status"))
        obscured, hindered = status == OBSCURED, status == PARTLY_OBSCURED
        base[np.isin(status, (*NO_CLOUD, OBSCURED))] = np.nan
        base[obscured, 0] = 0
        fault = np.isnan(base[:, 0]) & ~np.isin(status, NO_CLOUD)
    if "status_flag" in file.shapes():
        fault |= file.raw("status_flag") == ALARM
        hindered |= file.raw("status_flag") == WARNING
    if file.has("window_transmission"):
        hindered |= file.raw("window_transmission", in_range=False) < DIRTY_WINDOW
    fields = {"cloud_base": base, "fault": fault, "obscured": obscured, "hindered": hindered}
    return _backscatter(file) | fields


def _backscatter(file: NetcdfFile) -> Fields:
    if not file.has("range", "backscatter"):
        return {}
    try:
        signal = np.atleast_2d(variables.read(file, "backscatter", "m-1 sr-1"))
        gates = variables.unchecked(file, "range", "m").astype(float)
    except FileError as error:
        file.notes.append(f"{error.cause}; backscatter was left out")
        return {}
    if np.isnan(signal).all():
        file.notes.append(file.why_empty("backscatter"))
    return {"range": gates, "backscatter": without_noise(signal, gates)}


FORMAT = Format(
    name="arm-ceil",
    kind="ceilometer",
    recognises=lambda file: file.has("first_cbh"),
    header=lambda file: station.header(file, "ceilometer", _middle_of_interval(file)),
    fields=_fields,
)
