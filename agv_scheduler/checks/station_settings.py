"""Stations' settings that shut every vehicle out, or that do not do what they seem to."""

from collections.abc import Iterator

from agv_scheduler.checks.findings import SiteWarning, quoted_names
from agv_scheduler.checks.site_analysis import SiteAnalysis
from agv_scheduler.model.stations import StationSettings
from agv_scheduler.model.steps import Action


def station_warnings(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    site = analysis.site
    for name, settings in site.station_settings.items():
        for key, cause in _doubts(analysis, settings):
            yield SiteWarning(("station_settings", name, key), cause, [site.stations[name]])
    yield from _idle_types(analysis)


def _doubts(analysis: SiteAnalysis, settings: StationSettings) -> Iterator[tuple[str, str]]:
    """Each with the key that it concerns."""
    if not any(map(settings.admits, analysis.vehicles_by_type)):
        lack = f"none is a {quoted_names(settings.types or (), 'or')}"
        why = lack if settings.types else "the list is empty"
        yield "types", f"no vehicle may use this station, since {why}"
    elif settings.types and all(map(settings.admits, analysis.site.vehicle_types)):
        yield "types", "this has no effect, since it names every type"
    if settings.work_action and not settings.work_time:
        yield "work_action", "without a `work_time`, plans allow no time for it"
    if (confirm := settings.confirm) and confirm.within <= confirm.usual:
        cause = f"the usual wait of {confirm.usual:g} s is already a trouble"
        yield "confirm", f"{cause}, since `within` is {confirm.within:g} s"


def _idle_types(analysis: SiteAnalysis) -> Iterator[SiteWarning]:
    site = analysis.site
    for action in (Action.LOAD, Action.UNLOAD) if site.stations else ():
        offering = [own for own in map(site.settings_of, site.stations) if own.allows(action)]
        if not offering:
            yield SiteWarning(("stations",), f"no station lets a vehicle {action.value}")
            continue
        for name in analysis.vehicles_by_type:
            if not any(own.admits(name) for own in offering):
                cause = f"no station lets this type {action.value}, so it can serve no task"
                yield SiteWarning(("vehicle_types", name), cause)
