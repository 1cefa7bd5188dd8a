"""A lidar far out of calibration. A liquid cloud that puts the beam out returns a known
backscatter in all (O'Connor et al. 2004), and no sky returns much more."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.flags import Fault
from retrieval.ground import assumptions as assume
from retrieval.ground.cross_check.spells import lasting, nearest, spans_of, within
from retrieval.ground.cross_check.witnesses import HIGHEST, Witnesses, thinned
from retrieval.observations.merge import series

OF_A_CLOUD = 1 / (2 * assume.MULTIPLE_SCATTERING * assume.LIDAR_RATIO)  # sr-1


def check(sky: Witnesses) -> None:
    lidar = [part for part in sky.record("ceilometer") if "backscatter" in part]
    if not lidar:
        return
    measures = [_measures(thinned(part), sky) for part in lidar]
    (time, gain), (_, cloud) = (series(measures, name) for name in ("gain", "cloud"))
    seconds, cloud = sky.seconds(time), cloud > 0
    low, high = gain < 1 / assume.FAR_OUT, gain > assume.FAR_OUT
    mended = np.zeros(seconds.size, bool)
    for wrong in (low, high):
        if (spell := lasting(seconds, wrong, cloud, assume.MOST)).any():
            found = float(np.median(gain[spell & cloud]))
            # A window that was wet under the cloud may be dry again under a clear sky.
            spell &= cloud | ~(gain > found * assume.FAR_OUT / 2)
            spans = spans_of(seconds, spell)
            times = f"{found:.0f} times" if found > 1 else f"1/{1 / found:.0f} of"
            account = f"opaque liquid clouds return {times} the backscatter that they must"
            _scale(sky, spans, 1 / found)
            sky.report(Fault.LIDAR_CALIBRATION, lidar, f"{account}; it was calibrated anew", spans)
            high, mended = high & ~spell, mended | spell
    # Plates of ice can mirror the beam, so only a sky without echo counts.
    empty = (sky.radar.water == 0)[nearest(sky.axes.seconds, seconds)] & np.isfinite(gain)
    if (spell := lasting(seconds, high, empty, assume.MOST) & ~mended).any():
        spans = spans_of(seconds, spell)
        _scale(sky, spans, np.nan)
        account = (
            f"its backscatter is {np.median(gain[spell & high & empty]):.0f} times the most that"
            " a sky returns, with no cloud to calibrate it on; it was left out"
        )
        sky.report(Fault.LIDAR_CALIBRATION, lidar, account, spans)


def _measures(part: xr.Dataset, sky: Witnesses) -> xr.Dataset:
    """Each profile's backscatter over a cloud's; and whether, by shape alone, it is of a cloud."""
    edges = sky.axes.gate_heights(part)
    edges = edges[: max(np.searchsorted(edges, sky.axes.ground + HIGHEST), 2)]
    depths = np.diff(edges).astype(np.float32)
    signal = np.nan_to_num(part["backscatter"].values[:, : depths.size])
    total, peak = signal @ depths, signal.argmax(axis=1)
    sharp = (total > 0) & (total < signal.max(axis=1) * assume.OPAQUE_WITHIN)
    # Nearer, the beam and the telescope's view do not overlap yet.
    sharp &= edges[peak] > edges[0] + assume.FULL_OVERLAP
    # The echo must go on above it, or the cloud may be too thin to put the beam out.
    radar, profile = sky.radar, nearest(sky.axes.seconds, sky.seconds(part["time"].values))
    inside = np.full(radar.running.size, np.nan)
    inside[profile] = edges[peak] + assume.OPAQUE_WITHIN
    cloud = sharp & radar.holds(inside)[profile]
    gain = np.where(total > 0, total / OF_A_CLOUD, np.nan)
    return part[["time"]].assign(gain=("time", gain), cloud=("time", cloud))


def _scale(sky: Witnesses, spans: Array, factor: float) -> None:
    def scaled(part: xr.Dataset) -> xr.Dataset:
        if "backscatter" not in part:
            return part
        by = np.where(within(spans, sky.seconds(part["time"].values)), factor, 1).astype(np.float32)
        return part.assign(backscatter=part["backscatter"] * xr.Variable("time", by))

    sky.change("ceilometer", scaled)
