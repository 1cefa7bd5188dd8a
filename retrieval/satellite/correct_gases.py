"""An imager's scene as it would look from just above the cloud."""

import numpy as np
import xarray as xr

from retrieval.instruments.satellite.standard import REFLECTANCES
from retrieval.physics import planck
from retrieval.physics.modis_atmosphere import THERMAL, air_mass, gas_depths
from retrieval.settings.site import Site


def correct_scene(scene: xr.Dataset, site: Site) -> xr.Dataset:
    """Take out the gases, and turn band 20 into reflectance. A table of pixels needs neither.

    `r375` still holds the cloud's own emission, since that depends on its droplets: the fit
    takes it out, knowing `black_body`, what an emissivity of one would add.
    """
    if "radiance_375" not in scene:
        return scene
    settings, bands = site.satellite, THERMAL[scene.attrs["bands"]]
    depths = gas_depths(settings.vapour_above_cloud).astype(np.float32) * settings.correct_gases
    down, up = air_mass(scene["solar_zenith"].values), air_mass(scene["view_zenith"].values)
    corrected = {
        name: scene[name].values * np.exp(depth * (down + up))
        for name, depth in zip(REFLECTANCES[:-1], depths, strict=False)
    }
    temperature = planck.brightness_temperature(bands.band_31, scene["radiance_11"].values)
    black = planck.radiance(bands.band_20, temperature)
    white = bands.sunlight / scene.attrs["sun_distance"] ** 2 / np.pi / down
    white *= np.exp(-depths[-1] * (down + up))
    # The gas lies close above the cloud, and emits at about its temperature.
    passed = np.exp(-depths[-1] * up)
    corrected["r375"] = (scene["radiance_375"].values - (1 - passed) * black) / white
    corrected["black_body"] = passed * black / white
    corrected["top_temperature"] = temperature
    dims = scene["r063"].dims
    return scene.drop_vars(["radiance_375", "radiance_11"]).assign(
        {name: (dims, values.astype(np.float32, copy=False)) for name, values in corrected.items()}
    )
