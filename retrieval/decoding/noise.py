"""Tell echo from receiver noise, for radars that record both.

The power given is in dB on a scale where noise is the same at every range: the signal-to-noise
ratio, or reflectivity over range squared. How high noise lies on it depends on the averaging,
so it is found from the data: it is the weakest population, if that behaves as noise does.
"""

from dataclasses import dataclass

import numpy as np

from retrieval.arrays import Array

SAME_NOISE = 512  # profiles that share an estimate
ESTIMATE_PROFILES = 128
FEWEST_SAMPLES = 20
LEAST_SPREAD = 0.05  # dB
# The most that noise can be: as a signal-to-noise ratio, and as dBZ at 1 km.
NOISIEST_SNR, NOISIEST_DBZ = 3.0, -25.0

# In standard deviations above the noise's median.
FAINT, CLEAR, CLEAR_IN_RANGE = 1.5, 3.0, 4.0
# The MMCR's noise has outliers, about one sample in 70, up to 7 dB above CLEAR.
CERTAIN = 8.0  # dB above CLEAR
RUN = 5  # samples
FAINT_WINDOW, FAINT_COUNT = 15, 11  # profiles


@dataclass(frozen=True)
class Noise:
    """Its median and standard deviation in dB, as columns with a row for each profile."""

    level: Array
    spread: Array

    def above(self, deviations: float) -> Array:
        return self.level + np.float32(deviations) * self.spread

    @property
    def least_cross_polar(self) -> Array:
        """What the cross-polar echo must exceed for a depolarisation ratio to mean anything."""
        return self.above(CLEAR) + 3


def level_power(dbz: Array, snr: Array | None, gates: Array) -> tuple[Array, float]:
    """Power on that scale, and the most that noise can be on it."""
    if snr is not None and np.nanmax(snr, initial=-np.inf) > np.nanmin(snr, initial=np.inf):
        return snr, NOISIEST_SNR
    return dbz - (20 * np.log10(gates / 1000)).astype(np.float32), NOISIEST_DBZ


def find(power: Array, gates: Array, highest: float) -> Noise | None:
    """The noise in (time, range) power; None if it holds none at or under `highest` dB."""
    found = np.full((len(power), 2), np.nan, np.float32)
    for rows in np.array_split(np.arange(len(power)), max(1, len(power) // SAME_NOISE)):
        # Profiles that do not share the weakest noise may have their own: the averaging changed.
        while rows.size and (estimate := _estimate(power[rows], gates, highest)):
            found[rows] = estimate
            shares = (power[rows] <= estimate[0]).mean(axis=1) >= 0.02
            if not shares.any():
                break
            rows = rows[~shares]
    known = np.flatnonzero(np.isfinite(found[:, 0]))
    if known.size == 0:
        return None
    level, spread = (
        np.interp(np.arange(len(power)), known, column).astype(np.float32)[:, None]
        for column in found[known].T
    )
    return Noise(level, spread)


def echo(power: Array, noise: Noise) -> Array:
    """Where there is echo. The weaker it is, the longer it must last to be believed."""
    certain = power > noise.above(CLEAR) + CERTAIN
    found = certain | _in_stretch(power > noise.above(CLEAR), RUN, RUN, axis=0)
    found |= _in_stretch(power > noise.above(CLEAR_IN_RANGE), RUN, RUN, axis=1)
    # Strong cloud must not vouch for the noise beside it.
    faint = (power > noise.above(FAINT)) & ~certain
    return found | _in_stretch(faint, FAINT_WINDOW, FAINT_COUNT, axis=0)


def _in_stretch(flags: Array, length: int, count: int, axis: int) -> Array:
    """The flags in any stretch of this length that holds at least so many of them."""
    along = np.swapaxes(flags, 0, axis)
    starts = max(len(along) - length + 1, 0)
    counts = np.zeros_like(along[:starts], np.uint8)
    for step in range(length):
        counts += along[step : step + starts].view(np.uint8)
    enough, inside = counts >= count, np.zeros_like(along)
    for step in range(length):
        inside[step : step + starts] |= enough
    return flags & np.swapaxes(inside, 0, axis)


def _estimate(power: Array, gates: Array, highest: float) -> tuple[float, float] | None:
    recorded = np.isfinite(power)
    rows = np.flatnonzero(recorded.any(axis=1))
    if rows.size == 0:
        return None
    # Files can have room for more gates than the radar uses.
    top = max(int(np.flatnonzero(recorded.any(axis=0))[-1]) + 1, gates.size * 2 // 3)
    rows = rows[:: max(1, rows.size // ESTIMATE_PROFILES)]
    power, recorded, gates = power[rows, :top], recorded[rows, :top], gates[:top]
    # Noise fills the profile to its top, or half of it where negative powers are left out.
    if min(recorded.mean(), recorded[:, -max(1, gates.size // 10) :].mean()) < 0.4:
        return None
    level, spread = _weakest_population(np.sort(power[recorded]))
    members = np.where(power <= level + CLEAR * spread, power, np.nan)
    if level > highest or np.isfinite(members).sum() < FEWEST_SAMPLES:
        return None
    return (level, spread) if _is_white(members) and _is_level(members, gates) else None


def _weakest_population(ordered: Array) -> tuple[float, float]:
    """Grow it from the weakest samples until it holds all within three deviations."""
    count = min(ordered.size, max(FEWEST_SAMPLES, ordered.size // 20))
    while True:
        low, level, high = (float(ordered[int(share * count)]) for share in (0.16, 0.5, 0.84))
        # The lower side gives the deviation, as echo cannot widen it.
        # That of a few samples is uncertain, and must not stop the growth by being small.
        reach = CLEAR * (level - low) * (1 + 5 / np.sqrt(count))
        grown = int(np.searchsorted(ordered, level + reach, "right"))
        if grown <= count:
            return level, max(min(level - low, high - level), LEAST_SPREAD)
        count = grown


def _is_white(members: Array) -> bool:
    """Noise differs from its neighbours as much as from any other noise; cloud does not."""
    variance = float(np.nanvar(members))
    # Adjacent gates can share a pulse.
    for steps in (members[1:] - members[:-1], members[:, 2:] - members[:, :-2]):
        steps = steps[np.isfinite(steps)]
        if steps.size and np.mean(steps**2) + LEAST_SPREAD**2 >= variance:
            return True
    return False


def _is_level(members: Array, gates: Array) -> bool:
    """The power from a uniform cloud falls as range squared; noise does not fall."""
    profile, gate = np.nonzero(np.isfinite(members))
    spreading = 20 * np.log10(gates[gate])
    spreading -= spreading.mean()
    return bool(spreading @ members[profile, gate] > -0.4 * (spreading @ spreading))
