"""The state of charge through a run: as it was reported, or else as the site's rates give it."""

from bisect import bisect_right
from itertools import groupby, pairwise
from operator import itemgetter

from agv_scheduler.model.vehicles import Battery
from agv_scheduler.report.interruptions import Cause
from agv_scheduler.report.shown_run import ShownRun
from agv_scheduler.report.timeline import WORK, Activity
from agv_scheduler.report.tracks import Track

BatteryCurve = list[tuple[float, float]]
"""The corners of a line, each a time and a state of charge."""


def reported_socs(run: ShownRun, vehicle: str) -> BatteryCurve:
    return run.history.socs.get(vehicle, []) if run.history else []


def battery_curve(run: ShownRun, vehicle: str, track: Track, until: float) -> BatteryCurve:
    """The curve from the run's start to `until`; empty if the vehicle has no battery limit."""
    batteries = [(at, values and values.battery) for at, _, values in run.builds(vehicle)]
    if not any(battery for _, battery in batteries):
        return []
    placed = {max(run.start, p.at): p.soc for p in run.placements[vehicle] if p.node}
    if reported := reported_socs(run, vehicle):
        earlier = [(at, soc) for at, soc in placed.items() if at < reported[0][0]]
        return [*earlier, *reported]
    curve: BatteryCurve = []
    changes = sorted(at for at in {*placed, *dict(batteries)} if at < until)
    for start, end in pairwise([*changes, until]):
        if start in placed:
            curve.append((start, placed[start]))
        battery = batteries[bisect_right(batteries, start, key=itemgetter(0)) - 1][1]
        if curve and battery:
            first, last = (bisect_right(track, at, key=itemgetter(0)) for at in (start, end))
            _extend(curve, battery, track[first : last + 1], end)
    return curve


def outline(curve: BatteryCurve, most: int) -> BatteryCurve:
    """About `most` corners at most: the lowest and the highest of each stretch, and both ends."""
    if len(curve) <= most:
        return curve
    size = -(-2 * len(curve) // most)
    kept = {0, len(curve) - 1}
    for first in range(0, len(curve), size):
        stretch = range(first, min(first + size, len(curve)))
        kept |= {extreme(stretch, key=lambda index: curve[index][1]) for extreme in (min, max)}
    return [curve[index] for index in sorted(kept)]


def _extend(curve: BatteryCurve, battery: Battery, track: Track, until: float) -> None:
    phases = [(min(point.at, until), _rate(battery, point.activity)) for point in track]
    phases.append((until, _rate(battery, None)))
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


def _rate(battery: Battery, activity: Activity | Cause | None) -> float:
    if activity is Activity.CHARGING:
        return battery.charge
    works = activity in WORK and activity is not Activity.RIDING
    return -(battery.drain if works else battery.idle_drain)
