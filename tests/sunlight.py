"""Reflectances that need Mie theory. Run as a script, so that miepython is imported afresh, in
its compiled form.

`solve` is by PythonicDISORT, which shares nothing with the product's solver. It takes over a
minute, so its answers are kept in disort.json. `python -m tests.sunlight solve` writes that anew.
"""

import json
import sys
import warnings

import numpy as np
from PythonicDISORT import pydisort

from retrieval.physics.cloud_reflectance import Clouds, log_nodes
from retrieval.physics.droplet_optics import lognormal_optics
from retrieval.satellite.retrieve.bands import BANDS
from retrieval.satellite.retrieve.build import channel_table
from retrieval.satellite.retrieve.lookup import OPTICS_NODES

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


def wider_cloud():
    """The paper's cloud and geometry, with a width of 0.44, by the product's solver."""
    radii = log_nodes(9, 14, 4)
    optics = [lognormal_optics(band, 0.44, radii) for band in BANDS["paper"]]
    clouds = (Clouds(20.5, np.array([13.4]), np.array([9.5]), radii, o, optics[0]) for o in optics)
    return [cloud.reflectance(60, 7.2, 0, 0).item() for cloud in clouds]


def rebuilt():
    """The smooth part of the last channel's table at one geometry, for every cloud."""
    visible, last = (lognormal_optics(BANDS["paper"][i], 0.35, OPTICS_NODES) for i in (0, -1))
    table = channel_table(last, visible, lambda: None)
    return np.tensordot(table["smooth"][9, 4, 7], table["patterns"], 1).ravel().tolist()


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    if sys.argv[1:] == ["solve"]:
        from tests.retrieval.satellite.test_radius_profile import CLOUDS, DISORT

        solved = {name: solve(*case) | {"case": case} for name, case in CLOUDS.items()}
        DISORT.write_text(json.dumps(solved, indent=1) + "\n")
    else:
        json.dump({"wider": wider_cloud(), "rebuilt": rebuilt()}, sys.stdout)
