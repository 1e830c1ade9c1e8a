"""A sizing as rows, for the terminal, the page and a CSV file."""

import csv
import io
from collections.abc import Callable
from typing import NamedTuple

from agv_scheduler.phrases import printable
from agv_scheduler.sizing.result import Sizing
from agv_scheduler.sizing.trial import Trial


class TrialColumn(NamedTuple):
    """One figure of a trial, and how a table shows it."""

    title: str
    unit: str
    value: Callable[[Trial], float]
    decimals: int = 0
    needs_delivery: bool = False

    @property
    def heading(self) -> str:
        return f"{self.title} ({self.unit})" if self.unit else self.title

    def cell(self, trial: Trial, grouping: str = ",") -> str:
        if self.needs_delivery and not trial.delivered:
            return ""
        return f"{self.value(trial):{grouping}.{self.decimals}f}"


VEHICLES = TrialColumn("Vehicles", "", lambda trial: trial.vehicles)
CHARGERS = TrialColumn("Chargers", "", lambda trial: trial.chargers)
DELIVERED = TrialColumn("Done", "", lambda trial: trial.delivered)
LATE = TrialColumn("Late", "", lambda trial: trial.late)
THROUGHPUT = TrialColumn("Throughput", "tasks/h", lambda trial: trial.throughput, 1)
MEAN_SERVICE = TrialColumn("Mean service", "s", lambda trial: trial.mean_service, 1, True)
SLOW_SERVICE = TrialColumn("95% service", "s", lambda trial: trial.slow_service, 1, True)
MAKESPAN = TrialColumn("Makespan", "s", lambda trial: trial.makespan, 1, True)
UTILISATION = TrialColumn("Utilisation", "%", lambda trial: 100 * trial.utilisation, 1)
WAITING = TrialColumn("Waiting", "%", lambda trial: 100 * trial.waiting, 1)
CHARGING = TrialColumn("Charging", "%", lambda trial: 100 * trial.charging, 1)
COLUMNS = (
    *(VEHICLES, CHARGERS, DELIVERED, LATE, THROUGHPUT, MEAN_SERVICE, SLOW_SERVICE, MAKESPAN),
    *(UTILISATION, WAITING, CHARGING),
)


def useful_columns(sizing: Sizing) -> list[TrialColumn]:
    """Without those that are zero for every fleet, such as chargers on a site that has none."""
    optional = (CHARGERS, LATE, CHARGING)
    return [c for c in COLUMNS if c not in optional or any(map(c.value, sizing.trials))]


def mix_text(trial: Trial) -> str:
    return ", ".join(f"{count} {type_name}" for type_name, count in trial.mix.items())


def sizing_csv(sizing: Sizing) -> str:
    """Each vehicle type has a column. No cell begins with its name, so none is a formula."""
    type_names = list(dict.fromkeys(vehicle.type for vehicle in sizing.site.vehicles.values()))
    # Some spreadsheets begin a new cell at a semicolon, whatever the quotes say.
    headings = [f"Type {printable(type_name).replace(';', ' ')}" for type_name in type_names]
    text = io.StringIO()
    best = sizing.recommended
    writer = csv.writer(text)
    writer.writerow([*(column.heading for column in COLUMNS), *headings, "Recommended"])
    for trial in sizing.trials:
        figures = [column.cell(trial, grouping="") for column in COLUMNS]
        numbers = [trial.mix.get(type_name, 0) for type_name in type_names]
        writer.writerow([*figures, *numbers, "yes" if trial is best else "no"])
    return text.getvalue()
