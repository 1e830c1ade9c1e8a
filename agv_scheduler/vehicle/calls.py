"""Who makes a call at a station: the driver, or the adapter by waiting."""

from agv_scheduler.model.steps import Action, Step
from agv_scheduler.vehicle.driver import Driver, MakesCalls

_ROUNDING = 2e-4


def is_too_short(step: Step, seconds: float) -> bool:
    """Whether the step is a call that must last longer than this."""
    return step.action is Action.WORK and seconds < step.handling.work_time - _ROUNDING


class Calls:
    """Keeps from a driver the calls that it does not take, and the steps that must wait for one."""

    def __init__(self, driver: Driver) -> None:
        self._driver = driver if isinstance(driver, MakesCalls) else None
        self._impossible: Step | None = None

    def is_for_driver(self, step: Step) -> bool:
        if step.action is not Action.WORK:
            return True
        return self._driver is not None and self._driver.makes_call(step)

    def is_impossible(self, step: Step) -> bool:
        """Waiting does not stand in for an action."""
        return bool(step.handling.work_action) and not self.is_for_driver(step)

    def fault(self, next_step: Step | None, loads: tuple[str, ...]) -> str:
        """That of an impossible call. It lasts after the scheduler has taken the route back."""
        if next_step:
            self._impossible = next_step if self.is_impossible(next_step) else None
        call = self._impossible
        if call is None or call.task not in loads:
            return ""
        action = call.handling.work_action
        station = call.handling.station
        cause = f"its driver cannot do the action {action!r} for {call.task} at {station!r}"
        return f"{cause}; unload that, and keep its type from the station with `types`"

    def up_to_first(self, steps: tuple[Step, ...]) -> tuple[Step, ...]:
        """The steps before the first call, and that call if the driver takes it."""
        for index, step in enumerate(steps):
            if step.action is Action.WORK:
                return steps[: index + self.is_for_driver(step)]
        return steps
