"""A day's instruments as the checks see them: coarsely, and on a grid that no site file changes."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property

import numpy as np
import xarray as xr

from retrieval.arrays import Array, from_db, ratio
from retrieval.cells import seconds_of_day
from retrieval.flags import Fault
from retrieval.ground import assumptions as assume
from retrieval.ground.cross_check.spells import within
from retrieval.ground.grid.lidar import bases_of, view_of
from retrieval.layers import Layers
from retrieval.observations import atmosphere
from retrieval.observations.findings import Finding
from retrieval.observations.merge import Segments, series
from retrieval.observations.records import Observations, first_known, placed
from retrieval.observations.screen import screen
from retrieval.observations.weights import Axes, overlap
from retrieval.physics.standard_atmosphere import LAPSE_RATE, climate
from retrieval.physics.water import FREEZING
from retrieval.settings.site import Site

STEP, DEPTH, HIGHEST = 20.0, 40.0, 6000.0  # s, m, and m above the ground
PATHS = "lwp", "vapour_path"


def thinned(segment: xr.Dataset) -> xr.Dataset:
    """About two samples to a step."""
    spacing = np.diff(segment["time"].values) / np.timedelta64(1, "s")
    stride = int(STEP / 2 / np.median(spacing)) if spacing.size else 1
    return segment.isel(time=slice(None, None, max(stride, 1)))


class RadarView:
    """The first radar's echo where it may be of liquid. Series are missing while it is off."""

    def __init__(self, samples: Segments, axes: Axes, mild: Array) -> None:
        power, motion, covered = np.zeros((3, *axes.shape), np.float32)
        for part in samples:
            edges, echo = axes.gate_heights(part), part["reflectivity"].values
            gates = min(part.attrs["echo_gates"], np.searchsorted(edges, axes.height_edges[-1]))
            times = axes.time_weights(part["time"].values).astype(np.float32)
            levels = overlap(axes.height_edges, edges[:-1], edges[1:]).astype(np.float32)
            covered += np.outer(times.sum(axis=1), levels.sum(axis=1))
            echo, levels = echo[:, :gates], levels[:, :gates]
            power += (levels @ (times @ echo).T).T
            if "velocity" in part:
                moving = np.nan_to_num(echo * part["velocity"].values[:, :gates])
                motion += (levels @ (times @ moving).T).T
        self.power, self.velocity = ratio(power, covered), ratio(motion, power)
        self.running = covered.any(axis=1)
        self.layers = layers = Layers((self.power > from_db(assume.WEAKEST_CLOUD)) & mild)
        self.bottom, self.top = axes.height_edges[layers.bottom], axes.height_edges[layers.top + 1]
        lowest = axes.heights[np.argmax(covered > 0, axis=1)]
        lowest = np.maximum(lowest, axes.ground + assume.BLIND_ZONE)
        self.aloft = self.bottom > lowest[layers.profile] + DEPTH  # so neither insects nor rain
        self.strongest = layers.max(self.power)
        # It goes about as the water path, and drizzle does not swamp it.
        self.water = self.in_profiles(layers.sum(np.minimum(self.power, 1) ** 0.25))

    def in_profiles(self, by_layer: Array) -> Array:
        total = np.bincount(self.layers.profile, by_layer, self.running.size)
        return np.where(self.running, total, np.nan)

    def of_lowest(self, by_layer: Array, chosen: Array) -> Array:
        values = np.full(self.running.size, np.nan)
        profiles, first = np.unique(self.layers.profile[chosen], return_index=True)
        values[profiles] = by_layer[chosen][first]
        return values

    def holds(self, base: Array, chosen: Array | bool = True) -> Array:
        """In each profile, whether a cloud with this base could be one of the chosen layers."""
        base = base[self.layers.profile]
        fits = (base > self.bottom - assume.BASES_AGREE) & (base < self.top) & chosen
        return self.layers.in_profile(fits) > 0


class LidarView:
    """Its lowest base; and from 0 to 1, whether it has one, and whether it sees a clear sky."""

    def __init__(self, segments: Segments, axes: Axes) -> None:
        views = []
        for part in map(thinned, segments):
            base = bases_of(part, axes)
            view, cloudy = view_of(part, base, axes), np.isfinite(base[:, 0])
            sees = view["sees"].values > 0
            views.append(
                view.assign(
                    base=("time", base[:, 0]),
                    cloudy=("time", np.where(sees | cloudy, cloudy, np.nan)),
                    clear=("time", 1.0 * (sees & ~cloudy)),
                )
            )
        self.base, self.cloudy, self.clear = (
            axes.average(*series(views, name)) for name in ("base", "cloudy", "clear")
        )


class Witnesses:
    """`observed` is mended as the checks go, and each view follows the record that it is of."""

    def __init__(self, observed: Observations, site: Site) -> None:
        self.observed, self.site = placed(observed, site)[0], site

    def mend(self, **records: object) -> None:
        self.observed = replace(self.observed, **records)  # type: ignore[arg-type]
        views = ["samples", "axes", "air", "radar"] * ("radars" in records) + ["lidar"]
        for view in views if {"radars", "ceilometer"} & set(records) else ():
            self.__dict__.pop(view, None)

    def change(self, kind: str, how: Callable[[xr.Dataset], xr.Dataset]) -> None:
        """Each part of one instrument's record, of the first if it is a radar."""
        parts = [part for part in map(how, self.record(kind)) if part.sizes["time"]]
        self.mend(
            **({"radars": [parts, *self.observed.radars[1:]]} if kind == "radar" else {kind: parts})
        )

    def record(self, kind: str) -> Segments:
        return self.observed.radars[0] if kind == "radar" else getattr(self.observed, kind)

    def report(
        self, fault: Fault, record: Segments, account: str, spans: Array | None = None
    ) -> None:
        """For the whole day, unless `spans` says when."""
        spans = np.array([[0.0, 86_400.0]]) if spans is None else spans
        finding = Finding(fault, first_known(record, "instrument"), spans, account)
        self.mend(findings=[*self.observed.findings, finding])

    def seconds(self, time: Array) -> Array:
        return seconds_of_day(time, self.observed.date)

    def place(self, name: str) -> float | None:
        given = getattr(self.site, name)
        known = first_known(self.observed.on_the_ground() + self.observed.atmosphere, name)
        return known if given is None else given

    @property
    def weigher(self) -> str:
        """The kind of instrument whose files have the water path that will be used."""
        is_own = self.observed.radiometer or self.site.instruments.radiometer is not None
        return "radiometer" if is_own else "radar"

    @property
    def path(self) -> Array:
        return self.axes.average(*series(self.record(self.weigher), "lwp"))

    def drop(self, kind: str, names: tuple[str, ...], spans: Array) -> None:
        """Take out these readings of an instrument, in these periods."""

        def without(part: xr.Dataset) -> xr.Dataset:
            right = xr.Variable("time", ~within(spans, self.seconds(part["time"].values)))
            return part.assign({n: part.variables[n].where(right) for n in names if n in part})

        self.change(kind, without)

    @cached_property
    def axes(self) -> Axes:
        ground = self.place("altitude") or 0.0
        ends = [part["time"].values[[0, -1]] for part in self.observed.on_the_ground()]
        steps = self.seconds(np.concatenate(ends)) // STEP
        seconds = np.arange(steps.min(), steps.max() + 2) * STEP
        return Axes(self.observed.date, seconds, ground + np.arange(0, HIGHEST + 1, DEPTH), ground)

    @cached_property
    def air(self) -> xr.Dataset | None:
        return atmosphere.soundings(self.observed.atmosphere, self.axes)

    @property
    def climate(self) -> tuple[Array, float]:
        """The usual temperature at each height, and its spread."""
        at_sea, spread = climate(self.place("latitude"), self.observed.date)
        return at_sea - LAPSE_RATE * self.axes.heights, spread

    @cached_property
    def samples(self) -> Segments:
        return [screen(thinned(part), self.site.thresholds) for part in self.record("radar")]

    @cached_property
    def radar(self) -> RadarView:
        kelvin = self.climate[0] if self.air is None else self.air["sounding_temperature"].values
        mild = np.atleast_2d(kelvin).max(axis=0) > FREEZING + self.site.thresholds.coldest_liquid
        return RadarView(self.samples, self.axes, mild)

    @cached_property
    def lidar(self) -> LidarView:
        return LidarView(self.observed.ceilometer, self.axes)
