"""A day's files, and its measurements as the read stage hands them on."""

import datetime as dt
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.decoding.standard import Description
from retrieval.instruments import open_instrument
from retrieval.observations.exclude import Excluded
from retrieval.observations.findings import Finding
from retrieval.observations.merge import (
    Segments,
)
from retrieval.settings.site import Site

HAS_ERROR = "the archive's quality checks found an error in it"


@dataclass(frozen=True)
class Alignment:
    """How far the second radar's clock is ahead and its ranges long, or why that is unknown."""

    clock: float = 0.0  # s
    range: float = 0.0  # m
    failure: str | None = None


class Sources:
    """The files of a product's day, and what the stages made of each.

    Not a dataclass, so that Prefect passes it on as it is.
    """

    def __init__(
        self,
        described: Mapping[str, Description],
        date: dt.date | None,
        skipped: Mapping[str, str] | None = None,
        copies: Mapping[str, str] | None = None,
    ) -> None:
        """`copies` says where a file is to be read, if not under its name."""
        self.described, self.date = described, date
        self.paths = {name: name for name in described} | dict(copies or {})
        self.skipped = dict(skipped or {})  # file: why it was not used
        self.kinds: dict[str, str | None] = {name: f.kind for name, f in described.items()}
        self.notes: dict[str, str] = {}  # file: what of it was left out
        self.used: list[str] = []  # in the product's order, where it has one
        self.unreadable: list[str] = []  # the skipped files that are at fault
        self.aircraft: dict[str, xr.Dataset] = {}  # by file
        self.grounds: list[xr.Dataset] = []  # published products to compare with

    def open(self, name: str, site: Site) -> xr.Dataset:
        dataset = open_instrument(self.paths[name], site)
        self.note(name, dataset.attrs["notes"])
        self.note(name, HAS_ERROR * self.described[name].faulted)
        return dataset

    def note(self, name: str, text: str) -> None:
        lines = dict.fromkeys([*self.notes.get(name, "").splitlines(), *text.splitlines()])
        if lines:
            self.notes[name] = "\n".join(lines)

    def remarks(self) -> list[str]:
        return remarks(self.skipped, self.notes)


def remarks(skipped: Mapping[str, str], notes: Mapping[str, str]) -> list[str]:
    """For a log: a line for each file that was not used, and for each note on one that was."""
    return [f"not used: {name}: {cause}" for name, cause in skipped.items()] + [
        f"note: {name}: {line}"
        for name, text in notes.items()
        for line in text.splitlines()
        if name not in skipped
    ]


@dataclass
class Observations:
    """One day's measurements, each instrument still on its own samples."""

    date: dt.date
    sources: Sources
    radars: list[Segments] = field(default_factory=list)
    radiometer: Segments = field(default_factory=list)
    ceilometer: Segments = field(default_factory=list)
    atmosphere: Segments = field(default_factory=list)
    weather: Segments = field(default_factory=list)
    disdrometer: Segments = field(default_factory=list)
    wet_window: Segments = field(default_factory=list)  # a radiometer whose path is not used
    excluded: list[Excluded] = field(default_factory=list)  # by the site file, and taken out
    findings: list[Finding] = field(default_factory=list)  # of the cross-check
    # Seconds of the day, and the dB of power that the first radar may have lost then.
    power_doubt: tuple[Array, Array] = (np.zeros(1), np.zeros(1))
    alignment: Alignment | None = None  # of the second radar to the first

    def on_the_ground(self) -> Segments:
        radars = [segment for radar in self.radars for segment in radar]
        return radars + self.ceilometer + self.radiometer + self.weather + self.disdrometer


def first_known(segments: Segments, attribute: str) -> Any:
    return next((part.attrs[attribute] for part in segments if attribute in part.attrs), None)


def placed(observed: Observations, site: Site) -> tuple[Observations, float | None]:
    """The observations and the site's altitude, which overrides the files' if it is given."""
    if site.altitude is None:
        return observed, first_known(observed.on_the_ground() + observed.atmosphere, "altitude")

    def moved(segments: Segments) -> Segments:
        return [segment.assign_attrs(altitude=site.altitude) for segment in segments]

    return replace(
        observed,
        radars=[moved(radar) for radar in observed.radars],
        ceilometer=moved(observed.ceilometer),
        radiometer=moved(observed.radiometer),
        weather=moved(observed.weather),
    ), site.altitude
