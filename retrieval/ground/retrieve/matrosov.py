"""Water from reflectivity alone: the four relations of Matrosov et al. (2004)."""

import numpy as np
import xarray as xr

from retrieval.arrays import PER_DB, Array, Values, quadrature
from retrieval.ground.retrieve.method import CleanCloud, Method
from retrieval.physics import lognormal
from retrieval.physics.lognormal import Spectrum
from retrieval.settings.droplets import matrosov_spectrum
from retrieval.settings.site import Site

# LWC = a Z^b, in g m-3 and mm6 m-3.
EMPIRICAL = {
    "radar_only_fox_illingworth": (9.3, 0.64),
    "radar_only_atlas": (4.5, 0.5),
    "radar_only_sauvageot_omar": (5.3, 0.54),
}


def relations(spectrum: Spectrum) -> dict[str, tuple[float, float]]:
    """Each relation's variable suffix, coefficient and exponent; the paper's eq. 6 first."""
    coefficient = float(lognormal.water_content(1.0, spectrum.number, spectrum.width))
    return {"radar_only": (coefficient, 0.5)} | EMPIRICAL


def water_error(spectrum: Spectrum, error_db: Values, exponent: float = 0.5) -> Array:
    """Relative error of LWC: dN/2N, 9 s ds and b dZ/Z in quadrature."""
    return quadrature(
        spectrum.number_spread / (2 * spectrum.number),
        9 * spectrum.width * spectrum.width_spread,
        exponent * PER_DB * np.asarray(error_db),
    )


def _run(day: xr.Dataset, site: Site) -> xr.Dataset:
    cloud, spectrum = CleanCloud(day, "reflectivity_radar_only"), matrosov_spectrum(site)
    error_db = cloud.cells("reflectivity_radar_only_error")
    for suffix, (coefficient, exponent) in relations(spectrum).items():
        lwc = coefficient * cloud.reflectivity**exponent
        day = day.assign(cloud.water(suffix, lwc, water_error(spectrum, error_db, exponent)))
    return day


METHOD = Method("matrosov", _run)
