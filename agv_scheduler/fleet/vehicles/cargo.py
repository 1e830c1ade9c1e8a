"""What a vehicle has on board."""

from collections.abc import Container
from dataclasses import dataclass
from enum import Enum, auto


class CargoState(Enum):
    """Whether there is a load, and whether it has somewhere to go."""

    EMPTY = auto()
    LOADED = auto()
    STRANDED = auto()
    """The load of a task that has failed is still on board."""


@dataclass
class Cargo:
    """One vehicle's load, known by its task."""

    _open_tasks: Container[str]
    task: str = ""
    loaded_at: float = 0.0
    declared_off: str = ""
    """A load that an operator has taken off, until the vehicle too says that it is gone."""

    @property
    def state(self) -> CargoState:
        if not self.task:
            return CargoState.EMPTY
        return CargoState.LOADED if self.task in self._open_tasks else CargoState.STRANDED

    def load(self, task: str, time: float) -> None:
        self.task = task
        self.loaded_at = time

    def unload(self) -> None:
        self.task = ""

    def declare_off(self) -> None:
        self.declared_off = self.task
        self.task = ""

    def confirm_off(self) -> None:
        self.declared_off = ""

    def assume(self, task: str) -> None:
        """Take a returning vehicle's word for what is on board, unless an operator knows better."""
        self.task = "" if task == self.declared_off else task

    def restore(self, task: str, declared_off: str) -> None:
        self.task = task
        self.declared_off = declared_off
