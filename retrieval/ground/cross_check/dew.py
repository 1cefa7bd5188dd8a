"""Water on a radiometer's window, which shows as a zero that is large or that moves."""

import numpy as np
from scipy import ndimage

from retrieval.arrays import Array, from_db, widen
from retrieval.flags import Fault
from retrieval.ground import assumptions as assume
from retrieval.ground.calibrate.radiometer import CLOUD_MARGIN, LARGEST_OFFSET
from retrieval.ground.cross_check.spells import spans_of
from retrieval.ground.cross_check.witnesses import PATHS, STEP, Witnesses
from retrieval.layers import Layers


def check(sky: Witnesses) -> None:
    path, record, seconds = sky.path, sky.record(sky.weigher), sky.axes.seconds
    if not (sky.record("ceilometer") and np.isfinite(path).any()):
        return
    clear = np.flatnonzero(_is_clear(sky) & np.isfinite(path))
    if clear.size < assume.FAULT_LASTS / STEP / 4:
        return
    zero = ndimage.median_filter(path[clear], 5, mode="nearest")
    large = assume.LARGE_ZERO * sky.site.radiometer.error
    lowest = np.full(seconds.size, np.inf)
    lowest[clear] = zero
    dry = ndimage.minimum_filter1d(lowest, round(assume.LONGEST_DEW / STEP) | 1)[clear]
    # A zero that has drifted below nothing is no measure of the dry one.
    excess = zero - np.where(zero > LARGEST_OFFSET, 0, np.maximum(dry, 0))
    damp = Layers((excess > assume.TRACE)[None])
    # A sound zero drifts over hours. Dew gathers, or is wiped off, in minutes.
    lately = ndimage.minimum_filter1d(lowest, round(assume.FAULT_LASTS / STEP) | 1)[clear]
    moves = damp.max((zero - lately)[None]) > large / 2
    wet = damp.paint((damp.max(excess[None]) > large) | moves)[0]
    if wet.any():
        spans = spans_of(seconds, _until_seen_dry(seconds, clear, wet))
        account = (
            f"it reads up to {zero[wet].max():.0f} g m-2 under a clear sky, as with dew or other"
            " water on its window; it was left out"
        )
        sky.report(Fault.RADIOMETER_DEW, record, account, spans)
        sky.drop(sky.weigher, PATHS, spans)
    if (~wet).any() and abs(usual := float(np.median(zero[~wet]))) > large:
        account = f"it reads {usual:.0f} g m-2 under a clear sky; the error of its zero was widened"
        sky.report(Fault.RADIOMETER_ZERO, record, account)


def _is_clear(sky: Witnesses) -> Array:
    """The lidar sees no cloud, and the radar nothing that may be one: insects it may."""
    radar, margin = sky.radar, round(CLOUD_MARGIN / STEP)
    cloud = radar.aloft | (radar.strongest > from_db(assume.HIDES_THE_BASE))
    cloudy = (radar.layers.in_profile(cloud) > 0) | (sky.lidar.cloudy > 0)
    return radar.running & (sky.lidar.clear == 1) & ~widen(cloudy, margin, margin)


def _until_seen_dry(seconds: Array, clear: Array, wet: Array) -> Array:
    """A cloud hides the window, which stays under suspicion for a while either side."""
    when, place = seconds[clear], np.searchsorted(seconds[clear], seconds)
    before, after = np.maximum(place - 1, 0), np.minimum(place, when.size - 1)
    suspect = [wet[i] & (np.abs(seconds - when[i]) < assume.DEW_LINGERS) for i in (before, after)]
    spell: Array = suspect[0] | suspect[1]
    spell[clear] = wet
    return spell
