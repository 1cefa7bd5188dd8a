"""The satellite product's stages."""

import xarray as xr

from retrieval.satellite.assemble import satellite_product
from retrieval.satellite.correct_gases import correct_scene
from retrieval.satellite.read import Scenes, read_scenes
from retrieval.satellite.retrieve.choose_tables import tables_for
from retrieval.satellite.retrieve.scene import retrieve_scene
from retrieval.satellite.validate import compare_overpass
from retrieval.settings.site import Site
from retrieval.stages import Stage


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


def validate(scenes: Scenes, site: Site) -> Scenes:
    grounds = scenes.sources.grounds
    found = (
        compare_overpass(s, ground, site) for s in scenes.by_file.values() for ground in grounds
    )
    scenes.comparisons = [comparison for comparison in found if comparison]
    return scenes


def assemble(scenes: Scenes, site: Site) -> xr.Dataset:
    retrieved = [scenes.by_file.pop(path) for path in list(scenes.by_file)]
    return satellite_product(retrieved, scenes.comparisons, site.name)


STAGES = (
    Stage("read", read_scenes),
    Stage("correct gases", correct),
    Stage("retrieve", retrieve),
    Stage("validate", validate),
    Stage("assemble", assemble),
)
