"""ARM's Vaisala ceilometers."""

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.arm import station, variables
from retrieval.decoding.ground_format import Format
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import Fields, has_time

BASES = ("first_cbh", "second_cbh", "third_cbh")
NO_CLOUD, OBSCURED = (0, 5), 4  # of detection_status; 5 is a transparent obscuration
ALARM = 2  # of status_flag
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
    if file.has("detection_status"):
        status = variables.checked(file, "detection_status", file.raw("detection_status"))
        base[np.isin(status, (*NO_CLOUD, OBSCURED))] = np.nan
        base[status == OBSCURED, 0] = 0  # fog
        fault = np.isnan(base[:, 0]) & ~np.isin(status, NO_CLOUD)
    if "status_flag" in file.shapes():
        fault |= file.raw("status_flag") == ALARM
    return {"cloud_base": base, "fault": fault, **_backscatter(file)}


def _backscatter(file: NetcdfFile) -> Fields:
    signal = variables.optional(file, "m-1 sr-1", "backscatter") if file.has("range") else None
    gates = None if signal is None else variables.optional(file, "m", "range")
    if signal is None or gates is None:
        return {}
    np.putmask(signal, signal <= 0, np.nan)
    return {"range": gates.astype(float), "backscatter": signal}


FORMAT = Format(
    name="arm-ceil",
    kind="ceilometer",
    recognises=lambda file: file.has("first_cbh"),
    header=lambda file: station.header(file, "ceilometer", _middle_of_interval(file)),
    fields=_fields,
)
