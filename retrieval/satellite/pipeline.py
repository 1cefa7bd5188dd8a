"""Satellite files to their product, without Prefect. The flow runs the same stages."""

import datetime as dt
from collections.abc import Iterable, Mapping

import xarray as xr

from retrieval.decoding.standard import Description
from retrieval.satellite.assemble import satellite_product
from retrieval.satellite.correct_gases import correct_scene
from retrieval.satellite.read import Scenes, no_pixels, read_scenes
from retrieval.satellite.retrieve.choose_tables import tables_for
from retrieval.satellite.retrieve.scene import retrieve_scene
from retrieval.satellite.validate import compare_overpass
from retrieval.settings.site import Site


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
