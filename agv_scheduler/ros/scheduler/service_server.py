"""What the scheduler's services share."""

from collections.abc import Callable
from typing import Any

from rclpy.service import Service

from agv_scheduler.fleet.journal.database import JournalError
from agv_scheduler.ros import qos
from agv_scheduler.ros.node import FleetNode


class Denied(Exception):
    """A request is answered with this error code and message."""

    def __init__(self, code: int, cause: str) -> None:
        super().__init__(cause)
        self.code = code


def offer(node: FleetNode, service: Any, name: str, fill: Callable[[Any, Any], None]) -> Service:
    """Create a service. `fill` takes the request and the response, and may raise Denied."""

    def answer(request: Any, response: Any) -> Any:
        try:
            fill(request, response)
        except Denied as denial:
            return service.Response(error_code=denial.code, error_msg=str(denial))
        except JournalError as error:
            return service.Response(error_code=response.JOURNAL_FAILED, error_msg=str(error))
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
