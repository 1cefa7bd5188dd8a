"""Compute reflectance tables from Mie theory and adding-doubling."""

from collections.abc import Callable

import numpy as np

from retrieval.arrays import Array
from retrieval.physics.cloud_reflectance import Clouds
from retrieval.physics.droplet_optics import Optics, lognormal_optics
from retrieval.satellite.retrieve import lookup as grid
from retrieval.satellite.retrieve.bands import Bands
from retrieval.satellite.retrieve.lookup import Lookup

STATES = grid.DEPTH_NODES.size, grid.TOP_NODES.size, grid.BASE_NODES.size
STEPS = grid.SIZES["channel"] * grid.DEPTH_NODES.size


def build_lookup(bands: Bands, width: float, on_step: Callable[[], None] = lambda: None) -> Lookup:
    """`on_step` is called STEPS times."""
    optics = [lognormal_optics(band, width, grid.OPTICS_NODES) for band in bands]
    channels = [channel_table(each, optics[0], on_step) for each in optics]

    def stacked(name: str, axis: int) -> Array:
        return np.stack([channel[name] for channel in channels], axis)

    return Lookup(
        patterns=stacked("patterns", 0),
        smooth=stacked("smooth", -2),
        sharp=stacked("sharp", -2),
        surface=stacked("surface", 0),
        emissivity=channels[-1]["emissivity"],
        surface_share=stacked("surface_share", 0),
        extinction=optics[0].extinction,
    )


def channel_table(optics: Optics, visible: Optics, on_step: Callable[[], None]) -> dict[str, Array]:
    return _compressed(_solved(optics, visible, on_step))


def _solved(optics: Optics, visible: Optics, on_step: Callable[[], None]) -> dict[str, Array]:
    """Each part of one channel's table, with the cloud's state as its first axis."""
    top, base = (r.ravel() for r in np.meshgrid(grid.TOP_NODES, grid.BASE_NODES, indexing="ij"))
    cosines = -np.cos(np.radians(grid.ROOT_ANGLES**2))
    rows = []
    for depth in grid.DEPTH_NODES:
        clouds = Clouds(depth, top, base, grid.OPTICS_NODES, optics, visible)
        rows.append(
            (
                clouds.smooth(grid.ZENITHS, grid.AZIMUTHS),
                clouds.sharp(cosines, grid.AIR_MASSES),
                *clouds.over_surfaces(grid.ZENITHS, grid.ALBEDOS),
            )
        )
        on_step()
    names = "smooth", "sharp", "surface", "emissivity"
    return dict(zip(names, map(np.concatenate, zip(*rows, strict=True)), strict=True))


def _compressed(parts: dict[str, Array]) -> dict[str, Array]:
    """The leading singular vectors, with dark clouds held to the same relative error."""
    flat = {name: values.reshape(len(values), -1) for name, values in parts.items()}
    brightness = np.abs(flat["smooth"]).mean(axis=1, keepdims=True) + 0.02
    every = np.concatenate(list(flat.values()), axis=1) / brightness
    vectors = np.linalg.eigh(every @ every.T)[1][:, : -grid.PATTERNS - 1 : -1]
    vectors *= np.sign(vectors[np.abs(vectors).argmax(axis=0), np.arange(grid.PATTERNS)])
    # Scaled so that patterns and weights are both of order one, and pack equally well.
    patterns = vectors * brightness
    largest = np.abs(patterns).max(axis=0)
    weights = {
        name: np.tensordot(values, vectors * largest / brightness, (0, 0))
        for name, values in parts.items()
    }
    middling = grid.ZENITHS.size // 2
    share = parts["surface"][:, 1, middling, middling] / grid.ALBEDOS[1]
    return weights | {
        "patterns": (patterns / largest).T.reshape(grid.PATTERNS, *STATES),
        "surface_share": share.reshape(STATES),
    }
