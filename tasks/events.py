"""Prefect events, for automations to act on."""

from collections import deque
from typing import Any
from uuid import UUID

from prefect import get_run_logger
from prefect.events import emit_event

from retrieval.ground.validate.gates import missing_instrument
from tasks.plans.outcome import Outcome
from tasks.plans.troubles import Absence
from tasks.store.lineage import GROUND
from tasks.store.versions import Version, site_folder

PUBLISHED = "cloudwater.version.published"
GATE_FAILED = "cloudwater.quality-gate.failed"
RUN_FAILED = "cloudwater.run.failed"
DAY_FAILED = "cloudwater.day.failed"
DAY_EMPTY = "cloudwater.day.empty"
INSTRUMENT_MISSING = "cloudwater.instrument.missing"
INSTRUMENT_FAULT = "cloudwater.instrument.fault"

# The server records events in order and a little late; whoever stops it waits for this one.
last_event: deque[UUID] = deque(maxlen=1)


def announce(version: Version) -> None:
    lineage = version.lineage
    resource = _resource(lineage.site)
    about = {"site": lineage.site, "date": str(lineage.date), "version": lineage.version}
    about["product"] = lineage.product
    _emit(PUBLISHED, resource, about | {"reasons": lineage.reasons})
    for fault in version.instrument_faults:
        _emit(INSTRUMENT_FAULT, resource, about | fault)
    for gate in version.failed_gates:
        get_run_logger().warning("Quality gate failed: %s", gate["message"])
        _emit(GATE_FAILED, resource | {"cloudwater.gate": gate["gate"]}, about | gate)


def announce_troubles(outcomes: list[Outcome], absences: list[Absence]) -> None:
    """An absence is one event for all its days, so that a year's outage is not a flood."""
    for day in outcomes:
        if day.state == "failed" and not day.lacks_radar:
            about = {"site": day.site, "date": str(day.date), "product": day.product}
            _emit(DAY_FAILED, _resource(day.site), about | {"message": day.why})
    for absence in absences:
        dates, resource = [str(date) for date in absence.dates], _resource(absence.site)
        payload = {"site": absence.site, "date": dates[-1], "dates": dates, "product": GROUND}
        payload |= {"instrument": absence.instrument, "message": str(absence)}
        if absence.fails:
            gate: dict[str, Any] = {**missing_instrument(absence.instrument), "version": None}
            _emit(GATE_FAILED, resource | {"cloudwater.gate": gate["gate"]}, gate | payload)
        else:
            event = DAY_EMPTY if absence.instrument == "radar" else INSTRUMENT_MISSING
            _emit(event, resource, payload)


def announce_failure(flow: Any, flow_run: Any, state: Any) -> None:
    """A flow's hook. Prefect's own event reaches automations a quarter of an hour late if the run
    was scheduled under five minutes before it began, as the first ones are."""
    resource = {"prefect.resource.id": f"prefect.flow-run.{flow_run.id}"}
    resource["prefect.resource.name"] = flow_run.name
    _emit(RUN_FAILED, resource, {"flow": flow.name, "message": state.message})


def _resource(site: str) -> dict[str, str]:
    return {
        "prefect.resource.id": f"cloudwater.site.{site_folder(site)}",
        "prefect.resource.name": site,
    }


def _emit(name: str, resource: dict[str, str], payload: dict[str, Any]) -> None:
    if event := emit_event(name, resource, payload=payload):
        last_event.append(event.id)
