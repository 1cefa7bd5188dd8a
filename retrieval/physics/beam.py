"""How a scanning radar weights angle and range: Colón-Díaz et al., eqs. 23 to 25."""

import numpy as np
from scipy import integrate, optimize, special
from scipy.constants import speed_of_light

from retrieval.arrays import Array, Values

# A Gaussian beam's two-way pattern has this standard deviation for each unit of its width.
SPREAD_PER_WIDTH = float(1 / (4 * np.sqrt(np.log(2))))


def effective_width(beam_width: float, turned: float) -> float:
    """The width of a beam that turns through an angle while it dwells (eq. 23).

    Both are in one unit. The beam width is one-way, at half power.
    """
    if min(beam_width, turned) < 1e-4 * max(beam_width, turned, 1e-9):
        return max(beam_width, turned)
    k = np.sqrt(np.log(4)) / beam_width

    def above_a_quarter(angle: float) -> float:
        pattern = special.erf(2 * k * angle) - special.erf(2 * k * (angle - turned))
        return float(pattern - special.erf(k * turned) / 2)

    # The pattern is even about the middle of the dwell.
    return float(2 * optimize.brentq(above_a_quarter, turned / 2, turned + 3 * beam_width) - turned)


def range_weighting(offset: Values, pulse_width: float, bandwidth: float) -> Array:
    """|W|^2 (eq. 24) at an offset (m) from the gate, for a pulse (s) and 6 dB bandwidth (Hz)."""
    delay = 2 * np.asarray(offset) / speed_of_light
    scale = np.pi / (2 * np.sqrt(np.log(2))) * bandwidth
    edges = (
        special.erf(scale * (delay + pulse_width / 2)),
        special.erf(scale * (delay - pulse_width / 2)),
    )
    return np.asarray(((edges[0] - edges[1]) / 2) ** 2)


def bandwidth_loss(pulse_width: float, bandwidth: float) -> float:
    """Eq. 25, in dB. A radar's calibration already holds it, so weightings are normalised."""
    reach = speed_of_light * (pulse_width + 3 / bandwidth)
    depth = integrate.quad(range_weighting, -reach, reach, (pulse_width, bandwidth), points=[0])[0]
    return float(10 * np.log10(speed_of_light * pulse_width / 2 / depth))
