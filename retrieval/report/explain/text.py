"""A profile's facts in plain sentences."""

from collections.abc import Iterator

from retrieval.report.explain.facts import Facts

SKIES = {
    "no_data": "The radar has no data.",
    "clear": "The sky is clear: the radar has no echo of a cloud, and the lidar sees none.",
    "no_echo": "The radar has no echo of a cloud, and no lidar confirms that the sky is clear.",
    "liquid": "There is liquid cloud.",
    "liquid_and_ice": "There is liquid cloud, and ice.",
    "ice": "There is ice, and no sign of droplets.",
    "rain": "It rains.",
    None: "This version does not hold the scene's evidence. Reprocess the day to get it.",
}
NO_PATH = {
    "no_data": "the radar has no data",
    "no_echo": "a thin cloud may be there unseen",
    "rain": "rain hides the cloud, and no dry radiometer measures it",
    None: "nothing measures it",
}
HOW_TO_READ = """Heights are above sea level. Each clue multiplies the odds that those before it
left, and is weighed over the quarter of an hour either way."""
BASES = {
    "lidar": "from the lidar",
    "echo_bottom": "from the bottom of the echo",
    "falling_echo": "from where what falls stops growing, here and in the profiles around",
    "under_first_gate": "somewhere under the radar's first gate",
    "unknown": "not known, since ice or rain hides the droplets",
}
# What each clue looks at, and what to add if the profile has those measurements.
CLUES = {
    "temperature": ("the top's temperature", "{top_celsius:.0f} +/- {top_celsius_error:.0f} C"),
    "season": ("the season, and the warmth at the ground that insects need", ""),
    "humidity": ("the station's condensation level", ""),
    "strength": ("the echo's strength", "up to {strongest_dbz:.0f} dBZ"),
    "fall_speed": (
        "its fall speed",
        "{fall_speed_low:.1f} m/s in the lower half, {fall_speed_high:.1f} in the upper",
    ),
    "source_above": ("a layer above that could feed it", ""),
    "melting": ("whether it speeds up in one step at the melting level", ""),
    "at_ground": ("frost or snow at the ground", ""),
    "depolarisation": ("its depolarisation", "{depolarisation:.0f} dB"),
    "texture": ("how grainy or patchy it is", ""),
    "duration": ("how long it lasts", ""),
    "mirror": ("speeds that only an image of the echo below would have", ""),
    "lidar": ("whether the lidar finds a cloud in it", ""),
    "radiometer": ("the radiometer's reading", ""),
}


def as_text(facts: Facts) -> str:
    title = " ".join(
        filter(None, (facts["site"], facts["time"], "(simulated)" * facts["simulated"]))
    )
    parts = [[title, SKIES[facts["sky_state"]]]]
    if facts["quality_flags"]:
        parts[0].append(f"Flags: {', '.join(facts['quality_flags'])}")
    if facts["instrument_flags"]:
        parts[0].append(f"Found wrong, or excluded: {', '.join(facts['instrument_flags'])}")
    parts += [list(_layer(index, layer)) for index, layer in enumerate(facts["layers"] or [], 1)]
    if facts["layers"]:
        parts.append([HOW_TO_READ])
    instruments = facts["instruments"]
    parts.append(
        [
            "Instruments",
            f"  radar:      {_radar(instruments['radar'])}",
            f"  radiometer: {_radiometer(instruments['radiometer'])}",
            f"  lidar:      {_lidar(instruments['lidar'])}",
        ]
    )
    parts.append(list(_estimate(facts["estimate"], facts["sky_state"])))
    return "\n\n".join("\n".join(part) for part in parts)


def amount(value: Facts | None, units: str) -> str:
    if value is None:
        return "none"
    digits = int(abs(value["value"]) < 10)
    error = "" if value["error"] is None else f" +/- {value['error']:.{digits}f}"
    return f"{value['value']:.{digits}f}{error} {units}"


def heading(layer: Facts) -> str:
    if layer["top"] is None:
        return f"from {layer['bottom']:.0f} m: droplets that only the lidar sees"
    chance = "over 99%" if layer["probability"] > 0.99 else f"{layer['probability']:.0%}"
    return f"{layer['bottom']:.0f} to {layer['top']:.0f} m: {_spaced(layer['reading'])} ({chance})"


def _layer(index: int, layer: Facts) -> Iterator[str]:
    yield f"Layer {index}, {heading(layer)}"
    if layer["classes"]:
        runs = (f"{_spaced(run['class'])} to {run['top']:.0f} m" for run in layer["classes"])
        yield f"  classes:  {', '.join(runs)}"
    for each in sorted(layer["evidence"], key=lambda each: -each["odds_factor"]):
        factor, (words, detail) = each["odds_factor"], CLUES[each["clue"]]
        try:
            words += f" ({detail.format(**layer['measured'])})" * bool(detail)
        except TypeError:  # this profile lacks what its neighbours measured
            words += " (in the profiles around)"
        side, size = ("for:     ", factor) if factor > 1 else ("against: ", 1 / factor)
        times = "over 1000" if size > 1000 else f"{float(f'{size:.2g}'):g}"
        yield f"  {side} {words}, by {times} to 1"
    if liquid := layer["liquid"]:
        yield f"  base:     {amount(liquid['base'], 'm')}, {BASES[liquid['base_source']]}"
        if liquid["top"]:
            yield f"  top:      {amount(liquid['top'], 'm')}"
        if liquid["lwp"]:
            yield f"  path:     {amount(liquid['lwp'], 'g m-2')}"
    elif layer["reading"].startswith("droplets"):
        yield "  The radiometer finds too little water for these droplets, so it is given none."


def _radar(radar: Facts) -> str:
    if radar["read"] is None:
        return "read no echo; not used" if radar["running"] else "no data; not used"
    said = f"read {radar['read']:.1f} dBZ at {radar['height']:.0f} m"
    if radar["expected"] is not None:
        said += f"; the fit expects {radar['expected']:.1f}, and is {radar['rms_misfit']:.1f} dB"
        said += f" out (RMS) over {radar['cells_fitted']} cells"
    if not radar["used"]:
        return f"{said}; used for the classes only"
    said += "; used" + ", but what falls outshines the droplets" * (not radar["shows_droplets"])
    return said + ", with the second radar" * radar["second_radar_used"]


def _radiometer(radiometer: Facts) -> str:
    if radiometer["read"] is None:
        return "wet; not used" if radiometer["wet"] else "no reading; not used"
    said = f"read {amount(radiometer['read'], 'g m-2')}"
    if radiometer["zero"]:
        said += f", after a zero of {radiometer['zero']:.0f} was taken off"
    if radiometer["expected"] is not None:
        said += f"; the fit expects {radiometer['expected']:.0f}, drizzle included"
    said += "; used" if radiometer["used"] else "; not used"
    return said + ", and it disagrees with the rest" * radiometer["doubted"]


def _lidar(lidar: Facts) -> str:
    if not lidar["bases"] and not lidar["used"]:
        said = "blind" if lidar["blind"] else "read no liquid base" if lidar["present"] else "none"
        return f"{said}; not used in the fit"
    said = "read a base" + "".join(f" at {base:.0f} m" for base in lidar["bases"][:1])
    if lidar["read"] is not None:
        said += f", and an extinction of {lidar['read']:.1f} km-1 above it"
        said += f"; the fit expects {lidar['expected']:.1f}"
    return said + ("; used" if lidar["used"] else "; not used in the fit")


def _estimate(estimate: Facts, sky: str | None) -> Iterator[str]:
    yield "Prior against result"
    for name, words, units in (
        ("lwp", "path:  ", "g m-2"),
        ("number_concentration", "number:", "cm-3"),
    ):
        prior, result, share = (estimate[name][key] for key in ("prior", "result", "prior_share"))
        if result is not None:
            said = f"prior {amount(prior, units)}; result {amount(result, units)}"
            yield f"  {words} {said}" + (f"; {share:.0%} is assumption" if share else "")
        elif name == "lwp":
            reason = NO_PATH.get(sky, "ice may hide droplets, and no radiometer measures them")
            yield f"  {words} missing, since {reason}"
    if estimate["effective_radius"]:
        yield f"  radius: result {amount(estimate['effective_radius'], 'um')}"
    if estimate["chi_square"] is not None:
        yield f"  misfit: chi-square {estimate['chi_square']:.1f}; about 1 or less if all agree"


def _spaced(word: str) -> str:
    return word.replace("_", " ")
