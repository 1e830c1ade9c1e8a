"""The state of charge through a run. A record has none, so it follows from the site's rates."""

from itertools import groupby

from agv_scheduler.model.site import Site
from agv_scheduler.model.vehicles import Battery
from agv_scheduler.report.timeline import Activity
from agv_scheduler.report.tracks import Track

BatteryCurve = list[tuple[float, float]]
"""The corners of a line, each a time and a state of charge."""


def battery_curve(site: Site, vehicle: str, track: Track, until: float) -> BatteryCurve:
    """The curve from zero to `until`; empty if the vehicle has no battery limit."""
    battery = site.type_of(vehicle).battery if vehicle in site.vehicles else None
    if battery is None:
        return []
    phases = [(min(point.at, until), _rate(battery, point.activity)) for point in track[1:]]
    phases.append((until, _rate(battery, None)))
    curve = [(0.0, site.vehicles[vehicle].battery)]
    for rate, same_rate in groupby(phases, key=lambda phase: phase[1]):
        now, soc = curve[-1]
        end = max(end for end, _ in same_rate)
        if end <= now:
            continue
        limit = max(soc, battery.max) if rate > 0 else 0.0
        if rate and (reached := now + (limit - soc) / rate) < end:
            curve += [(reached, limit), (end, limit)]
        else:
            curve.append((end, soc + rate * (end - now)))
    return curve


def _rate(battery: Battery, activity: Activity | None) -> float:
    if activity is Activity.CHARGING:
        return battery.charge
    return -(battery.idle_drain if activity in (None, Activity.WAITING) else battery.drain)
