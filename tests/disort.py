"""Uniform clouds by PythonicDISORT, a solver that shares nothing with the product's.

Run as a script, so that miepython is imported afresh, in its compiled form.
"""

import json
import sys
import warnings

import numpy as np
from PythonicDISORT import pydisort

from retrieval.methods.radius_profile.bands import BANDS
from retrieval.physics.droplet_optics import lognormal_optics

STREAMS = 64
# Warren and Brandt (2008), to two figures, at the paper's wavelengths.
ICE = (1.31 - 1.0e-8j, 1.30 - 1.2e-5j, 1.29 - 2.4e-4j, 1.27 - 4.4e-4j, 1.39 - 6.7e-3j)


def solve(bands, depth, radius, sun, view, azimuth, albedo, ice=False):
    """The view is moved to the nearest stream, so that nothing is interpolated."""
    optics = [
        lognormal_optics(band, 0.35, np.array([radius]), index if ice else None)
        for band, index in zip(BANDS[bands], ICE, strict=True)
    ]

    def lit(channel, cosine, **more):
        moments = np.append(channel.moments[0], np.zeros(STREAMS))
        return pydisort(
            depth * channel.extinction[0] / optics[0].extinction[0],
            min(moments[0], 1 - 1e-7),
            STREAMS,
            moments / moments[0],
            cosine,
            np.pi / cosine,
            0,
            NLeg=STREAMS,
            f_arr=max(moments[STREAMS] / moments[0], 0),
            BDRF_Fourier_modes=[albedo],
            **more,
        )

    reflectances = []
    for channel in optics:
        cosines, *_, intensity = lit(channel, np.cos(np.radians(sun)), NT_cor=True)
        stream = np.abs(cosines - np.cos(np.radians(view))).argmin()
        reflectances.append(float(intensity(0, np.radians(azimuth))[stream]))
    rising = lit(optics[-1], cosines[stream] + 1e-6, only_flux=True)[1]
    return {
        "view": float(np.degrees(np.arccos(cosines[stream]))),
        "reflectances": reflectances,
        "emissivity": float(1 - rising(0) / np.pi),
    }


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    json.dump({name: solve(*case) for name, case in json.load(sys.stdin).items()}, sys.stdout)
