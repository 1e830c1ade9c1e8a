"""Lets tasks come up for planning when their time has come, and ends those of a broken sequence."""

from collections.abc import Mapping

from agv_scheduler.fleet.state import FleetState, ReplanReason
from agv_scheduler.fleet.tasks.admission import Admission
from agv_scheduler.model.sequences import cycles, release_of, unknown_predecessor
from agv_scheduler.model.tasks import Task, TaskState, UnreadableTask
from agv_scheduler.paths.graph import to_ticks
from agv_scheduler.planning.refusals import refusal

BOOKING_HORIZON = 600.0
"""A booked task is planned from this long before its time, or twice the longest way to it."""


class Releases:
    """Moves tasks from `held` to `released`."""

    def __init__(self, fleet: FleetState, admission: Admission) -> None:
        self._fleet = fleet
        self._tasks = fleet.tasks
        self._admission = admission

    def objections(self, new: Mapping[str, Task | UnreadableTask]) -> dict[str, str]:
        """What can be said already against the `after` of tasks that come together."""
        followers = [task for task in new.values() if isinstance(task, Task) and task.after]
        if not followers:
            return {}
        now = self._fleet.now

        def release(name: str) -> float | None:
            return release_of(new[name]) if name in new else self._release_of(name)

        due = (task for task in followers if task.release <= now)
        reasons = {task.id: unknown_predecessor(task, release, now) for task in due}
        return reasons | cycles([*followers, *self._tasks.held.values()])

    def update(self, now: float) -> None:
        tasks = self._tasks
        due = tasks.take_due(now)
        for task in due:
            if reason := unknown_predecessor(task, self._release_of, now):
                tasks.set_status(task.id, TaskState.REJECTED, reason=reason)
            # It was accepted before a restart with another method, or an edit of a group.
            elif reason := refusal(self._fleet.options.method, self._fleet.site, task):
                tasks.set_status(task.id, TaskState.FAILED, reason=reason)
        for task in due:
            if task.id in tasks.held and not self._fails_with_a_predecessor(task):
                self._release(task, now)
        while follower := tasks.take_follower_with_news():
            if follower.release <= now:
                self._fails_with_a_predecessor(follower)
                self._wake(follower)

    def _release(self, task: Task, now: float) -> None:
        if task.earliest is not None:
            lead = max(BOOKING_HORIZON, 2 * self._admission.longest_approach(task))
            if to_ticks(task.earliest - lead) > to_ticks(now):
                self._tasks.hold_until(task, task.earliest - lead)
                return
        self._tasks.release(task)
        self._fleet.replan_reasons.add(ReplanReason.TASKS)
        if task.priority > 0 or task.deadline is not None:
            self._fleet.replan_reasons.add(ReplanReason.URGENCY)

    def _fails_with_a_predecessor(self, task: Task) -> bool:
        for name in task.after:
            state = self._fleet.recorder.state_of(name)
            if state and state.undelivered:
                reason = f"it comes after {name}, which has ended as {state.value}"
                self._tasks.set_status(task.id, TaskState.FAILED, reason=reason)
                return True
        return False

    def _wake(self, follower: Task) -> None:
        """One of its predecessors has ended."""
        fleet = self._fleet
        holders = [vehicle for vehicle in fleet.vehicles if follower.id in vehicle.work.tasks]
        failed = self._tasks.get(follower.id) is None
        for vehicle in holders:
            fleet.to_route.add(vehicle.index)
            if failed:
                vehicle.work.drop_task(follower.id)
        if failed or not holders:
            fleet.replan_reasons.add(ReplanReason.TASKS)

    def _release_of(self, name: str) -> float | None:
        """A task that has been pruned was released long ago."""
        recorder = self._fleet.recorder
        if entry := recorder.find(name):
            return release_of(entry.task)
        return 0.0 if recorder.state_of(name) else None
