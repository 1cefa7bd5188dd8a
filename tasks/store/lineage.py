"""What a version was made from, and what makes one version differ from another."""

import datetime as dt
import functools
import hashlib
import json
import platform
from collections.abc import Iterator
from importlib.metadata import version
from itertools import pairwise
from typing import Any

from pydantic import BaseModel, ConfigDict

from tasks.store.code import science_code

LIBRARIES = (
    "atmoslib",
    "cf-units",
    "miepython",
    "netCDF4",
    "numba",
    "numpy",
    "prefect",
    "scipy",
    "xarray",
)
FIRST_VERSION = "first version"
DROPS_CALIBRATION = "drops the calibration"
GROUND, SCAN, SATELLITE = "ground", "scan", "satellite"  # products
FAULTED = "error"  # the level of an archive's verdict that counts against a file
UNNAMED = "unnamed"  # the site, if nothing names it


class Record(BaseModel):
    """Fields that a later release adds must have defaults, so that old records still load."""

    model_config = ConfigDict(frozen=True)


class Input(Record):
    url: str
    size: int
    sha256: str | None  # None if the file could not be read at all
    format: str | None = None
    kind: str | None = None
    cause: str | None = None  # why it was not used; or, if it was, one note a line
    instrument_pid: str | None = None
    serial_number: str | None = None
    pid: str | None = None  # the rest are an archive's
    citation: str | None = None
    licence: str | None = None
    uuid: str | None = None
    volatile: bool = False
    nominal: bool = False
    error_level: str | None = None

    @property
    def name(self) -> str:
        return self.url.rsplit("/", 1)[-1]


class Software(Record):
    cloudwater: str
    science_code: str
    python: str
    libraries: dict[str, str]


class FlowRun(Record):
    id: str
    name: str


class Lineage(Record):
    product: str = GROUND
    site: str
    date: dt.date
    version: int
    created: dt.datetime
    fingerprint: str
    replaces: int | None
    reasons: list[str]
    inputs: list[Input]
    skipped_inputs: list[Input]
    settings: dict[str, Any]
    calibration: dict[str, Any]
    software: Software
    flow_run: FlowRun | None
    cautions: list[str] = []  # what was distrusted on the day, beyond any one file

    @property
    def credit(self) -> dict[str, str]:
        """What the inputs' archives ask of those who use the product, as its attributes."""
        said = {
            "citation": sorted({file.citation for file in self.inputs if file.citation}),
            "license": sorted({file.licence for file in self.inputs if file.licence}),
        }
        return {name: "\n".join(lines) for name, lines in said.items() if lines}


class Recipe(Record):
    """All that decides a day's values."""

    product: str = GROUND
    inputs: list[Input]
    settings: dict[str, Any]

    @property
    def fingerprint(self) -> str:
        """Of contents, not names: moving, renaming or copying an input changes nothing."""
        hashes = sorted({file.sha256 or "" for file in self.inputs})
        standing = sorted((sha, said) for sha, said in _standing(self.inputs).items() if any(said))
        parts = [hashes, self.settings, science_code(self.product), *standing]
        text = json.dumps(parts, sort_keys=True)
        return hashlib.sha256(text.encode()).hexdigest()

    def changes_since(self, before: Lineage | None) -> list[str]:
        """Why this recipe makes a new version; empty if it does not."""
        if before is None:
            return [FIRST_VERSION]
        if before.fingerprint == self.fingerprint:
            return []
        known = {file.sha256 for file in before.skipped_inputs}
        new = [file for file in self.inputs if file.sha256 not in known]
        reasons = input_changes(before.inputs, new)
        reasons += setting_changes(before.settings, self.settings)
        was, now = _standing(before.inputs + before.skipped_inputs), _standing(self.inputs)
        if any(was.get(sha, said) != said for sha, said in now.items()):
            reasons.append("the archive's nominal instrument, or its verdict on a file, changed")
        if before.software.science_code != science_code(self.product):
            reasons.append("science code changed")
        return reasons or ["the files that were not used changed"]

    def next_lineage(self, before: Lineage | None, **about: Any) -> Lineage | None:
        """Of the version that would follow; None if nothing has changed."""
        reasons = self.changes_since(before)
        if not reasons:
            return None
        defaults = {"inputs": self.inputs, "skipped_inputs": [], "calibration": {}}
        lineage = Lineage(
            product=self.product,
            version=before.version + 1 if before else 1,
            created=dt.datetime.now(dt.UTC).replace(microsecond=0),
            fingerprint=self.fingerprint,
            replaces=before.version if before else None,
            reasons=reasons,
            settings=self.settings,
            software=this_software(self.product),
            **(defaults | about),
        )
        if before and (warning := dropped_calibration(before, lineage)):
            return lineage.model_copy(update={"cautions": [warning, *lineage.cautions]})
        return lineage


def _standing(files: list[Input]) -> dict[str, tuple[bool, bool]]:
    """By hash, what an archive says that bears on which instrument is chosen."""
    return {file.sha256 or "": (file.nominal, file.error_level == FAULTED) for file in files}


def input_changes(before: list[Input], after: list[Input]) -> list[str]:
    old, new = {file.sha256 for file in before}, {file.sha256 for file in after}
    gone = {file.name for file in before if file.sha256 not in new}
    come = {file.name for file in after if file.sha256 not in old}
    groups = {"changed": gone & come, "added": come - gone, "removed": gone - come}
    return [f"input {how}: {_few(sorted(names))}" for how, names in groups.items() if names]


def setting_changes(before: dict[str, Any], after: dict[str, Any]) -> list[str]:
    return [
        f"{'calibration' if key == 'calibration' else f'setting {key}'} changed: {old} -> {new}"
        for key, old, new in differing_settings(before, after)
    ]


def software_changes(before: Software, after: Software) -> list[str]:
    old, new = (
        {"cloudwater": s.cloudwater, "science code": s.science_code[:12], "Python": s.python}
        | s.libraries
        for s in (before, after)
    )
    return [f"{name} {was} -> {now}" for name, was, now in differing_settings(old, new)]


def differing_settings(before: dict[str, Any], after: dict[str, Any]) -> list[tuple[str, str, str]]:
    """Each dotted key whose value differs, with both values in words."""
    old, new = dict(_flat(before)), dict(_flat(after))
    return [
        (key, _shown(key, old.get(key)), _shown(key, new.get(key)))
        for key in sorted(old.keys() | new.keys())
        if old.get(key) != new.get(key)
    ]


@functools.cache
def this_software(product: str) -> Software:
    return Software(
        cloudwater=version("cloudwater"),
        science_code=science_code(product),
        python=platform.python_version(),
        libraries={name: version(name) for name in LIBRARIES},
    )


def _few(names: list[str]) -> str:
    return ", ".join(names[:4]) + (f" and {len(names) - 4} more" if len(names) > 4 else "")


def _flat(table: dict[str, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in table.items():
        if isinstance(value, dict):
            yield from _flat(value, f"{prefix}{key}.")
        elif prefix + key == "droplets":
            for name in {name for part in value for name in part} - {"start", "end"}:
                yield f"droplets.{name}", _through_the_day(value, name)
        else:
            yield prefix + key, value


def _through_the_day(parts: list[dict[str, Any]], key: str) -> Any:
    """A droplet setting of a day that has several periods: in words, if it changes."""
    first = parts[0].get(key)
    changes = "".join(
        f" then {_shown(key, part.get(key))} from {part['start'][11:19].removesuffix(':00')}"
        for before, part in pairwise(parts)
        if part.get(key) != before.get(key)
    )
    return _shown(key, first) + changes if changes else first


def _shown(key: str, value: Any) -> str:
    if describe := {"calibration": describe_period, "exclude": describe_exclusion}.get(key):
        return ", ".join(map(describe, value or [])) or "none"
    return "unset" if value is None else str(value)


def describe_exclusion(period: dict[str, Any]) -> str:
    start, end = (
        period[edge][:19].replace("T", " ").removesuffix(":00") for edge in ("start", "end")
    )
    end = end.removeprefix(start[:11])
    return f"{period['instrument']} from {start} to {end} ({period['reason']})"


def describe_period(period: dict[str, Any]) -> str:
    """A calibration period that has been cut to one day."""
    start, end = period["start"][11:16], period["end"][11:16]
    radar = f" on radar {period['radar']}" if period["radar"] else ""
    part = "" if start == end else f" from {start} to {end}"
    return f"{period['offset_db']:+g} +/- {period['error_db']:g} dB{radar}{part}"


def disdrometer_in_words(calibration: dict[str, Any]) -> str:
    """Empty for a version from before disdrometers were read."""
    if found := calibration.get("disdrometer"):
        size = f"{found['offset_db']:+.1f} +/- {found['error_db']:.1f} dB"
        return f"Disdrometer offset: {size} from {found['minutes']} minutes, not applied."
    why = calibration.get("disdrometer_unavailable")
    return f"No disdrometer offset: {why}." if why else ""


def dropped_calibration(before: Lineage, after: Lineage) -> str | None:
    """A warning, if a version has none of the calibration of the one that it replaces."""
    periods = before.settings.get("calibration")
    if not periods or after.settings.get("calibration"):
        return None
    return (
        f"version {after.version} {DROPS_CALIBRATION} of version {before.version}"
        f" ({', '.join(map(describe_period, periods))}). To keep it, run this again with"
        " --site and a site file that has that [[calibration]] period"
    )
