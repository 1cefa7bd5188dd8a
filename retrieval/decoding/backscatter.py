"""What the readers of lidars share."""

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.ground_format import check_gates
from retrieval.decoding.netcdf import NetcdfFile, Read
from retrieval.decoding.standard import Fields

NOISE_GATES = 0.1  # the farthest share of the gates
LEAST_SIGNAL = 5.0  # standard deviations of the noise
DEVIATIONS_PER_MEDIAN = 1.4826  # of a normal distribution's absolute values
DIRTY_WINDOW = 60.0  # % of its clean transmission


def optional_profiles(file: NetcdfFile, name: str, read: Read, read_gates: Read) -> Fields:
    """The gates and screened backscatter of a ceilometer whose own bases are of use without."""
    if not file.has(name, "range"):
        return {}

    def sound_gates(file: NetcdfFile, name: str) -> Array:
        gates = read_gates(file, name)
        check_gates(file, np.sort(gates[np.isfinite(gates)]))
        return gates

    gates = file.usable("range", sound_gates, (max(file.shape("range"), default=1),))
    signal = None if gates is None else file.usable(name, read, (file.samples, gates.size))
    if gates is None or signal is None:
        return {}
    if np.isnan(signal).all():
        file.notes.append(file.why_empty(name))
    return {"range": gates, "backscatter": without_noise(signal, gates)}


def without_noise(backscatter: Array, gates: Array) -> Array:
    """Noise is even before the range correction, and is nearly all that the far gates hold.

    It is as often negative as positive, so far gates that never are have been screened already.
    """
    far = gates >= np.quantile(gates, 1 - NOISE_GATES)
    typical = np.median(np.nan_to_num(np.abs(backscatter[:, far])) / gates[far] ** 2, axis=1)
    typical *= (backscatter[:, far] < 0).any()
    least = (LEAST_SIGNAL * DEVIATIONS_PER_MEDIAN * typical).astype(np.float32)
    backscatter[backscatter <= np.outer(least, gates.astype(np.float32) ** 2)] = np.nan
    return backscatter


def onset(backscatter: Array, gates: Array) -> Array:
    """The range at which each profile first reaches half of its peak."""
    signal = np.nan_to_num(backscatter)
    return gates[np.argmax(signal >= signal.max(axis=1, keepdims=True) / 2, axis=1)]
