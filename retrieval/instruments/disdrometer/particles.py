"""What an optical disdrometer's particles are, by how their speed fits their size."""

import numpy as np

from retrieval.arrays import Array, ratio
from retrieval.flags import Falling
from retrieval.physics.rain import terminal_speed

FITS, FITS_WELL = 0.5, 0.25  # relative, of a drop's terminal speed
LARGEST_DROP = 7.0  # mm; larger ones break up
SMALLEST_HAIL, SLOWEST_HAIL = 5.0, 7.0  # mm and m s-1
SMALLEST_FLAKE = 1.0  # mm; wind and splashes make smaller drops slow
SLOWEST_FLAKE = 0.5  # m s-1, of large ones
FEWEST = 10  # particles in a sample; fewer may be insects or dust
FEWEST_CLASSES = 3  # that hold them, as Cloudnet asks too; a web or a drip fills fewer
SNOWY, SLEETY = 0.7, 0.35  # the share of the particles' area that is large and slow
TOO_SMALL = 0.25  # mm, for a Parsivel to see


class Classes:
    """An instrument's classes of size (mm) and speed (m s-1)."""

    def __init__(self, diameter: Array, speed: Array, altitude: float) -> None:
        self.size, self.speed = diameter[:, None], speed
        self.pace = speed / terminal_speed(self.size, altitude)  # 1 for a raindrop
        self.is_drop = (np.abs(self.pace - 1) < FITS) & (self.size < LARGEST_DROP)

    def by_size_and_speed(self, counts: Array) -> Array:
        """Counts as (time, size, speed). Some files are labelled so and hold the two swapped, and
        a Parsivel has as many sizes as speeds, so there the particles themselves must tell."""
        orders = [each for each in (counts, counts.mT) if each.shape[1:] == self.pace.shape]
        return max(orders, key=self._plausibility)

    def _plausibility(self, counts: Array) -> tuple[int, bool, float]:
        """The samples that look like rain; then nothing impossible; then slowness, as of snow."""
        total, summed = counts.sum(axis=(1, 2)), counts.sum(axis=0)
        fitting = counts[:, np.abs(self.pace - 1) < FITS_WELL].sum(axis=1)
        rainy = np.count_nonzero((total >= 3 * FEWEST) & (fitting > 0.55 * total))
        too_small = summed[self.size[:, 0] < TOO_SMALL].sum() > 0.01 * summed.sum()
        large = summed[self.size[:, 0] > 2 * SMALLEST_FLAKE]
        floating = large[:, self.speed < SLOWEST_FLAKE].sum() > 0.4 * large.sum()
        return (
            int(rainy),
            not (too_small or floating),
            -float((summed * np.log(np.maximum(self.pace, 1e-3))).sum()),
        )

    def what_falls(self, counts: Array) -> Array:
        area = counts * (self.size**2).astype(np.float32)
        is_flake = (self.pace <= 1 - FITS) & (self.size >= SMALLEST_FLAKE)
        slow = ratio(area[:, is_flake].sum(axis=1), area.sum(axis=(1, 2)), 0)
        too_fast = (self.size >= SMALLEST_HAIL) & (self.pace > 1 + FITS_WELL)
        is_hail = too_fast | ((self.size >= LARGEST_DROP) & (self.speed > SLOWEST_HAIL))
        filled = np.count_nonzero(counts, axis=(1, 2))
        rules = {
            Falling.NOTHING: (counts.sum(axis=(1, 2)) < FEWEST) | (filled < FEWEST_CLASSES),
            Falling.HAIL: counts[:, is_hail].sum(axis=1) >= 2,
            Falling.SNOW: slow > SNOWY,
            Falling.SLEET: slow > SLEETY,
        }
        return np.select(list(rules.values()), list(rules), Falling.RAIN).astype(float)
