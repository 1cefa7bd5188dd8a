"""A ceilometer's bases in the wrong unit, or counted from the sea."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, from_db
from retrieval.flags import Fault
from retrieval.ground import assumptions as assume
from retrieval.ground.cross_check.spells import lasting, spans_of, within
from retrieval.ground.cross_check.witnesses import Witnesses, thinned
from retrieval.ground.grid.lidar import liquid_bases
from retrieval.observations.merge import series

FOOT = 0.3048  # m


def check(sky: Witnesses) -> None:
    lidar = [part for part in sky.record("ceilometer") if "cloud_base" in part]
    if not lidar:
        return
    ground = sky.axes.altitude_of(lidar[0])
    # The factor and the offset that undo each.
    mistakes = {
        "are in feet": (FOOT, 0.0),
        "were converted from feet, though in metres": (1 / FOOT, 0.0),
        "are in kilometres": (1000.0, 0.0),
        "are above the sea, not the instrument": (1.0, -ground),
    }
    pairs = [_both_bases(thinned(part), sky) for part in lidar]
    (time, said), (_, shown) = (series(pairs, name) for name in ("said", "shown"))
    seconds, judged = sky.seconds(time), np.isfinite(said + shown)
    if own := judged.sum() > np.isfinite(said).sum() / 2:

        def fits(base: Array) -> Array:
            return np.abs(base - shown) < assume.BASES_AGREE
    else:
        radar, seconds, said = sky.radar, sky.axes.seconds, sky.axes.average(time, said)
        plain = radar.aloft & (radar.strongest > from_db(assume.PLAIN_CLOUD))
        judged = np.isfinite(said) & (radar.layers.in_profile(plain) > 0)

        def fits(base: Array) -> Array:
            return radar.holds(base + ground, plain)

        judged &= fits(said) | ~radar.holds(said + ground)

    wrong = ~fits(said)
    spell = lasting(seconds, wrong, judged, assume.MOST)
    if not spell.any():
        return
    shares = {why: fits(said * a + b)[spell & judged].mean() for why, (a, b) in mistakes.items()}
    why, spans = max(shares, key=shares.__getitem__), spans_of(seconds, spell)
    # An echo alone may be of another cloud, unless the mistake explains nearly the whole record.
    if shares[why] >= assume.MOST and (own or wrong[judged].mean() >= assume.MOST):
        evidence = "its own backscatter" if own else "the echo"
        account = f"its bases {why}, as {evidence} shows; they were corrected"
        _change(sky, spans, *mistakes[why])
    elif own and np.median((said - shown)[spell & judged]) > 0:  # a lower one may be of ice or rain
        account = "its bases are above where a cloud puts its beam out; its backscatter gave them"
        _change(sky, spans, np.nan, 0)
    else:
        return
    sky.report(Fault.LIDAR_BASES, lidar, account, spans)


def _both_bases(part: xr.Dataset, sky: Witnesses) -> xr.Dataset:
    """The lowest that it reports, and that its backscatter shows, above the instrument."""
    said = np.fmin.reduce(part["cloud_base"].values, axis=1)
    said, shown = np.where(said > 0, said, np.nan), np.full(said.size, np.nan)  # 0 is for fog
    if "backscatter" in part and (cloudy := np.isfinite(said)).any():
        edges = sky.axes.gate_heights(part) - sky.axes.altitude_of(part)
        shown[cloudy] = liquid_bases(part["backscatter"].values[cloudy], edges)[:, 0]
    return part[["time"]].assign(said=("time", said), shown=("time", shown))


def _change(sky: Witnesses, spans: Array, factor: float, offset: float) -> None:
    def changed(part: xr.Dataset) -> xr.Dataset:
        if "cloud_base" not in part:
            return part
        base, during = part["cloud_base"].values, within(spans, sky.seconds(part["time"].values))
        base = np.where(during[:, None] & (base > 0), np.maximum(base * factor + offset, 0), base)
        return part.assign(cloud_base=part["cloud_base"].copy(data=base))

    sky.change("ceilometer", changed)
