"""From a finished day to the product: CF and ACDD metadata, and no working variables."""

import json
from typing import Any

import numpy as np
import xarray as xr

from retrieval.flags import Clue
from retrieval.ground.cautions import cautions
from retrieval.ground.fields import CELL_MEANS, SAMPLES, VARIABLES, WHERE_MEASURED
from retrieval.output import metadata
from retrieval.output.variables import WITHOUT_DIELECTRIC, Variable
from retrieval.settings.site import Site


def assemble(day: xr.Dataset, site: Site) -> xr.Dataset:
    day = day.assign(reflectivity=day["reflectivity"] - day["dielectric_correction"])
    day = day.drop_vars([name for name in WHERE_MEASURED if np.isnan(day[name].values).all()])
    # CF wants any other dimension to the left of time.
    variables = metadata.stored_variables(day.transpose("clue", "echo", "layer", ...), VARIABLES)
    variables["reflectivity"].attrs[WITHOUT_DIELECTRIC] = "true"
    for name in CELL_MEANS.keys() & variables.keys():
        variables[name].attrs["cell_methods"] = CELL_MEANS[name]
    coordinates, bounds = _coordinates(day)
    coordinates |= _counters(day)
    if SAMPLES in day.dims:
        coordinates[SAMPLES] = metadata.time_variable(
            SAMPLES, day[SAMPLES].values, day.attrs["date"]
        )
    return xr.Dataset(variables | bounds, coordinates, _global_attributes(day))


def _coordinates(day: xr.Dataset) -> tuple[dict[str, xr.Variable], dict[str, xr.Variable]]:
    time, height = day["time"].values, day["height"].values
    half_time = np.timedelta64(day.attrs["time_step"] * 500, "ms")
    half_height = day.attrs["height_step"] / 2
    whole: dict[str, Any] = {"_FillValue": None}
    in_seconds = metadata.as_seconds(day.attrs["date"])
    time_attrs = {"standard_name": "time", "long_name": "Time (UTC)", "axis": "T"}
    time_attrs |= {"bounds": "time_bounds", "units_metadata": "leap_seconds: none"}
    height_attrs = {
        "standard_name": "altitude",  # CF's "height" is above the ground
        "long_name": "Height above mean sea level",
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
    position = metadata.site_position(day.attrs)
    ground = {"altitude": position.pop("altitude")}
    return coordinates | position, bounds | ground


def _counters(day: xr.Dataset) -> dict[str, xr.Variable]:
    """So that days with different numbers of layers line up."""
    meanings = {
        "layer": Variable("Liquid layer, counted from the lowest", "1"),
        "echo": Variable("Layer of echo, counted from the lowest", "1"),
        "clue": Variable("Piece of evidence", flags=Clue),
    }
    return {
        name: xr.Variable(
            name,
            np.arange(day.sizes[name], dtype=np.int8),
            metadata.variable_attributes(name, about) | {"coverage_content_type": "coordinate"},
        )
        for name, about in meanings.items()
    }


def _global_attributes(day: xr.Dataset) -> dict[str, Any]:
    about = day.attrs
    half = np.timedelta64(about["time_step"] * 500, "ms")
    start, end = day["time"].values[0] - half, day["time"].values[-1] + half
    simulated = "Simulated liquid" if about["simulated"] else "Liquid"
    attrs = metadata.shared_attributes(about["simulated"]) | {
        "title": f"{simulated} cloud at {about['site']}, {about['date']}",
        "summary": "Liquid water content, droplet size and droplet number of the liquid clouds"
        " above one site for one UTC day, each with its error.",
        "keywords": "cloud liquid water, effective radius, cloud radar, microwave radiometer",
        "source": about["instruments"],
        "references": "Frisch et al. (2002); Matrosov et al. (2004); Hogan et al. (2005, 2006);"
        " Huang et al. (2009); Li and Moisseev (2019); ITU-R P.676; ITU-R P.838; ITU-R P.840",
        "site": about["site"],
        "date": about["date"],
        "time_coverage_start": f"{np.datetime_as_string(start, 's')}Z",
        "time_coverage_end": f"{np.datetime_as_string(end, 's')}Z",
        "time_coverage_resolution": f"PT{about['time_step']}S",
        "methods_left_out": json.dumps(about["methods_left_out"]),
        "failed_gates": json.dumps(about["failed_gates"]),
        "instruments_present": " ".join(about["instruments_present"]),
        "validation": json.dumps(about["validation"]),
        "cautions": json.dumps(cautions(day)),
        "instrument_faults": json.dumps([each.record() for each in about["findings"]]),
        "input_notes": json.dumps(about["sources"].notes),
        "skipped_inputs": json.dumps(about["sources"].skipped),
    }
    if "aircraft_validation" in about:
        attrs["aircraft_validation"] = json.dumps(about["aircraft_validation"])
    if "disdrometer_failure" in about:
        attrs["disdrometer_offset_unavailable"] = about["disdrometer_failure"]
    if "pair_failure" in about:
        attrs["dual_frequency_unavailable"] = about["pair_failure"]
    elif "low_frequency" in about:
        attrs["dual_frequencies"] = (
            f"{about['low_frequency']:g} and {about['high_frequency']:g} GHz"
        )
    if about["latitude"] is not None:
        for name in ("latitude", "longitude"):
            track = day[f"platform_{name}"].values
            attrs[f"geospatial_{name[:3]}_min"] = round(float(track.min()), 5)
            attrs[f"geospatial_{name[:3]}_max"] = round(float(track.max()), 5)
    return attrs
