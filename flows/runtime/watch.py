"""Prefect's automations that watch cloudwater's runs. `python -m` this to set them up anywhere."""

import datetime as dt
import os
from contextlib import suppress
from typing import Any
from urllib.parse import urlsplit

from prefect.blocks.webhook import Webhook
from prefect.client.orchestration import get_client
from prefect.client.schemas.actions import GlobalConcurrencyLimitUpdate
from prefect.client.schemas.filters import FlowRunFilter
from prefect.events.schemas.automations import AutomationCore
from prefect.states import Crashed
from pydantic import SecretStr

from flows.runtime.engine import HEARTBEAT, TAG
from retrieval.errors import SiteError
from tasks.events import GATE_FAILED

WEBHOOK = "CLOUDWATER_WEBHOOK_URL"
MISSED_BEATS = 3
ON_SILENCE = "cloudwater: mark a silent run as crashed"
ON_RUN, ON_GATE = "cloudwater: tell of a failed run", "cloudwater: tell of a failed gate"
OUR_RUNS = {
    "match": {"prefect.resource.id": "prefect.flow-run.*"},
    "match_related": {"prefect.resource.id": f"prefect.tag.{TAG}"},
}
BAD_ENDS = [f"prefect.flow-run.{state}" for state in ("Failed", "Crashed", "TimedOut")]
ENDS = [*BAD_ENDS, "prefect.flow-run.Completed", "prefect.flow-run.Cancelled"]
BEAT = "prefect.flow-run.heartbeat"
# `text` is what Slack, Mattermost and Teams show. `tojson` keeps a site's name inside its string.
MESSAGE = '{{"event": {{{{ event.event | tojson }}}}, "text": {{{{ ({}) | tojson }}}}}}'
OF_RUN = (
    "event.resource['prefect.resource.name'] ~ ': ' ~ event.resource['prefect.state-name']"
    " ~ ': ' ~ event.resource['prefect.state-message']"
)
OF_GATE = (
    "event.payload.site ~ ' ' ~ event.payload.date ~ ': gate failed: ' ~ event.payload.message"
)


def take_webhook() -> str | None:
    """It leaves the environment, so that no process that is started later can log it."""
    address = os.environ.pop(WEBHOOK, "").strip()
    with suppress(ValueError):
        parts = urlsplit(address)
        if not address or (parts.scheme in ("http", "https") and parts.hostname):
            return address or None
    raise SiteError(f"{WEBHOOK} must be an http:// or https:// address")


def watch_runs(webhook: str | None) -> None:
    beat = int(os.environ.get("PREFECT_FLOWS_HEARTBEAT_FREQUENCY") or HEARTBEAT)
    silence = {
        "posture": "Proactive",
        "after": [BEAT],
        "expect": [BEAT, *ENDS],
        "for_each": ["prefect.resource.id"],
        "within": dt.timedelta(seconds=MISSED_BEATS * beat),
    }
    message = "Its process stopped answering: it was killed, or its machine went down."
    crash = {"type": "change-flow-run-state", "state": "CRASHED", "message": message}
    _replace(ON_SILENCE, silence | OUR_RUNS, crash)
    if webhook:
        block = Webhook(url=SecretStr(webhook), headers={"Content-Type": "application/json"})  # type: ignore[arg-type]
        call = {"type": "call-webhook", "block_document_id": block.save(TAG, overwrite=True)}
        _replace(
            ON_RUN, {"expect": BAD_ENDS} | OUR_RUNS, call | {"payload": MESSAGE.format(OF_RUN)}
        )
        _replace(ON_GATE, {"expect": [GATE_FAILED]}, call | {"payload": MESSAGE.format(OF_GATE)})


def forget_webhook() -> None:
    with get_client(sync_client=True) as client:
        for name in (ON_RUN, ON_GATE):
            for automation in client.read_automations_by_name(name):
                client.delete_automation(automation.id)
    with suppress(ValueError):  # there is none
        Webhook.delete(TAG)


def end_orphans(deployments: list[str]) -> None:
    """On a server that has only just started, whatever these seem to be running is dead.

    Each such run holds its schedule's one slot, and would keep every later run waiting.
    """
    unfinished = {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}
    state = Crashed(message="`cloudwater serve` was stopped while this ran.")
    with get_client(sync_client=True) as client:
        own = [each for each in client.read_deployments() if each.name in deployments]
        whose: dict[str, Any] = {"deployment_id": {"any_": [each.id for each in own]}}
        while own and (
            runs := client.read_flow_runs(flow_run_filter=FlowRunFilter(state=unfinished, **whose))  # type: ignore[arg-type]
        ):
            for run in runs:
                client.set_flow_run_state(run.id, state.fresh_copy(), force=True)
            whose = {"parent_flow_run_id": {"any_": [run.id for run in runs]}}
        for limit in filter(None, (each.global_concurrency_limit for each in own)):
            client.update_global_concurrency_limit(
                limit.name, GlobalConcurrencyLimitUpdate(active_slots=0)
            )


def _replace(name: str, trigger: dict[str, Any], action: dict[str, Any]) -> None:
    """One that is right is left alone, since it remembers which runs it is waiting for."""
    automation = AutomationCore.model_validate(
        {"name": name, "trigger": {"type": "event"} | trigger, "actions": [action]}
    )
    with get_client(sync_client=True) as client:
        present = client.read_automations_by_name(name)
        if not present:
            client.create_automation(automation)
        elif (present[0].trigger, present[0].actions) != (automation.trigger, automation.actions):
            client.update_automation(present[0].id, automation)


if __name__ == "__main__":
    watch_runs(take_webhook())
