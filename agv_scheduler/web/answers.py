"""The answers, as OpenAPI describes them. `service/to_json.py` makes them."""

from typing import Any, Literal

from pydantic import BaseModel, ConfigDict, Field

from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.task_state import TaskState, TaskTimes
from agv_scheduler.service import to_json
from agv_scheduler.service.status import FleetOverview, FleetStatus, Receipt, TaskInfo
from agv_scheduler.service.status import VehicleOverview as _Vehicle
from agv_scheduler.web.bodies import example

_CALENDAR = Calendar(1772344800.0, "Europe/Berlin")
_TASK = TaskInfo("order-17", TaskState.DONE, "agv1", "", "A", "B", times=TaskTimes(5, 6, 31, 74))
_FLEET = to_json.fleet(FleetStatus(), FleetOverview(vehicles=(_Vehicle("agv1", node="r0c2"),)))


class Answer(BaseModel):
    """It may have further keys."""

    model_config = ConfigDict(extra="allow")


class Outcome(Answer):
    """`code` is NONE, or why the request is refused. Programs go by it, never by `message`."""

    model_config = example(code="UNKNOWN_TASK", message="there is no task 'order-18'")
    code: str
    message: str


class TaskReceipt(Outcome):
    """The answer to one task of a batch."""

    model_config = example(**to_json.receipt(_TASK.id, Receipt(task=_TASK)))
    id: str
    repeated: bool
    state: TaskState | None


class ListReceipts(Answer):
    """The answer to a task list."""

    receipts: list[TaskReceipt]
    remarks: list[str] = Field(description="Doubts about the list, and how its times were read.")


class Task(Answer):
    """Times are seconds of fleet time. Those with `_at` are ISO 8601, or null in a simulation."""

    model_config = example(**to_json.task(_TASK, _CALENDAR))
    id: str
    state: TaskState
    vehicle: str
    reason: str
    pickup: str
    delivery: str
    priority: int
    ended: float | None
    ended_at: str | None


class TaskPage(Answer):
    """The open tasks, the last to come first; then the others, the last to end first."""

    tasks: list[Task]
    next: str | None = Field(description="The `cursor` of the next page.")
    stale: bool = Field(description="Whether the scheduler is silent.")


class Vehicle(Answer):
    """Positions are metres, and headings degrees."""

    model_config = example(**_FLEET["vehicles"][0])
    name: str
    node: str
    state: str
    activity: str
    x: float
    y: float
    heading: float
    battery: float | None
    loads: list[str]


class Trouble(Answer):
    """Something that needs a person."""

    code: str = Field(examples=["VEHICLE_SILENT"])
    cause: str
    remedy: str
    vehicle: str
    task: str
    since: float


class Overview(Answer):
    """As `status --json` prints it, with its age."""

    model_config = example(**_FLEET, age=0.2, stale=False)
    phase: Literal["starting", "running", "blocked"]
    time: float
    vehicles: list[Vehicle]
    troubles: list[Trouble]
    age: float = Field(description="Wall seconds since the scheduler was heard.")
    stale: bool


class Event(Answer):
    """A task's new state, a trouble that has `begun` or is `over`, or a gap with its `cause`."""

    model_config = example(
        event_id=1772344874000000, type="task", id="order-17", state="done", time=74.0
    )
    event_id: int
    type: Literal["task", "trouble", "gap"]
    time: float | None


def described(model: Any, description: str = "All is well.") -> dict[str, Any]:
    return {"model": model, "description": description}


REFUSED: dict[int | str, dict[str, Any]] = {
    "4XX": described(Outcome, "Refused. After 429 it may be sent again."),
    422: described(Outcome, "It cannot be used."),
    503: described(Outcome, "The fleet cannot answer now. Send it again."),
}
