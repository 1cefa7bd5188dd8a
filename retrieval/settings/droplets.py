"""The droplet spectra that the methods assume, for each air mass, and the water that they imply."""

from dataclasses import replace

from retrieval.physics import lognormal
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
