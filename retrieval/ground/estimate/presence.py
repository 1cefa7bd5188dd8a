"""What the radiometer says of whether each layer holds droplets at all.

That is the posterior's one discrete unknown. Its probability is found here, and the amounts are
then found for the likelier case.
"""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, ratio
from retrieval.ground import assumptions as assume
from retrieval.ground.estimate.layers import DropletLayers, Kind
from retrieval.ground.scene.tracks import through_time

PATHS = np.geomspace(0.5, 5000, 150)  # g m-2, to integrate over


def presence(
    day: xr.Dataset, layers: DropletLayers, expected: Array, reading: Array
) -> tuple[Array, Array]:
    """For each layer, the radiometer's likelihood ratio for droplets; and whether it has them.

    `expected` is its prior path, and `reading` the radiometer's.
    """
    count, profile, chance = day.sizes["time"], layers.profile, layers.chance
    likeliest = np.zeros(count)
    np.maximum.at(likeliest, profile, chance)
    usual = ratio(np.bincount(profile, expected * chance, count), likeliest, 0)
    dry = np.log(np.maximum(1 - chance, 1e-30))
    none = np.bincount(profile, dry, count)
    rows = np.flatnonzero(np.isfinite(reading) & (likeliest > 0))
    odds = np.ones(count)
    steady = through_time(day, reading, assume.BLOCK)
    odds[rows] = _odds(steady[rows], day["lwp_mwr_error"].values[rows], usual[rows])

    odds, alone = odds[profile], np.exp(none[profile] - dry)
    told = odds / (alone + (1 - alone) * odds)
    holds = chance * told > 1 - chance
    # The water may be plain although no one layer is its likely place.
    wet = np.isfinite(reading)[profile] & (odds * -np.expm1(none[profile]) > np.exp(none[profile]))
    anywhere = layers.kind == Kind.ANYWHERE
    holds &= ~anywhere
    homeless = wet & ~layers[holds].in_profiles(count)[profile]
    order = np.lexsort((-chance * expected, profile))
    best = order[np.unique(profile[order], return_index=True)[1]]
    holds[best] |= homeless[best]
    return told, holds


def _odds(reading: Array, error: Array, usual: Array) -> Array:
    """Of some water against none in any layer."""

    def likelihood(median: Array | float, spread: float) -> Array:
        weight = np.exp(-0.5 * (np.log(PATHS / median) / spread) ** 2)
        fits = np.exp(-0.5 * ((reading[:, None] - PATHS) / error[:, None]) ** 2)
        return np.sum(weight * fits, axis=-1) / weight.sum(axis=-1)

    other = assume.UNEXPLAINED * likelihood(assume.UNPLACED_PATH, 3 * assume.PATH_SPREAD) + 1e-12
    some = likelihood(np.maximum(usual, PATHS[0])[:, None], assume.PATH_SPREAD)
    return (some + other) / (np.exp(-0.5 * (reading / error) ** 2) + other)
