"""The air at the ground, from a weather station or from the sensors that an instrument carries."""

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.netcdf import NetcdfFile
from retrieval.decoding.standard import FIELDS, Fields

# Beyond the world's records. An absent sensor reads 0, and mislabelled units are as far out.
POSSIBLE = {
    "air_temperature": (180.0, 335.0),
    "air_pressure": (45_000.0, 110_000.0),
    "relative_humidity": (0.015, 1.1),
    "wind_speed": (0.0, 115.0),
}
LEAST_RAIN = 0.1  # mm h-1; optical gauges report less from dust, insects and turbulence


def possible(field: str, values: Array | None, notes: list[str]) -> Array | None:
    """Missing where no air is like that; None, with a note, if that is most of the time."""
    if values is None:
        return None
    low, high = POSSIBLE[field]
    sound = (values >= low) & (values <= high)
    if 2 * sound.sum() > np.isfinite(values).sum():
        return np.where(sound, values, np.nan)
    if np.nan_to_num(values).any():
        typical = f"{np.nanmedian(values):g} {FIELDS[field][1]}"
        notes.append(f"its {field} is typically {typical}: check its units; it was left out")
    return None


def carried_sensors(file: NetcdfFile) -> Fields:
    """Temperature, humidity and wind, as Cloudnet, MWRpy and Cologne's RPG files name them."""
    names = {
        "air_temperature": ("air_temperature", "temperature", "ta", "T_env"),
        "relative_humidity": ("relative_humidity", "hur", "rh"),
        "wind_speed": ("wind_speed",),
    }
    fields: Fields = {}
    for field, known in names.items():
        name = next((n for n in known if file.has(n) and _is_at_ground(file.dimensions(n))), None)
        values = file.optional_values(name, FIELDS[field][1]) if name else None
        fields[field] = possible(field, values, file.notes)
    return fields


def _is_at_ground(dimensions: tuple[str, ...]) -> bool:
    """Radiometers' retrieved profiles have the same names."""
    return bool(dimensions) and not {"height", "altitude", "level", "range"} & set(dimensions)


def station_fields(file: NetcdfFile, found: Fields, rain_rate: Array | None) -> Fields:
    """A station's readings in standard units, checked. The rate is in mm h-1."""
    fields = {field: possible(field, values, file.notes) for field, values in found.items()}
    if rain_rate is None and all(values is None for values in fields.values()):
        file.refuse("; ".join(["it has no usable reading of the air or the rain", *file.notes]))
    rain = None if rain_rate is None else rain_rate >= LEAST_RAIN
    return fields | {"rain": rain, "rain_rate": rain_rate}
