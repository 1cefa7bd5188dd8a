"""Prefect events, for automations to act on."""

from prefect import get_run_logger
from prefect.events import emit_event

from tasks.store.versions import Version, site_folder

PUBLISHED = "cloudwater.version.published"
GATE_FAILED = "cloudwater.quality-gate.failed"


def announce(version: Version) -> None:
    lineage = version.lineage
    resource = {
        "prefect.resource.id": f"cloudwater.site.{site_folder(lineage.site)}",
        "prefect.resource.name": lineage.site,
    }
    about = {"site": lineage.site, "date": str(lineage.date), "version": lineage.version}
    about["product"] = lineage.product
    emit_event(PUBLISHED, resource, payload=about | {"reasons": lineage.reasons})
    for gate in version.failed_gates:
        get_run_logger().warning("Quality gate failed: %s", gate["message"])
        emit_event(GATE_FAILED, resource | {"cloudwater.gate": gate["gate"]}, payload=about | gate)
