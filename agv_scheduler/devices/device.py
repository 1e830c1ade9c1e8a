"""The interface of a door or a lift, as its host sees it."""

from typing import NamedTuple, Protocol

from agv_scheduler.model.building import Door, Lift
from agv_scheduler.model.devices import (
    CLOSED,
    OPEN,
    DeviceAction,
    DeviceReport,
    DeviceRequest,
    DeviceStep,
)
from agv_scheduler.model.site import Site


class Memory(NamedTuple):
    """What a device needs in order to go on in another process."""

    position: str = ""
    """Where it last stood, if that is known."""
    running: DeviceStep | None = None


class Device(Protocol):
    """No call blocks. Times are fleet time."""

    @property
    def memory(self) -> Memory: ...

    def accept(self, request: DeviceRequest) -> None:
        """Go to its target, and stay there. The same request may come many times."""

    def advance(self, now: float) -> None:
        """Called many times a second."""

    def report(self, now: float) -> DeviceReport | None:
        """None while its state is not known, which the scheduler takes for silence."""

    def close(self) -> None: ...


def positions_of(kind: Door | Lift) -> tuple[str, ...]:
    """A simulated one starts at the first."""
    return kind.nodes if isinstance(kind, Lift) else (CLOSED, OPEN)


def step_to(kind: Door | Lift, position: str, start: float, end: float) -> DeviceStep:
    if isinstance(kind, Lift):
        return DeviceStep(DeviceAction.TRAVEL, start, end, position)
    return DeviceStep(DeviceAction.OPEN if position == OPEN else DeviceAction.CLOSE, start, end)


def position_after(step: DeviceStep) -> str:
    if step.action is DeviceAction.TRAVEL:
        return step.to
    return OPEN if step.action is DeviceAction.OPEN else CLOSED


def can_make(kind: Door | Lift, step: DeviceStep) -> bool:
    position = position_after(step)
    return position in positions_of(kind) and step == step_to(kind, position, step.start, step.end)


def kind_of(site: Site, name: str) -> Door | Lift | None:
    return site.lifts.get(name) or site.doors.get(name)
