"""Write simulated fields as a MODIS level 1b granule.

It is laid out like a subset of a real one: only the bands that are used, with geolocation
at 1 km, so that any geometry is read back as it was given.
"""

import datetime as dt
import math
import os
import tempfile
from pathlib import Path
from typing import Any, Literal

import numpy as np

from retrieval.arrays import Array
from retrieval.decoding.hdf4 import HDF4_LOCK
from retrieval.instruments.satellite.modis_bands import BANDS, LARGEST_COUNT
from retrieval.instruments.satellite.modis_geolocation import ANGLE_STEP, GEOMETRY
from retrieval.instruments.satellite.modis_metadata import ROWS_IN_SCAN, SCAN_PERIOD

# name: scale, offset; about those of real granules
SCALING = {
    "r063": (5.5e-5, 0.0),
    "r124": (3.5e-5, 0.0),
    "r165": (3.5e-5, 0.0),
    "r215": (3.0e-5, 0.0),
    "radiance_375": (7.0e-5, 2500.0),
    "radiance_11": (8.0e-4, 1600.0),
}
FILL, BELOW_RANGE, ABOVE_RANGE = 65535, 65530, 65529
NAME, NAME_LENGTH = "granule.hdf", 240


def write_granule(
    path: str | os.PathLike[str],
    platform: Literal["terra", "aqua"],
    start: dt.datetime,
    fields: dict[str, Array],
    sun_distance: float = 1.0,
) -> None:
    """The same input gives the same bytes, wherever and whenever it is written.

    fields: (row, column) arrays of latitude, longitude, solar_zenith, solar_azimuth,
    view_zenith, view_azimuth (degrees, as seen from the pixel), r063, r124, r165, r215,
    radiance_375 and radiance_11, as the reader returns them. NaN is written as fill.
    """
    from pyhdf.SD import SD, SDC

    with HDF4_LOCK, tempfile.TemporaryDirectory(prefix="cloudwater-") as scratch:
        # HDF4 stores the file's path, so it is given a fixed length and then blanked.
        draft = scratch + NAME.rjust(max(NAME_LENGTH - len(os.fsencode(scratch)), 12), "/")
        file = SD(draft, SDC.WRITE | SDC.CREATE)
        try:
            inventory = _inventory(platform, start, len(fields["r063"]))
            _set(file, {"CoreMetadata.0": inventory, "simulated": "true"})
            _set(file, {"Earth-Sun Distance": np.float32(sun_distance)})
            for name, values, attributes in _geolocation(fields) + _bands(fields):
                dataset = file.create(name, _type(values), values.shape)
                dataset.setcompress(SDC.COMP_DEFLATE, 1)
                _set(dataset, attributes)
                dataset.set(values)
                dataset.endaccess()
        finally:
            file.end()
        stored = os.fsencode(draft)
        content = Path(draft).read_bytes().replace(stored, NAME.encode().rjust(len(stored), b"/"))
    Path(path).parent.mkdir(parents=True, exist_ok=True)
    Path(path).write_bytes(content)


Dataset = tuple[str, Array, dict[str, Any]]  # name, values, attributes


def _geolocation(fields: dict[str, Array]) -> list[Dataset]:
    datasets = []
    for name, (dataset, _, _) in GEOMETRY.items():
        values = fields[name]
        if name.endswith(("azimuth", "longitude")):
            values = (values + 180) % 360 - 180
        attributes: dict[str, Any] = {"units": "degrees", "_FillValue": np.float32(-999)}
        if name not in ("latitude", "longitude"):
            values = np.round(values / ANGLE_STEP)
            attributes |= {"_FillValue": np.int16(-32767), "scale_factor": np.float64(ANGLE_STEP)}
        fill = attributes["_FillValue"]
        datasets.append((dataset, np.nan_to_num(values, nan=fill).astype(fill.dtype), attributes))
    return datasets


def _bands(fields: dict[str, Array]) -> list[Dataset]:
    datasets = []
    for dataset in dict.fromkeys(band.dataset for band in BANDS.values()):
        names = [name for name, band in BANDS.items() if band.dataset == dataset]
        quantity = BANDS[names[0]].quantity
        scales, offsets = np.array([SCALING[name] for name in names], np.float32).T
        attributes = {
            "band_names": ",".join(BANDS[name].number for name in names),
            f"{quantity}_scales": scales,
            f"{quantity}_offsets": offsets,
            "_FillValue": np.uint16(FILL),
        }
        datasets.append((dataset, np.stack([_counts(fields, name) for name in names]), attributes))
    return datasets


def _counts(fields: dict[str, Array], name: str) -> Array:
    values, (scale, offset) = fields[name], SCALING[name]
    if BANDS[name].quantity == "reflectance":
        values = values * np.cos(np.radians(fields["solar_zenith"]))
    counts = np.round(values / scale + offset)
    faults = [np.isnan(counts), counts < 0, counts > LARGEST_COUNT]
    return np.select(faults, [FILL, BELOW_RANGE, ABOVE_RANGE], counts).astype(np.uint16)


def _inventory(platform: str, start: dt.datetime, rows: int) -> str:
    start = start.astimezone(dt.UTC) if start.tzinfo else start
    objects = {
        "SHORTNAME": {"terra": "MOD021KM", "aqua": "MYD021KM"}[platform],
        "ASSOCIATEDPLATFORMSHORTNAME": platform.title(),
    }
    end = start + SCAN_PERIOD * math.ceil(rows / ROWS_IN_SCAN)
    for which, time in (("BEGINNING", start), ("ENDING", end)):
        objects[f"RANGE{which}DATE"] = f"{time:%Y-%m-%d}"
        objects[f"RANGE{which}TIME"] = f"{time:%H:%M:%S.%f}"
    body = "".join(
        f'  OBJECT = {name}\n    NUM_VAL = 1\n    VALUE = "{value}"\n  END_OBJECT = {name}\n'
        for name, value in objects.items()
    )
    return f"GROUP = INVENTORYMETADATA\n{body}END_GROUP = INVENTORYMETADATA\nEND\n"


def _type(values: Any) -> int:
    from pyhdf.SD import SDC

    return int(SDC.CHAR8 if isinstance(values, str) else getattr(SDC, values.dtype.name.upper()))


def _set(owner: Any, attributes: dict[str, Any]) -> None:
    for name, value in attributes.items():
        owner.attr(name).set(_type(value), value if isinstance(value, str) else value.tolist())
