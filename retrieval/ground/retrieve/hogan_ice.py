"""Ice water content from reflectivity and temperature: Hogan, Mittermaier and Illingworth 2006."""

import numpy as np
import xarray as xr

from retrieval.arrays import PER_DB, quadrature, scatter, to_db
from retrieval.cells import CELLS
from retrieval.flags import Quality, Target, flagged, is_target
from retrieval.ground.retrieve.method import Method
from retrieval.observations.site_calibration import radars_dielectric
from retrieval.physics.water import FREEZING
from retrieval.settings.site import Site

# By the frequency (GHz) of the fit: log10 IWC = a Z T + b Z + c T + d, in g m-3, dBZ and C.
FITS = {
    3.0: (0.0, 0.060, -0.0197, -1.70),
    35.0: (0.000242, 0.0699, -0.0186, -1.63),
    94.0: (0.000580, 0.0923, -0.00706, -0.992),
}
REFERENCE_DIELECTRIC = 0.93  # the |K|^2 that their reflectivity is defined with
# Of log10 IWC: +55% and -35% between -20 and -10 C, and +90% and -47% under -40 C.
SCATTER_AT, SCATTER = (-40.0, -20.0), (0.28, 0.19)
UNKNOWN_LIQUID = 0.0225  # dB GHz-1, two-way: 250 g m-2 give 2.1 dB at 94 GHz


def _run(day: xr.Dataset, site: Site) -> xr.Dataset:
    ice = is_target(day, Target.ICE, Target.MIXED_PHASE) & np.isfinite(day["reflectivity"].values)
    profile = np.nonzero(ice)[0]
    used, radar = np.unique(day["radar_frequency"].values[profile], return_inverse=True)
    nearest = [min(FITS, key=lambda fitted: abs(np.log(fitted / each))) for each in used]
    a, b, c, d = np.reshape([FITS[each] for each in nearest], (-1, 4))[radar].T
    dielectric = np.array([radars_dielectric(day, each) for each in used.tolist()])
    dbz = day["reflectivity"].values[ice] - day["dielectric_correction"].values[ice]
    dbz += to_db(dielectric / REFERENCE_DIELECTRIC)[radar]
    celsius = np.minimum(day["temperature"].values[ice] - FREEZING, 0)
    iwc = 10 ** (a * dbz * celsius + b * dbz + c * celsius + d)

    uncorrected = flagged(day, Quality.LIQUID_ATTENUATION_UNCORRECTED)[profile] * used[radar]
    dbz_error = quadrature(day["reflectivity_error"].values[ice], UNKNOWN_LIQUID * uncorrected)
    spread = quadrature(
        np.interp(celsius, SCATTER_AT, SCATTER),
        (a * celsius + b) * dbz_error,
        (a * dbz + c) * day["temperature_error"].values[ice],
    )
    # Half the distance from one spread below to one above.
    error = iwc * np.sinh(10 * PER_DB * spread)
    return day.assign(iwc=(CELLS, scatter(iwc, ice)), iwc_error=(CELLS, scatter(error, ice)))


METHOD = Method("hogan_ice", _run)
