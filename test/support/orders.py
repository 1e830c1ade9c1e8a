"""Turns random scenarios of plain tasks into ones of orders."""

from dataclasses import replace

from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.options import Method
from agv_scheduler.model.site import Site
from agv_scheduler.model.stations import Confirmation, StationSettings
from support.scenarios import random_scenario
from support.solvable import is_fit
from support.warehouses import warehouse_scenario

_METHODS = (Method.RUIN_RECREATE,) * 3 + (Method.HDSTA, Method.NEAREST)
_PARTS = ("size", "via", "group", "after", "vehicle", "earliest")
_MOST_WAREHOUSE_TASKS = 24
_MOST_DRAWS = 10


def tight_orders(rng):
    return _with_orders(rng, random_scenario(rng))


def warehouse_orders(rng):
    """In some a vehicle pauses, or fails wherever it is."""
    scenario = warehouse_scenario(rng)
    tasks = scenario.tasks[:_MOST_WAREHOUSE_TASKS]
    events = list(scenario.events)
    for kind in rng.choice([[], [], [], [EventKind.PAUSE], [EventKind.FAIL]]):
        at = rng.randint(0, int(tasks[-1].release))
        subject = rng.choice(list(scenario.site.vehicles))
        duration = 90 if kind is EventKind.PAUSE else None
        events.append(Event(at=at, kind=kind, subject=subject, duration=duration))
    return _with_orders(rng, scenario._replace(tasks=tasks, events=events))


def site_with_orders(rng, site, confirmations=True):
    """With capacities, settings and groups. The first station stays open to all."""
    kinds = {
        name: kind.model_copy(update={"capacity": rng.choice([1, 2, 3, 3, 5])})
        for name, kind in site.vehicle_types.items()
    }
    stations = list(site.stations)
    share = rng.choice([0, 0.15, 0.3])
    settings = {name: _settings(rng, site, share, confirmations) for name in stations[1:]}
    groups = {
        f"GROUP{number}": tuple(rng.sample(stations, rng.randint(1, min(3, len(stations)))))
        for number in range(rng.randint(1, 2))
    }
    fields = {name: getattr(site, name) for name in Site.model_fields}
    return Site(**fields | {"vehicle_types": kinds, "station_settings": settings, "groups": groups})


def as_order(rng, site, task, earlier, shares, longest_lead=900):
    """`shares` gives the chance of each part. It may follow any of the `earlier` tasks' ids.

    Most orders that no vehicle is fit for are drawn again.
    """
    for _ in range(_MOST_DRAWS):
        order = _draw_order(rng, site, task, earlier, shares, longest_lead)
        if any(is_fit(site, name, order) for name in site.vehicles) or rng.random() < 0.05:
            break
        ends = {role: rng.choice(list(site.stations)) for role in ("pickup", "delivery")}
        task = task.model_copy(update=ends | {"requires": ()})
    return order


def _draw_order(rng, site, task, earlier, shares, longest_lead):
    drawn = {part for part in _PARTS if rng.random() < shares[part]}
    places = [*site.stations, *site.groups]
    order = {}
    if "size" in drawn:
        order["size"] = rng.choice([2, 2, 3])
    if "via" in drawn:
        order["via"] = tuple(rng.choices(places, k=rng.choice([1, 1, 2, 3])))
    if "group" in drawn and site.groups:
        roles = rng.choice([["pickup"], ["delivery"], ["delivery"], ["pickup", "delivery"]])
        order |= {role: rng.choice(list(site.groups)) for role in roles}
    if "after" in drawn and earlier:
        recent = earlier[-5:]
        order["after"] = tuple(rng.sample(recent, min(len(recent), rng.choice([1, 1, 2]))))
    if "vehicle" in drawn:
        order["vehicle"] = rng.choice(list(site.vehicles))
    if "earliest" in drawn:
        order["earliest"] = task.release + rng.choice([5, 40.5, 120, longest_lead])
    return task.model_copy(update=order)


def random_shares(rng):
    """Each run leaves some parts out, and is full of others."""
    return {part: rng.choice([0, 0.15, 0.15, 0.5]) for part in _PARTS}


def _with_orders(rng, scenario):
    site = site_with_orders(rng, scenario.site)
    shares = random_shares(rng)
    tasks = []
    for task in sorted(scenario.tasks, key=lambda task: task.release):
        tasks.append(as_order(rng, site, task, [one.id for one in tasks], shares))
    if rng.random() < 0.1:
        # This makes a cycle, an unknown name, or a predecessor that comes later.
        index = rng.randrange(len(tasks))
        after = (rng.choice([*(task.id for task in tasks), "nobody"]),)
        tasks[index] = tasks[index].model_copy(update={"after": after})
    redirects = [_redirect(rng, site, tasks) for _ in range(rng.choice([0, 0, 1, 3]))]
    return scenario._replace(
        site=site,
        tasks=rng.sample(tasks, len(tasks)),
        events=sorted([*scenario.events, *redirects], key=lambda event: event.at),
        options=replace(scenario.options, method=rng.choice(_METHODS)),
    )


def _settings(rng, site, share, confirmations):
    def sometimes(value):
        return value if rng.random() < share else None

    return StationSettings(
        only=sometimes(rng.choice(["pickup", "drop"])),
        types=sometimes((rng.choice(list(site.vehicle_types)),)),
        work_time=rng.choice([0, 3, 20]),
        confirm=sometimes(Confirmation(usual=rng.choice([1, 10, 40]))) if confirmations else None,
    )


def _redirect(rng, site, tasks):
    """To where every type may unload, since a refusal would be an event that is not obeyed."""
    open_to_all = {
        name
        for name in site.stations
        if site.settings_of(name).only != "pickup" and site.settings_of(name).types is None
    }
    places = [
        name for name in (*site.stations, *site.groups) if open_to_all & {*site.members(name)}
    ]
    task = rng.choice(tasks)
    at = task.release + round(rng.uniform(0, 60), 2)
    return Event(at=at, kind=EventKind.REDIRECT, subject=task.id, to=rng.choice(places))
