"""The scheduler's service for pruning its history."""

from typing import Any

import agv_scheduler.srv as srv
from agv_scheduler.ros import names
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.scheduler.service_server import offer
from agv_scheduler.service.scheduler.history import prune_running
from agv_scheduler.service.scheduler.scheduler import Scheduler


def offer_history_services(node: FleetNode, scheduler: Scheduler) -> None:
    def prune(request: Any, response: Any) -> None:
        response.tasks, response.steps, response.more = prune_running(scheduler, request.before)

    offer(node, srv.PruneHistory, names.PRUNE_HISTORY, prune)
