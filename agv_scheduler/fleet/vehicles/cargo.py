"""What a vehicle has on board."""

from collections.abc import Container, Iterable, Mapping
from dataclasses import dataclass, field

from typing_extensions import assert_never

from agv_scheduler.model.steps import Action

Loads = dict[str, int]
"""The tasks on board, in the order of their loading, each with the number of its next stop."""


def make_stop(loads: Loads, action: Action, task: str) -> None:
    """Change `loads` as a step of this kind does."""
    match action:
        case Action.LOAD:
            loads[task] = 1
        case Action.WORK:
            if task in loads:
                loads[task] += 1
        case Action.UNLOAD:
            loads.pop(task, None)
        case Action.MOVE | Action.TURN | Action.RIDE | Action.CHARGE:
            pass
        case _:
            assert_never(action)


@dataclass
class Cargo:
    """One vehicle's loads, known by their tasks."""

    _open_tasks: Container[str]
    loads: Loads = field(default_factory=dict)
    loaded_at: float = 0.0
    """When it began to take the first of them."""
    declared_off: tuple[str, ...] = ()
    """The loads that an operator has taken off, until the vehicle too says that they are gone."""

    @property
    def tasks(self) -> tuple[str, ...]:
        return tuple(self.loads)

    @property
    def count(self) -> int:
        """Of the loads that may be on board."""
        return len(self.loads) + len(self.declared_off)

    @property
    def stranded(self) -> list[str]:
        """The loads that are still on board though their tasks have failed."""
        return [task for task in self.loads if task not in self._open_tasks]

    def note_stop(self, action: Action, task: str, time: float) -> None:
        if not self.loads:
            self.loaded_at = time
        make_stop(self.loads, action, task)

    def lose(self, task: str) -> None:
        del self.loads[task]

    def declare_off(self, task: str) -> None:
        self.lose(task)
        self.declared_off += (task,)

    def confirm_off(self, reported: Container[str]) -> bool:
        """True if the vehicle no longer reports some load that was declared off."""
        before = self.declared_off
        self.declared_off = tuple(task for task in before if task in reported)
        return self.declared_off != before

    def assume(self, tasks: Iterable[str]) -> None:
        """Take a returning vehicle's word for what is on board, unless an operator knows better."""
        self.loads = {task: 1 for task in tasks if task not in self.declared_off}

    def restore(self, loads: Mapping[str, int], declared_off: tuple[str, ...]) -> None:
        self.loads = dict(loads)
        self.declared_off = declared_off
