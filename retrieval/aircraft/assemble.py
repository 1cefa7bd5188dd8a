"""The file of `cloudwater spectra`: the bulk properties of each droplet spectrum."""

from dataclasses import replace
from importlib.metadata import version
from typing import Any

import numpy as np
import xarray as xr

from retrieval.arrays import Array, to_db
from retrieval.output.metadata import stored, time_variable, variable_attributes
from retrieval.output.variables import LWC, NUMBER, RADIUS, Variable

VARIABLES = {
    "number_concentration": replace(NUMBER, has_error=False),
    "effective_radius": replace(RADIUS, has_error=False),
    "lwc": replace(LWC, has_error=False),
    "reflectivity": Variable(
        "Reflectivity of the droplet spectrum",
        "dBZ",
        "equivalent_reflectivity_factor",
        "Rayleigh scattering. Missing for an empty spectrum.",
    ),
    "width": Variable("Standard deviation of the logarithm of droplet radius", "1"),
    "large_drop_reflectivity": Variable(
        "Reflectivity of particles beyond the droplet probe's range, taken as water", "mm6 m-3"
    ),
    "latitude": Variable("Aircraft's latitude", "degrees_north", "latitude"),
    "longitude": Variable("Aircraft's longitude", "degrees_east", "longitude"),
    "aircraft_altitude": Variable("Aircraft's altitude, as recorded", "m"),
    "in_cloud": Variable("1 where the sample is liquid cloud and counts in the prior", "1"),
}
ALWAYS = ("number_concentration", "effective_radius", "lwc", "reflectivity", "width")


def spectra_product(
    samples: xr.Dataset, cloudy: Array, sources: list[str], simulated: bool
) -> xr.Dataset:
    samples = samples.rename(beyond_probe="large_drop_reflectivity", altitude="aircraft_altitude")
    samples = samples.assign(
        reflectivity=("time", to_db(samples["reflectivity"].values)),
        in_cloud=("time", cloudy.astype(np.int8)),
    )
    variables = {
        name: stored(samples[name], variable_attributes(name, about))
        for name, about in VARIABLES.items()
        if name in ALWAYS or samples[name].notnull().any()
    }
    time = samples["time"].values
    start, end = np.datetime_as_string(time[[0, -1]], "s", "UTC")
    attrs: dict[str, Any] = {
        "Conventions": "CF-1.11",
        "title": f"Bulk properties of {'simulated ' * simulated}aircraft droplet spectra",
        "source": ", ".join(sources),
        "history": f"Computed from bin mid-points by cloudwater {version('cloudwater')}",
        "references": "Frisch et al. (2002)",
        "simulated": "true" if simulated else "false",
        "time_coverage_start": start,
        "time_coverage_end": end,
    }
    return xr.Dataset(variables, {"time": time_variable("time", time, start[:10])}, attrs)
