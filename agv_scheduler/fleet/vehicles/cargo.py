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

    def assume(self, task: str) -> None:
        """Take the journal's word, or a returning vehicle's, for what is on board."""
        self.task = task
