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
from prefect.exceptions import ObjectNotFound
from prefect.states import Crashed, State
from pydantic import SecretStr

from flows.runtime.engine import HEARTBEAT, TAG
from retrieval.errors import SiteError
from tasks.events import GATE_FAILED, RUN_FAILED

WEBHOOK = "CLOUDWATER_WEBHOOK_URL"
MISSED_BEATS = 3
ON_SILENCE = "cloudwater: mark a silent run as crashed"
OUR_RUNS = {
    "match": {"prefect.resource.id": "prefect.flow-run.*"},
    "match_related": {"prefect.resource.id": f"prefect.tag.{TAG}"},
}
BEAT, RUNNING, CRASHED = (
    f"prefect.flow-run.{each}" for each in ("heartbeat", "Running", "Crashed")
)
ENDS = [CRASHED, *(f"prefect.flow-run.{each}" for each in ("Completed", "Failed", "Cancelled"))]
# `text` is what Slack and Mattermost show. `tojson` keeps a site's name inside its string.
MESSAGE = '{{"event": {{{{ event.event | tojson }}}}, "text": {{{{ ({}) | tojson }}}}}}'
NAME = "event.resource['prefect.resource.name']"
# Each automation's trigger, and its text in Jinja.
TOLD: dict[str, tuple[dict[str, Any], str]] = {
    "cloudwater: tell of a failed run": (
        {"expect": [RUN_FAILED]},
        f"{NAME} ~ ': failed: ' ~ event.payload.message",
    ),
    "cloudwater: tell of a crashed run": (
        {"expect": [CRASHED], **OUR_RUNS},
        f"{NAME} ~ ': crashed: ' ~ event.resource['prefect.state-message']",
    ),
    "cloudwater: tell of a failed gate": (
        {"expect": [GATE_FAILED]},
        f"{NAME} ~ ' ' ~ event.payload.date ~ ': gate failed: ' ~ event.payload.message",
    ),
}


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
        "after": [RUNNING, BEAT],
        "expect": [BEAT, *ENDS],
        "for_each": ["prefect.resource.id"],
        "within": dt.timedelta(seconds=MISSED_BEATS * beat),
    }
    message = "Its process stopped answering: it was killed, or its machine went down."
    crash = {"type": "change-flow-run-state", "state": "CRASHED", "message": message}
    _replace(ON_SILENCE, silence | OUR_RUNS, crash)
    if webhook:
        block = Webhook(url=SecretStr(webhook), headers={"Content-Type": "application/json"})
        call = {"type": "call-webhook", "block_document_id": block.save(TAG, overwrite=True)}
        for name, (trigger, text) in TOLD.items():
            _replace(name, trigger, call | {"payload": MESSAGE.format(text)})


def forget_webhook() -> None:
    with get_client(sync_client=True) as client:
        for name in TOLD:
            for automation in client.read_automations_by_name(name):
                client.delete_automation(automation.id)
    with suppress(ValueError):  # there is none
        Webhook.delete(TAG)


def end_orphans(deployments: list[str]) -> None:
    """On a server that has only just started, whatever these seem to be running is dead.

    Each such run holds its schedule's one slot, and would keep every later run waiting.
    """
    unfinished = {"type": {"any_": ["PENDING", "RUNNING", "CANCELLING"]}}
    state: State[Any] = Crashed(message="`cloudwater serve` was stopped while this ran.")
    with get_client(sync_client=True) as client:
        own = []
        for name in deployments:
            with suppress(ObjectNotFound):  # at its first start
                own.append(client.read_deployment_by_name(name))
        whose: dict[str, Any] = {"deployment_id": {"any_": [each.id for each in own]}}
        while own and (
            runs := client.read_flow_runs(flow_run_filter=FlowRunFilter(state=unfinished, **whose))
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
