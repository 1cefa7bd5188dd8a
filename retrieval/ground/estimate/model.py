"""The prior and the operators, put together for a batch of profiles."""

from collections.abc import Callable
from functools import cached_property, lru_cache, partial
from typing import Protocol

import numpy as np
from scipy.special import expit

from retrieval.arrays import Array, quadrature
from retrieval.ground import assumptions as assume
from retrieval.ground.calibrate.radiometer import NOISE, RELATIVE_ERROR
from retrieval.ground.estimate.belief import Point
from retrieval.ground.estimate.columns import Columns
from retrieval.ground.estimate.fit import Fit
from retrieval.ground.estimate.operators.drizzle_production import DrizzleProduction
from retrieval.ground.estimate.operators.lidar import Lidar
from retrieval.ground.estimate.operators.radar import Beam, Echo, Skewness, Velocity
from retrieval.ground.estimate.operators.radar_pair import RadarPair
from retrieval.ground.estimate.operators.radiometer import Radiometer
from retrieval.ground.estimate.prior import Expectations
from retrieval.ground.estimate.problem import Reading
from retrieval.ground.estimate.state import FALL_ECHO, Cloud


class Instrument(Protocol):
    measured: Array

    @property
    def unknowns(self) -> tuple[str, ...]: ...

    def __call__(self, cloud: Cloud) -> Reading: ...


class Model:
    def __init__(
        self,
        columns: Columns,
        expected: Expectations,
        beam: Beam,
        path: Array,
        pooled: bool = False,
    ) -> None:
        self.columns, self.path = columns, path[columns.rows]
        self.weighed = np.isfinite(self.path) & columns.cloudy.any(axis=1)
        prior, self.setting = expected.of(columns)
        every: dict[str, Instrument] = {
            "echo": Echo(columns, self.setting, beam, self.weighed, pooled),
            "velocity": Velocity(columns, beam),
            "skewness": Skewness(columns, beam),
        }
        if "differential_attenuation" in columns.day:
            every["pair"] = RadarPair(columns)
        every |= {
            "lidar": Lidar(columns),
            "production": DrizzleProduction(columns),
            "radiometer": Radiometer(columns, self.setting, path),
        }
        self.instruments = {
            name: each
            for name, each in every.items()
            if name == "echo" or np.isfinite(each.measured).any()
        }
        used = set(prior.patterns).union(*(each.unknowns for each in self.instruments.values()))
        # Operators that read at one point share its cloud.
        self.cloud_at = lru_cache(1)(partial(Cloud, setting=self.setting))
        self.fit = Fit(
            columns.seconds,
            prior,
            {name: partial(_read, each, self.cloud_at) for name, each in self.instruments.items()},
            {name: unknown for name, unknown in assume.UNKNOWNS.items() if name in used},
        )

    @property
    def cloud(self) -> Cloud:
        return self.cloud_at(self.fit.best)

    @cached_property
    def radiometer_gap(self) -> tuple[Array, Array, Array]:
        """How far its reading is from the liquid found, in g m-2 and in its errors; that liquid."""
        columns, cloud = self.columns, self.cloud
        if not self.weighed.any():
            return (np.zeros(self.path.size),) * 3
        liquid = cloud.lwc * columns.droplets + cloud.drizzle_lwc * columns.drizzly
        found = liquid.sum(axis=1) * columns.depth
        gap = np.where(self.weighed, np.abs(self.path - found), 0)
        error = quadrature(columns.profiles("lwp_mwr_offset_error"), NOISE, RELATIVE_ERROR * found)
        return gap, gap / error, found

    @cached_property
    def falling_share(self) -> Array:
        """Of each cell's echo: what is not the droplets'."""
        excess = self.fit.best.fields[FALL_ECHO] - self.cloud.log_droplet_echo.value
        return np.where(self.columns.mixed_echo, expit(excess), 1)


def _read(instrument: Instrument, cloud_at: Callable[[Point], Cloud], point: Point) -> Reading:
    return instrument(cloud_at(point))
