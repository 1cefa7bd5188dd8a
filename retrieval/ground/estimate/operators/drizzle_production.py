"""A cloud drizzles harder the more water it has for each droplet (Comstock et al. 2004).

So what falls out of a cloud is a loose measurement of its path. The reading is zero: the
logarithm of the rate at the base over the rate that the relation gives.
"""

import numpy as np

from retrieval.arrays import ratio
from retrieval.ground import assumptions as assume
from retrieval.ground.estimate.columns import Columns
from retrieval.ground.estimate.problem import Reading
from retrieval.ground.estimate.state import NUMBER, WATER, Cloud
from retrieval.ground.scene.tracks import over


class DrizzleProduction:
    unknowns = ("production",)

    def __init__(self, columns: Columns) -> None:
        self.columns, self.cloud = columns, columns.cloudy & columns.drizzly
        lowest = self.cloud & (columns.place < 1 / 3)
        self.at_base = ratio(lowest, columns.layer_sum(1.0 * lowest), 0)
        # The relation is of clouds that drizzle, and says nothing of showers or dry clouds.
        drizzles = np.max(
            columns.of_layer(columns.layers.hanging * columns.layers.sureness) * lowest, axis=1
        )
        strongest = np.fmax.reduce(columns.cells("reflectivity"), axis=1)
        fades_at = assume.HEAVIEST_DRIZZLE - 2 * assume.DB_SOFTNESS
        holds = drizzles * over(fades_at, strongest, assume.DB_SOFTNESS)
        self.measured = np.where(holds > 0.05, 0, np.nan)
        self.noise = assume.PRODUCTION_NOISE / np.fmax(holds, 0.05) ** 2

    def __call__(self, cloud: Cloud) -> Reading:
        drizzle, exponent = cloud.log_drizzle_rate, assume.PRODUCTION_EXPONENT
        rate = np.exp(drizzle.value) * self.at_base
        water = np.exp(cloud.water) * self.cloud * self.columns.depth
        total, path = (part.sum(axis=1, keepdims=True) + 1e-30 for part in (rate, water))
        in_cloud = ratio(self.cloud, self.cloud.sum(axis=1, keepdims=True), 0)
        number = np.sum(in_cloud * cloud.number, axis=1, keepdims=True)
        usual = np.log(assume.PRODUCTION_NUMBER)
        expected = np.log(total / assume.PRODUCTION) - exponent * (np.log(path) - usual)
        expected += assume.SUSCEPTIBILITY * (number - usual)
        # The relation is of the mean rate, which a few streaks carry.
        expected += (assume.PRODUCTION_NOISE**2 + assume.UNKNOWNS["production"].passing ** 2) / 2
        slopes = {index: rate / total * slope for index, slope in drizzle.slopes.items()}
        slopes |= {WATER: -exponent * water / path, NUMBER: assume.SUSCEPTIBILITY * in_cloud}
        return Reading(
            self.measured,
            expected[:, 0] + cloud.point.unknown("production"),
            self.noise,
            cloud.by_fields(dict(slopes)),
            {"production": 1.0},
        )
