"""No reader loses a file to a variable that it can do without. Each is spoilt in turn."""

import numpy as np
import pytest
from pytest import approx

from retrieval import open_instrument, retrieve_day
from retrieval.observations.merge import merge
from tests import arm_files as arm
from tests import planting as plant
from tests.raining import SIZES, SPEEDS, counts, drops

NAN = np.nan
T, P, LEVELS = ("time",), ("time", "range"), ("time", "level")
SECONDS, GATES = np.array([10.0, 20, 30, 40]), np.array([100.0, 130, 160])
RANGE = {"range": (("range",), GATES, "m")}


def series(value, units="1"):
    return T, np.full(4, value), units


def grid(value, units="1", dims=P):
    return dims, np.broadcast_to(value, (4, 3)), units


def one(value, units):
    return (), value, units


def cloudnet(file_type):
    return {"cloudnet_file_type": file_type}


DBZ = grid([-20.0, -20.0, NAN], "dBZ")
SPEED, DECIBELS = grid(0.5, "m s-1"), grid(-25.0, "dB")
ECHO, PATH, BASE = ("reflectivity", 0.01), ("lwp", 50), ("cloud_base", 800)
PLACE = {
    "latitude": one(50.0, "degree"),
    "longitude": one(8.0, "degree"),
    "altitude": one(300.0, "m"),
}
AIR = {"air_temperature": series(280.0, "K"), "relative_humidity": series(0.8)}
CLOUDNET_MOMENTS = {
    "v": SPEED,
    "width": SPEED,
    "ldr": DECIBELS,
    "nyquist_velocity": grid([8.0, 7, 6], "m s-1"),
    "lwp": series(0.05, "kg m-2"),
    "rainfall_rate": series(0.0, "m s-1"),
}
ARM_MOMENTS = {
    "mean_doppler_velocity": SPEED,
    "spectral_width": SPEED,
    "linear_depolarization_ratio": DECIBELS,
    "signal_to_noise_ratio": grid(20.0, "dB"),
    "nyquist_velocity": series(6.0, "m/s"),
}
MODEL = {
    "height": grid([10.0, 1000, 3000], "m", LEVELS),
    "temperature": grid([285.0, 279, 266], "K", LEVELS),
    "pressure": grid([98e3, 87e3, 68e3], "Pa", LEVELS),
}

# format: attributes, what it needs, what it can do without, and a field with its first value
LAYOUTS = {
    "cloudnet-radar": (
        cloudnet("radar"),
        {"Zh": DBZ, "radar_frequency": one(35.0, "GHz")},
        RANGE
        | {"height": (("range",), GATES + 300, "m"), "SNR": DECIBELS, "skewness": grid(0.1)}
        | {"zenith_angle": series(2.0, "degree"), "azimuth_angle": series(9.0, "degree")}
        | CLOUDNET_MOMENTS
        | AIR
        | PLACE,
        ECHO,
    ),
    "cloudnet-categorize": (
        cloudnet("categorize"),
        {"Z": DBZ, "radar_frequency": one(35.0, "GHz"), "altitude": one(0.0, "m")}
        | {"height": RANGE["range"], "model_height": (("level",), [10.0, 1000, 3000], "m")},
        CLOUDNET_MOMENTS
        | {f"radar_{term}_atten": grid(0.0, "dB") for term in ("gas", "liquid", "rain")}
        | {"quality_bits": grid(1), "beta": grid(1e-5, "sr-1 m-1"), "rain_detected": series(0)}
        | {name: MODEL[name] for name in ("temperature", "pressure")}
        | {"q": grid(0.003, "1", LEVELS), "uwind": grid(3.0, "m s-1", LEVELS)},
        ECHO,
    ),
    "mira-mmclx": (
        {},
        RANGE | {"Zg": grid(0.01, "Z"), "lambda": one(0.0085, "m")},
        {"VELg": SPEED, "RMSg": SPEED, "SKWg": grid(0.1), "LDRg": DECIBELS, "SNRg": DECIBELS}
        | {"tpow": series(25.0, "W"), "microsec": series(5, "us"), "elv": series(88.0, "deg")}
        | {"azi": series(9.0, "deg"), "northangle": one(9.0, "deg")}
        | {"NyquistVelocity": one(10.0, "m/s")},
        ECHO,
    ),
    "rpg-compact": (
        {},
        RANGE | {"Ze": grid(0.01, "mm6/m3"), "freq": one(94.0, "GHz")},
        {"vm": SPEED, "sigma": SPEED, "skew": grid(0.1), "ldr": DECIBELS, "MSL": one(90.0, "m")}
        | {"lwp": series(50.0, "g m-2"), "RR": series(0.0, "mm/h"), "sampleTms": series(5, "ms")}
        | {"DoppMax": (("chirp",), [9.0, 6], "m/s"), "range_offsets": (("chirp",), [1, 3], "1")},
        ECHO,
    ),
    "basta-l1": (
        {},
        RANGE
        | {"reflectivity": DBZ, "carrier_frequency": one(95.0, "GHz")}
        | {"background_mask": grid([-1, 1, 0])},
        {"velocity": SPEED, "elevation": series(88.0, "degree"), "azimuth": series(9.0, "degree")}
        | {"ambiguous_velocity": (("range",), [9.0, 8, 7], "m/s")},
        ECHO,
    ),
    "arm-kazr": (
        {},
        RANGE | {"reflectivity_copol": DBZ},
        ARM_MOMENTS
        | {"qc_reflectivity_copol": grid(0), "gaseous_attenuation_correction": grid(0.0, "dB")}
        | {"frequency": one(34.8, "GHz"), "alt": one(300.0, "m"), "lat": one(50.0, "degree")},
        ECHO,
    ),
    "arm-cfradial": (
        {"datastream": "enakazrcfrgeC1.a1"},
        RANGE | {"reflectivity": DBZ, "sweep_mode": (("sweep",), ["vertical_pointing"], "1")},
        {"elevation": series(88.0, "degree"), "azimuth": series(9.0, "degree")}
        | {"censor_mask": grid(0), "classification_mask": grid(0)}
        | {"first_usable_range_gate": one(0, "1"), "r_calib_dielectric_factor_used": one(0.9, "1")}
        | {"latitude": series(50.0, "degree"), "longitude": series(8.0, "degree")},
        ECHO,
    ),
    "arm-mmcr": (
        {},
        {"Reflectivity": DBZ, "ModeNum": series(1), "alt": one(0.0, "m")}
        | {"heights": (("mode", "range"), [GATES, GATES], "m")},
        {"MeanDopplerVelocity": SPEED, "DataQualityStatus": series(0)}
        | {"NyquistVelocity": (("mode",), [5.0, 5], "m/s")},
        ECHO,
    ),
    "arm-arscl": (
        {},
        {"height": RANGE["range"], "reflectivity_best_estimate": DBZ},
        {"reflectivity_clutter_flag": grid(1), "cloud_base_best_estimate": series(800.0, "m")},
        ECHO,
    ),
    "cloudnet-radiometer": (
        cloudnet("mwr-single"),
        {"lwp": series(50.0, "g m-2")},
        {"iwv": series(20.0, "kg m-2"), "elevation_angle": series(90.0, "degree")}
        | {"lwp_quality_flag": series(0), "iwv_quality_flag": series(0)},
        PATH,
    ),
    "hatpro-netcdf": (
        {},
        {"LWP_data": series(50.0, "g m-2")},
        {"rain_flag": series(0), "time_reference": one(1, "1"), "zsl": one(90.0, "m")},
        PATH,
    ),
    "arm-mwr3c": (
        {"datastream": "enamwr3cC1.b1"},
        {"lwp": series(50.0, "g m-2")},
        {"pwv": series(2.0, "cm"), "qc_lwp": series(0), "qc_tbsky23": series(0)}
        | {"rain_flag": series(0), "wet_window": series(0), "rain_intensity": series(0.0, "mm/hr")},
        PATH,
    ),
    "arm-ceil": (
        {},
        {"first_cbh": series(800.0, "m")},
        RANGE
        | {"second_cbh": series(900.0, "m"), "backscatter": grid(1e-5, "1/(sr*m)")}
        | {"detection_status": series(1), "status_flag": series(0)}
        | {"window_transmission": series(99, "%")},
        BASE,
    ),
    "chm15k": (
        {},
        {"cbh": series(800.0, "m")},
        RANGE
        | {"beta_raw": grid(1e5), "sci": series(0), "vor": series(-1), "state_optics": series(99)}
        | {"cho": one(0.0, "m"), "zenith": one(0.0, "degree")},
        BASE,
    ),
    "cl61": (
        {},
        RANGE | {"cloud_base_heights": series(800.0, "m"), "beta_att": grid(1e-5, "1/(m*sr)")},
        {"tilt_angle": series(3.0, "degree"), "tilt_correction": series(1)}
        | {"vertical_visibility": series(-1.0, "m"), "fog_detection": series(0)},
        BASE,
    ),
    "cloudnet-model": (
        cloudnet("model"),
        MODEL,
        {"q": grid(0.003, "1", LEVELS), "rh": grid(0.5, "1", LEVELS)}
        | {"uwind": grid(3.0, "m s-1", LEVELS), "sfc_pressure": series(98.1e3, "Pa")}
        | {"sfc_height_amsl": series(300.0, "m")},
        ("temperature", 285),
    ),
    "arm-gridded-sonde": (
        {},
        {"height": (("level",), [10.0, 1000, 3000], "m")}
        | {"temp": MODEL["temperature"], "bar_pres": MODEL["pressure"]},
        {"rh": grid(50.0, "%", LEVELS), "u_wind": grid(3.0, "m/s", LEVELS)},
        ("temperature", 285),
    ),
    "arm-sonde": (
        {},
        {"alt": (T, [300.0, 400, 500, 600], "m"), "pres": (T, [980.0, 968, 957, 946], "hPa")}
        | {"tdry": series(285.0, "K")},
        {"rh": series(50.0, "%"), "u_wind": series(3.0, "m/s"), "lat": series(50.0, "degree")},
        ("temperature", 285),
    ),
    "cloudnet-weather": (
        cloudnet("weather-station"),
        {"air_pressure": series(98e3, "Pa")},
        AIR | {"rainfall_rate": series(0.0, "m s-1"), "synop_WaWa": series(0)},
        ("air_pressure", 98e3),
    ),
    "arm-met": (
        {},
        {"atmos_pressure": series(98.0, "kPa")},
        {"temp_mean": series(7.0, "degC"), "org_precip_rate_mean": series(0.0, "mm/hr")},
        ("air_pressure", 98e3),
    ),
    "cloudnet-disdrometer": (
        cloudnet("disdrometer"),
        {"rainfall_rate": series(1.0, "mm h-1")},
        {"data_raw": (("time", "diameter", "velocity"), [counts(drops(1.0))] * 4, "1")}
        | {"diameter": (("diameter",), SIZES, "mm"), "velocity": (("velocity",), SPEEDS, "m s-1")}
        | {"effective_area": (("diameter",), 5e-3 + 0 * SIZES, "m2"), "interval": series(60, "s")}
        | {"synop_WaWa": series(61), "state_sensor": series(0), "sig_laser": series(9000)},
        ("falling", 1),
    ),
    "arm-disdrometer": (
        {},
        {"rain_rate": series(1.0, "mm/hr")},
        {"norm_num_concen": series(8e3, "m-3 mm-1"), "gammapsd_shape": series(2.0)}
        | {"mass_weighted_mean_diameter": series(1.0, "mm")},
        ("rain_rate", 1),
    ),
}


def spoilt(dims, values, units):
    values = np.asarray(values)
    return {
        "shape": (("odd",), np.resize(values, 7), units),
        "dimension": ((*dims, "more", "yet_more"), np.resize(values, (*values.shape, 5, 6)), units),
        "text": (dims, np.full(values.shape, b"x"), units),
        "units": (dims, values, "candela"),
    }


def opened(path, variables, attrs=None, seconds=SECONDS):
    unplaced = dict.fromkeys(["lat", "lon", "alt"])
    return open_instrument(arm.write(path, seconds, unplaced | variables, attrs))


@pytest.mark.parametrize("layout", LAYOUTS)
def test_each_is_used_as_before_or_left_out_with_a_note(tmp_path, layout):
    attrs, needed, optional, (field, value) = LAYOUTS[layout]
    sound = opened(tmp_path / "a", needed | optional, attrs)
    assert sound.format == layout and "left out" not in sound.notes
    for name, variable in optional.items():
        for how, bad in spoilt(*variable).items():
            read = opened(tmp_path / "a", needed | optional | {name: bad}, attrs)
            assert read[field].values.flat[0] == approx(value, rel=1e-4), (name, how)
            assert "left out" in read.notes or set(read) == set(sound), (name, how)


def test_absurd_numbers_in_a_header(tmp_path):
    attrs, needed, _, _ = LAYOUTS["arm-cfradial"]
    absurd = {"alt": one(3e5, "m"), "r_calib_dielectric_factor_used": one(93.0, "1")}
    read = opened(tmp_path / "a", needed | absurd, attrs)
    assert not {"altitude", "dielectric"} & set(read.attrs)
    assert "altitude of 300000 m" in read.notes and "factor of 93" in read.notes


def test_a_gas_correction_that_cannot_be_undone_is_not_made_twice(tmp_path):
    attrs, needed, _, _ = LAYOUTS["arm-kazr"]
    odd = {"gaseous_attenuation_correction": series(1.0, "dB")}
    assert opened(tmp_path / "a", needed | odd, attrs).gas_corrected


@pytest.mark.parametrize(
    ("column", "cell", "lost"),
    [("iwv", "20", "vapour_path"), ("rain", "?!", "rain"), ("cbh (km)", "800", "cloud_base")],
)
def test_a_tables_optional_columns(tmp_path, column, cell, lost):
    (tmp_path / "a").write_text(f"time,lwp (g m-2),{column}\n2024-06-13 09:30,50,{cell}\n")
    read = open_instrument(tmp_path / "a")
    assert read.lwp[0] == 50 and lost not in read and "left out" in read.notes


def test_a_sounding_table_outlives_its_wind(tmp_path):
    head = "time,altitude (m),pressure (hPa),temperature (K),rh (%),u,v\n"
    rows = "2024-06-13 09:30,100,1000,285,50,3,4\n2024-06-13 09:33,980,900,280,50,3,4\n"
    (tmp_path / "a").write_text(head + rows)
    read = open_instrument(tmp_path / "a")
    assert read.temperature[0, 0] == 285 and "u has no units" in read.notes


CHIRPS = ("time", "chirp")


@pytest.mark.parametrize(
    ("limits", "starts", "first", "last"),
    [
        ((CHIRPS, [[9.0, 6]] * 4), (CHIRPS, [[0, 2]] * 4), [9, 9, 6], [9, 9, 6]),
        ((CHIRPS, [[9.0, 6]] * 3 + [[8, 5]]), (("chirp",), [1, 2]), [9, 6, 6], [8, 5, 5]),
        ((("chirp",), [9.0, 6]), (CHIRPS, [[0, 2]] * 3 + [[0, 1]]), [9, 9, 6], [9, 6, 6]),
        ((CHIRPS[::-1], [[9.0] * 4, [6] * 4]), (("chirp",), [0, 1]), [9, 6, 6], [9, 6, 6]),
        (
            (CHIRPS, [[9, 6]] * 3 + [[7, NAN]]),
            (CHIRPS, [[0, 2]] * 3 + [[0, NAN]]),
            [9, 9, 6],
            [7, 7, 7],
        ),
    ],
    ids=["steady", "counted from 1", "chirps move", "time last", "a chirp less"],
)
def test_nyquist_velocity_by_chirp(tmp_path, limits, starts, first, last):
    attrs, needed, _, _ = LAYOUTS["cloudnet-radar"]
    given = {"nyquist_velocity": (*limits, "m s-1"), "chirp_start_indices": (*starts, "1")}
    read = opened(tmp_path / "a", needed | RANGE | given, attrs)
    found = np.atleast_2d(read.get("nyquist_velocity", read.get("nyquist_in_range")))
    assert (found[0].tolist(), found[-1].tolist(), read.notes) == (first, last, "")
    unplaced = opened(tmp_path / "a", needed | RANGE | given | {"chirp_start_indices": None}, attrs)
    assert "which times and gates nyquist_velocity is of" in unplaced.notes


def test_rain_is_unfolded_by_its_own_chirps_limit(tmp_path):
    limit = np.where(np.arange(plant.GATES.size) < 40, 4.0, 3.0)
    shape = plant.SECONDS.size, 2
    extra = {
        "nyquist_velocity": (CHIRPS, np.broadcast_to([4, 3], shape), "m s-1"),
        "chirp_start_indices": (CHIRPS, np.broadcast_to([0, 40], shape), "1"),
    }
    path = plant.radar(tmp_path / "r.nc", 10.0, velocity=2 * limit - 5, extra=extra)
    speeds = retrieve_day(path).doppler_velocity.sel(height=slice(300, 2500))
    assert speeds.values == approx(-5, abs=0.01)


def test_files_that_differ_in_their_optional_variables_are_joined(tmp_path):
    attrs, needed, _, _ = LAYOUTS["cloudnet-radar"]
    extras = (
        {"rainfall_rate": series(2.0, "mm h-1"), "nyquist_velocity": one(9.0, "m s-1")},
        {"nyquist_velocity": one(9.0, "m s-1")},
        {"nyquist_velocity": (P, 5.0 + np.arange(12).reshape(4, 3), "m s-1")},
    )
    files = [
        opened(tmp_path / "a", needed | RANGE | extra, attrs, SECONDS + 40 * place)
        for place, extra in enumerate(extras)
    ]
    early, late = merge(files)
    assert early.rain.values.tolist() == [True] * 4 + [False] * 4
    assert (early.nyquist_in_time == 9).all() and late.nyquist_velocity.notnull().all()
