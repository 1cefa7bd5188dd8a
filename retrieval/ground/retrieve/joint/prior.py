"""What is expected of a cloud before it is measured: near-adiabatic, diluted at the top.

The unknowns are logarithms of departures from it. Some are local to a cell. The others, in
SLOW, are shared with neighbouring profiles: that is how a drizzle-free spell tells a drizzling
one its droplet number, and how thin cloud gives the radiometer's bias away.
"""

from dataclasses import dataclass

import numpy as np
import xarray as xr

from retrieval.arrays import Array
from retrieval.cells import heights
from retrieval.ground.cloud_edges import MIXING_EXPONENT, CloudEdges
from retrieval.layers import Layers
from retrieval.observations.atmosphere import typical_water_gradient
from retrieval.physics import lognormal
from retrieval.physics.lognormal import Spectrum

HOUR = 3600.0  # s
BASE_ERRORS = {"lidar": 10.0, "echo": 25.0, "in drizzle": 100.0}  # m
TOP_ERROR = 5.0  # m
DEEP_CLOUD = 900.0  # m; by this height mixing and drizzle have stopped the water from growing


@dataclass(frozen=True)
class Slow:
    spread: float  # standard deviation
    memory: float  # s
    jitter: float = 0.0  # standard deviation of each profile's own departure


def slow_unknowns(spectrum: Spectrum, has_clean_echo: bool) -> dict[str, Slow]:
    """Real clouds hold anything from a tenth of the adiabatic water to all of it, so that
    level is leant on only if no drizzle-free echo says better."""
    relative = spectrum.number_spread / spectrum.number
    return {
        # Shares of the adiabatic water and of the air mass's number: the day's, and passing.
        "water": Slow(2.0 if has_clean_echo else 0.7, 48 * HOUR),
        "passing_water": Slow(0.15, HOUR / 3, jitter=0.08),
        "number": Slow(float(np.sqrt(np.log(1 + relative**2))), 48 * HOUR),
        "passing_number": Slow(0.25, HOUR, jitter=0.06),
        "width_squared": Slow(2 * spectrum.width * spectrum.width_spread, 24 * HOUR),
        # The cloud's shape: more or less dilution at the top, and loss of water with height.
        "dilution": Slow(0.5, 3 * HOUR, jitter=0.3),
        "bend": Slow(0.2, 3 * HOUR, jitter=0.1),
        "drizzle_reach": Slow(1.0, HOUR, jitter=0.4),
        # The instruments' errors. The first two are in units of their stated error.
        "radar_calibration": Slow(1.0, 48 * HOUR),
        "radiometer_offset": Slow(1.0, 2 * HOUR),
        "radiometer_gain": Slow(0.03, 48 * HOUR),
        "pair_offset": Slow(0.3, HOUR, jitter=0.05),  # dB
        "pair_range": Slow(1.5, 6 * HOUR),  # m of misalignment
        "pair_slope": Slow(0.2, 6 * HOUR),  # dB km-1, from the gases and |K|^2
        "pair_edges": Slow(0.5, 6 * HOUR),  # of the ratio's error, as a bias at the cloud's edges
        "pair_gain": Slow(0.03, 48 * HOUR),
        "lidar_gain": Slow(0.18, 24 * HOUR),
    }


@dataclass(frozen=True)
class PriorCloud:
    """One value for each cloud cell."""

    lwc: Array  # g m-3, over the whole cell
    number: Array  # cm-3, in its cloudy part
    radius: Array  # um, likewise
    reflectivity: Array  # mm6 m-3, as the radar would blur it
    gradient: Array  # g m-3 per m above the base
    rise: Array  # m above the base
    place: Array  # 0 at the base, 1 at the top
    dilution: Array  # the logarithm of the share of water that mixing leaves
    base_effect: Array  # of the base's error, on ln LWC
    top_effect: Array  # of the top's error, likewise


def prior_cloud(
    day: xr.Dataset, layers: Layers, spectrum: Spectrum, base_error: Array
) -> PriorCloud:
    edges, cells = CloudEdges.of(day), layers.mask
    base, top = (day[name].values[cells].astype(float) for name in ("layer_base", "layer_top"))
    rise, below_top = heights(day)[cells] - base, top - heights(day)[cells]
    gradient = typical_water_gradient(day)[cells] / np.hypot(1, (rise / DEEP_CLOUD) ** 2)

    def ramp(above_base: Array) -> Array:
        return np.maximum(edges.mean_rise(above_base), 0.5)

    def cap(under_top: Array) -> Array:
        return np.maximum(edges.water(under_top), 0.005)

    # Droplet size belongs to the part of a cell that holds its water.
    wet_rise = np.maximum(edges.mean_rise(rise, 2) / ramp(rise), 5)
    undiluted = np.maximum(
        edges.mean(edges.undiluted**2, below_top) / cap(below_top), edges.undiluted.max() * 0.3
    )
    number = spectrum.number * undiluted**MIXING_EXPONENT
    per_root = lognormal.water_content(1.0, spectrum.number, spectrum.width)
    blurred = np.maximum(edges.mean_rise(rise, 2, blurred=True), 1)
    blurred *= np.maximum(edges.reflectivity(below_top), 1e-3)
    return PriorCloud(
        lwc=gradient * ramp(rise) * cap(below_top),
        number=number,
        radius=lognormal.radius_of_water(gradient * wet_rise * undiluted, number, spectrum.width),
        reflectivity=(gradient / per_root) ** 2 * blurred,
        gradient=gradient,
        rise=rise,
        place=np.clip(rise / (top - base), 0, 1),
        dilution=np.log(undiluted),
        base_effect=np.log(ramp(rise + base_error) / ramp(rise)),
        top_effect=np.log(cap(below_top + TOP_ERROR) / cap(below_top)),
    )
