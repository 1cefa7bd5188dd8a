"""The forward model of profiles with the same number of cloud cells, and its linearisation.

Three fields are unknown in each cell, as logarithms of departures from the prior: water,
droplet number and drizzle echo. Each is a pattern times the slow unknowns, plus a local part.
Measurements are in the order: echo of each cell, ratio of each cell (with two radars), the
radiometer's path, the lidar's extinction.
"""

import numpy as np

from retrieval.arrays import Array
from retrieval.ground.cloud_edges import MIXING_EXPONENT
from retrieval.ground.retrieve.joint.drizzle import height_pattern
from retrieval.ground.retrieve.joint.droplets import THINNING, droplets
from retrieval.ground.retrieve.joint.measurements import Problem
from retrieval.ground.retrieve.joint.prior import Slow

WATER, NUMBER, DRIZZLE = range(3)
EDDY_DEPTH, SHAPE_DEPTH = 60.0, 200.0  # m, over which local departures are alike
WATER_EDDIES, NUMBER_EDDIES = 0.11, 0.07
BETWEEN_LAYERS = 0.4  # how far two layers of one profile differ, in water and in number
SMOOTHEST = 0.5  # of the assumed local variance
ORDERLY = 0.2  # of ln LWC: as far as turbulence takes a layer cloud from the prior
UNRULY_NUMBER = 0.3  # droplet number belongs to the air mass, and strays less than water
DRIZZLE_STREAKS = 1.2  # of ln Z at the base, or 5 dB; more towards the top
ON_ITS_OWN = 1.0  # of ln LWC and ln N, in a profile whose instruments disagree
MIXING_DOUBT = 0.2  # of ln N, for each unit that ln LWC strays
ICE_IN_ECHO = 2.0  # of ln Z, which ice would raise tenfold or so
LIDAR_ERROR = 0.1
LARGEST_STEP = 0.8  # of a logarithm, in one iteration


def _outer(pattern: Array) -> Array:
    return pattern[:, :, None] * pattern[:, None, :]


def _times(matrix: Array, vector: Array) -> Array:
    return (matrix @ vector[..., None])[..., 0]


class Columns:
    def __init__(self, problem: Problem, slow: dict[str, Slow]) -> None:
        self.problem = problem
        self.slot = {name: index for index, name in enumerate(slow)}
        self.count, self.size = problem.prior.lwc.shape
        # The less a cloud looks like the prior, the less it has in common with its neighbours.
        self.unruly = 1.5 * np.maximum(np.max(problem.cells.freedom, axis=1) - ORDERLY, 0)
        jitter = np.tile([unknown.jitter for unknown in slow.values()], (self.count, 1))
        for name, share in (("passing_water", 1.0), ("passing_number", UNRULY_NUMBER)):
            own = jitter[:, self.slot[name]] + share * np.minimum(self.unruly, 0.6)
            jitter[:, self.slot[name]] = np.where(problem.profiles.apart, ON_ITS_OWN, own)
        self.jitter = jitter[:, None, :] ** 2
        self.has_pair = bool(np.isfinite(problem.cells.ratio).any())
        self.has_drizzle = bool((problem.cells.drizzle > np.log(1e-9)).any())
        self.fields = (WATER, NUMBER, DRIZZLE) if self.has_drizzle else (WATER, NUMBER)
        self.patterns = self._patterns()
        self.local = self._local_covariances()
        self.state = np.zeros((3, self.count, self.size))
        self.slow = np.zeros((self.count, len(slow)))
        self.misfit, self.stride = np.ones(self.count), np.ones(self.count)
        self.last_step = np.zeros_like(self.state)
        self._make_droplets()

    def _make_droplets(self) -> None:
        water, number = self.state[WATER], self.state[NUMBER]
        self.droplets = droplets(self.problem.prior, water, number, self._slow("width_squared"))
        self.lwc = self.problem.prior.lwc * np.exp(self.droplets.water)

    def _by_unknowns(self, by_water: Array, by_number: Array) -> tuple[Array, Array]:
        """Derivatives (profile, any, cell) by ln LWC and ln N, as those by the unknowns."""
        made = self.droplets
        return (
            by_water * made.water_by_water[:, None] + by_number * made.number_by_water[:, None],
            by_number * made.number_by_number[:, None],
        )

    def _patterns(self) -> Array:
        prior, slot = self.problem.prior, self.slot
        patterns = np.zeros((3, self.count, self.size, len(slot)))
        patterns[WATER][..., [slot["water"], slot["passing_water"]]] = 1
        patterns[NUMBER][..., [slot["number"], slot["passing_number"]]] = 1
        patterns[WATER][..., slot["dilution"]] = prior.dilution
        patterns[NUMBER][..., slot["dilution"]] = (MIXING_EXPONENT - THINNING) * prior.dilution
        patterns[WATER][..., slot["bend"]] = prior.bend - np.average(
            prior.bend, 1, prior.lwc, keepdims=True
        )
        patterns[WATER][..., slot["thinning"]] = np.minimum(prior.thinning, 2)
        patterns[DRIZZLE][..., slot["drizzle_amount"]] = 1
        patterns[DRIZZLE][..., slot["drizzle_reach"]] = height_pattern(prior.place)
        return patterns

    def _local_covariances(self) -> list[Array]:
        prior, cells = self.problem.prior, self.problem.cells
        together = cells.layer[:, :, None] == cells.layer[:, None, :]
        apart = np.abs(np.arange(self.size) - np.arange(self.size)[:, None]) * self.problem.depth
        eddies, shape = (together * np.exp(-apart / depth) for depth in (EDDY_DEPTH, SHAPE_DEPTH))
        layered = (
            together * (cells.layer[:, :1] != cells.layer[:, -1:])[..., None] * BETWEEN_LAYERS**2
        )
        # Droplets are still being activated at the base, and how mixing works is not known.
        at_edges = np.hypot(0.25 * np.exp(-np.maximum(prior.rise, 0) / 30), 0.3 * prior.dilution)
        return [
            WATER_EDDIES**2 * eddies
            + _outer(cells.freedom) * shape
            + layered
            + together * _outer(prior.base_effect)
            + eddies * _outer(0.3 * prior.base_effect),
            NUMBER_EDDIES**2 * eddies
            + _outer(at_edges) * eddies
            + _outer(MIXING_DOUBT * cells.freedom) * shape
            + layered,
            _outer(DRIZZLE_STREAKS + prior.place) * shape,
        ]

    def _slow(self, name: str) -> Array:
        return self.slow[:, self.slot[name], None]

    def echoes(self) -> tuple[Array, Array]:
        """Reflectivity of the droplets, which goes as LWC^2 exp(9 s^2) / N; and of the drizzle."""
        change = 2 * self.droplets.water - self.droplets.number + 9 * self._slow("width_squared")
        cloud = self.problem.prior.reflectivity * np.exp(change)
        # Drizzle is expected from the echo as it was measured, so calibration plays no part in it.
        cloud *= np.exp(self.problem.cells.calibration_error * self._slow("radar_calibration"))
        return cloud, np.exp(self.problem.cells.drizzle + self.state[DRIZZLE])

    def linearise(self) -> tuple[Array, Array]:
        """What these profiles say of the slow unknowns: information and evidence."""
        residual, by_field, by_slow, noise = self._model()
        self.seen = seen = np.isfinite(residual)
        by_field *= seen[..., None]
        by_slow *= seen[..., None]
        noise = noise * _outer(seen) + np.eye(seen.shape[1]) * ~seen[..., None]
        innovation = np.where(seen, residual, 0) + _times(by_slow, self.slow)
        self.spread = {}  # each field's covariance with the measurements
        for field in self.fields:
            innovation += _times(by_field[field], self.state[field])
            by_slow = by_slow + by_field[field] @ self.patterns[field]
            self.spread[field] = self.local[field] @ by_field[field].mT
            noise += by_field[field] @ self.spread[field]
        self.inverse = np.linalg.inv(noise + (by_slow * self.jitter) @ by_slow.mT)
        self.by_slow, self.innovation = by_slow, innovation
        weighted = by_slow.mT @ self.inverse
        return weighted @ by_slow, _times(weighted, innovation)

    def update(self, shared: Array) -> Array:
        """Step to the best state, given the slow unknowns. Returns each profile's step size."""
        left = self.innovation - _times(self.by_slow, shared)
        pull = _times(self.inverse, left)
        self.misfit = np.sum(left * pull, axis=1) / np.maximum(self.seen.sum(axis=1), 1)
        slow = shared + self.jitter[:, 0] * _times(self.by_slow.mT, pull)
        step = np.zeros_like(self.state)
        for field in self.fields:
            best = _times(self.patterns[field], slow) + _times(self.spread[field], pull)
            step[field] = best - self.state[field]
        weights = self.lwc / self.lwc.sum(axis=1, keepdims=True)
        # Only growing water can overshoot: all else is linear in the logarithms, or saturates.
        step[WATER] = np.minimum(step[WATER], LARGEST_STEP + np.log1p(np.maximum(step[WATER], 0)))
        # Where cloud and drizzle vie for an echo the steps can swing back and forth: shorten them.
        swung = np.sum(step * self.last_step, axis=(0, 2)) < 0
        self.stride = np.where(swung, self.stride / 2, np.minimum(1.2 * self.stride, 1))
        self.last_step = step = step * self.stride[:, None]
        self.state = np.clip(self.state + step, -12, 12)
        self.slow += (slow - self.slow) * self.stride[:, None]
        before = self.droplets.water
        self._make_droplets()
        return np.sum(weights * np.abs(self.droplets.water - before), axis=1)

    def variance(self, water: Array, number: Array, width: float, shared: Array) -> Array:
        """Of sums of the logarithms, with weights by (profile, sum, cell)."""
        water, number = self._by_unknowns(water, number)
        on_slow = water @ self.patterns[WATER] + number @ self.patterns[NUMBER]
        on_slow[..., self.slot["width_squared"]] += width
        before = np.sum(on_slow**2 * self.jitter, axis=-1)
        spread = (on_slow * self.jitter) @ self.by_slow.mT
        for field, weights in ((WATER, water), (NUMBER, number)):
            before += np.sum((weights @ self.local[field]) * weights, axis=-1)
            spread += weights @ self.spread[field]
        gain = spread @ self.inverse
        left_to_slow = on_slow - gain @ self.by_slow
        local = np.maximum(before - np.sum(gain * spread, axis=-1), 0)
        # The misfit says how rough this cloud really is, against what was assumed of it.
        local *= np.maximum(self.misfit, SMOOTHEST)[:, None]
        return local + np.sum((left_to_slow @ shared) * left_to_slow, axis=-1)

    def _model(self) -> tuple[Array, Array, Array, Array]:
        """Measured less modelled; its derivatives by field and by slow unknown; its covariance."""
        cells, profiles, slot, n = self.problem.cells, self.problem.profiles, self.slot, self.size
        m = n * (1 + self.has_pair) + 2
        residual, noise = np.zeros((self.count, m)), np.zeros((self.count, m, m))
        by_field, by_slow = np.zeros((3, self.count, m, n)), np.zeros((self.count, m, len(slot)))
        own, lwc = np.arange(n), self.lwc

        cloud, drizzle = self.echoes()
        share = cloud / (cloud + drizzle)
        residual[:, :n] = cells.echo - np.log(cloud + drizzle)
        by_field[:, :, own, own] = 2 * share, -share, 1 - share
        by_slow[:, :n, slot["width_squared"]] = 9 * share
        by_slow[:, :n, slot["radar_calibration"]] = cells.calibration_error * share
        noise[:, :n, :n] = _outer(cells.attenuation_error)
        noise[:, :n, :n] += _outer(ICE_IN_ECHO * cells.ice_chance)
        noise[:, own, own] += cells.echo_error**2

        if self.has_pair:
            rows = slice(n, 2 * n)
            below = (np.tri(n) - np.eye(n) / 2) * (cells.ratio_per_water * lwc)[:, None, :]
            by_field[WATER, :, rows] = below * (1 + self._slow("pair_gain")[..., None])
            prior = self.problem.prior
            by_slow[:, rows, slot["pair_offset"]] = 1
            by_slow[:, rows, slot["pair_range"]] = cells.ratio_per_metre
            by_slow[:, rows, slot["pair_slope"]] = prior.rise / 1000
            by_slow[:, rows, slot["pair_edges"]] = cells.ratio_error * (2 * prior.place - 1)
            modelled = by_field[WATER, :, rows].sum(-1) + _times(by_slow[:, rows], self.slow)
            residual[:, rows] = cells.ratio - modelled
            by_slow[:, rows, slot["pair_gain"]] = below.sum(-1)
            # Mie errors last from profile to profile, so they are made to count for more.
            noise[:, rows, rows] = _outer(2 * cells.mie_error) * 0.8 ** np.abs(own - own[:, None])
            noise[:, n + own, n + own] += cells.ratio_error**2

        by_field[WATER, :, -2] = lwc * self.problem.depth * (1 + self._slow("radiometer_gain"))
        offset = profiles.offset_error * self._slow("radiometer_offset")[:, 0]
        residual[:, -2] = profiles.path - by_field[WATER, :, -2].sum(-1) - offset
        by_slow[:, -2, slot["radiometer_offset"]] = profiles.offset_error
        by_slow[:, -2, slot["radiometer_gain"]] = lwc.sum(-1) * self.problem.depth
        noise[:, -2, -2] = profiles.path_error**2

        # Extinction goes as LWC^(2/3) N^(1/3) exp(-s^2).
        by_field[WATER, :, -1], by_field[NUMBER, :, -1] = (
            cells.lidar_weight * 2 / 3,
            cells.lidar_weight / 3,
        )
        by_slow[:, -1, [slot["lidar_gain"], slot["width_squared"]]] = 1, -1
        by_slow[:, -1, slot["lidar_shape"]] = np.minimum(self.unruly, 0.6)
        modelled = (
            np.sum(cells.lidar_weight * (2 * self.droplets.water + self.droplets.number), 1) / 3
        )
        residual[:, -1] = (
            profiles.extinction - modelled - np.sum(by_slow[:, -1] * self.slow, axis=1)
        )
        noise[:, -1, -1] = LIDAR_ERROR**2
        by_field[:2] = self._by_unknowns(by_field[WATER], by_field[NUMBER])
        return residual, by_field, by_slow, noise
