"""In words, what was dropped or distrusted on a day."""

import numpy as np
import xarray as xr

from retrieval.flags import Quality, flagged

CAUTIONS = {
    Quality.LIDAR_BLIND: "the ceilometer is blind",
    Quality.VELOCITY_CORRECTED: "Doppler velocity was unfolded or corrected for the wind",
    Quality.VELOCITY_UNRELIABLE: "Doppler velocity may not be fall speed, and is relied on less",
    Quality.MOVING_PLATFORM: "the instruments are on a moving platform",
    Quality.RAIN_ATTENUATION_UNCORRECTED: "attenuation by rain is too large to correct",
    Quality.RADIOMETER_INCONSISTENT: "the radiometer disagrees with the radar",
}
STUCK = (
    "the radiometer's wet flag may be stuck (radiometer.trust_wet_flag = false overrules it):"
    " it stays on with no rain on the radar"
)


def cautions(day: xr.Dataset) -> list[str]:
    """Each with its period, or the number of profiles that it holds for."""
    doubted = flagged(day, Quality.RAIN_SENSOR_DOUBTED)
    stuck, overruled = doubted & day["radiometer_rain"].values, day["overruled_rain"].values
    sensed = day["station_rain"].values | day["trace_of_rain"].values
    found = {said: flagged(day, flag) for flag, said in CAUTIONS.items()} | {
        STUCK: stuck & ~sensed,
        "the site file overrules the radiometer's wet flag": overruled,
        "a rain sensor reports rain that the radar does not show": doubted & sensed,
    }
    return [str(each) for each in day.attrs["findings"] + day.attrs["exclusions"]] + [
        f"{said} in {np.count_nonzero(where)} of {where.size} profiles"
        for said, where in found.items()
        if where.any()
    ]
