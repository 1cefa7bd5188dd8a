"""One radar's sweeps, and which of the other radar's were made with them."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
import xarray as xr
from scipy.constants import speed_of_light

from retrieval.arrays import Array
from retrieval.observations.merge import Segments
from retrieval.observations.screen import screen
from retrieval.physics import beam
from retrieval.settings.site import Site

SAME_PLANE = 2.0  # degrees of azimuth
LONGEST_WAIT = 60.0  # s between the middles of two sweeps that are a pair


@dataclass(frozen=True)
class Sweep:
    """Rays in order of elevation. Reflectivity is linear, and zero where there is no echo."""

    seconds: Array  # since 1970
    elevation: Array
    azimuth: float
    gates: Array
    reflectivity: Array
    depolarisation: Array | None
    dwell: float | None  # s
    about: dict[str, float]

    @cached_property
    def spacing(self) -> float:
        return float(np.median(np.diff(self.elevation)))

    @cached_property
    def effective_width(self) -> float:
        """Degrees. The angle turned in a dwell is at most that from one ray to the next."""
        rate = np.ptp(self.elevation) / max(np.ptp(self.seconds), 1e-3)
        turned = min(self.spacing, rate * self.dwell) if self.dwell else self.spacing
        return beam.effective_width(self.about.get("beam_width", 0.0), turned)

    def range_weighting(self, offset: Array) -> Array:
        """A file that does not say is taken to have a matched receiver and gates a pulse long."""
        pulse = self.about.get("pulse_width") or 2 * self.gate_length / speed_of_light
        # A compressed pulse is far longer than what it resolves.
        pulse = min(pulse, 8 * self.gate_length / speed_of_light)
        return beam.range_weighting(offset, pulse, self.about.get("bandwidth") or 1 / pulse)

    @cached_property
    def gate_length(self) -> float:
        return float(np.median(np.diff(self.gates)))

    def facing(self, azimuth: float) -> "Sweep | None":
        """With elevation counted from the horizon at this azimuth; None if in another plane."""
        turned = abs((self.azimuth - azimuth + 180) % 360 - 180)
        if min(turned, 180 - turned) > SAME_PLANE:
            return None
        if turned < 90:
            return self
        spoilt = None if self.depolarisation is None else self.depolarisation[::-1]
        return replace(
            self,
            seconds=self.seconds[::-1],
            elevation=180 - self.elevation[::-1],
            azimuth=azimuth,
            reflectivity=self.reflectivity[::-1],
            depolarisation=spoilt,
        )


def sweeps_of(radar: Segments, site: Site) -> list[Sweep]:
    """In order of time."""
    found = []
    for segment in radar:
        number = segment["sweep"].values
        for rays in np.split(np.arange(number.size), np.flatnonzero(np.diff(number)) + 1):
            found.append(_sweep(screen(segment.isel(time=rays), site.thresholds)))
    return sorted(
        (s for s in found if s.elevation.size >= 3), key=lambda sweep: sweep.seconds.min()
    )


def paired(lows: list[Sweep], highs: list[Sweep]) -> list[tuple[Sweep, Sweep]]:
    """Each sweep of the lower frequency with the other radar's nearest in time, in its plane."""
    middles, pairs = np.array([np.median(sweep.seconds) for sweep in highs]), []
    for low in lows:
        waits = np.abs(middles - np.median(low.seconds))
        near = np.argsort(waits)[
            : np.count_nonzero(waits <= LONGEST_WAIT + np.ptp(low.seconds) / 2)
        ]
        if high := next(filter(None, (highs[index].facing(low.azimuth) for index in near)), None):
            pairs.append((low, high))
    return pairs


def _sweep(rays: xr.Dataset) -> Sweep:
    elevation, order = np.unique(rays["elevation"].values, return_index=True)
    dwell = rays["dwell"].values if "dwell" in rays else np.array([])
    dwell = dwell[dwell > 0]
    return Sweep(
        seconds=rays["time"].values[order].astype("M8[ms]").astype(float) / 1000,
        elevation=elevation,
        azimuth=float(rays["azimuth"][0]),
        gates=rays["range"].values,
        reflectivity=rays["reflectivity"].values[order],
        depolarisation=rays["depolarisation"].values[order] if "depolarisation" in rays else None,
        dwell=float(np.median(dwell)) if dwell.size else None,
        about=rays.attrs,
    )
