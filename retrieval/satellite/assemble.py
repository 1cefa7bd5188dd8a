"""The satellite product: its variables, and one Dataset of all a day's scenes."""

import json
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from retrieval.output.metadata import as_seconds, shared_attributes, stored, stored_variables
from retrieval.output.variables import LWP, RADIUS, Variable
from retrieval.satellite.flags import Channel, PixelStatus

ASSUMED = (
    "Its error is that of the reflectances, surface and atmosphere. It does not cover another"
    " spectral width, a profile that is not linear, drizzle or broken cloud."
)
UNIFORM = "Of a uniform cloud, from 0.63 and 3.75 um."
DEPTH = Variable(
    "Cloud optical depth in the visible channel",
    "1",
    "atmosphere_optical_thickness_due_to_cloud",
    ASSUMED,
    has_error=True,
)


def _named(quantity: Variable, how: str, comment: str) -> Variable:
    return replace(quantity, long_name=f"{quantity.long_name} {how}", comment=comment)


VARIABLES = {
    "optical_depth": DEPTH,
    "effective_radius_top": _named(RADIUS, "at cloud top", ASSUMED),
    "effective_radius_base": _named(RADIUS, "at cloud base", ASSUMED),
    "top_base_error_correlation": Variable(
        "Correlation of the errors of the radii at top and base",
        "1",
        comment="It is mostly negative, so the radius between them is known better than either.",
    ),
    "lwp": _named(LWP, "of the linear profile", ASSUMED),
    "optical_depth_single_channel": _named(DEPTH, "by the conventional method", UNIFORM),
    "effective_radius_single_channel": _named(RADIUS, "by the conventional method", UNIFORM),
    "lwp_single_channel": _named(LWP, "by the conventional method", UNIFORM),
    "misfit": Variable(
        "Weighted mean squared misfit of the near-infrared reflectances",
        "1",
        comment="Chang and Li (2002), eq. 3.",
    ),
    "retrieval_status": Variable(
        "Whether the pixel has a profile: yes (0), with a warning (1 to 9), or why not",
        flags=PixelStatus,
    ),
    "channels_used": Variable("Near-infrared channels in the fit", flags=Channel),
    "top_temperature": Variable(
        "Brightness temperature at 11 um", "K", "toa_brightness_temperature"
    ),
    "solar_zenith": Variable("Solar zenith angle", "degree", "solar_zenith_angle"),
    "view_zenith": Variable("View zenith angle", "degree", "sensor_zenith_angle"),
    "relative_azimuth": Variable("Relative azimuth; 0 is forward scattering", "degree"),
    "scene": Variable("Index into the scenes attribute", "1"),
}
PLACE = {"latitude": "degrees_north", "longitude": "degrees_east"}


def satellite_product(
    scenes: list[xr.Dataset], comparisons: list[dict[str, Any]], site: str | None
) -> xr.Dataset:
    """Granules of one width follow each other along `row`; anything else along `pixel`."""
    joined = _joined(scenes)
    coordinates = {
        name: stored(joined[name], {"standard_name": name, "long_name": name, "units": units})
        for name, units in PLACE.items()
        if name in joined
    }
    simulated = any(scene.attrs["simulated"] for scene in scenes)
    title = "Simulated profiles" if simulated else "Profiles"
    title += " of droplet radius from a satellite" + (f" at {site}" if site else "")
    attrs: dict[str, Any] = {}
    if span := _span(joined):
        about = {"standard_name": "time", "long_name": "Time (UTC)"}
        about["units_metadata"] = "leap_seconds: none"
        encoding = as_seconds(span[0][:10]) | {"_FillValue": np.nan}
        coordinates["time"] = xr.Variable(
            joined["time"].dims, joined["time"].values, about, encoding
        )
        attrs = {"time_coverage_start": span[0], "time_coverage_end": span[1]}
        title += f", {span[0][:10]}"
    attrs |= shared_attributes(simulated) | {
        "title": title,
        "summary": "Optical depth, and droplet effective radius at cloud top and base, of liquid"
        " clouds in an imager's pixels, each with its error.",
        "keywords": "effective radius, cloud optical depth, MODIS",
        "source": ", ".join(dict.fromkeys(scene.attrs["instrument"] for scene in scenes)),
        "references": "Chang and Li (2002)",
        "scenes": json.dumps([_about(scene) for scene in scenes]),
        "ground_comparison": json.dumps(comparisons),
    }
    return xr.Dataset(stored_variables(joined, VARIABLES), coordinates, attrs)


def _joined(scenes: list[xr.Dataset]) -> xr.Dataset:
    along = "row"
    if len({scene.sizes.get("column") for scene in scenes}) > 1 or "row" not in scenes[0].dims:
        along, scenes = "pixel", [_flat(scene) for scene in scenes]
    numbered = [
        scene.reset_coords().assign(scene=(along, np.full(scene.sizes[along], index, np.int32)))
        for index, scene in enumerate(scenes)
    ]
    return numbered[0] if len(scenes) == 1 else xr.concat(numbered, along, data_vars="all")


def _flat(scene: xr.Dataset) -> xr.Dataset:
    like = scene["retrieval_status"].variable
    return xr.Dataset(
        {
            name: ("pixel", variable.set_dims(like.sizes).values.ravel())
            for name, variable in scene.variables.items()
        }
    )


def _span(scene: xr.Dataset) -> tuple[str, str] | None:
    if "time" not in scene or scene["time"].isnull().all():
        return None
    time = scene["time"].values
    start, end = np.datetime_as_string(np.array([np.nanmin(time), np.nanmax(time)]), "s", "UTC")
    return str(start), str(end)


def _about(scene: xr.Dataset) -> dict[str, Any]:
    keys = "instrument", "bands", "width", "tables_sha256"
    shape, span = scene["retrieval_status"].shape, _span(scene)
    return {key: scene.attrs[key] for key in keys} | {"start": span and span[0], "shape": shape}
