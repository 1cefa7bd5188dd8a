"""A line of interference: a few fixed gates, with velocities that no weather has."""

import numpy as np
import xarray as xr

from retrieval.arrays import Array, from_db, to_db, widen
from retrieval.flags import Fault
from retrieval.ground import assumptions as assume
from retrieval.ground.cross_check.spells import lasting, spans_of, within
from retrieval.ground.cross_check.witnesses import Witnesses
from retrieval.layers import Layers
from retrieval.observations.screen import CLUTTER_RANGE


def check(sky: Witnesses) -> None:
    for index, samples in enumerate(list(sky.samples)):
        if "velocity" not in samples or samples.sizes["time"] < 3:
            continue
        seconds = sky.seconds(samples["time"].values)
        for gates, during in _lines(samples, seconds):
            # Its first and last samples may have had a likely velocity by chance.
            spans, power = (
                spans_of(seconds, widen(during, 3, 3)),
                samples["reflectivity"].values[during, gates],
            )
            level = float(np.median(power.max(axis=1)))
            _remove(sky, index, gates, spans, level)
            low, high = sky.axes.gate_heights(samples)[[gates.start, gates.stop]]
            account = (
                f"interference of {to_db(level):.0f} dBZ stays in the gates from {low:.0f} to"
                f" {high:.0f} m, with impossible velocities; it was taken out"
            )
            sky.report(Fault.RADAR_INTERFERENCE, [samples], account, spans)


def _lines(samples: xr.Dataset, seconds: Array) -> list[tuple[slice, Array]]:
    """The gates of each, and the profiles that have it."""
    count, distance = samples.attrs["echo_gates"] + 1, samples["range"].values
    power = samples["reflectivity"].values[:, :count]
    velocity = np.where(power > 0, samples["velocity"].values[:, :count], np.nan)
    wild = (velocity > 2 * assume.STRONGEST_DRAUGHT) | (velocity < -assume.FASTEST_FAINT)
    wild &= power < from_db(assume.WEAKEST_RAIN)
    if "travel" not in samples.attrs:  # a ship heaves as much
        wild[1:] |= np.abs(np.diff(velocity, axis=0)) > assume.VELOCITY_JUMP
    wild[:, distance[:count] < CLUTTER_RANGE] = False
    every, spoilt = np.ones(seconds.size, bool), np.zeros(wild.shape, bool)
    fewest = assume.WILD_SHARE * assume.FAULT_LASTS / 2 / np.median(np.diff(seconds))
    for gate in np.flatnonzero(wild.sum(axis=0) >= fewest):
        if (spell := lasting(seconds, wild[:, gate], every, assume.WILD_SHARE)).any():
            spoilt[:, gate] = spell & lasting(seconds, power[:, gate] > 0, every, assume.MOST)

    bands, lines = Layers(spoilt.any(axis=0).reshape(1, -1)), []
    for first, last in zip(bands.bottom, bands.top, strict=True):
        gates, during = slice(first, last + 1), np.asarray(spoilt[:, first : last + 1].any(axis=1))
        beside = power[during][:, np.clip([first - 2, last + 2], 0, power.shape[1] - 1)]
        alone = beside.max(axis=1) < power[during, gates].max(axis=1) / 2
        if distance[last] - distance[first] <= assume.DEEPEST_LINE and alone.mean() > 0.5:
            lines.append((gates, during))
    return lines


def _remove(sky: Witnesses, index: int, gates: slice, spans: Array, level: float) -> None:
    """A cloud that outshines the line stays. One that it hides is joined across it."""
    parts = list(sky.record("radar"))
    part = parts[index] = parts[index].copy()
    rows = np.flatnonzero(within(spans, sky.seconds(part["time"].values)))
    sides = np.clip([gates.start - 1, gates.stop], 0, part.sizes["range"] - 1)
    spoilt = ~(part["reflectivity"].values[rows, gates] > level * from_db(assume.OUTSHINES))
    for name in [name for name, each in part.items() if each.ndim == 2 and each.dtype.kind == "f"]:
        values = part[name].values.copy()
        under, over = values[np.ix_(rows, sides)].T[..., None]
        across = under + (over - under) * np.linspace(0, 1, spoilt.shape[1] + 2)[1:-1]
        values[rows, gates] = np.where(spoilt, across, values[rows, gates])
        part[name] = part[name].copy(data=values)
    sky.mend(radars=[parts, *sky.observed.radars[1:]])
