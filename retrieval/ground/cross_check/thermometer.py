"""A thermometer that contradicts the model, the climate or the melting layer."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, from_db
from retrieval.cells import CELLS
from retrieval.flags import Fault
from retrieval.ground import assumptions as assume
from retrieval.ground.cross_check.spells import nearest, spans_of
from retrieval.ground.cross_check.witnesses import STEP, Witnesses
from retrieval.ground.scene.melting_layer import sightings
from retrieval.layers import Layers
from retrieval.observations.merge import series
from retrieval.physics.water import FREEZING, HALF_MELTED

DRY_LAPSE_RATE = 0.0098  # K m-1
QUARTER_DAY = 6 * 3600.0  # s


def check(sky: Witnesses) -> None:
    """Each in the order in which they stand in for one another, until one is sound."""
    for kind in ("weather", "radar", "radiometer")[
        : 3 if sky.site.instruments.weather is None else 1
    ]:
        record = sky.record(kind)
        kelvin = sky.axes.average(*series(record, "air_temperature"))
        if not np.isfinite(kelvin).any():
            continue
        wrong, evidence = _contradicted(sky, kelvin)
        if wrong.any():
            spans, usual = spans_of(sky.axes.seconds, wrong), np.nanmedian(kelvin[wrong])
            account = f"it reads {usual - FREEZING:.0f} C, but {evidence}; it was left out"
            sky.report(Fault.THERMOMETER, record, account, spans)
            # A relative humidity is measured against the same thermometer.
            sky.drop(kind, ("air_temperature", "relative_humidity"), spans)
        if (np.isfinite(kelvin) & ~wrong).any():
            return


def _contradicted(sky: Witnesses, kelvin: Array) -> tuple[Array, str]:
    (usual, *_), spread = sky.climate
    if sky.air is not None:
        levels = sky.air["sounding_temperature"].values
        model = np.interp(sky.axes.seconds, sky.air["sounding"].values, levels[:, 0])
        # If the climate is on the thermometer's side, it is the model that is in doubt.
        # Between two sondes, the day warms and the night cools unseen.
        times = sky.air["sounding"].values
        unseen = np.abs(sky.axes.seconds - times[nearest(times, sky.axes.seconds)]) / QUARTER_DAY
        wrong = _beyond((kelvin - model) / (1 + np.minimum(unseen, 1)), assume.FROM_THE_MODEL)
        wrong &= np.abs(kelvin - usual) > np.abs(model - usual)
        return wrong, f"the model or sounding has {np.median(model) - FREEZING:.0f} C"
    wrong = _beyond(kelvin - usual, assume.FROM_THE_MODEL + assume.FROM_THE_CLIMATE * spread)
    if wrong.any():
        return wrong, f"the climate there has {usual - FREEZING:.0f} C, give or take {spread:.0f}"
    # Air cannot cool with height faster than dry air does, and rain freezes in a hard frost.
    rise = sky.axes.heights - sky.axes.ground
    aloft = np.nanmedian(kelvin) - DRY_LAPSE_RATE * rise
    if np.nanmedian(kelvin) < FREEZING + assume.COLDEST_RAIN:
        impossible = rise >= 0
    else:
        impossible = aloft > HALF_MELTED + assume.FROM_THE_MODEL / 2
    seen = _melting(sky, impossible)
    if np.isfinite(seen).sum() * STEP < assume.FAULT_LASTS:
        return wrong, ""
    return np.isfinite(kelvin), f"snow melts at {np.nanmedian(seen):.0f} m"


def _beyond(miss: Array, limit: float) -> Array:
    """A fault begins before it is plain, so each spell reaches out to half of the limit."""
    known, wrong = np.isfinite(miss), np.zeros(miss.size, bool)
    size = np.abs(miss[None, known])
    runs = Layers(size > limit / 2)
    wrong[known] = runs.paint(runs.max(size) > limit)[0]
    return wrong


def _melting(sky: Witnesses, heights: Array) -> Array:
    """Sightings of a melting layer among these heights."""
    radar = sky.radar
    rains = (radar.power > from_db(assume.WEAKEST_SNOW)) & (radar.velocity < -assume.FASTEST_SNOW)
    if rains[:, heights].any(axis=1).sum() * STEP < assume.FAULT_LASTS:
        return np.zeros(0)
    fields = {
        "measured": radar.power,
        "doppler_velocity": radar.velocity,
        "depolarisation": np.nan * radar.power,
    }
    day = xr.Dataset(
        {name: (CELLS, values) for name, values in fields.items()},
        {"height": sky.axes.heights},
        {"time_step": STEP, "height_step": np.diff(sky.axes.heights)[0]},
    )
    return sightings(day, heights)
