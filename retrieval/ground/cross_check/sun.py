"""The sun in a radiometer's beam, which reads as water."""

import numpy as np

from retrieval.flags import Fault
from retrieval.ground import assumptions as assume
from retrieval.ground.cross_check.spells import spans_of
from retrieval.ground.cross_check.witnesses import PATHS, Witnesses
from retrieval.observations.merge import series
from retrieval.observations.records import first_known
from retrieval.physics.sun import zenith_angle


def check(sky: Witnesses) -> None:
    latitude, longitude = sky.place("latitude"), sky.place("longitude")
    if latitude is None or longitude is None:
        return
    # A radar's own radiometer stands in if the other is left with no reading.
    for kind, reach in (("radiometer", assume.SUN_REACH), ("radar", assume.SUN_REACH_OF_A_DISH)):
        record = sky.record(kind)
        time, path = series(record, "lwp")
        if not np.isfinite(path).any():
            continue
        angle = zenith_angle(time, latitude, longitude)
        # Which way a beam leans is seldom recorded.
        near = np.abs(angle - (first_known(record, "tilt") or 0)) < reach
        if near.any():
            spans = spans_of(sky.seconds(time), near)
            account = f"the sun comes within {reach:g} degrees of its beam; it was left out"
            sky.report(Fault.RADIOMETER_SUN, record, account, spans)
            sky.drop(kind, PATHS, spans)
        if kind == "radiometer" and not near[np.isfinite(path)].all():
            return
