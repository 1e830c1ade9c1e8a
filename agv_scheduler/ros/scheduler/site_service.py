"""The scheduler's service for an edited site."""

from collections.abc import Callable
from typing import Any

import agv_scheduler.srv as srv
from agv_scheduler.ros import names
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.scheduler.service_server import offer
from agv_scheduler.service.scheduler.scheduler import Scheduler


def offer_site_service(node: FleetNode, scheduler: Scheduler, wake: Callable[[], None]) -> None:
    def apply(request: Any, response: Any) -> None:
        change = scheduler.sites.apply_json(request.site, request.dry_run, request.force)
        response.pending = change.pending
        response.revision = change.revision
        response.changes = list(change.changes)
        response.effects = list(change.effects)
        response.losses = list(change.losses)
        if change.refused:
            response.error_code = response.REFUSED
            response.error_msg = "the edited site would lose something"

    offer(node, srv.ApplySite, names.APPLY_SITE, apply, wake)
