"""Satellite files to their product, without Prefect. The flow runs the same stages."""

import datetime as dt
from collections.abc import Iterable, Mapping

import xarray as xr

from retrieval.instruments.standard import Description
from retrieval.methods.radius_profile.choose_tables import tables_for
from retrieval.methods.radius_profile.retrieve import retrieve_scene
from retrieval.prepare.imager import correct_scene
from retrieval.prepare.imager_files import Scenes, no_pixels, read_scenes
from retrieval.product.satellite import satellite_product
from retrieval.site import Site
from retrieval.validation.overpass import compare_overpass


def retrieve_scenes(
    described: Mapping[str, Description],
    site: Site,
    date: dt.date | None = None,
    grounds: Iterable[xr.Dataset] = (),
) -> tuple[xr.Dataset, Scenes]:
    """The product, and what became of each file."""
    scenes = read_scenes(described, site, date)
    if not scenes.by_file:
        raise no_pixels(scenes.skipped, "in these files")
    scenes = validate(retrieve(correct(scenes, site), site), list(grounds), site)
    return assemble(scenes, site), scenes


def correct(scenes: Scenes, site: Site) -> Scenes:
    for path, scene in scenes.by_file.items():
        scenes.by_file[path] = correct_scene(scene, site)
    return scenes


def retrieve(scenes: Scenes, site: Site) -> Scenes:
    for path, scene in scenes.by_file.items():
        scenes.by_file[path] = retrieve_scene(
            scene, tables_for(scene.attrs.get("bands"), site), site
        )
    return scenes


def validate(scenes: Scenes, grounds: list[xr.Dataset], site: Site) -> Scenes:
    found = (
        compare_overpass(s, ground, site) for s in scenes.by_file.values() for ground in grounds
    )
    scenes.comparisons = [comparison for comparison in found if comparison]
    return scenes


def assemble(scenes: Scenes, site: Site) -> xr.Dataset:
    retrieved = [scenes.by_file.pop(path) for path in list(scenes.by_file)]
    return satellite_product(retrieved, scenes.comparisons, site.name)
