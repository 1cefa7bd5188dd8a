"""Two-way attenuation by rain and by the melting layer above it."""

import atmoslib
import numpy as np
import xarray as xr

from retrieval.arrays import Array, quadrature, ratio, running_mean, to_db
from retrieval.cells import CELLS, at_each_frequency, centred_window, heights, seconds_of_day
from retrieval.flags import Falling, Quality, RainSource, Target, is_target, with_flags
from retrieval.ground.attenuation.gas_attenuation import two_way
from retrieval.observations.site_calibration import radars_dielectric
from retrieval.physics import rain

# Relative errors of the rain's attenuation, mostly since rain aloft differs from the ground's.
ERRORS = {RainSource.DISDROMETER: 0.25, RainSource.RAIN_GAUGE: 0.6, RainSource.RADAR: 1.0}
MELTING_ERROR = 0.3  # relative, about the relation for a known rate
LARGEST, LARGEST_ERROR = 10.0, 5.0  # dB, of the two together
USUAL_RAIN = 283.0  # K
RATES = np.geomspace(0.003, 30, 60)  # mm h-1
LOW_RAIN, NEAR_FIELD = 200.0, 200.0  # m of the lowest rain that stand for it, and m of range
FALL_TIME = 300.0  # s, in which the rain at the ground has come down from the melting layer
LANDS_WITHIN = 500.0  # m from the ground to the lowest rain that the radar sees


def with_rain_attenuation(day: xr.Dataset, dbz: Array) -> xr.Dataset:
    """`dbz` is calibrated and corrected for gases. A profile whose correction is too large to
    trust gets none, and the size of that correction as its error."""
    raining = is_target(day, Target.RAIN)
    by_rain, by_melting, rain_error, melting_error = np.zeros((4, *dbz.shape), np.float32)
    source, too_large = np.zeros(len(dbz), np.int8), np.zeros(len(dbz), bool)
    if raining.any():
        frequency = day["radar_frequency"].values
        lowest = day["height"].values[raining.argmax(axis=1)] - day.attrs["altitude"]
        lands = raining.any(axis=1) & (lowest < LANDS_WITHIN)
        rate, specific, source = _rain_in_each_profile(day, dbz, raining, lands)
        under = lands[:, None] & ~np.logical_or.accumulate(raining, axis=1)  # the first gate
        by_rain = two_way(day, (raining | under) * specific[:, None].astype(np.float32))
        melting = is_target(day, Target.MELTING) & np.logical_or.accumulate(raining, axis=1)
        passed = ratio(np.cumsum(melting, axis=1) - melting / 2, melting.sum(axis=1)[:, None], 0)
        whole = at_each_frequency(
            frequency, lambda f: rain.melting_layer_attenuation(rate, f)[:, None]
        )
        by_melting = (passed * whole).astype(np.float32) * day["slant"].values[:, None]
        relative = np.array([0, *ERRORS.values()], np.float32)[source, None]
        rain_error = by_rain * relative
        melting_error = by_melting * quadrature(MELTING_ERROR, relative / 2).astype(np.float32)
        too_large = (by_rain + by_melting)[:, -1] > LARGEST
        too_large |= (rain_error + melting_error)[:, -1] > LARGEST_ERROR
        for values, error in ((by_rain, rain_error), (by_melting, melting_error)):
            error[too_large], values[too_large] = values[too_large], 0
    day = day.assign(
        rain_attenuation=(CELLS, by_rain),
        rain_attenuation_error=(CELLS, rain_error),
        melting_layer_attenuation=(CELLS, by_melting),
        melting_layer_attenuation_error=(CELLS, melting_error),
        rain_attenuation_source=("time", source),
    )
    return with_flags(day, {Quality.RAIN_ATTENUATION_UNCORRECTED: too_large})


def _rain_in_each_profile(
    day: xr.Dataset, dbz: Array, raining: Array, lands: Array
) -> tuple[Array, Array, Array]:
    """Its rate, its one-way dB km-1, and which instrument these are from."""
    rate, specific = np.zeros((2, len(dbz)))
    source, frequency = np.zeros(len(dbz), np.int8), day["radar_frequency"].values
    for each in np.unique(frequency[raining.any(axis=1)]).tolist():
        gauge = np.where(day["gauge_rate"].values > 0, day["gauge_rate"].values, np.nan)
        found = {
            RainSource.RADAR: _by_radar(day, dbz, raining, each),
            RainSource.RAIN_GAUGE: (gauge, atmoslib.rain_specific_attenuation(gauge, each)),
            RainSource.DISDROMETER: _by_disdrometer(day, each),
        }
        for name, (own_rate, own_loss) in found.items():  # each replaces those before it
            rows = (frequency == each) & (own_rate > 0) & raining.any(axis=1)
            rows &= lands | (name == RainSource.RADAR)
            rate[rows], specific[rows], source[rows] = own_rate[rows], own_loss[rows], name
    return rate, specific, source


def _by_disdrometer(day: xr.Dataset, frequency: float) -> tuple[Array, Array]:
    """Mie extinction by the drops, over the minutes in which the column of rain lands."""
    size = day.sizes["time"]
    if day.sizes["size"] == 0:
        return np.full(size, np.nan), np.full(size, np.nan)
    liquid = np.isin(day["drop_kind"].values, (Falling.NOTHING, Falling.RAIN))
    number = np.where(liquid[:, None], day["drop_number"].values, np.nan)
    _, loss = rain.scattering(number, day["drop_diameter"].values, USUAL_RAIN, frequency, 1.0)
    landing = seconds_of_day(day["time"].values, day.attrs["date"]) + FALL_TIME / 2
    rate, loss = (
        np.interp(landing, day["minute"].values, running_mean(values, round(FALL_TIME / 60)))
        for values in (np.where(np.isnan(loss), np.nan, day["drop_rate"].values), loss)
    )
    return np.where(rate > RATES[0], rate, np.nan), loss


def _by_radar(day: xr.Dataset, dbz: Array, raining: Array, frequency: float) -> tuple[Array, Array]:
    """The Marshall-Palmer rain that would give the lowest rain's echo, through its own loss."""
    rise = (day["height"].values - day.attrs["altitude"]).astype(np.float32)
    clear = raining & (rise > NEAR_FIELD)
    clear |= raining & ~clear.any(axis=1)[:, None]
    low = clear & (heights(day) <= day["height"].values[clear.argmax(axis=1), None] + LOW_RAIN)
    echo = ratio(np.sum(dbz, axis=1, where=low & np.isfinite(dbz)), low.sum(axis=1))
    echo = running_mean(echo, centred_window(day, 60))
    spectra = rain.marshall_palmer(RATES)
    power, loss = rain.scattering(
        spectra, rain.DIAMETERS, USUAL_RAIN, frequency, radars_dielectric(day, frequency)
    )
    seen = np.maximum.accumulate(to_db(power) - 2 * loss * (NEAR_FIELD + LOW_RAIN / 2) / 1000)
    rate = np.exp(np.interp(echo, seen, np.log(RATES)))
    return rate, np.interp(rate, RATES, loss)
