"""Find the aircraft's position among a table's columns."""

import json
import re

import numpy as np

from retrieval.arrays import Array
from retrieval.instruments.aircraft import spellings
from retrieval.instruments.aircraft.table import Column, Table
from retrieval.settings.site import Aircraft

# Best first. Pressure and radar altitudes are no heights above the sea, so they match none.
SOURCE = r"(?:gps|gg|g|ins|irs|pos|aircraft)?"
NAMES = {
    "latitude": (rf"{SOURCE}lat(?:itude)?{SOURCE}",),
    "longitude": (rf"{SOURCE}lon(?:g|gitude)?{SOURCE}",),
    "altitude": (
        rf"{SOURCE}(?:msl{SOURCE}alt(?:itude)?|(?:alt|altitude|height)(?:above)?(?:a?msl|sealevel))",
        r"(?:gps|gg|g|wgs(?:84)?|pos)alt(?:itude)?|alt(?:itude)?gps",
        r"(?:aircraft)?alt(?:itude)?",
    ),
}
NOT_ABOVE_SEA = re.compile(r"pressure|radar|agl|above (the )?ground", re.IGNORECASE)
LIMITS = {"latitude": (-90, 90), "longitude": (-360, 360), "altitude": (-450, 25_000)}
UNITS = {"latitude": '"degree_north"', "longitude": '"degree_east"', "altitude": '"m" (or "ft")'}


def advice(roles: list[str]) -> str:
    return "add to the site file, under [aircraft]: " + "; ".join(
        f'{role} = "<its column>"' for role in roles
    )


def site_units(aircraft: Aircraft, column: Column) -> str:
    return next(
        (u for name, u in aircraft.units.items() if name.lower() == column.name.lower()), ""
    )


def find_position(table: Table, aircraft: Aircraft) -> dict[str, Array]:
    """Latitude, longitude and altitude; empty if the table has no position at all."""
    found = {role: _column(table, role, getattr(aircraft, role)) for role in NAMES}
    if not (found["latitude"] or found["longitude"]):
        return {}
    if missing := [role for role, column in found.items() if column is None]:
        table.refuse(f"no column is known to be its {' or '.join(missing)}: {advice(missing)}")
    position, unknown = {}, []
    for role, column in found.items():
        if column and (named := getattr(aircraft, role)) and not table.named(named):
            table.notes.append(f"it has no column {named}, so its {role} is {column.name}")
    for role, column in ((role, column) for role, column in found.items() if column):
        size = spellings.metres if role == "altitude" else spellings.degrees
        factor = size(column.units) or size(site_units(aircraft, column))
        if factor is None:
            unknown.append(f"{json.dumps(column.name)} = {UNITS[role]}")
        else:
            position[role] = _within_limits(table, role, table.values(column), factor)
    if unknown:
        table.refuse(
            "it does not give the units of its position in a known form:"
            f" add to the site file, under [aircraft.units]: {'; '.join(unknown)}"
        )
    # Receivers without a fix report zeros.
    lost = (position["latitude"] == 0) & (position["longitude"] == 0)
    lost |= np.isnan(sum(position.values()))
    position["longitude"] = (position["longitude"] + 180) % 360 - 180
    return {role: np.where(lost, np.nan, values) for role, values in position.items()}


def _column(table: Table, role: str, in_site: str | None) -> Column | None:
    if chosen := table.named(in_site) or next((c for c in table.columns if c.role == role), None):
        return chosen
    for pattern in NAMES[role]:
        for column in table.columns:
            labels = (re.sub(r"[\W_]", "", t.lower()) for t in (column.name, column.description))
            is_other = role == "altitude" and NOT_ABOVE_SEA.search(column.description)
            if any(re.fullmatch(pattern, label) for label in labels) and not is_other:
                return column
    return None


def _within_limits(table: Table, role: str, recorded: Array, factor: float) -> Array:
    low, high = LIMITS[role]
    values = np.where(np.isin(recorded, (-999, -9999, -32767)), np.nan, recorded) * factor
    inside = (values >= low) & (values <= high)
    if inside.sum() < 0.5 * np.isfinite(values).sum():
        table.refuse(f"its {role} is typically {np.nanmedian(values):g}: check its units")
    return np.where(inside, values, np.nan)
