"""The posterior of a day's profiles. It knows no instrument and no physics.

A sample of the profiles finds the unknowns that neighbours share. Then each profile is fitted.
"""

from collections.abc import Sequence

import numpy as np

from retrieval.arrays import Array
from retrieval.ground import assumptions as assume
from retrieval.ground.estimate.fit import Fit
from retrieval.ground.estimate.neighbours import Neighbours
from retrieval.threads import in_threads

# Always the same number, so that no profile's result depends on how soon the others settle.
SHARED_ROUNDS = 7
GAUSSIAN_ROUNDS = 3  # until then a misfit says only that the fit has not begun
SHARED_STRIDE = 0.8
# Of a profile's own fit: at first, and anew for one that has not settled by then.
QUICK, CAREFUL = (1.0, 1.0), (0.7, 0.7, 0.7, 0.5, 0.5, 0.5, 0.5, 0.3, 0.3, 0.3)
# s for each profile of the sample. Where nothing holds the path, the choice of them would move it.
SPARSE, DENSE = assume.BLOCK / 4, assume.BLOCK / 10


def sample(seconds: Array, time_step: float, lasts: Array, held: Array) -> tuple[Array, Array]:
    """Of profiles at these times: the indices of a sample, and how much each of them counts.

    Profiles that are close in time are of the same eddies, and wrong in the same way, for as
    many seconds as `lasts` gives.
    """
    slot = np.where(held, seconds // SPARSE, -1 - seconds // DENSE)
    first = np.flatnonzero(np.diff(slot, prepend=np.inf))
    count = np.diff(first, append=slot.size)
    chosen = first + count // 2
    return chosen, np.minimum(count * time_step / lasts[chosen], 1)


class Shared:
    """What a sample of the profiles says of the shared unknowns."""

    def __init__(self, fits: Sequence[Fit], weights: Sequence[Array]) -> None:
        table = {name: fit.table[name] for fit in fits for name in fit.names}
        self.names, seconds = sorted(table), np.concatenate([fit.seconds for fit in fits])
        self.neighbours = Neighbours(seconds, [table[name] for name in self.names])
        information = np.zeros((seconds.size, len(table), len(table)))
        evidence = np.zeros((seconds.size, len(table)))
        ends = np.cumsum([fit.seconds.size for fit in fits])

        def take_turn(fit: Fit, weight: Array, rows: Array) -> None:
            if done:
                fit.update(*self.at(fit))
                fit.read(SHARED_STRIDE, weight)
            else:
                fit.start(*fit.shared_prior)
            known, pull = fit.listen(done >= GAUSSIAN_ROUNDS)
            slots = np.searchsorted(self.names, fit.names)
            information[np.ix_(rows, slots, slots)] = known * weight[:, None, None]
            evidence[np.ix_(rows, slots)] = pull * weight[:, None]

        for done in range(SHARED_ROUNDS):
            in_threads(take_turn, fits, weights, np.split(np.arange(seconds.size), ends[:-1]))
            early, last = done < GAUSSIAN_ROUNDS - 1, done == SHARED_ROUNDS - 1
            self.unsteady = self.neighbours.unsteady()  # of the jumps that this solution allows
            self.mean, self.covariance = self.neighbours.solve(information, evidence, early, last)

    def at(self, fit: Fit) -> tuple[Array, Array]:
        """The mean and covariance at each of its profiles. What the sample lacks has its prior."""
        mean, covariance = fit.shared_prior
        mean, covariance = mean.copy(), np.tile(covariance, (len(mean), 1, 1))
        rows, (blocks, here, there) = np.arange(len(mean)), self._places(fit)
        mean[:, here] = self.mean[np.ix_(blocks, there)]
        covariance[np.ix_(rows, here, here)] = self.covariance[np.ix_(blocks, there, there)]
        return mean, covariance

    def finish(self, fit: Fit, strides: Sequence[float] = QUICK) -> None:
        """Leaves a batch of profiles at its posterior."""
        mean, covariance = self.at(fit)
        blocks, here, there = self._places(fit)
        fit.unsteady[:, here] = self.unsteady[np.ix_(blocks, there)]
        fit.start(mean, covariance)
        fit.listen(heavy_tails=False)
        fit.update(mean, covariance)
        for stride in strides:
            fit.read(stride)
            fit.listen(heavy_tails=True)
            fit.update(mean, covariance)

    def _places(self, fit: Fit) -> tuple[Array, Array, Array]:
        """Its profiles' blocks; and the common unknowns' indices, there and in the sample."""
        common = np.flatnonzero(np.isin(fit.names, self.names))
        in_sample = np.searchsorted(self.names, fit.names)[common]
        return self.neighbours.block_at(fit.seconds), common, in_sample
