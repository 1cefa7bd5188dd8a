"""Time stamps that a faulty clock has put far from the rest of their file."""

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.standard import has_time

SHORTEST_GAP, GAP_STEPS = 900.0, 20  # s, and usual steps, that part one spell from the next
FEW, SMALL_SHARE = 5, 0.1  # stamps; and of the largest spell's
MONTH, YEAR = 30 * 86_400.0, 365 * 86_400.0  # s


def without_strays(time: Array, notes: list[str], sparse: bool = False) -> Array:
    """The times with the stray ones as NaT, and a note of how many have no usable time.

    A spell of stamps is stray if it is a small part of the file and is only a few, or lies amid
    the rows of another spell, or a month away. It is also stray if it is a minority a year away.
    Only that holds for a `sparse` file, such as one of soundings or pixels.
    """
    rows = np.flatnonzero(has_time(time))
    stray = np.zeros(time.size, bool)
    if rows.size > 2:
        stray[rows] = _stray(time[rows].astype("datetime64[ms]").astype(float) / 1000, sparse)
    lost = stray | (~np.isnat(time) & ~has_time(time))
    if not lost.any() or rows.size == 0:
        return time
    first = np.datetime_as_string(time[lost][0], "s")
    notes.append(
        f"{lost.sum()} of its {time.size} time stamps, such as {first}, are far from the others;"
        " their samples were dropped"
    )
    return np.where(lost, np.datetime64("NaT"), time)


def _stray(seconds: Array, sparse: bool) -> Array:
    distinct, which = np.unique(seconds, return_inverse=True)
    steps = np.diff(distinct)
    usual = np.median(steps) if steps.size > 2 else 0
    spell = np.append(0, np.cumsum(steps > max(SHORTEST_GAP, min(GAP_STEPS * usual, MONTH))))[which]
    count = np.bincount(spell)
    if count.size == 1:
        return np.zeros(seconds.size, bool)
    far = np.abs(seconds - np.sort(seconds)[seconds.size // 2])
    stray = (far > YEAR) & (3 * np.count_nonzero(far > YEAR) <= seconds.size)
    small = (count <= max(SMALL_SHARE * count.max(), 3)) & (3 * count <= count.max())
    if sparse or not small.any():
        return stray
    # For each row, the spell of the nearest sound row before it and of that after it.
    sound = np.flatnonzero(~small[spell])
    after = np.searchsorted(sound, np.arange(seconds.size))
    inside = (after > 0) & (after < sound.size)
    amid = inside & (spell[sound[after - 1]] == spell[sound[after % sound.size]])
    return stray | (small[spell] & ((count[spell] <= FEW) | amid | (far > MONTH)))
