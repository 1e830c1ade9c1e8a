"""What a station or a charger asks of the vehicles that stop at it."""

from typing import Annotated, Literal

from pydantic import Field, StrictBool, StrictInt

from agv_scheduler.model.base import LARGEST, Frozen, Name, Number, Positive, StepSeconds
from agv_scheduler.model.steps import Action

Parameters = dict[
    Name, StrictBool | Annotated[StrictInt, Field(ge=-LARGEST, le=LARGEST)] | Number | str
]
"""Values that the scheduler hands to the vehicle without reading them, such as a height."""


class Confirmation(Frozen):
    """A person or a conveyor has to say that a vehicle may leave."""

    usual: StepSeconds = 10.0
    """The seconds that plans allow for it, and that it takes in a simulation."""
    within: Positive = 120.0
    """A longer wait is a trouble."""


class Docking(Frozen):
    """Who may stop at a station or charger, and facing which way."""

    types: tuple[Name, ...] | None = None
    heading: Number | None = None

    def admits(self, type_name: str) -> bool:
        return self.types is None or type_name in self.types


class StationSettings(Docking):
    """All that a site says of a station, beside its node."""

    only: Literal["pickup", "drop"] | None = None
    private: bool = False
    """Whether a vehicle enters its node only to load, work or unload there."""
    work_time: StepSeconds = 0.0
    """How long a `via` call lasts."""
    work_action: Name | None = None
    """What the vehicle is asked to do in a `via` call. Without it, it only waits."""
    confirm: Confirmation | None = None
    parameters: Parameters = {}

    @property
    def confirm_time(self) -> float:
        """The seconds that a vehicle usually waits here after a stop."""
        return self.confirm.usual if self.confirm else 0.0

    def allows(self, action: Action) -> bool:
        return (self.only, action) not in (("pickup", Action.UNLOAD), ("drop", Action.LOAD))


PLAIN_STATION = StationSettings()
PLAIN_CHARGER = Docking()
