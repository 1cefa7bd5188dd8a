"""From the unknowns, which may take any value, to water and droplets that a cloud can have."""

from dataclasses import dataclass

import numpy as np
from scipy.special import expit

from retrieval.arrays import Array
from retrieval.ground.retrieve.joint.prior import PriorCloud

# Dry air evaporates some droplets whole, so a cloud with less water has fewer: N goes as LWC to
# this power. How far it does varies, which is in the error of N.
THINNING = 0.3
LARGEST_RADIUS = 22.0  # um; larger droplets coalesce into drizzle within minutes
MOST_DROPLETS = 1500.0  # cm-3; more would compete for the vapour, and not activate
SHARPNESS = 5.0  # a limit is felt from about this many times closer than a factor e


@dataclass(frozen=True)
class Droplets:
    """Logarithms of departures from the prior, and their derivatives by the unknowns."""

    water: Array
    number: Array
    water_by_water: Array
    number_by_water: Array
    number_by_number: Array


def droplets(prior: PriorCloud, water: Array, number: Array, width_squared: Array) -> Droplets:
    """Each limit is neared smoothly: the prior leaves ever less room, and none beyond it."""
    water, water_by_water = _under(water, np.log(prior.most / prior.lwc))
    number, uncrowded = _under(number + THINNING * water, np.log(MOST_DROPLETS / prior.number))
    # The cube of the radius goes as water over number.
    largest = 3 * (np.log(LARGEST_RADIUS / prior.radius) - width_squared)
    volume, small = _under(water - number, largest)
    return Droplets(
        water=water,
        number=water - volume,
        water_by_water=water_by_water,
        number_by_water=water_by_water * (1 - small * (1 - THINNING * uncrowded)),
        number_by_number=small * uncrowded,
    )


def _under(value: Array, limit: Array) -> tuple[Array, Array]:
    over = SHARPNESS * (value - limit)
    return value - np.logaddexp(0, over) / SHARPNESS, expit(-over)
