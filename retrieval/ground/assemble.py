"""From a finished day to the product: CF and ACDD metadata, and no working variables."""

import json
from enum import IntFlag
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.ground.fields import VARIABLES, WITHOUT_DIELECTRIC, Variable
from retrieval.ground.match_aircraft.variables import AIRCRAFT_VARIABLES, SAMPLES

COMPRESSION = {"zlib": True, "complevel": 1, "shuffle": True}
CHUNK = (720, 64)  # cells; small enough that reading one cloud does not unpack the day
POSITION = {"latitude": "degrees_north", "longitude": "degrees_east", "altitude": "m"}


def assemble(day: xr.Dataset) -> xr.Dataset:
    day = day.assign(reflectivity=day["reflectivity"] - day["dielectric_correction"])
    variables = stored_variables(day, VARIABLES | AIRCRAFT_VARIABLES)
    variables["reflectivity"].attrs[WITHOUT_DIELECTRIC] = "true"
    coordinates, bounds = _coordinates(day)
    if SAMPLES in day.dims:
        coordinates[SAMPLES] = time_variable(SAMPLES, day[SAMPLES].values, day.attrs["date"])
    return xr.Dataset(variables | bounds, coordinates, _global_attributes(day))


def stored_variables(source: xr.Dataset, table: dict[str, Variable]) -> dict[str, xr.Variable]:
    """Those of the table that the source has, each followed by its error."""
    variables = {}
    for name, about in table.items():
        if name not in source:
            continue
        variables[name] = stored(source[name], variable_attributes(name, about))
        if about.has_error:
            variables[f"{name}_error"] = stored(source[f"{name}_error"], _error_attributes(about))
    return variables


def stored(source: xr.DataArray, attrs: dict[str, Any]) -> xr.Variable:
    is_float = source.dtype.kind == "f"
    values = source.values.astype(np.float32, copy=False) if is_float else source.values
    encoding: dict[str, Any] = {"_FillValue": np.float32("nan") if is_float else None}
    encoding |= COMPRESSION if source.ndim else {}
    if source.ndim == 2:
        encoding["chunksizes"] = tuple(map(min, CHUNK, source.shape))
    return xr.Variable(source.dims, values, attrs, encoding)


def variable_attributes(name: str, about: Variable) -> dict[str, Any]:
    attrs: dict[str, Any] = {
        "long_name": about.long_name,
        "standard_name": about.standard_name,
        "units": about.units,
        "units_metadata": "temperature: on_scale" if about.units == "K" else None,
        "comment": about.comment,
        "ancillary_variables": f"{name}_error" if about.has_error else None,
        "coverage_content_type": "qualityInformation" if about.flags else "physicalMeasurement",
    }
    if about.flags:
        is_bits = issubclass(about.flags, IntFlag)
        numbers = np.array([int(flag) for flag in about.flags], np.int32 if is_bits else np.int8)
        attrs["flag_masks" if is_bits else "flag_values"] = numbers
        attrs["flag_meanings"] = " ".join(str(flag.name).lower() for flag in about.flags)
    return {key: value for key, value in attrs.items() if value is not None}


def _error_attributes(about: Variable) -> dict[str, Any]:
    attrs = {
        "long_name": f"{about.long_name}: error, one standard deviation",
        "units": about.units,
        "coverage_content_type": "qualityInformation",
    }
    if about.standard_name:
        attrs["standard_name"] = f"{about.standard_name} standard_error"
    return attrs


def time_variable(
    name: str, time: Array, date: str, meaning: str = "Time of the aircraft's sample (UTC)"
) -> xr.Variable:
    """A coordinate of samples at any times, of which those that tie go a millisecond apart."""
    rank = np.arange(time.size) * np.timedelta64(1, "ms")
    attrs = {"standard_name": "time", "long_name": meaning}
    attrs["units_metadata"] = "leap_seconds: none"
    return xr.Variable(name, np.maximum.accumulate(time - rank) + rank, attrs, as_seconds(date))


def as_seconds(date: str) -> dict[str, Any]:
    units = f"seconds since {date} 00:00:00"
    return {"_FillValue": None, "units": units, "calendar": "standard", "dtype": "float64"}


def _coordinates(day: xr.Dataset) -> tuple[dict[str, xr.Variable], dict[str, xr.Variable]]:
    time, height = day["time"].values, day["height"].values
    half_time = np.timedelta64(day.attrs["time_step"] * 500, "ms")
    half_height = day.attrs["height_step"] / 2
    whole: dict[str, Any] = {"_FillValue": None}
    in_seconds = as_seconds(day.attrs["date"])
    time_attrs = {"standard_name": "time", "long_name": "Time (UTC)", "axis": "T"}
    time_attrs |= {"bounds": "time_bounds", "units_metadata": "leap_seconds: none"}
    height_attrs = {
        # CF checkers insist on this standard name for a coordinate called "height".
        "standard_name": "height",
        "long_name": "Height above mean sea level",
        "comment": "The surface that it is measured from is mean sea level, not the ground.",
        "units": "m",
        "axis": "Z",
        "positive": "up",
        "bounds": "height_bounds",
    }
    coordinates = {
        "time": xr.Variable("time", time, time_attrs, in_seconds),
        "height": xr.Variable("height", height, height_attrs, whole),
    }
    bounds = {
        "time_bounds": xr.Variable(
            ("time", "bound"), np.stack([time - half_time, time + half_time], 1), {}, in_seconds
        ),
        "height_bounds": xr.Variable(
            ("height", "bound"),
            np.stack([height - half_height, height + half_height], 1),
            {},
            whole,
        ),
    }
    return coordinates, bounds | site_position(day.attrs)


def site_position(about: dict[str, Any]) -> dict[str, xr.Variable]:
    scalars = {}
    for name, units in POSITION.items():
        if about[name] is not None:
            standard = "surface_altitude" if name == "altitude" else name
            attrs = {"standard_name": standard, "long_name": f"Site {name}", "units": units}
            scalars[name] = xr.Variable((), float(about[name]), attrs, {"_FillValue": None})
    return scalars


def shared_attributes(simulated: bool) -> dict[str, Any]:
    """The global attributes of every retrieved product."""
    return {
        "Conventions": "CF-1.11, ACDD-1.3",
        "history": f"Retrieved by cloudwater {version('cloudwater')}",
        "processing_level": "2",
        "standard_name_vocabulary": "CF Standard Name Table v93",
        "simulated": "true" if simulated else "false",
    }


def _global_attributes(day: xr.Dataset) -> dict[str, Any]:
    about = day.attrs
    half = np.timedelta64(about["time_step"] * 500, "ms")
    start, end = day["time"].values[0] - half, day["time"].values[-1] + half
    simulated = "Simulated liquid" if about["simulated"] else "Liquid"
    attrs = shared_attributes(about["simulated"]) | {
        "title": f"{simulated} cloud at {about['site']}, {about['date']}",
        "summary": "Liquid water content, droplet size and droplet number of the liquid clouds"
        " above one site for one UTC day, each with its error.",
        "keywords": "cloud liquid water, effective radius, cloud radar, microwave radiometer",
        "source": about["instruments"],
        "references": "Frisch et al. (2002); Matrosov et al. (2004); Hogan et al. (2005);"
        " Huang et al. (2009); ITU-R P.676; ITU-R P.840",
        "site": about["site"],
        "date": about["date"],
        "time_coverage_start": f"{np.datetime_as_string(start, 's')}Z",
        "time_coverage_end": f"{np.datetime_as_string(end, 's')}Z",
        "time_coverage_resolution": f"PT{about['time_step']}S",
        "methods_left_out": json.dumps(about["methods_left_out"]),
        "failed_gates": json.dumps(about["failed_gates"]),
        "validation": json.dumps(about["validation"]),
    }
    if "aircraft_validation" in about:
        attrs["aircraft_validation"] = json.dumps(about["aircraft_validation"])
    if "pair_failure" in about:
        attrs["dual_frequency_unavailable"] = about["pair_failure"]
    elif "low_frequency" in about:
        attrs["dual_frequencies"] = (
            f"{about['low_frequency']:g} and {about['high_frequency']:g} GHz"
        )
    if about["latitude"] is not None:
        for end_name in ("min", "max"):
            attrs[f"geospatial_lat_{end_name}"] = about["latitude"]
            attrs[f"geospatial_lon_{end_name}"] = about["longitude"]
    return attrs
