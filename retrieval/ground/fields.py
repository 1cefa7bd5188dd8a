"""Every variable of the product. A name that is here stays, with its meaning and units."""

from dataclasses import dataclass, replace
from enum import IntEnum, IntFlag

from retrieval.flags import Evidence, Quality, Status, Target


@dataclass(frozen=True)
class Variable:
    long_name: str
    units: str | None = None
    standard_name: str | None = None
    comment: str | None = None
    has_error: bool = False
    flags: type[IntEnum] | type[IntFlag] | None = None


LWC = Variable(
    "Liquid water content", "g m-3", "mass_concentration_of_cloud_liquid_water_in_air", None, True
)
RADIUS = Variable(
    "Droplet effective radius", "um", "effective_radius_of_cloud_liquid_water_particles", None, True
)
NUMBER = Variable(
    "Droplet number concentration",
    "cm-3",
    "number_concentration_of_cloud_liquid_water_particles_in_air",
    has_error=True,
)
LWP = Variable(
    "Liquid water path", "g m-2", "atmosphere_mass_content_of_cloud_liquid_water", None, True
)


def _by(quantity: Variable, method: str, comment: str) -> Variable:
    return replace(quantity, long_name=f"{quantity.long_name}, {method}", comment=comment)


def decibels(long_name: str, comment: str, has_error: bool = False) -> Variable:
    # UDUNITS has no "dB"; this is its definition.
    return Variable(f"{long_name} (dB)", "0.1 lg(re 1)", None, comment, has_error)


BEST = "Best estimate of the cloud droplets, drizzle apart. See retrieval_status."
FRISCH_1 = "Frisch et al. (2002) method 1, with that paper's droplet number and width."
FRISCH_2 = "Frisch et al. (2002) method 2: the radiometer's path shared as sqrt(Z)."
HUANG = "Huang et al. (2009), from the two radars alone. It includes drizzle's water."
HOGAN = "Hogan et al. (2005). Negative values are kept, so that means are unbiased."
COLON_DIAZ = "Colon-Diaz et al., from the unsmoothed dual-wavelength ratio."
RELATIONS = {
    "radar_only": (
        "radar only",
        "Matrosov et al. (2004) eq. 6, with that paper's number and width.",
    ),
    "radar_only_frisch": ("Frisch method 1", FRISCH_1),
    "radar_only_fox_illingworth": ("Fox and Illingworth", "LWC = 9.3 Z^0.64."),
    "radar_only_atlas": ("Atlas", "LWC = 4.5 Z^0.5."),
    "radar_only_sauvageot_omar": ("Sauvageot and Omar", "LWC = 5.3 Z^0.54."),
}
# On a product's reflectivity. Without it, as in the stages, dielectric_correction is included.
WITHOUT_DIELECTRIC = "excludes_dielectric_correction"

VARIABLES: dict[str, Variable] = {
    "lwc": replace(LWC, comment=f"{BEST} A mean over the whole cell."),
    "effective_radius": replace(RADIUS, comment=BEST),
    "number_concentration": replace(NUMBER, comment=BEST),
    "lwp": replace(LWP, comment=BEST),
    "retrieval_status": Variable(
        "What the best estimate rests on, or why there is none", flags=Status
    ),
    "quality_flags": Variable("What to know about the profile", flags=Quality),
    "retrieval_inputs": Variable("What the best estimate was fitted to", flags=Evidence),
    "retrieval_chi_square": Variable(
        "Misfit of the best estimate",
        "1",
        comment="Chi-square for each measurement; about 1 or less if all agree.",
    ),
    "drizzle_lwc": Variable(
        "Water content of drizzle, in and under cloud", "g m-3", has_error=True
    ),
    "drizzle_lwp": Variable("Water path of drizzle", "g m-2", has_error=True),
    "target_class": Variable("What fills the cell", flags=Target),
    "cloud_base_height": Variable("Lowest liquid cloud base", "m", "cloud_base_altitude"),
    "cloud_top_height": Variable("Highest liquid cloud top", "m", "cloud_top_altitude"),
    **{f"lwc_{suffix}": _by(LWC, *about) for suffix, about in RELATIONS.items()},
    **{f"lwp_{suffix}": _by(LWP, *about) for suffix, about in RELATIONS.items()},
    "effective_radius_radar_only": _by(RADIUS, "radar only", FRISCH_1),
    "number_concentration_radar_only": _by(NUMBER, "assumed", FRISCH_1),
    "lwc_radar_mwr": _by(LWC, "radar and radiometer", FRISCH_2),
    "effective_radius_radar_mwr": _by(RADIUS, "radar and radiometer", FRISCH_2),
    "number_concentration_radar_mwr": _by(NUMBER, "radar and radiometer", FRISCH_2),
    "lwc_dual_tv": _by(LWC, "total variation", HUANG),
    "lwp_dual_tv": _by(LWP, "total variation", HUANG),
    "cloud_base_height_dual_tv": Variable(
        "Cloud base that lwc_dual_tv implies", "m", "cloud_base_altitude", HUANG
    ),
    "lwc_dual_direct": _by(LWC, "direct method", HOGAN),
    "lwp_dual_direct": _by(LWP, "direct method", HOGAN),
    "lwc_dual_extinction": _by(LWC, "differential extinction", COLON_DIAZ),
    "differential_extinction": Variable(
        "Two-way differential extinction (dB km-1)", "km-1", None, COLON_DIAZ, True
    ),
    "dual_wavelength_ratio": decibels(
        "Dual-wavelength ratio",
        "Low over high frequency, after calibration, gases and |K|^2.",
        True,
    ),
    "spectrum_d0": Variable(
        "Median volume diameter, exponential spectrum", "um", None, COLON_DIAZ, True
    ),
    "spectrum_n0": Variable("Intercept, exponential spectrum", "mm-1 m-3", None, COLON_DIAZ, True),
    "vapour_scale": Variable("Radiometer's vapour path over the sounding's", "1", None, COLON_DIAZ),
    "differential_attenuation": decibels(
        "Two-way differential attenuation by liquid",
        "What the dual-frequency methods invert.",
        True,
    ),
    "mie_correction": decibels(
        "Drizzle's part of the dual-wavelength ratio", "It has been taken off."
    ),
    "relative_calibration": decibels(
        "How much higher the high-frequency radar reads than the low",
        "After the site file's offsets. It has been taken off.",
        True,
    ),
    "radar_clock_offset": Variable("How far the second radar's clock was ahead", "s"),
    "radar_range_offset": Variable("How far the second radar's ranges were long", "m"),
    "lwp_mwr": _by(LWP, "radiometer", "Less lwp_mwr_offset. Missing while the radiometer is wet."),
    "lwp_mwr_offset": Variable("Clear-sky reading taken off the radiometer's path", "g m-2"),
    "reflectivity": Variable(
        "Corrected radar reflectivity",
        "dBZ",
        "equivalent_reflectivity_factor",
        "The measured cell mean plus calibration_offset, gas_attenuation and liquid_attenuation."
        " Add dielectric_correction for the droplets' own sixth moment, which the methods use.",
        has_error=True,
    ),
    "doppler_velocity": Variable(
        "Mean Doppler velocity, positive upward",
        "m s-1",
        "radial_velocity_of_scatterers_away_from_instrument",
    ),
    "radar_frequency": Variable("Frequency of the radar used", "GHz", "radiation_frequency"),
    "calibration_offset": decibels("Calibration offset", "From the site file.", True),
    "gas_attenuation": decibels("Two-way attenuation by gases", "From the ground.", True),
    "liquid_attenuation": decibels(
        "Two-way attenuation by cloud water", "By the radiometer's path where it is usable.", True
    ),
    "liquid_attenuation_radar_only": decibels(
        "Two-way attenuation by cloud water, radar only",
        "Takes the place of liquid_attenuation for the radar-only methods.",
    ),
    "dielectric_correction": decibels(
        "Dielectric correction",
        "From the radar's own |K|^2 to that of water at the cell's temperature.",
    ),
    "temperature": Variable("Air temperature", "K", "air_temperature"),
}
