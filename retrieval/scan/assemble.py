"""The scan product: a day's matched rays, one after another."""

from dataclasses import replace

import numpy as np
import xarray as xr

from retrieval.output import metadata, variables
from retrieval.scan.day import Scans
from retrieval.scan.flags import ScanQuality, ScanStatus
from retrieval.settings.site import Site

RADARS = {"low": "lower", "high": "higher"}
VARIABLES = {
    "lwc": replace(
        variables.LWC, comment="From differential extinction. Negative values are kept."
    ),
    "spectrum_d0": variables.SPECTRUM_D0,
    "spectrum_n0": variables.SPECTRUM_N0,
    "differential_extinction": variables.EXTINCTION,
    "dual_wavelength_ratio": variables.decibels(
        "Dual-wavelength ratio",
        "After site offsets, gases and |K|^2. It holds the radars' relative calibration, which its"
        " error does not, and which its slope is free of.",
        has_error=True,
    ),
    "retrieval_status": variables.Variable(
        "Whether the cell has water, or why not", flags=ScanStatus
    ),
    "quality_flags": variables.Variable("What to know about the ray's sweep", flags=ScanQuality),
    "temperature": variables.TEMPERATURE,
    "sweep": variables.Variable("Number of the sweep in the day, from 0", "1"),
    "wind_in_plane": variables.Variable("Wind in the cloud toward the sweep's azimuth", "m s-1"),
    "drift": variables.Variable("How far that wind carries the cloud during the sweep", "m"),
}
for _band, _which in RADARS.items():
    VARIABLES |= {
        f"{_band}_reflectivity": variables.Variable(
            f"Matched reflectivity at the {_which} frequency",
            "dBZ",
            "equivalent_reflectivity_factor",
            "Corrected for the site's offset and for gases, but not for water.",
        ),
        f"{_band}_gas_attenuation": variables.decibels(
            f"Attenuation by gases at the {_which} frequency", "Two-way, along the ray."
        ),
        f"{_band}_effective_beam_width": variables.Variable(
            f"Effective width of the scanning beam at the {_which} frequency", "degree"
        ),
    }
GEOMETRY = {
    "elevation": {
        "long_name": "Angle from the horizon at the azimuth, 0 to 180",
        "units": "degree",
    },
    "azimuth": {"long_name": "Bearing of the sweep's plane", "units": "degree"},
    "height": {"long_name": "Height above mean sea level", "units": "m", "positive": "up"}
    | {"standard_name": "altitude"},
}


def assemble(scans: Scans, site: Site) -> xr.Dataset:
    sweeps, about = scans.sweeps, scans.air.attrs
    kept = [name for name in sweeps[0] if str(name).removesuffix("_error") in VARIABLES | GEOMETRY]
    rays = xr.concat([sweep[kept] for sweep in sweeps], "time")
    rays = rays.swap_dims(time="ray")
    time = metadata.time_variable(
        "ray", rays["time"].values, about["date"], "Time of the ray (UTC)"
    )
    gates = {"long_name": "Distance from the radar", "units": "m"}
    coordinates = {name: metadata.stored(rays[name], attrs) for name, attrs in GEOMETRY.items()} | {
        "time": time,
        "range": xr.Variable("range", rays["range"].values, gates, {"_FillValue": None}),
    }
    start, end = np.datetime_as_string(time.values[[0, -1]], "s", "UTC")
    simulated = "Simulated range" if about["simulated"] else "Range"
    attrs = metadata.shared_attributes(about["simulated"]) | {
        "title": f"{simulated}-height scans at {about['site']}, {about['date']}",
        "summary": "Liquid water content and droplet spectrum along the rays of two scanning"
        " radars, from their differential extinction, each with its error.",
        "keywords": "cloud liquid water, scanning cloud radar, dual-wavelength ratio",
        "source": about["instruments"],
        "references": "Colon-Diaz et al.; ITU-R P.676; ITU-R P.840",
        "site": about["site"],
        "date": about["date"],
        "time_coverage_start": str(start),
        "time_coverage_end": str(end),
        "dual_frequencies": "{low:g} and {high:g} GHz".format(**scans.frequencies),
    }
    position = metadata.site_position(about)
    ground = {"altitude": position.pop("altitude")}
    variables = metadata.stored_variables(rays, VARIABLES) | ground
    return xr.Dataset(variables, coordinates | position, attrs)
