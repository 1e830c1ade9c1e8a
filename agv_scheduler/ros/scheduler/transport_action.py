"""The action that carries one load, with feedback."""

from contextlib import suppress
from dataclasses import dataclass, field
from itertools import chain

from rclpy.action import ActionServer, CancelResponse
from rclpy.action.server import ServerGoalHandle
from rclpy.task import Future

import agv_scheduler.msg as msg
from agv_scheduler.action import Transport
from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.scheduler.task_services import TaskServices
from agv_scheduler.ros.status_messages import fill_receipt
from agv_scheduler.service.errors import ServiceError

_RESULTS = {
    msg.TaskStatus.DONE: Transport.Result.NONE,
    msg.TaskStatus.CANCELLED: Transport.Result.CANCELLED,
    msg.TaskStatus.REJECTED: Transport.Result.REJECTED,
    msg.TaskStatus.FAILED: Transport.Result.FAILED,
}


@dataclass
class _Goal:
    """A goal whose task is open."""

    goal: ServerGoalHandle
    status: msg.TaskStatus
    result: Future = field(default_factory=Future)


class TransportAction:
    """The action's server. A bad goal aborts at once, since a rejection cannot carry a reason."""

    def __init__(self, node: FleetNode, tasks: TaskServices) -> None:
        self._tasks = tasks
        tasks.listeners.append(self._on_status)
        self._open: dict[str, list[_Goal]] = {}
        """Sending a task again, as after a restart, adds a goal that follows the same task."""
        self._results: dict[bytes, Future] = {}
        self._positions: dict[str, str] = {}
        self._server = ActionServer(
            node,
            Transport,
            names.TRANSPORT,
            self._follow,
            handle_accepted_callback=self._begin,
            cancel_callback=self._cancel,
            goal_service_qos_profile=qos.BURST,
            result_service_qos_profile=qos.BURST,
            cancel_service_qos_profile=qos.BURST,
            feedback_pub_qos_profile=qos.BURST,
        )

    def on_position(self, vehicle: str, node: str) -> None:
        if self._positions.get(vehicle) != node:
            self._positions[vehicle] = node
            for transport in chain.from_iterable(self._open.values()):
                if transport.status.vehicle == vehicle:
                    self._send_feedback(transport)

    def _on_status(self, status: msg.TaskStatus) -> None:
        if status.state not in _RESULTS:
            for transport in self._open.get(status.task.id, ()):
                transport.status = status
                self._send_feedback(transport)
            return
        code = _RESULTS[status.state]
        cause = "the task was cancelled" if code == Transport.Result.CANCELLED else status.reason
        for transport in self._open.pop(status.task.id, ()):
            transport.result.set_result(
                Transport.Result(error_code=code, error_msg=cause, status=status)
            )

    def _begin(self, goal: ServerGoalHandle) -> None:
        (receipt,) = self._tasks.submit([goal.request.task])
        answer = fill_receipt(msg.Receipt(), receipt)
        transport = _Goal(goal, answer.status)
        if answer.error_code == Transport.Result.NONE:
            self._open.setdefault(answer.status.task.id, []).append(transport)
            if answer.repeated:
                self._on_status(answer.status)
        else:
            transport.result.set_result(
                Transport.Result(
                    error_code=answer.error_code, error_msg=answer.error_msg, status=answer.status
                )
            )
        self._results[bytes(goal.goal_id.uuid)] = transport.result
        goal.execute()

    async def _follow(self, goal: ServerGoalHandle) -> Transport.Result:
        result = await self._results.pop(bytes(goal.goal_id.uuid))
        if result.error_code == result.NONE:
            goal.succeed()
        elif result.error_code == result.CANCELLED and goal.is_cancel_requested:
            goal.canceled()
        else:
            goal.abort()
        return result

    def _cancel(self, goal: ServerGoalHandle) -> CancelResponse:
        for transport in chain.from_iterable(self._open.values()):
            if transport.goal is goal:
                with suppress(ServiceError, JournalError):
                    self._tasks.cancel(transport.status.task.id)
                    return CancelResponse.ACCEPT
        return CancelResponse.REJECT

    def _send_feedback(self, transport: _Goal) -> None:
        node = self._positions.get(transport.status.vehicle, "")
        transport.goal.publish_feedback(Transport.Feedback(status=transport.status, node=node))
