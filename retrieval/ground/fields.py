"""Every field of a day, with its dimensions, units and meaning.

A published name stays, with its meaning and units.
"""

from dataclasses import replace
from typing import NamedTuple

from retrieval.cells import CELLS
from retrieval.flags import (
    BaseSource,
    Evidence,
    Fault,
    Quality,
    RainSource,
    Reading,
    Sky,
    Status,
    Target,
    TemperatureSource,
)
from retrieval.ground.working_fields import WORKING
from retrieval.output.variables import (
    COLON_DIAZ,
    EXTINCTION,
    LWC,
    LWP,
    NUMBER,
    RADIUS,
    SPECTRUM_D0,
    SPECTRUM_N0,
    TEMPERATURE,
    Variable,
    decibels,
)


def _by(quantity: Variable, method: str, comment: str) -> Variable:
    return replace(quantity, long_name=f"{quantity.long_name}, {method}", comment=comment)


def _best(quantity: Variable, more: str = "") -> Variable:
    return replace(quantity, comment=f"{BEST} {more}".strip(), has_systematic_error=True)


def _prior_share(quantity: Variable) -> Variable:
    comment = "Posterior over prior variance of the logarithm: 0 is measured, 1 is assumed."
    return Variable(f"{quantity.long_name}: share that is assumption", "1", comment=comment)


def _measured(quantity: Variable) -> Variable:
    comment = "Of the screened droplet spectra in one radar cell."
    name = f"{quantity.long_name}, aircraft"
    return replace(quantity, long_name=name, comment=comment, has_error=False)


def _at_aircraft(quantity: Variable) -> Variable:
    name = f"{quantity.long_name}, in the aircraft's cell"
    return replace(quantity, long_name=name, has_systematic_error=False)


SAMPLES = "aircraft_time"  # the dimension: one for each radar cell flown through
RETRIEVED = "aircraft_retrieved_"
BEST = "Best estimate of the cloud droplets, drizzle apart. See retrieval_status."
PRIOR = "What the best estimate expects of clouds of this depth, before any other reading."
LIDAR = "Between two-way transmissions of 0.7 and 0.1, where it was fitted."
WITHHELD = "The best estimate, drizzle included, on a sample of the profiles. For validation."
FRISCH_1 = "Frisch et al. (2002) method 1, with that paper's droplet number and width."
FRISCH_2 = "Frisch et al. (2002) method 2: the radiometer's path shared as sqrt(Z)."
HUANG = "Huang et al. (2009), from the two radars alone. It includes drizzle's water."
HOGAN = "Hogan et al. (2005). Negative values are kept, so that means are unbiased."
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

IN_CELLS = {
    "lwc": _best(LWC, "A mean over the whole cell."),
    "effective_radius": _best(RADIUS),
    "number_concentration": _best(NUMBER),
    "number_concentration_prior_share": _prior_share(NUMBER),
    "extinction": Variable(
        "Extinction of visible light by the droplets",
        "m-1",
        "volume_extinction_coefficient_of_radiative_flux_in_air_due_to_cloud_particles",
        f"{BEST} A mean over the whole cell.",
        has_error=True,
    ),
    "retrieval_status": Variable(
        "What the best estimate rests on, or why there is none", flags=Status
    ),
    "drizzle_lwc": Variable(
        "Water content of drizzle, in and under cloud", "g m-3", has_error=True
    ),
    "drizzle_rate": Variable("Drizzle rate through still air", "mm h-1", has_error=True),
    "drizzle_diameter": Variable("Median volume diameter of drizzle", "mm", has_error=True),
    "iwc": Variable(
        "Ice water content",
        "g m-3",
        comment="Hogan et al. (2006), from reflectivity and temperature.",
        has_error=True,
    ),
    "target_class": Variable("What fills the cell", flags=Target),
    "liquid_probability": Variable(
        "Probability of cloud droplets", "1", comment="By the scene's evidence. Drizzle is apart."
    ),
    **{f"lwc_{suffix}": _by(LWC, *about) for suffix, about in RELATIONS.items()},
    "effective_radius_radar_only": _by(RADIUS, "radar only", FRISCH_1),
    "number_concentration_radar_only": _by(NUMBER, "assumed", FRISCH_1),
    "lwc_radar_mwr": _by(LWC, "radar and radiometer", FRISCH_2),
    "effective_radius_radar_mwr": _by(RADIUS, "radar and radiometer", FRISCH_2),
    "number_concentration_radar_mwr": _by(NUMBER, "radar and radiometer", FRISCH_2),
    "lwc_dual_tv": _by(LWC, "total variation", HUANG),
    "lwc_dual_direct": _by(LWC, "direct method", HOGAN),
    "lwc_dual_extinction": _by(LWC, "differential extinction", COLON_DIAZ),
    "differential_extinction": EXTINCTION,
    "dual_wavelength_ratio": decibels(
        "Dual-wavelength ratio",
        "Low over high frequency, after calibration, gases and |K|^2.",
        True,
    ),
    "spectrum_d0": SPECTRUM_D0,
    "spectrum_n0": SPECTRUM_N0,
    "differential_attenuation": decibels(
        "Two-way differential attenuation by liquid",
        "What the dual-frequency methods invert.",
        True,
    ),
    "mie_correction": decibels(
        "Drizzle's part of the dual-wavelength ratio", "It has been taken off."
    ),
    "reflectivity": Variable(
        "Corrected radar reflectivity",
        "dBZ",
        "equivalent_reflectivity_factor",
        "The measured cell mean plus calibration_offset, gas_attenuation, liquid_attenuation,"
        " rain_attenuation and melting_layer_attenuation."
        " Add dielectric_correction for the droplets' own sixth moment, which the methods use.",
        has_error=True,
    ),
    "reflectivity_fitted": Variable(
        "Reflectivity that the best estimate expects", "dBZ", comment="Where it was fitted."
    ),
    "doppler_velocity": Variable(
        "Mean Doppler velocity, positive upward",
        "m s-1",
        "radial_velocity_of_scatterers_away_from_instrument",
        "Unfolded, and without the wind's part in a tilted beam. See quality_flags.",
    ),
    "spectral_width": Variable(
        "Width of the Doppler spectra", "m s-1", comment="The mean of the radar's own widths."
    ),
    "depolarisation": decibels("Linear depolarisation ratio", "The radar's, of the summed powers."),
    "lidar_backscatter": Variable(
        "Attenuated backscatter of the lidar",
        "m-1 sr-1",
        "volume_attenuated_backwards_scattering_coefficient_of_radiative_flux_in_air",
        "With the calibration that its files have.",
    ),
    "gas_attenuation": decibels("Two-way attenuation by gases", "From the ground.", True),
    "liquid_attenuation": decibels(
        "Two-way attenuation by cloud water", "By the radiometer's path where it is usable.", True
    ),
    "liquid_attenuation_radar_only": decibels(
        "Two-way attenuation by cloud water, radar only",
        "Takes the place of liquid_attenuation for the radar-only methods.",
    ),
    "rain_attenuation": decibels(
        "Two-way attenuation by rain",
        "By Mie theory on the drops, or by ITU-R P.838-3. See rain_attenuation_source. Zero where"
        " it is too large to trust, and then its error is the size that was estimated.",
        True,
    ),
    "melting_layer_attenuation": decibels(
        "Two-way attenuation by the melting layer",
        "Li and Moisseev (2019), from the rain rate. Zero where rain_attenuation is not applied.",
        True,
    ),
    "dielectric_correction": decibels(
        "Dielectric correction",
        "From the radar's own |K|^2 to that of water at the cell's temperature.",
    ),
    "temperature": replace(TEMPERATURE, has_error=True, comment="See temperature_source."),
    "pressure": Variable(
        "Air pressure", "Pa", "air_pressure", "Of the model or sounding, or else hydrostatic."
    ),
}
IN_PROFILES = {
    "lwp": _best(LWP),
    "lwp_prior_share": _prior_share(LWP),
    "lwp_prior": _by(LWP, "prior", PRIOR),
    "number_concentration_prior": _by(NUMBER, "prior", PRIOR),
    "sky_state": Variable("What is over the site", flags=Sky),
    "lidar_extinction": Variable("Extinction near the base, by the lidar", "m-1", None, LIDAR),
    "lidar_extinction_fitted": Variable("The same, as the best estimate expects it", "m-1"),
    "optical_depth": _best(
        Variable(
            "Optical depth of the droplets",
            "1",
            "atmosphere_optical_thickness_due_to_cloud_liquid_water",
            has_error=True,
        )
    ),
    "adiabaticity": Variable(
        "Adiabatic fraction",
        "1",
        comment="The column of lwc, over that of air lifted from each layer's base to its top.",
        has_error=True,
    ),
    "drizzle_rate_at_base": Variable(
        "Drizzle rate at the lowest cloud base", "mm h-1", has_error=True
    ),
    "quality_flags": Variable("What to know about the profile", flags=Quality),
    "instrument_flags": Variable("Instruments found wrong, or excluded", flags=Fault),
    "retrieval_inputs": Variable("What the best estimate was fitted to", flags=Evidence),
    "retrieval_chi_square": Variable(
        "Misfit of the best estimate",
        "1",
        comment="Chi-square for each measurement; about 1 or less if all agree.",
    ),
    "drizzle_lwp": Variable("Water path of drizzle", "g m-2", has_error=True),
    "cloud_base_height": Variable(
        "Lowest liquid cloud base", "m", "cloud_base_altitude", None, True
    ),
    "cloud_top_height": Variable("Highest liquid cloud top", "m", "cloud_top_altitude", None, True),
    **{f"lwp_{suffix}": _by(LWP, *about) for suffix, about in RELATIONS.items()},
    "lwp_dual_tv": _by(LWP, "total variation", HUANG),
    "cloud_base_height_dual_tv": Variable(
        "Cloud base that lwc_dual_tv implies", "m", "cloud_base_altitude", HUANG
    ),
    "lwp_dual_direct": _by(LWP, "direct method", HOGAN),
    "temperature_source": Variable("What the temperature rests on", flags=TemperatureSource),
    "melting_layer_height": Variable(
        "Middle of the melting layer, above mean sea level",
        "m",
        comment="From the radar, and carried between showers. On a day when it shows none, from the"
        " temperature, in the profiles where ice may be falling through.",
        has_error=True,
    ),
    "vapour_scale": Variable("Radiometer's vapour path over the sounding's", "1", None, COLON_DIAZ),
    "relative_calibration": decibels(
        "How much higher the high-frequency radar reads than the low",
        "After the site file's offsets. It has been taken off.",
        True,
    ),
    **{
        f"lwp_without_{name}": _by(LWP, f"without the {name.replace('_', ' ')}", WITHHELD)
        for name in ("radiometer", "second_radar")
    },
    "lwp_mwr": _by(LWP, "radiometer", "Less lwp_mwr_offset. Missing while the radiometer is wet."),
    "lwp_mwr_offset": Variable("Clear-sky reading taken off the radiometer's path", "g m-2"),
    "platform_latitude": Variable("Latitude of the instruments in this profile", "degree"),
    "platform_longitude": Variable("Longitude of the instruments in this profile", "degree"),
    "rain_attenuation_source": Variable("What the rain's attenuation rests on", flags=RainSource),
    "radar_frequency": Variable("Frequency of the radar used", "GHz", "radiation_frequency"),
    "calibration_offset": decibels("Calibration offset", "From the site file.", True),
}
IN_LAYERS = {
    "layer_base": Variable("Base of each liquid layer", "m", "cloud_base_altitude", None, True),
    "layer_top": Variable("Top of each liquid layer", "m", "cloud_top_altitude", None, True),
    "layer_lwp": Variable("Liquid water path of each layer", "g m-2", None, BEST, True),
    "layer_base_source": Variable("What each layer's base rests on", flags=BaseSource),
}
IN_ECHOES = {
    "echo_bottom": Variable("Bottom of each layer of echo, above mean sea level", "m"),
    "echo_top": Variable("Top of each layer of echo, above mean sea level", "m"),
    "echo_reading": Variable(
        "What each layer is likeliest made of, the radiometer apart", flags=Reading
    ),
    "echo_probability": Variable("Probability of that reading, with the radiometer heard", "1"),
}
OF_CLUES = {
    "echo_evidence": Variable(
        "Weight of each clue for echo_reading",
        "1",
        comment="log10 of the factor by which it moves the odds, after the clues before it.",
    )
}
OF_THE_DAY = {
    "disdrometer_offset": decibels(
        "What to add to the recorded reflectivity, by the disdrometer",
        "The median over the day's light rain. It is reported, and not applied.",
        True,
    ),
    "disdrometer_offset_minutes": Variable("Minutes of rain that the offset rests on", "1"),
    "disdrometer_offset_frequency": Variable("Frequency of the radar that it is of", "GHz"),
    "radar_clock_offset": Variable("How far the second radar's clock was ahead", "s"),
    "radar_range_offset": Variable("How far the second radar's ranges were long", "m"),
    "aircraft_height_shift": Variable(
        "Shift added to the aircraft's altitude",
        "m",
        comment="Fitted to reflectivity; zero where aircraft_validation says that none could be.",
    ),
}
# Each variable that is scored, and its reference.
SCORED = {
    name: f"aircraft_{quantity}"
    for quantity in ("effective_radius", "lwc")
    for name in IN_CELLS
    if name.startswith(quantity)
}
AT_AIRCRAFT = {
    "aircraft_effective_radius": _measured(RADIUS),
    "aircraft_lwc": _measured(LWC),
    "aircraft_number_concentration": _measured(NUMBER),
    "aircraft_reflectivity": Variable(
        "Reflectivity of the aircraft's spectra", "dBZ", "equivalent_reflectivity_factor"
    ),
    "aircraft_height": Variable("Aircraft's height above mean sea level, after the shift", "m"),
    "aircraft_distance": Variable("Aircraft's horizontal distance from the radar", "m"),
    "aircraft_spectra": Variable("Number of spectra averaged", "1"),
    f"{RETRIEVED}reflectivity": replace(
        _at_aircraft(IN_CELLS["reflectivity"]),
        has_error=False,
        comment="With dielectric_correction.",
    ),
    **{RETRIEVED + name: _at_aircraft(IN_CELLS[name]) for name in SCORED},
}
PUBLISHED = {
    CELLS: IN_CELLS,
    ("time",): IN_PROFILES,
    ("time", "layer"): IN_LAYERS,
    ("time", "echo"): IN_ECHOES,
    ("time", "echo", "clue"): OF_CLUES,
    (): OF_THE_DAY,
    (SAMPLES,): AT_AIRCRAFT,
}
VARIABLES = {name: about for table in PUBLISHED.values() for name, about in table.items()}

# CF's cell_methods. Radius and number are of a cell's cloudy part; dBZ is a mean of linear values.
CELL_MEAN_OF = "lwc", "iwc", "extinction", "drizzle_lwc", "drizzle_rate", "temperature"
WHERE_MEASURED = "spectral_width", "depolarisation"  # left out if the radar has none
TIME_MEAN_OF = "lwp", "optical_depth", "drizzle_lwp", "drizzle_rate"
CELL_MEANS = {
    **{n: "time: height: mean" for n in IN_CELLS if n.startswith(CELL_MEAN_OF)},
    **{
        name: "time: height: mean (of the cloudy part of the cell)"
        for name in IN_CELLS
        if name.startswith(("effective_radius", "number_concentration")) and "share" not in name
    },
    **{n: "time: mean" for n in IN_PROFILES if n.startswith(TIME_MEAN_OF) and "share" not in n},
    "reflectivity": "time: height: mean (of the linear reflectivity)",
    "doppler_velocity": "time: height: mean (weighted by reflectivity)",
}


class Field(NamedTuple):
    dims: tuple[str, ...]
    units: str | None
    meaning: str


FIELDS = {
    name + ending: Field(dims, about.units, about.long_name)
    for dims, table in PUBLISHED.items()
    for name, about in table.items()
    for ending in ("", *about.errors)
} | {name: Field(dims, *about) for dims, table in WORKING.items() for name, about in table.items()}
