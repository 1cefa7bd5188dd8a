"""A radar and a lidar that stand together, yet whose files put them at different altitudes."""

import numpy as np

from retrieval.flags import Fault
from retrieval.ground import assumptions as assume
from retrieval.ground.cross_check.witnesses import Witnesses
from retrieval.observations.merge import POSITION, Segments
from retrieval.observations.records import first_known
from retrieval.physics.earth import great_circle

FAULTS = {"radar": Fault.RADAR_ALTITUDE, "ceilometer": Fault.LIDAR_ALTITUDE}


def check(sky: Witnesses) -> None:
    kinds = "radar", "ceilometer", "radiometer", "weather", "disdrometer"
    stated = {kind: first_known(sky.record(kind), "altitude") for kind in kinds}
    stated = {kind: altitude for kind, altitude in stated.items() if altitude is not None}
    if "radar" not in stated:
        return
    odd = [
        kind
        for kind, altitude in stated.items()
        if abs(altitude - stated["radar"]) > _room(sky.record("radar"), sky.record(kind))
    ]
    if not odd or ("ceilometer" in odd and _echo_agrees(sky, stated)):
        return
    # The others vote. A model's ground is only its grid box's, so it breaks a tie.
    rival = "ceilometer" if "ceilometer" in odd else odd[0]
    model = first_known(sky.observed.atmosphere, "altitude")
    votes = [(altitude, 1.0) for altitude in stated.values()] + [(model, 0.5)] * (model is not None)
    lead = sum(
        weight * np.sign(abs(altitude - stated[rival]) - abs(altitude - stated["radar"]))
        for altitude, weight in votes
    )
    # Only a lidar's bases are worth overruling the radar for on a tie-break.
    if lead < (0 if rival == "ceilometer" else -1):
        wrong, right = "radar", stated[rival]
    elif rival == "ceilometer":
        wrong, right = rival, stated["radar"]
    else:
        return
    account = (
        f"its files give an altitude of {stated[wrong]:.0f} m, where what stands beside it has"
        f" {right:.0f} m; that was used"
    )
    sky.report(FAULTS[wrong], sky.record(wrong), account)
    sky.change(wrong, lambda part: part.assign_attrs(altitude=right))


def _room(one: Segments, other: Segments) -> float:
    """How much higher one may stand than the other: on a roof, or up a slope."""
    places = [first_known(record, name) for record in (one, other) for name in POSITION]
    apart = 0.0 if None in places else float(great_circle(*places))
    return assume.ROOF + assume.STEEPEST_SLOPE * apart


def _echo_agrees(sky: Witnesses, stated: dict[str, float]) -> bool:
    """Whether the bases fit the echo better as they are, than if both stood equally high."""
    base = sky.lidar.base
    level = base + stated["radar"] - stated["ceilometer"]
    as_stated, as_level = (sky.radar.holds(each).sum() for each in (base, level))
    return bool(as_stated > 2 * as_level)
