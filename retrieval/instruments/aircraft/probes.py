"""Find the size spectra among a table's columns, and put them in cm-3 a bin of diameter."""

import fnmatch
import json
import re
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import TypeVar

import numpy as np

from retrieval.arrays import Array
from retrieval.instruments.aircraft import spellings
from retrieval.instruments.aircraft.table import Bin, Column, Table, size_named
from retrieval.settings.site import Aircraft, Probe

T = TypeVar("T")
NUMBER = r"(?<!\d)(\d+(?:\.\d+)?)"
LENGTH = r"(um|microns?|micromet(?:er|re)s?|mm)(?![a-z])"
RANGE = re.compile(rf"{NUMBER}[ _]*(?:{LENGTH})?[ _]*(?:to|-|_)[ _]*{NUMBER}[ _]*{LENGTH}", re.I)
NOT_A_CONCENTRATION = re.compile(r"#|counts?|g[ /]*m\W*3", re.IGNORECASE)
FEWEST_BINS = 3
SMALLEST_DROPLET = 2.0  # um of diameter; below it is haze
LARGEST_PARTICLE = 200_000.0  # um; beyond any probe
MOST_DROPLETS = 20_000.0  # cm-3; several times the most polluted cloud's
ROLES = ("droplets", "large_drops")
EXAMPLES = {
    "columns": '"bin_*"',
    "edges": "[2, 3, 4, ...]",
    "edge_units": '"um" (or "mm")',
    "size": '"diameter" (or "radius")',
    "units": '"cm-3" (or "L-1", "m-3", "cm-3 um-1")',
    "normalised": '"log10" (or "ln", "no")',
}


@dataclass(frozen=True)
class Spectra:
    name: str
    lower: Array  # um of diameter
    upper: Array
    concentration: Array  # cm-3 in each bin, (time, bin)


def advice(role: str, keys: list[str], known: str = "") -> str:
    lines = [known] * bool(known) + [f"{key} = {EXAMPLES[key]}" for key in keys]
    return f"add to the site file, under [aircraft.{role}]: {'; '.join(lines)}"


def find_spectra(table: Table, aircraft: Aircraft) -> dict[str, Spectra]:
    """By role. Columns that the site file names come before those that describe themselves."""
    columns = [replace(column, bin=column.bin or _bin_in(column)) for column in table.columns]
    found: dict[str, Spectra] = {}
    for role in ROLES:
        probe: Probe = getattr(aircraft, role)
        if named := _named(columns, probe):
            found[role] = _spectra(table, named, probe, role)
            columns = [c for c in columns if not any(c is taken for taken in named)]
    chosen = set(found)
    for group in _groups(columns):
        use = _role([column.bin for column in group if column.bin])
        if use is None or use in chosen:
            continue
        probe = getattr(aircraft, use)
        spectra = _spectra(table, group, Probe() if probe.columns else probe, use)
        used = found.get(use)
        if used is None or np.isnan(used.concentration).all():
            found[use] = spectra
        else:
            table.notes.append(f"{spectra.name} was left out: {used.name} is used instead")
    sized = [c.name for c in columns if c.bin or re.search(rf"\d[ _]*{LENGTH}", c.name, re.I)]
    if not found and len(sized) >= FEWEST_BINS:
        table.notes.append(
            f"{sized[0]} to {sized[-1]} were left out: they name sizes, but not the bins of a"
            f" cloud probe. If they are, {advice('droplets', ['columns'])}"
        )
    return found


def _role(bins: list[Bin]) -> str | None:
    """Imaging probes have too few bins among the droplets; aerosol probes stop short.

    What the file leaves unsaid is taken as um of diameter here only, to know what to ask for.
    """
    scale = 1e6 * (spellings.metres(bins[0].units) or 1e-6) * (1 + (bins[0].size == "radius"))
    edges = scale * np.array([(each.lower, each.upper) for each in bins])
    middle = edges.mean(axis=1)
    if np.count_nonzero((middle > 3) & (middle < 31)) >= 4 and edges.max() > 22:
        return "droplets"
    return "large_drops" if edges.max() > 100 else None


def _bin_in(column: Column) -> Bin | None:
    text = re.sub("[ _]{9,}", " ", f"{column.description} {column.name}")
    match = RANGE.search(text)
    return match and Bin(float(match[1]), float(match[3]), match[4], size_named(text))


def _named(columns: list[Column], probe: Probe) -> list[Column]:
    patterns = [probe.columns] if isinstance(probe.columns, str) else probe.columns or ()
    return [
        column
        for pattern in map(str.lower, patterns)
        for column in columns
        if column.name.lower() == pattern or fnmatch.fnmatchcase(column.name.lower(), pattern)
    ]


def _groups(columns: list[Column]) -> list[list[Column]]:
    """A probe's columns differ only in their numbers, and no two cover the same sizes."""
    groups: dict[tuple[str, str], list[Column]] = {}
    repeated = {a.name for a, b in pairwise(columns) if a.name == b.name}
    for column in columns:
        if column.bin and not NOT_A_CONCENTRATION.fullmatch(column.units):
            stem = re.sub(r"[\d.]+|\s", "", column.name.lower())
            key = column.name if column.name in repeated else stem, column.units.lower()
            groups.setdefault(key, []).append(column)
    return [group for group in groups.values() if len(group) >= FEWEST_BINS]


def _spectra(table: Table, columns: list[Column], probe: Probe, role: str) -> Spectra:
    first, last = columns[0], columns[-1]
    name = first.name if first.name == last.name else f"{first.name} to {last.name}"
    bins = [column.bin for column in columns if column.bin]
    bins = bins if len(bins) == len(columns) else []
    if len({(b.units.lower(), b.size) for b in bins}) > 1 or len(_units_of(columns)) > 1:
        table.refuse(f"the columns {name} are not all in the same units")
    if not bins and probe.edges and len(probe.edges) != len(columns) + 1:
        table.refuse(
            f"{name} has {len(columns)} bins, so [aircraft.{role}] edges needs"
            f" {len(columns) + 1} values, not {len(probe.edges)}"
        )
    missing: list[str] = []

    def settled(key: str, in_file: T | None, in_site: T | None) -> T | None:
        if in_file and in_site and in_file != in_site:
            table.notes.append(f"[aircraft.{role}] {key} was left out: the file says otherwise")
        missing.extend([] if in_file or in_site else [key])
        return in_file or in_site

    def known(units: str | None) -> tuple[float, bool] | None:
        found = spellings.concentration(units or "")
        return found and (float(f"{found[0]:.6g}"), found[1])

    stated = bins[0] if bins else Bin(0, 0)
    edges = settled("edges", [(b.lower, b.upper) for b in bins], list(pairwise(probe.edges or ())))
    length = settled("edge_units", *map(spellings.metres, (stated.units, probe.edge_units or "")))
    size = settled("size", stated.size, probe.size)
    units = settled("units", known(first.units), known(probe.units))
    said = f"{first.name} {first.description} {first.units}".lower()
    normalised = _normalised(said, bool(units and units[1]))
    normalised = settled("normalised", normalised, probe.normalised) if normalised != "no" else None
    if re.search(r"(?<![a-z])stp(?![a-z])|standard (temp|cond)", said):
        table.refuse(f"{name} is at standard temperature and pressure; ambient values are needed")
    if not (edges and length and size and units) or missing:
        unknown = f" (its units, {first.units!r}, are not understood)" if first.units else ""
        pattern = "" if probe.columns else f"columns = {json.dumps(_pattern(columns))}"
        table.refuse(
            f"it does not give the {', '.join(missing)} of {name}"
            f"{unknown * ('units' in missing)}: {advice(role, missing, pattern)}"
        )
    lower, upper = np.array(edges, float).T * length * 1e6
    values = np.column_stack([_counted(table, column) for column in columns]) * units[0]
    order = np.argsort(lower, kind="stable")
    lower, upper, values = lower[order], upper[order], values[:, order]
    if not (np.all(upper > lower) and np.all(lower[1:] >= upper[:-1] * 0.999) and lower[0] >= 0):
        table.refuse(f"the bins of {name} overlap or have no width: {advice(role, ['columns'])}")
    if upper[-1] > LARGEST_PARTICLE:
        table.refuse(f"the bins of {name} reach {upper[-1]:g} um: check their units")
    if np.any(lower[1:] > upper[:-1] * 1.02):
        table.notes.append(f"the bins of {name} have gaps, in which particles go uncounted")
    values *= _widths(table, lower, upper, units[1], normalised or probe.normalised)
    twice = 2 if size == "radius" else 1
    return _sound(table, Spectra(name, lower * twice, upper * twice, values))


def _units_of(columns: list[Column]) -> set[object]:
    return {spellings.concentration(column.units) or column.units.lower() for column in columns}


def _pattern(columns: list[Column]) -> str | list[str]:
    names = list(dict.fromkeys(column.name for column in columns))
    patterns = {re.sub(r"[\d.]+", "[0-9]*", name) for name in names}
    return patterns.pop() if len(names) > 1 and len(patterns) == 1 else names


def _normalised(said: str, per_size: bool) -> str | None:
    """By which logarithm of size the values are divided. None if that is left unclear."""
    if match := re.search(r"dn[ /_]*d[ _(]*(log|ln)", said):
        return "log10" if match[1] == "log" else "ln"
    return None if re.search(r"(?<!n)normali[sz]ed|dn/d[dr]", said) and not per_size else "no"


def _widths(table: Table, lower: Array, upper: Array, per_size: bool, log: str | None) -> Array:
    if per_size:
        return upper - lower
    if log in (None, "no"):
        return np.ones(lower.size)
    if lower[0] <= 0:
        table.refuse("its first bin starts at zero, so it has no logarithmic width")
    return np.log(upper / lower) / (np.log(10) if log == "log10" else 1)


def _counted(table: Table, column: Column) -> Array:
    """A bin under the detection limit is empty; any other negative value is a fill."""
    values = table.values(column)
    values = np.where(values >= 0, values, np.nan)
    return values if column.below_detection is None else np.where(column.below_detection, 0, values)


def _sound(table: Table, spectra: Spectra) -> Spectra:
    """Without haze, or end bins that never measured. A sample that lacks any other is missing."""
    keep = spectra.lower + spectra.upper >= 2 * SMALLEST_DROPLET
    if not keep.any():
        return spectra
    measured = np.flatnonzero(np.isfinite(spectra.concentration).any(axis=0) & keep)
    if 0 < measured.size < keep.sum():
        table.notes.append(f"{keep.sum() - measured.size} bins of {spectra.name} have no values")
        keep[: measured[0]] = keep[measured[-1] + 1 :] = False
    values = spectra.concentration[:, keep]
    total = values.sum(axis=1)
    absurd = total > MOST_DROPLETS
    if absurd.sum() > 0.5 * np.count_nonzero(total > 0):
        typical = np.median(total[absurd])
        table.refuse(f"{spectra.name} typically adds up to {typical:g} cm-3: check its units")
    if absurd.any():
        table.notes.append(f"{absurd.sum()} spectra of over {MOST_DROPLETS:g} cm-3 were left out")
    values[absurd | np.isnan(total)] = np.nan
    return Spectra(spectra.name, spectra.lower[keep], spectra.upper[keep], values)
