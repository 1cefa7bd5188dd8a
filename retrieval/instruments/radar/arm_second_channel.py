"""Depolarisation from radars that record their second channel in profiles of its own."""

import numpy as np

from retrieval.arrays import Array, to_db
from retrieval.decoding.standard import Fields

LONGEST_WAIT = np.timedelta64(30, "s")  # between a profile and the other channel's


def nearest(values: Array, of: Fields, time: Array, onto: Fields, wanted: Array) -> Array:
    """From the gates of `of` at `time`, to the gates of `onto` at the times `wanted`."""
    gates, new_gates = np.asarray(of["range"]), np.asarray(onto["range"])
    rows, columns = _nearest(time, wanted), _nearest(gates, new_gates)
    moved = values[rows][:, columns]
    moved[np.abs(time[rows] - wanted) > LONGEST_WAIT] = np.nan
    moved[:, np.abs(gates[columns] - new_gates) > np.median(np.diff(gates))] = np.nan
    return moved


def ratio(co_polar: Fields, time: Array, cross_polar: Fields, cross_time: Array) -> Array:
    """dB, where both channels have an echo."""
    cross = nearest(
        np.asarray(cross_polar["reflectivity"]), cross_polar, cross_time, co_polar, time
    )
    return to_db(cross / np.asarray(co_polar["reflectivity"]))


def _nearest(known: Array, wanted: Array) -> Array:
    after = np.minimum(np.searchsorted(known, wanted), known.size - 1)
    before = np.maximum(after - 1, 0)
    return np.where(np.abs(known[after] - wanted) < np.abs(wanted - known[before]), after, before)
