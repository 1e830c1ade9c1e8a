"""The fleets that were tried, and which of them is enough."""

import math
from dataclasses import dataclass

from agv_scheduler.model.site import Site
from agv_scheduler.sizing.trial import Trial

# Gains are weighed against the fleet's relative growth, so that one rule fits 5 vehicles and 500.
THROUGHPUT_GAIN = 0.25
"""The percent of throughput that each percent more vehicles must bring, to be said to help."""
SERVICE_GAIN = 1.0
"""The same for mean service time, which falls this fast only while tasks queue for vehicles."""
CHARGER_TOLERANCE = 0.05
"""The share of throughput or service time that fewer chargers may cost."""


@dataclass(frozen=True)
class Goal:
    """Figures that a fleet must reach. A bad value raises ValueError."""

    service: float | None = None
    """The longest mean service time, in seconds."""
    throughput: float | None = None
    """The least tasks an hour."""

    def __post_init__(self) -> None:
        for name, value in (("service", self.service), ("throughput", self.throughput)):
            if value is not None and not 0 < value < math.inf:
                raise ValueError(f"{name} must be a number above 0, not {value}")

    def __bool__(self) -> bool:
        return self.service is not None or self.throughput is not None

    def met_by(self, trial: Trial) -> bool:
        quick = trial.mean_service <= (self.service or math.inf)
        return quick and trial.throughput >= (self.throughput or 0)


@dataclass(frozen=True)
class Sizing:
    """The trials of one study, and the fleet that they recommend."""

    site: Site
    """As it was given."""
    tasks: int
    goal: Goal
    trials: tuple[Trial, ...]
    """By vehicles, and then by chargers."""

    @property
    def recommended(self) -> Trial | None:
        """The smallest fleet that meets the goal, or else the one beyond which more do not help.

        A fleet that keeps every deadline is preferred. None if no fleet delivered anything.
        """
        knees = [knee.vehicles for knee in (self.throughput_knee, self.service_knee) if knee]
        if not knees:
            return None
        if self.goal and (meeting := [t for t in self._complete if self.goal.met_by(t)]):
            return _punctual(meeting)[0]
        large = _punctual([trial for trial in self._complete if trial.vehicles >= max(knees)])
        return _fewest_chargers([trial for trial in large if trial.vehicles == large[0].vehicles])

    @property
    def throughput_knee(self) -> Trial | None:
        """The fleet beyond which throughput grows by less than THROUGHPUT_GAIN."""
        return max(
            self._complete, key=lambda t: t.throughput / t.vehicles**THROUGHPUT_GAIN, default=None
        )

    @property
    def service_knee(self) -> Trial | None:
        """The fleet beyond which mean service time falls by less than SERVICE_GAIN."""
        return min(
            self._complete, key=lambda t: t.mean_service * t.vehicles**SERVICE_GAIN, default=None
        )

    @property
    def by_vehicles(self) -> list[Trial]:
        """A curve over vehicles, at the sufficient number of chargers that was tried most."""
        trials = [trial for trial in self.trials if trial.delivered]
        best = self.recommended
        numbers = [trial.chargers for trial in trials if best and trial.chargers >= best.chargers]
        usual = max(numbers, key=lambda number: (numbers.count(number), number), default=0)
        return [trial for trial in trials if trial.chargers == usual]

    @property
    def _complete(self) -> list[Trial]:
        """Those that delivered the most: a fleet that drops tasks is quick with the rest."""
        most = max((trial.delivered for trial in self.trials), default=0)
        return [trial for trial in self.trials if trial.delivered == most > 0]


def _punctual(trials: list[Trial]) -> list[Trial]:
    """Those that keep every deadline, if any does."""
    return [trial for trial in trials if not trial.late] or trials


def _fewest_chargers(trials: list[Trial]) -> Trial:
    """The first within the tolerance of the best, or else the nearest to it."""
    throughput = max(1e-9, *(trial.throughput for trial in trials))
    service = max(1e-9, min(trial.mean_service for trial in trials))

    def loss(trial: Trial) -> float:
        return max(1 - trial.throughput / throughput, trial.mean_service / service - 1)

    return min(trials, key=lambda trial: max(loss(trial), CHARGER_TOLERANCE))
