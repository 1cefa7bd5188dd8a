"""The droplet spectra that the methods assume, for each air mass."""

from dataclasses import replace

from retrieval.physics.lognormal import Spectrum
from retrieval.settings.site import Site

# Frisch et al. (2002), from aircraft spectra.
FRISCH = {
    "continental": Spectrum(number=200, number_spread=100, width=0.32, width_spread=0.09),
    # Measured as 98 +/- 74 and rounded to 100; the paper's error budget keeps that ratio.
    "marine": Spectrum(number=100, number_spread=75.5, width=0.34, width_spread=0.09),
}
# Matrosov et al. (2004) give no spreads, so the relative ones are Frisch's.
MATROSOV = {
    "continental": Spectrum(number=280, number_spread=140, width=0.38, width_spread=0.09),
    "marine": Spectrum(number=75, number_spread=56.6, width=0.38, width_spread=0.09),
}


def frisch_spectrum(site: Site) -> Spectrum:
    return _with_site_values(FRISCH[site.air_mass], site)


def matrosov_spectrum(site: Site) -> Spectrum:
    return _with_site_values(MATROSOV[site.air_mass], site)


def _with_site_values(spectrum: Spectrum, site: Site) -> Spectrum:
    given = site.droplets.model_dump(exclude_none=True)
    if "number" in given:
        given.setdefault(
            "number_spread", given["number"] * spectrum.number_spread / spectrum.number
        )
    return replace(spectrum, **given)
