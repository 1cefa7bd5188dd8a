"""What a campaign's droplet spectra say of method 1: Frisch et al. (2002), sections 3 and 4."""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from retrieval.arrays import Array, from_db
from retrieval.observations.flight import in_liquid_cloud, total_reflectivity
from retrieval.physics.lognormal import Spectrum, effective_radius
from retrieval.scoring.scores import FEWEST_SAMPLES
from retrieval.settings.droplets import FRISCH
from retrieval.settings.site import Site

CAMPAIGN = "these spectra's own"


@dataclass(frozen=True)
class Trial:
    """Method 1 on the spectra's own reflectivity; its errors are percent of each radius."""

    prior: str
    spectrum: Spectrum
    radius: Array
    bias: float
    scatter: float


@dataclass(frozen=True)
class Survey:
    cloudy: Array
    drizzle_free: Array  # and cloudy
    prior: Spectrum | None  # None, or no trials, with too few samples
    trials: list[Trial]


def survey_spectra(samples: xr.Dataset, site: Site) -> Survey:
    cloudy = in_liquid_cloud(samples, site.aircraft)
    clean = cloudy & (total_reflectivity(samples) < from_db(site.thresholds.drizzle_dbz))
    if cloudy.sum() < FEWEST_SAMPLES:
        return Survey(cloudy, clean, None, [])
    number, width = (samples[name].values[cloudy] for name in ("number_concentration", "width"))
    figures = number.mean(), number.std(ddof=1), width.mean(), width.std(ddof=1)
    prior = Spectrum(*map(float, figures))
    priors = {f"Frisch's {air}": spectrum for air, spectrum in FRISCH.items()} | {CAMPAIGN: prior}
    trials = [
        _trial(name, spectrum, samples.isel(time=clean))
        for name, spectrum in priors.items()
        if clean.sum() >= FEWEST_SAMPLES
    ]
    return Survey(cloudy, clean, prior, trials)


def _trial(name: str, spectrum: Spectrum, samples: xr.Dataset) -> Trial:
    radius = effective_radius(samples["reflectivity"].values, spectrum.number, spectrum.width)
    error = 100 * (radius / samples["effective_radius"].values - 1)
    return Trial(name, spectrum, radius, float(np.mean(error)), float(np.std(error, ddof=1)))
