"""Tables with a row for each time: a radiometer's, and one of cloud bases."""

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.quantities import checked_lwp
from retrieval.decoding.stamps import Readings
from retrieval.decoding.standard import HOLDS_NOTHING, Fields, has_time
from retrieval.decoding.tables import titles
from retrieval.decoding.tables.columns import Column
from retrieval.decoding.tables.standard import Measured
from retrieval.decoding.tables.table import Table
from retrieval.settings.site import Site

RAIN_WORDS = dict.fromkeys(("true", "t", "yes", "y", "rain", "wet"), "1")
RAIN_WORDS |= dict.fromkeys(("false", "f", "no", "n", "no rain", "dry"), "0")
CLEAR_WORDS = dict.fromkeys(("clear", "clr", "skc", "ncd", "nsc", "no cloud", "/////"), "-1")
CLEAR_WORDS |= dict.fromkeys(("fog", "obscured", "vv", "error", "fault", "no data"), "-3")
UNSURE_CODES = (-2, -3)  # as ARSCL and Lufft write "possibly clear", no data, or a fault
LOWEST_IN_METRES = 20.0  # bases that never reach this, and have decimals, are kilometres


def times(table: Table) -> Readings:
    return table.times(table.clock or table.refuse("it has no column of times"))


def measured(table: Table, time: Array, site: Site) -> Measured:
    lwp, bases = table.first("lwp"), table.all_of("cloud_base")
    if not (lwp or bases):
        table.refuse("it has no column of liquid water path or cloud base")
    table.require_units([lwp] if lwp else bases, site)
    _check_clock(table, time)
    if not lwp:
        return Measured(time, _ceilometer(table, site), titles.altitude(table.titles))
    fields: Fields = {
        "lwp": _liquid_water_path(table, lwp, site),
        "vapour_path": table.optional("the vapour path", lambda: _vapour_path(table, site)),
        "rain": table.optional("the rain flag", lambda: _rain(table)),
    }
    if bases:
        fields |= table.optional("the cloud base", lambda: _ceilometer(table, site)) or {}
    return Measured(time, fields, titles.altitude(table.titles))


def _vapour_path(table: Table, site: Site) -> Array | None:
    column = table.first("vapour_path")
    return table.converted(column, site) if column else None


def _rain(table: Table) -> Array | None:
    column = table.first("rain")
    return table.recorded(column, RAIN_WORDS) > 0 if column else None


def _ceilometer(table: Table, site: Site) -> Fields:
    columns = _layers(table.all_of("cloud_base"))
    layers = np.column_stack([_cloud_base(table, column, site) for column in columns])
    return {"cloud_base": np.sort(layers, axis=1), "hindered": _unsure(table, columns[0])}


def _check_clock(table: Table, time: Array) -> None:
    distinct = np.unique(time[has_time(time)])
    on_the_hour = (distinct == distinct.astype("datetime64[h]")).all()
    if on_the_hour and 0 < distinct.size < 0.3 * has_time(time).sum():
        table.refuse("its times have no minutes, so most rows share one: save them in full")
    if dropped := time.size - distinct.size:
        table.notes.append(f"{dropped} rows with a repeated time, or none, were left out")


def _liquid_water_path(table: Table, column: Column, site: Site) -> Array:
    lwp = table.converted(column, site)
    if np.isnan(lwp).all():
        table.refuse(f"{column.name} is all missing")
    return checked_lwp(lwp, column.name, table.units(column, site), table.refuse_absurd)


def _layers(bases: list[Column]) -> list[Column]:
    """A base that is given again, in other units or from the other level, is no new layer."""
    like = next((column for column in bases if column.datum != "sea"), bases[0])
    return [
        column
        for column in bases
        if (column.datum == "sea", column.units) == (like.datum == "sea", like.units)
        or (column.datum == like.datum and column.name[-1].isdigit() and column.name != like.name)
    ]


def _unsure(table: Table, lowest: Column) -> Array:
    """The rows that do not say whether the sky is clear. A blank says so only in a table that has
    bases, and no other way to say it."""
    recorded = table.recorded(lowest, CLEAR_WORDS)
    unsure = np.isin(recorded, UNSURE_CODES)
    blank_is_clear = (recorded > 0).any() and not ((recorded < 0) & ~unsure).any()
    if np.isnan(recorded).all():
        table.notes.append(f"{lowest.name} {HOLDS_NOTHING}")
    return unsure | (np.isnan(recorded) & ~blank_is_clear) | (not np.nan_to_num(recorded).any())


def _cloud_base(table: Table, column: Column, site: Site) -> Array:
    """Above the instrument; missing where it is clear."""
    recorded = table.recorded(column, CLEAR_WORDS)
    base = table.converted(column, site, np.where(recorded >= 0, recorded, np.nan))
    cloudy = base[base > 0]
    if cloudy.size and cloudy.max() < LOWEST_IN_METRES and (recorded % 1 > 0).any():
        table.refuse_units(column, site, f"never passes {np.nanmax(recorded):g}")
    if (base == 0).any():
        if column.datum == "sea" or column != table.all_of("cloud_base")[0]:
            base[base == 0] = np.nan  # no upper layer lies on the ground
        elif not np.nan_to_num(recorded).any():
            table.notes.append(f"{column.name} holds only zeros, so the ceilometer counts as blind")
            base[:] = np.nan
        else:
            table.notes.append(f"a {column.name} of 0 is taken as fog; clear is blank or negative")
    if column.datum != "sea":
        return base
    altitude = titles.altitude(table.titles) if site.altitude is None else site.altitude
    if altitude is None:
        table.refuse(
            f"{column.name} is above sea level, but the instrument's altitude is unknown:"
            ' set altitude in the site file, or add a title row such as "Altitude: 1500 m"'
        )
    if 2 * np.count_nonzero(base < altitude - LOWEST_IN_METRES) > cloudy.size:
        table.refuse(f"{column.name} is said to be above sea level, but is mostly underground")
    return np.maximum(base - altitude, 0)
