"""Take noise, speckle and ground clutter out of a radar's own samples."""

import numpy as np
import xarray as xr
from scipy import ndimage

from retrieval.arrays import Array, levels_with
from retrieval.settings.site import Thresholds
from retrieval.threads import in_threads

BLOCK = 2048  # profiles at a time
NARROWEST = 0.02  # m s-1: half of a typical spectral bin
STRONGEST_NOISE = 1.0  # mm6 m-3
CLUTTER_RANGE = 600.0  # m
CLUTTER_GATES = 3  # the deepest that a fixed target's echo is taken to be
STANDING_STILL = 0.05  # m s-1
CLUTTER_SHARE = 0.25  # of all profiles
CLUTTER_PROFILES = 10
DEPOLARISING = -12.0  # dB; droplets are spheres, and stay below -20


def screen(segment: xr.Dataset, thresholds: Thresholds) -> xr.Dataset:
    """The segment with zero reflectivity wherever there is no true echo.

    Gates above the highest echo are kept in `range` but cost nothing further on:
    `echo_gates` says how many there are below them.
    """
    recorded = segment["reflectivity"].values
    reflectivity = np.zeros(recorded.shape, np.float32)  # costs no memory until written to

    def copy_echo(start: int) -> int:
        # With a profile either side, since those count as neighbours.
        rows = slice(max(start - 1, 0), start + BLOCK + 1)
        echo = np.isfinite(recorded[rows])
        block = rows, slice(levels_with(echo))
        echo = echo[:, block[1]]
        if "snr" in segment:
            echo &= ~(segment["snr"].values[block] < thresholds.minimum_snr)
        if "spectral_width" in segment:
            echo &= ~too_narrow(segment["spectral_width"].values[block], recorded[block])
        echo &= neighbours(echo) >= 2
        own = slice(start - rows.start, start - rows.start + BLOCK)
        np.copyto(reflectivity[block][own], recorded[block][own], where=echo[own])
        return levels_with(echo[own])

    top = max(in_threads(copy_echo, range(0, len(recorded), BLOCK)), default=0)
    _remove_clutter(reflectivity, segment)
    screened = segment.drop_vars("snr", errors="ignore")
    screened["reflectivity"] = segment["reflectivity"].copy(data=reflectivity)
    return screened.assign_attrs(echo_gates=top)


def too_narrow(width: Array, reflectivity: Array) -> Array:
    """Noise that passes a radar's threshold fills one spectral bin. Weather is never so still,
    since turbulence and the wind across the beam spread it over several."""
    narrow = (width < NARROWEST) & (reflectivity < STRONGEST_NOISE)
    return narrow & (width > 0).any(axis=1, keepdims=True)  # all zeros means not recorded


def neighbours(echo: Array) -> Array:
    """How many of the eight samples round each one have an echo."""
    count = np.pad(echo.view(np.uint8), 1)
    count = count[:-2] + count[1:-1] + count[2:]
    return count[:, :-2] + count[:, 1:-1] + count[:, 2:] - echo


def _remove_clutter(reflectivity: Array, segment: xr.Dataset) -> None:
    """Clutter stands out from the gates round it, in the same gate, and does not move.

    Where cloud covers a cluttered gate, the cloud on either side stands in for it.
    """
    near = int(np.searchsorted(segment["range"].values, CLUTTER_RANGE))
    low = reflectivity[:, : near + CLUTTER_GATES + 1]
    if near == 0 or "velocity" not in segment or not low.any():
        return
    surroundings = ndimage.grey_opening(low, size=(1, CLUTTER_GATES + 1), mode="constant")[:, :near]
    low = low[:, :near]
    still = np.abs(segment["velocity"].values[:, :near]) < STANDING_STILL
    stands_out = low > 10 * surroundings
    fixed = (stands_out & still).sum(axis=0)
    # Thin fog stands out too, but its velocity wanders.
    is_fixed = fixed >= 0.8 * stands_out.sum(axis=0)
    for gate in np.flatnonzero(
        is_fixed & (fixed >= max(CLUTTER_PROFILES, CLUTTER_SHARE * len(low)))
    ):
        level = np.percentile(low[stands_out[:, gate] & still[:, gate], gate], 90)
        spoilt = low[:, gate] < 4 * level
        low[spoilt, gate] = surroundings[spoilt, gate]
