"""A table of soundings: a row for each level, and a profile for each launch."""

import atmoslib
import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.standard import FULL_ASCENT, SONDE_REACH, Fields
from retrieval.decoding.tables import titles
from retrieval.decoding.tables.columns import HUMIDITIES, Column
from retrieval.decoding.tables.standard import Measured, TableFormat
from retrieval.decoding.tables.table import Table
from retrieval.instruments.atmosphere import csv_launches
from retrieval.physics.standard_atmosphere import HYDROSTATIC
from retrieval.settings.site import Site

MAST = 15.0  # m; a first level under this is the surface observation
WEATHER, EXTREME_WEATHER = 400.0, 800.0  # m between true height and that of the pressure
MOLAR_RATIO = 0.622  # of water to dry air
MOST_PADDING = 2_000_000  # values, when launches of unequal length are put side by side


def _launch_times(table: Table, time: Array) -> Array:
    pressure = table.recorded(_required(table, "pressure"))
    return time[[rows[0] for rows in csv_launches.split(time, pressure)] or slice(None)]


def _measured(table: Table, time: Array, site: Site) -> Measured:
    columns = {name: _required(table, name) for name in ("height", "temperature", "pressure")}
    humidity = _humidity_column(table, site)
    table.require_units([*columns.values(), humidity], site)
    values = {name: table.converted(column, site) for name, column in columns.items()}
    for name in (name for name, known in values.items() if np.isnan(known).all()):
        table.refuse(f"{columns[name].name} is all missing")
    if (highest := np.nanmax(values["pressure"])) < 40_000:
        table.refuse_units(columns["pressure"], site, f"never passes {highest:g} Pa")
    usable = np.isfinite(sum(values.values()))
    values["specific_humidity"] = _specific_humidity(table, humidity, site, values)
    values |= table.optional("the wind", lambda: _winds(table, site)) or {}
    starts, profiles = [], []
    for launch in csv_launches.split(time, values["pressure"]):
        if (rows := launch[usable[launch]]).size > 1:
            rows = rows[csv_launches.ascent(values["height"][rows], values["pressure"][rows])]
        if rows.size > 1:
            starts.append(launch[0])
            profiles.append(rows)
    if not profiles:
        table.refuse("no launch in it has two levels with a time, at which pressure falls")
    fields = _side_by_side(table, values, profiles)
    _check_depth(table, columns["height"], site, fields)
    altitude, fields["height"] = _above_ground(table, columns["height"], site, fields)
    if (top := np.nanmax(fields["height"], axis=1).min()) < FULL_ASCENT:
        table.notes.append(f"a sounding ends {top:.0f} m up; a standard atmosphere continues it")
    result: Fields = dict(fields)
    return Measured(time[starts], result, altitude)


def _required(table: Table, quantity: str) -> Column:
    return table.first(quantity) or table.refuse(f"this sounding has no column of {quantity}")


def _humidity_column(table: Table, site: Site) -> Column:
    found = [column for name in HUMIDITIES if (column := table.first(name))]
    if not found:
        table.refuse("this sounding has no rh, dew point, mixing ratio or specific humidity")
    filled = [column for column in found if np.isfinite(table.recorded(column)).any()]
    if not filled:
        table.refuse(f"{found[0].name} is all missing")
    return next((column for column in filled if table.units(column, site)), filled[0])


def _specific_humidity(table: Table, column: Column, site: Site, air: dict[str, Array]) -> Array:
    values = table.converted(column, site)
    if column.quantity == "relative_humidity":
        if np.nanmax(values) <= 0.016:
            table.refuse_units(column, site, f"never passes {100 * np.nanmax(values):g}%")
        vapour = values * atmoslib.saturation_vapor_pressure(air["temperature"])
    elif column.quantity == "dew_point":
        if 2 * np.count_nonzero(values > air["temperature"] + 5) > np.isfinite(values).sum():
            table.refuse_units(column, site, "is mostly above the temperature")
        vapour = np.asarray(atmoslib.saturation_vapor_pressure(values))
    else:
        if np.nanmax(values) < 3e-5:  # drier than the ground ever is
            table.refuse_units(column, site, f"never passes {np.nanmax(values):g} kg/kg")
        return values / (1 + values) if column.quantity == "mixing_ratio" else values
    vapour = np.where(vapour < 0.1 * air["pressure"], vapour, np.nan)
    return MOLAR_RATIO * vapour / (air["pressure"] - (1 - MOLAR_RATIO) * vapour)


def _wind_columns(table: Table) -> list[Column]:
    for names in (("eastward_wind", "northward_wind"), ("wind_speed", "wind_direction")):
        if len(pair := [column for name in names for column in table.all_of(name)[:1]]) == 2:
            return pair
    return []


def _winds(table: Table, site: Site) -> dict[str, Array]:
    columns = _wind_columns(table)
    table.require_units(columns, site)
    values = {column.quantity: table.converted(column, site) for column in columns}
    if "wind_speed" not in values:
        return values
    speed, source = values["wind_speed"], np.radians(values["wind_direction"])
    return {"eastward_wind": -speed * np.sin(source), "northward_wind": -speed * np.cos(source)}


def _side_by_side(
    table: Table, values: dict[str, Array], profiles: list[Array]
) -> dict[str, Array]:
    shape = len(profiles), max(map(len, profiles))
    if shape[0] * shape[1] > 10 * len(table.rows) + MOST_PADDING:
        table.refuse("its launches differ too much in length to be read together: split it")
    rows = np.full(shape, -1)
    for index, profile in enumerate(profiles):
        rows[index, : profile.size] = profile
    return {name: np.append(column, np.nan)[rows] for name, column in values.items()}


def _check_depth(table: Table, column: Column, site: Site, fields: dict[str, Array]) -> None:
    """Pressure and temperature give the depth too, which shows feet labelled as metres."""
    layers = -np.diff(np.log(fields["pressure"])) * fields["temperature"][:, 1:] / HYDROSTATIC
    expected, stated = np.nansum(layers), np.nansum(np.diff(fields["height"]))
    if max(expected, stated) > 300 and not 0.7 * expected < stated < 1.4 * expected:
        finding = f"spans {stated:.0f} m where pressure and temperature give {expected:.0f} m"
        table.refuse_units(column, site, finding)


def _above_ground(
    table: Table, column: Column, site: Site, fields: dict[str, Array]
) -> tuple[float | None, Array]:
    """The altitude from which the heights start (None for the site's ground), and the heights."""
    height, station = fields["height"], titles.altitude(table.titles)
    lowest = float(height[:, 0].min())
    # How much higher than its height the pressure puts the first level.
    excess = float(np.median(csv_launches.standard_height(fields["pressure"][:, 0]) - height[:, 0]))
    datum = column.datum
    if not datum and any(word in column.name.lower() for word in ("alt", "geo", "gp", "hght")):
        datum = "sea"
    if not datum:
        known = site.altitude if station is None else station
        datum = _likely_datum(lowest, excess, known)
        level = "the ground" if datum == "ground" else "sea level"
        table.notes.append(
            f'{column.name} is taken as above {level}, from its first level: add "agl" or "asl"'
            " to its heading to say"
        )
    if excess < -EXTREME_WEATHER or (datum == "sea" and excess > EXTREME_WEATHER):
        table.refuse(
            f"its first level is at {lowest:.0f} m, but its pressure is that of"
            f" {lowest + excess:.0f} m above sea level: if {column.name} is above the ground,"
            ' write "agl" in its heading; if not, check its units'
        )
    return (station, height) if datum == "ground" else (lowest, height - lowest)


def _likely_datum(lowest: float, excess: float, ground: float | None) -> str:
    if ground is not None and abs(excess - ground) < WEATHER and lowest < ground - 100:
        return "ground"
    if ground is not None and abs(lowest - ground) < min(abs(lowest), MAST):
        return "sea"
    is_low = -MAST <= lowest <= MAST or (lowest <= 100 and excess > WEATHER)
    return "ground" if is_low or excess > EXTREME_WEATHER else "sea"


FORMAT = TableFormat(
    "csv-sounding",
    "atmosphere",
    "Sounding table",
    csv_launches.row_times,
    _measured,
    _launch_times,
    SONDE_REACH,
)
