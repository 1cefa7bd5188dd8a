"""The posterior of one batch of profiles, given what their neighbours say.

The belief is Gaussian. While the shared unknowns are being found, every reading is made linear
over what all the *other* readings lead one to believe, as in expectation propagation. Made linear
at the best fit, a reading's slope would depend on its own noise. Thousands of them would then push
the shared unknowns towards whatever makes noise easiest to fit.
"""

from collections.abc import Callable, Mapping

import numpy as np

from retrieval.arrays import Array, Values, ratio
from retrieval.ground import assumptions as assume
from retrieval.ground.assumed import Unknown
from retrieval.ground.estimate.belief import Belief, Linear, Point
from retrieval.ground.estimate.problem import Prior, Reading, widening

Operator = Callable[[Point], Reading]
LONGEST_STEP = 1.5  # of the first field, upward in one round


class Fit:
    """Operators that read cells must come before those that read columns."""

    def __init__(
        self,
        seconds: Array,
        prior: Prior,
        operators: Mapping[str, Operator],
        unknowns: Mapping[str, Unknown],
    ) -> None:
        """`unknowns` has those of the prior's patterns, and those that the operators name."""
        self.seconds, self.prior, self.operators = seconds, prior, operators
        self.table, self.names = unknowns, list(unknowns)
        self.own_variance = np.array([each.own**2 for each in unknowns.values()])
        self.roughness = np.ones((*prior.mean.shape[:2], 1))
        self.unsteady = np.zeros((seconds.size, len(unknowns)))  # more variance of the own parts
        self.doubt: dict[str, Values] = dict.fromkeys(operators, 1.0)
        self.linear: dict[str, Linear] = {}
        self.readings: dict[str, Reading] = {}
        shared = np.diag([each.lasting**2 + each.passing**2 for each in unknowns.values()])
        self.shared_prior = np.zeros((seconds.size, len(unknowns))), shared
        self.before = self._unheard(shared)

    def start(self, shared: Array, covariance: Array) -> None:
        """From what is believed of the shared unknowns, before any of these readings."""
        self.belief, self.unknowns, self.own = self._unheard(covariance), shared, 0 * shared
        self.departures = np.zeros_like(self.prior.mean)
        self._find_best()
        self.points = dict.fromkeys(self.operators, self.best)
        self.readings = {name: read(self.best) for name, read in self.operators.items()}

    def listen(self, heavy_tails: bool) -> tuple[Array, Array]:
        """What these profiles say of the shared unknowns: information and evidence."""
        self.belief.heard.clear()  # the points still refer to it, and it is large
        self.belief = Belief(self.prior, self.prior.spread**2 * self.roughness, self.names)
        for name, reading in self.readings.items():
            noise = np.square(reading.noise) * (self.doubt[name] if heavy_tails else 1)
            self.linear[name] = self.belief.hear(
                reading, noise, self.points[name].fields, self.unknowns
            )
        information, evidence = self.belief.likelihood()
        # A cloud that is rough from cell to cell is so from profile to profile too.
        rough = np.array([each.follows_roughness for each in self.table.values()])
        self.spread = self.own_variance * np.where(rough, np.maximum(self.roughness[0], 1), 1)
        if heavy_tails:
            self.spread *= widening(self.own / np.sqrt(np.maximum(self.spread, 1e-18)))
        self.spread += self.unsteady
        self.loosen = np.linalg.inv(np.eye(len(self.names)) + information * self.spread[:, None])
        self.heard = self.loosen @ information, _times(self.loosen, evidence)
        return self._vouched_for(*self.heard)

    def update(self, shared: Array, covariance: Array) -> None:
        """The posterior, given the shared unknowns' mean and covariance."""
        information, evidence = self.heard
        self.own = self.spread * (evidence - _times(information, shared))
        of_shared = self.loosen.mT @ covariance @ self.loosen
        self.belief.settle(of_shared + self.spread[..., None] * self.loosen, of_shared)
        self.unknowns = shared + self.own
        self.departures, settled = self.belief.departures(self.unknowns)
        self._find_best()
        # Cells finer than the grain move together, so they are fewer than they seem, and smoother.
        found = (assume.ROUGHNESS_WEIGHT + self._strain()) / (
            assume.ROUGHNESS_WEIGHT + settled.sum(axis=2, keepdims=True) / self.prior.in_grain
        )
        self.roughness[self.prior.rough] = found[self.prior.rough]

    def read(self, stride: float, weight: Array | None = None) -> None:
        """Make each reading linear anew: at the best fit, or else without what it has added itself.

        `stride` is the share of each step that is taken, which damps swings.
        `weight` is how much each profile counted towards the shared unknowns.
        """
        moved: dict[Point, Point] = {}  # operators that were at one point go on together
        for name, operator in self.operators.items():
            linear, last, reading = self.linear[name], self.points[name], self.readings[name]
            misfit = linear.misfit(self.unknowns, self.departures).reshape(reading.measured.shape)
            if reading.checked is None:
                self.doubt[name] = widening(misfit / reading.noise)
            else:
                self.doubt[name] = 1 + reading.checked * self._outlying(name, misfit)
            if weight is None:
                if last not in moved:
                    moved[last] = self._towards(last, self.best.fields, stride)
                point = moved[last]
            else:
                wider, pull = self.belief.without(linear, self.unknowns, weight)
                point = self._towards(last, self.best.fields - wider * pull, stride, wider)
            self.points[name], self.readings[name] = point, operator(point)

    def last_step(self, weights: Array) -> Array:
        """The mean change in the first field, since the readings were last made linear."""
        step = np.abs(self.best.fields[0] - next(iter(self.points.values())).fields[0])
        return ratio(np.sum(weights * step, axis=1), weights.sum(axis=1), 0)

    def expected(self, name: str) -> Array:
        """What an operator should read of the posterior; missing where it read nothing."""
        measured = self.readings[name].measured
        return measured - self.linear[name].misfit(self.unknowns, self.departures).reshape(
            measured.shape
        )

    def chi_square(self) -> Array:
        """For each reading, with the spreads as they were assumed."""
        cost = self._strain().sum(axis=(0, 2))
        cost += np.sum(self.own**2 / np.maximum(self.own_variance + self.unsteady, 1e-18), axis=1)
        count = np.zeros(cost.size)
        for name, reading in self.readings.items():
            misfit = np.nan_to_num(reading.measured - self.expected(name)) / reading.noise
            cost += np.sum(misfit.reshape(cost.size, -1) ** 2, axis=1)
            count += reading.seen.reshape(cost.size, -1).sum(axis=1)
        return cost / np.maximum(count, 1)

    def _outlying(self, name: str, misfit: Array) -> Array:
        """How many times its variance a column's reading needs more. It is judged against all
        else, or the fit would hide a wrong reading by following it."""
        noise, stated = np.ravel(self.linear[name].noise), np.square(self.readings[name].noise)
        total, shared = self.belief.fitted_variances(self.linear[name])
        left = np.clip(1 - (total - shared) / noise, 1e-3, 1)  # of its misfit to all else
        usual = stated + noise / left - noise + shared / left**2
        far = misfit**2 / left**2 / usual / assume.OUTLIER**2
        return usual / stated * np.maximum(far**2 - 1, 0)

    def _vouched_for(self, information: Array, evidence: Array) -> tuple[Array, Array]:
        """A reading that nothing checks cannot show that its own instrument is wrong."""
        held = np.zeros(evidence.shape, bool)
        for reading in self.readings.values():
            if reading.checked is not None:
                for name in reading.by_unknown:
                    held[:, self.names.index(name)] = self.table[name].may_fail & ~reading.checked
        evidence = evidence - _times(information, held * (self.unknowns - self.own))
        return information * ~(held[:, None] | held[..., None]), evidence * ~held

    def _unheard(self, shared: Array) -> Belief:
        belief = Belief(self.prior, self.prior.spread**2, self.names)
        belief.settle(shared + np.diag(self.own_variance), shared)
        return belief

    def _find_best(self) -> None:
        fields = self.prior.mean + self.belief.patterned(self.unknowns[..., None]) + self.departures
        self.best = Point(fields, dict(zip(self.names, self.unknowns.T, strict=True)), self.belief)

    def _towards(self, last: Point, to: Array, stride: float, wider: Array | None = None) -> Point:
        step = stride * (to - last.fields)
        step[0] = np.minimum(step[0], LONGEST_STEP)
        return Point(last.fields + step, self.best.unknowns, self.belief, wider)

    def _strain(self) -> Array:
        spread = np.maximum(self.prior.spread, 1e-9)
        return np.sum((self.departures / spread) ** 2, axis=2, keepdims=True)


def _times(matrix: Array, vector: Array) -> Array:
    return (matrix @ vector[..., None])[..., 0]
