"""What the scheduler's services share."""

from collections.abc import Callable
from typing import Any

from rclpy.service import Service

from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.ros import qos
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.service.errors import ErrorCode, ServiceError


def offer(
    node: FleetNode,
    service: Any,
    name: str,
    fill: Callable[[Any, Any], None],
    wake: Callable[[], None] = lambda: None,
) -> Service:
    """Create a service. `fill` takes the request and the response, and may raise ServiceError.

    `wake` is for a request that may change the fleet.
    """

    def refusal(code: ErrorCode, error: Exception) -> Any:
        number = getattr(service.Response, code.name)
        return service.Response(error_code=number, error_msg=str(error))

    def answer(request: Any, response: Any) -> Any:
        wake()
        try:
            fill(request, response)
        except ServiceError as error:
            return refusal(error.code, error)
        except JournalError as error:
            return refusal(ErrorCode.JOURNAL_FAILED, error)
        return response

    return node.create_service(service, name, answer, qos_profile=qos.BURST)


def waiting_requests(service: Service, most: int) -> list[tuple[Any, Any]]:
    """Take requests ahead of the executor, which takes one a round. Each comes with its header."""
    taken: list[tuple[Any, Any]] = []
    with service.handle:
        while len(taken) < most:
            request, header = service.handle.service_take_request(service.srv_type.Request)
            if header is None:
                break
            taken.append((request, header))
    return taken
