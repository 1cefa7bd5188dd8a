"""The variables that a day with a matched flight adds to the product."""

from dataclasses import replace

from retrieval.ground.fields import LWC, NUMBER, RADIUS, VARIABLES, Variable

SAMPLES = "aircraft_time"  # the dimension: one for each radar cell flown through
RETRIEVED = "aircraft_retrieved_"

# Each variable that is scored, and its reference.
SCORED = {
    name: f"aircraft_{quantity}"
    for quantity in ("effective_radius", "lwc")
    for name in VARIABLES
    if name.startswith(quantity)
}


def _measured(quantity: Variable) -> Variable:
    comment = "Of the screened droplet spectra in one radar cell."
    name = f"{quantity.long_name}, aircraft"
    return replace(quantity, long_name=name, comment=comment, has_error=False)


def _at_aircraft(quantity: Variable) -> Variable:
    return replace(quantity, long_name=f"{quantity.long_name}, in the aircraft's cell")


AIRCRAFT_VARIABLES: dict[str, Variable] = {
    "aircraft_effective_radius": _measured(RADIUS),
    "aircraft_lwc": _measured(LWC),
    "aircraft_number_concentration": _measured(NUMBER),
    "aircraft_reflectivity": Variable(
        "Reflectivity of the aircraft's spectra", "dBZ", "equivalent_reflectivity_factor"
    ),
    "aircraft_height": Variable("Aircraft's height above mean sea level, after the shift", "m"),
    "aircraft_distance": Variable("Aircraft's horizontal distance from the radar", "m"),
    "aircraft_spectra": Variable("Number of spectra averaged", "1"),
    "aircraft_height_shift": Variable(
        "Shift added to the aircraft's altitude",
        "m",
        comment="Fitted to reflectivity; zero where aircraft_validation says that none could be.",
    ),
    f"{RETRIEVED}reflectivity": replace(
        _at_aircraft(VARIABLES["reflectivity"]),
        has_error=False,
        comment="With dielectric_correction.",
    ),
    **{RETRIEVED + name: _at_aircraft(VARIABLES[name]) for name in SCORED},
}
