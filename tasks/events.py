"""Prefect events, for automations to act on."""

from prefect import get_run_logger
from prefect.events import emit_event

from retrieval.ground.validate.gates import missing_instrument
from tasks.plans.outcome import Outcome
from tasks.plans.troubles import Absence
from tasks.store.lineage import GROUND
from tasks.store.versions import Version, site_folder

PUBLISHED = "cloudwater.version.published"
GATE_FAILED = "cloudwater.quality-gate.failed"
DAY_FAILED = "cloudwater.day.failed"
DAY_EMPTY = "cloudwater.day.empty"
INSTRUMENT_MISSING = "cloudwater.instrument.missing"


def announce(version: Version) -> None:
    lineage = version.lineage
    resource = _resource(lineage.site)
    about = {"site": lineage.site, "date": str(lineage.date), "version": lineage.version}
    about["product"] = lineage.product
    emit_event(PUBLISHED, resource, payload=about | {"reasons": lineage.reasons})
    for gate in version.failed_gates:
        get_run_logger().warning("Quality gate failed: %s", gate["message"])
        emit_event(GATE_FAILED, resource | {"cloudwater.gate": gate["gate"]}, payload=about | gate)


def announce_troubles(outcomes: list[Outcome], absences: list[Absence]) -> None:
    """An absence is one event for all its days, so that a year's outage is not a flood."""
    for day in outcomes:
        if day.state == "failed" and not day.lacks_radar:
            about = {"site": day.site, "date": str(day.date), "product": day.product}
            emit_event(DAY_FAILED, _resource(day.site), payload=about | {"message": day.why})
    for absence in absences:
        dates, resource = [str(date) for date in absence.dates], _resource(absence.site)
        payload = {"site": absence.site, "date": dates[-1], "dates": dates, "product": GROUND}
        payload |= {"instrument": absence.instrument, "message": str(absence)}
        if absence.fails:
            gate = missing_instrument(absence.instrument) | {"version": None}
            emit_event(
                GATE_FAILED, resource | {"cloudwater.gate": gate["gate"]}, payload=gate | payload
            )
        else:
            event = DAY_EMPTY if absence.instrument == "radar" else INSTRUMENT_MISSING
            emit_event(event, resource, payload=payload)


def _resource(site: str) -> dict[str, str]:
    return {
        "prefect.resource.id": f"cloudwater.site.{site_folder(site)}",
        "prefect.resource.name": site,
    }
