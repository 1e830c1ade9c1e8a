"""How one fleet did on the workload."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass

from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.model.vehicles import Battery
from agv_scheduler.report.interruptions import Cause
from agv_scheduler.report.summary import summarize
from agv_scheduler.report.timeline import Activity, timelines
from agv_scheduler.report.usage import DeliveryPeriod, utilisation


@dataclass(frozen=True)
class Trial:
    """The figures of one simulated fleet.

    Times are in seconds, throughput in tasks an hour, and shares of the fleet's time 0 to 1.
    """

    site: Site
    delivered: int
    late: int
    unused: int
    """The vehicles that carried nothing."""
    throughput: float
    mean_service: float
    slow_service: float
    """The service time that 95 % of the delivered tasks do not exceed."""
    makespan: float
    utilisation: float
    waiting: float
    charging: float
    steady_chargers: float
    """The chargers that would have to run without a break to put back what the fleet used."""
    reasons: dict[str, str]
    """Why each task was rejected or failed."""

    @classmethod
    def of(cls, site: Site, tasks: Sequence[Task | UnreadableTask], record: RunRecord) -> "Trial":
        summary = summarize(site, tasks, record)
        spans = timelines(site, tasks, record)
        shift = DeliveryPeriod.of(summary)
        shares = shift.shares(spans.get(name, ()) for name in site.vehicles)
        times = sorted(time for r in summary.results if (time := r.service_time) is not None)
        return cls(
            site=site,
            delivered=shift.deliveries,
            late=sum(bool(result.lateness) for result in summary.results),
            unused=summary.vehicles - summary.vehicles_used,
            throughput=shift.throughput,
            mean_service=summary.mean_service_time or 0.0,
            slow_service=times[math.ceil(0.95 * len(times)) - 1] if times else 0.0,
            makespan=summary.makespan,
            utilisation=utilisation(shares),
            waiting=shares[Activity.WAITING],
            charging=shares[Activity.CHARGING],
            steady_chargers=sum(
                _charger_load(battery, shift.shares([spans.get(name, ())]))
                for name in site.vehicles
                if (battery := site.type_of(name).battery)
            ),
            reasons={result.id: result.reason for result in summary.unserved},
        )

    @property
    def vehicles(self) -> int:
        return len(self.site.vehicles)

    @property
    def chargers(self) -> int:
        return len(self.site.chargers)

    @property
    def size(self) -> tuple[int, int]:
        return self.vehicles, self.chargers

    @property
    def mix(self) -> dict[str, int]:
        """The number of vehicles of each type."""
        numbers = Counter(vehicle.type for vehicle in self.site.vehicles.values())
        return {
            type_name: numbers[type_name]
            for type_name in self.site.vehicle_types
            if numbers[type_name]
        }


def _charger_load(battery: Battery, shares: dict[Activity | Cause, float]) -> float:
    working = utilisation(shares) - shares[Activity.RIDING]
    standing = 1 - working - shares[Activity.CHARGING]
    return (working * battery.drain + standing * battery.idle_drain) / battery.charge
