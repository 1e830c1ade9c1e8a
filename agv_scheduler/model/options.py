"""The choices that a user makes about planning."""

from dataclasses import dataclass
from enum import Enum
from numbers import Integral, Real

LARGEST_SEED = 2**32 - 1

_RANGES = {
    "effort": (0, 1e6),
    "clear_ahead": (0, 1e9),
    "park_after": (0, 1e9),
    "top_up_below": (0, 1),
}


class Objective(str, Enum):
    """What the planner minimises."""

    COST = "cost"
    MAKESPAN = "makespan"
    SERVICE = "service"
    BALANCED = "balanced"


class Method(str, Enum):
    """The algorithm that assigns tasks to vehicles."""

    RUIN_RECREATE = "ruin-recreate"
    HDSTA = "hdsta"
    MILP = "milp"
    SEQUENTIAL = "sequential"
    PPA = "ppa"
    HALNS = "halns"
    NEAREST = "nearest"


class Part(str, Enum):
    """A part of a method that can be switched off, to measure what it contributes."""

    ELITE = "elite-set"
    TABU = "tabu-list"
    SELECTION = "path-selection"
    ASSIGNMENT = "assignment-start"
    EARLY_CHARGING = "early-charging"
    """No method has it as a part, so naming it changes nothing."""
    FORECAST = "conflict-forecast"
    FEEDBACK = "traffic-feedback"


@dataclass(frozen=True)
class Options:
    """How to plan. An objective or method may be given as text. A bad value raises ValueError."""

    objective: Objective = Objective.BALANCED
    method: Method = Method.RUIN_RECREATE
    seed: int = 0
    effort: float = 1.0
    """Scales every search budget. Budgets count work, not time, so a seed gives one result."""
    clear_ahead: float = 3.0
    """Seconds of driving that a vehicle is cleared for on a free lane."""
    park_after: float = 30.0
    """Seconds that an idle vehicle stays near its last stop before it leaves for parking."""
    top_up_below: float = 0.6
    """An idle vehicle charges below this share of the range from its minimum to its maximum."""
    without: tuple[Part, ...] = ()

    def __post_init__(self) -> None:
        for name, choices in (("objective", Objective), ("method", Method)):
            object.__setattr__(self, name, _choice(name, choices, getattr(self, name)))
        parts = [self.without] if isinstance(self.without, str) else self.without
        object.__setattr__(self, "without", tuple(_choice("without", Part, p) for p in parts))
        if not (isinstance(self.seed, Integral) and 0 <= int(self.seed) <= LARGEST_SEED):
            cause = f"seed must be a whole number from 0 to {LARGEST_SEED}, not {self.seed!r}"
            raise ValueError(cause)
        for name, (least, most) in _RANGES.items():
            value = getattr(self, name)
            if not (isinstance(value, Real) and least <= float(value) <= most):
                raise ValueError(f"{name} must be from {least} to {most:,.0f}, not {value!r}")


def _choice(name: str, choices: type[Enum], value: object) -> Enum:
    try:
        return choices(value)
    except ValueError:
        known = ", ".join(choice.value for choice in choices)
        raise ValueError(f"{name} must be one of {known}, not {value!r}") from None
