"""Make two radars' sweeps see the same volumes (Colón-Díaz et al., sections 2.3.2 and 2.3.3)."""

import numpy as np
import xarray as xr
from scipy import sparse, special

from retrieval.arrays import Array, ratio
from retrieval.observations.screen import DEPOLARISING
from retrieval.physics.beam import SPREAD_PER_WIDTH
from retrieval.scan.sweeps import Sweep

RAYS = ("time", "range")
# Equally likely places in a Gaussian of unit variance.
QUANTILES = special.ndtri((np.arange(21) + 0.5) / 21)
QUANTILES /= QUANTILES.std()
WITHIN_GATE = (np.arange(9) - 4) / 9
WIDEST_GAP = 2.5  # ray spacings


def match_sweeps(low: Sweep, high: Sweep, gates: Array, step: float) -> xr.Dataset | None:
    """Both on the same gates, averaged over steps of elevation. None if they share no angle.

    The narrower beam is averaged to the wider, and each radar is convolved with the other's
    range weighting, all in linear reflectivity.
    """
    wide, narrow = sorted((low, high), key=lambda sweep: -sweep.effective_width)
    shared = _covered(narrow, wide.elevation)
    if not shared.any():
        return None
    angles = wide.elevation[shared]
    steps = _steps(angles, step)
    extra = SPREAD_PER_WIDTH * np.sqrt(wide.effective_width**2 - narrow.effective_width**2)
    seconds, fields = {}, {}
    for name, own, other in (("low", low, high), ("high", high, low)):
        in_angle = steps @ _in_angle(own, angles, extra if own is narrow else 0.0)
        in_range = _in_range(own, other, gates).T
        fields[f"{name}_power"] = in_angle @ own.reflectivity @ in_range
        fields[f"{name}_echo"] = in_angle @ (own.reflectivity > 0) @ in_range
        seconds[name] = in_angle @ own.seconds
        if own.depolarisation is not None:
            spoilt = own.reflectivity * (own.depolarisation > DEPOLARISING)
            share = ratio(in_angle @ spoilt @ in_range, fields[f"{name}_power"], 0)
            fields["depolarised"] = np.maximum(fields.get("depolarised", 0), share)
    fields.setdefault("depolarised", np.zeros_like(fields["low_power"]))
    rays = {
        "elevation": steps @ angles,
        "azimuth": low.azimuth,
        "lag": np.abs(seconds["low"] - seconds["high"]),
        "low_effective_beam_width": low.effective_width,
        "high_effective_beam_width": high.effective_width,
    }
    matched = xr.Dataset(
        {name: (RAYS, values.astype(np.float32)) for name, values in fields.items()}
        | {name: ("time", np.full(steps.shape[0], values)) for name, values in rays.items()},
        {"time": np.round(seconds["low"] * 1000).astype("M8[ms]").astype("M8[ns]"), "range": gates},
    )
    return matched.sortby("time")


def _covered(sweep: Sweep, angles: Array) -> Array:
    """The angles that lie among a sweep's rays, and not in a gap."""
    slack = 0.1 * sweep.spacing
    after = np.clip(np.searchsorted(sweep.elevation, angles), 1, sweep.elevation.size - 1)
    gap = sweep.elevation[after] - sweep.elevation[after - 1]
    inside = (angles >= sweep.elevation[0] - slack) & (angles <= sweep.elevation[-1] + slack)
    return inside & (gap <= WIDEST_GAP * sweep.spacing)


def _steps(angles: Array, step: float) -> sparse.csr_array:
    """Steps by rays: the mean of the rays in each step of elevation."""
    _, group, count = np.unique(np.floor(angles / step), return_inverse=True, return_counts=True)
    return sparse.csr_array((1 / count[group], (group, np.arange(angles.size))))


def _in_angle(sweep: Sweep, angles: Array, spread: float) -> sparse.csr_array:
    """Angles by rays: a Gaussian's mean of what is linear between the rays."""
    # Interpolating is itself a spread, of a sixth of the spacing squared.
    spread = np.sqrt(max(spread**2 - sweep.spacing**2 / 6, 0))
    count = sweep.elevation.size
    place = np.interp(angles[:, None] + spread * QUANTILES, sweep.elevation, np.arange(count))
    before = np.minimum(place.astype(int), count - 2)
    rows = np.broadcast_to(np.arange(angles.size)[:, None], (2, *place.shape))
    weights = np.array([before + 1 - place, place - before]) / QUANTILES.size
    columns = np.array([before, before + 1])
    return sparse.csr_array(
        (weights.ravel(), (rows.ravel(), columns.ravel())), (angles.size, count)
    )


def _in_range(own: Sweep, other: Sweep, gates: Array) -> sparse.csr_array:
    """New gates by old. Unless all share their gates, each value is held across its gate first,
    and the other radar's gate is allowed for too, so that both end with one weighting."""
    same = all(np.array_equal(sweep.gates, gates) for sweep in (own, other))
    within = np.add.outer(WITHIN_GATE * own.gate_length, WITHIN_GATE * other.gate_length)
    reach = 8 * max(own.gate_length, other.gate_length)
    offsets = np.linspace(-reach, reach, 801)
    kernel = other.range_weighting(offsets[:, None] + ([0.0] if same else within.ravel())).mean(
        axis=1
    )
    weights = np.interp(gates[:, None] - own.gates, offsets, kernel, 0, 0)
    weights[weights < 1e-3 * kernel.max()] = 0
    return sparse.csr_array(ratio(weights, weights.sum(axis=1, keepdims=True), 0))
