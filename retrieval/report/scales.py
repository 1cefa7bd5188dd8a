"""Colour scales. They are fixed, so that days compare, and readable by the colour-blind."""

from dataclasses import dataclass

import numpy as np
import xarray as xr
from cmweather.cm_colorblind import ChaseSpectral, balance  # type: ignore[import-untyped]
from matplotlib.colors import Colormap, LogNorm, Normalize

NO_DATA = "#e6e6e6"
# From Okabe and Ito's palette and Tol's. Neighbours in the sky also differ in lightness.
CLASS_COLOURS = {
    "clear": "#ffffff",
    "no_radar_data": NO_DATA,
    "cloud": "#0072b2",
    "drizzling_cloud": "#332288",
    "drizzle": "#f0e442",
    "rain": "#d55e00",
    "ice": "#c6dbef",
    "mixed_phase": "#009e73",
    "melting": "#e69f00",
    "insects": "#cc79a7",
    "unidentified": "#777777",
}
STATUS_COLOURS = {
    "radar_only": "#88ccee",
    "radar_and_radiometer": "#0072b2",
    "two_radars": "#44aa99",
    "two_radars_and_radiometer": "#332288",
    "adiabatic_and_radiometer": "#e69f00",
    "adiabatic_only": "#f0e442",
    "radiometer_beside_ice": "#aa4499",
    "cloud_not_retrieved": "#000000",
    "no_liquid_by_radiometer": "#882255",
}
NOT_LIQUID = "#bbbbbb"


@dataclass(frozen=True)
class Scale:
    low: float
    high: float
    colours: str | Colormap = "viridis"
    is_log: bool = False

    @property
    def norm(self) -> Normalize:
        return (LogNorm if self.is_log else Normalize)(self.low, self.high)


DECIBELS = "0.1 lg(re 1)"
BY_UNITS = {
    "dBZ": Scale(-50, 20, ChaseSpectral),
    "m s-1": Scale(-4, 4, balance),
    "g m-3": Scale(0.01, 2, "viridis_r", is_log=True),
    "um": Scale(2, 18, "plasma_r"),
    "cm-3": Scale(10, 1000, "cividis_r", is_log=True),
    "K": Scale(243.15, 303.15, balance),
    "m-1 sr-1": Scale(1e-7, 1e-4, "magma_r", is_log=True),
    DECIBELS: Scale(0, 6, "magma_r"),
}
BY_NAME = {
    "spectrum_d0": Scale(0, 200, "plasma_r"),
    "spectral_width": Scale(0.03, 2, "viridis_r", is_log=True),
    "depolarisation": Scale(-35, 0, "viridis_r"),
    "iwc": Scale(1e-4, 1, "viridis_r", is_log=True),
    "iwc_error": Scale(1e-4, 1, "viridis_r", is_log=True),
    "liquid_probability": Scale(0, 1, "Blues"),
}
ERRORS = {
    "dBZ": Scale(0, 6, "magma_r"),
    "um": Scale(0, 6, "magma_r"),
    "K": Scale(0, 10, "magma_r"),
}
SIGNED = {"dielectric_correction": 1, "mie_correction": 3, "dual_wavelength_ratio": 6}  # dB


def scale_of(variable: xr.DataArray) -> Scale:
    """A quantity that is not in the product gets the range of its own values."""
    name, units = str(variable.name), str(variable.attrs.get("units"))
    if name in SIGNED:
        return Scale(-SIGNED[name], SIGNED[name], balance)
    if name in BY_NAME:
        return BY_NAME[name]
    if scale := (name.endswith("_error") and ERRORS.get(units)) or BY_UNITS.get(units):
        return scale
    values = variable.values[np.isfinite(variable.values)]
    return Scale(*np.percentile(values, (1, 99))) if values.size else Scale(0, 1)


def units_label(variable: xr.DataArray) -> str:
    units = str(variable.attrs.get("units", ""))
    spelled = {DECIBELS: "dB", "0.2302585 km-1": "dB km-1", "um": "µm", "1": ""}.get(units, units)
    return spelled.replace("-1", "⁻¹").replace("-2", "⁻²").replace("-3", "⁻³")
