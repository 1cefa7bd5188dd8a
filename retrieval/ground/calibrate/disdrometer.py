"""The radar's calibration, from the reflectivity that a disdrometer's drops should give."""

import numpy as np
import xarray as xr
from scipy import ndimage

from retrieval.arrays import Array, quadrature, to_db
from retrieval.cells import seconds_of_day
from retrieval.flags import Falling
from retrieval.observations.site_calibration import radars_dielectric
from retrieval.physics import gas, rain
from retrieval.physics.water import FREEZING
from retrieval.scoring.intervals import independent_samples
from retrieval.scoring.offsets import SHARED_ERROR

LIGHT_RAIN = (0.2, 3.0)  # mm h-1: enough drops to count, and little water on the radome
STEADY = 4.0  # the most by which the rate may change over three minutes
# m s-1, as ACTRIS has them: usually, and in any minute. More blows drops past the beam.
LITTLE_WIND, GUST = 7.0, 10.0
COLDEST_RAIN = FREEZING + 2  # at the gate
UNDER_MELTING = 250.0  # m between the gate and the middle of the melting layer
SLOWEST_RAIN = 1.0  # m s-1, as the radar sees it
FEWEST_MINUTES = 15
STRAY_MINUTES = 4  # in which insects or seeds may pass for snow
DAY_TO_DAY = 0.4  # dB, from evaporation, wind and drop shapes, which a day's minutes share


def match_disdrometer(day: xr.Dataset) -> xr.Dataset:
    """Adds the offset, its error and its minutes; or else the reason for none."""
    usable, why_not = _usable_minutes(day)
    if why_not:
        return day.assign_attrs(disdrometer_failure=why_not)
    offsets = _expected_dbz(day, usable) - to_db(day["gate_measured"].values[usable])
    offset, rate = np.median(offsets), day["drop_rate"].values[usable]
    # The median of many minutes that are alike is little better known than that of a few.
    independent = independent_samples(offsets, day["minute"].values[usable])
    scatter = 1.25 * 1.48 * np.median(np.abs(offsets - offset)) / np.sqrt(independent)
    # Water on a radome thickens with the rain, and a true offset does not.
    lighter, heavier = (np.median(half) for half in np.array_split(offsets[np.argsort(rate)], 2))
    error = quadrature(scatter, max(heavier - lighter, 0), DAY_TO_DAY, SHARED_ERROR)
    return day.assign(
        disdrometer_offset=((), offset),
        disdrometer_offset_error=((), error),
        disdrometer_offset_minutes=((), np.int32(usable.sum())),
        disdrometer_offset_frequency=((), day.attrs["first_frequency"]),
    )


def _nearest_profiles(day: xr.Dataset) -> Array:
    seconds = seconds_of_day(day["time"].values, day.attrs["date"])
    return np.minimum(np.searchsorted(seconds, day["minute"].values), seconds.size - 1)


def _gate_levels(day: xr.Dataset) -> Array:
    height = day.attrs["altitude"] + np.nan_to_num(day["gate_range"].values)
    return np.minimum(np.searchsorted(day["height"].values, height), day.sizes["height"] - 1)


def _usable_minutes(day: xr.Dataset) -> tuple[Array, str | None]:
    """Each test narrows the minutes. The one that leaves too few is the reason."""
    kind, rate, echo = (day[name].values for name in ("drop_kind", "drop_rate", "gate_measured"))
    raining, profile = kind == Falling.RAIN, _nearest_profiles(day)
    if (why_not := _why_no_rain(day, raining)) or day.sizes["size"] == 0:
        return raining, why_not or "the disdrometer's file has no drop sizes"
    wind = day["station_wind"].values[profile]
    wind = np.where(np.isnan(wind), day["model_wind"].values, wind)
    strongest = LITTLE_WIND if np.mean(wind[raining] > LITTLE_WIND) > 0.5 else GUST
    around = np.where(raining, rate, 0)
    least, most = (f(around, 3) for f in (ndimage.minimum_filter1d, ndimage.maximum_filter1d))
    clearance = day["melting_layer_height"].values[profile] - day.attrs["altitude"]
    warm = day["temperature"].values[profile, _gate_levels(day)] > COLDEST_RAIN
    melts_low = clearance < day["gate_range"].values + UNDER_MELTING
    tests = {
        "rain": raining & np.isfinite(day["drop_number"].values).all(axis=1),
        "rain of {:g} to {:g} mm/h".format(*LIGHT_RAIN): (rate >= LIGHT_RAIN[0])
        & (rate <= LIGHT_RAIN[1]),
        "steady light rain": most <= STEADY * least,
        f"such rain in a wind under {strongest:g} m/s": ~(wind > strongest),
        "such rain with a radar echo in the lowest 500 m": echo > 0,
        "such rain that is surely not snow at the radar's gate": warm
        & ~melts_low
        & ~(day["gate_velocity"].values > -SLOWEST_RAIN),
    }
    usable = np.ones(kind.size, bool)
    for what, passes in tests.items():
        usable &= passes
        if usable.sum() < FEWEST_MINUTES:
            return (
                usable,
                f"there are {usable.sum()} minutes of {what}, and {FEWEST_MINUTES} are needed",
            )
    return usable, None


def _why_no_rain(day: xr.Dataset, raining: Array) -> str | None:
    if raining.size == 0:
        sources = day.attrs["sources"]
        causes = [
            why for name, why in sources.skipped.items() if sources.kinds.get(name) == "disdrometer"
        ]
        return f"the disdrometer was not used: {causes[0]}" if causes else "there is no disdrometer"
    kind = day["drop_kind"].values
    counts = {k: np.count_nonzero(kind == k) for k in (Falling.SNOW, Falling.HAIL, Falling.SLEET)}
    frozen = max(counts, key=lambda each: counts[each])
    if raining.sum() >= FEWEST_MINUTES:
        return None
    if counts[frozen] > max(raining.sum(), STRAY_MINUTES):
        return f"what falls is {frozen.name.lower()}, not rain"
    if np.count_nonzero(day["gate_measured"].values > 1) >= FEWEST_MINUTES + raining.sum() and (
        np.count_nonzero(day["gate_velocity"].values < -2 * SLOWEST_RAIN) >= FEWEST_MINUTES
    ):
        return "the disdrometer counts no drops while the radar shows rain, so it may be dead"
    if np.isnan(kind).all():
        return "the disdrometer measured no rain: the day is dry, or it is dead"
    return f"the day is dry: there are {raining.sum()} minutes of rain"


def _expected_dbz(day: xr.Dataset, usable: Array) -> Array:
    """What a calibrated radar would record at the gate, after the gases and the rain below it."""
    frequency, level = day.attrs["first_frequency"], _gate_levels(day)[usable]
    temperature = day["temperature"].values[_nearest_profiles(day)[usable], level]
    echo, loss = rain.scattering(
        day["drop_number"].values[usable],
        day["drop_diameter"].values,
        temperature,
        frequency,
        radars_dielectric(day, frequency),
    )
    if frequency not in day.attrs["gas_corrected"]:
        kelvin, pascal, vapour = (
            day[f"sounding_{name}"].values[:, : level.max() + 1]
            for name in ("temperature", "pressure", "vapour_pressure")
        )
        by_gas = gas.specific_attenuation(kelvin, pascal, vapour, frequency).mean(axis=1)
        loss += np.interp(day["minute"].values[usable], day["sounding"].values, by_gas)
    return to_db(echo) - 2 * loss * day["gate_range"].values[usable] / 1000
