"""Cuts a request's tasks into visits."""

import math
from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.model.eligibility import stations_for, stop_seconds
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task, TaskStop
from agv_scheduler.planning.core.problem import UNREACHABLE, VISIT
from agv_scheduler.planning.request import Request

_SWITCH_PRICE = 2.0
"""Vehicle-seconds that another member of a group must gain over the running schedule's."""


class _Member(NamedTuple):
    """A station at which a stop could be made."""

    station: str
    place: int
    seconds: tuple[float, ...]
    """How long each type stands there."""
    slow: bool
    """Whether the station keeps a vehicle for longer than its type's handling does."""


class VisitTable(NamedTuple):
    """A problem's `visits`, without their ranks."""

    visits: Array
    handling: Array
    """The seconds of standing in each [type, visit]."""


class VisitBuilder:
    """Makes the visits of one request. Unless `plans_stops`, every task is one visit."""

    def __init__(self, request: Request, site: Site, plans_stops: bool) -> None:
        self._request = request
        self._site = site
        self._places = {place: index for index, place in enumerate(request.places)}
        self._members = cache(self._find_members)
        self._next_stop = {
            task: number for vehicle in request.vehicles for task, number in vehicle.loads.items()
        }
        self._stops = [self._stops_of(task) for task in request.tasks]
        """For each task, the members of each stop that it has left."""
        self._contested = self._contested_places() if plans_stops else Counter[int]()

    def build(self, tasks: Array, may_share: Array) -> VisitTable:
        """`may_share` says for each task whether some vehicle has room for another beside it."""
        request = self._request
        count = len(request.tasks)
        first_rows = np.zeros(count + len(request.vehicles), VISIT)
        first_rows["task"] = -1
        first_rows["first_member"] = range(len(first_rows))
        first_rows["opens"] = -math.inf
        first_rows["next_stop"] = first_rows["next_member"] = -1

        # Begin as if every task were whole.
        whole = first_rows[:count]
        whole["task"] = range(count)
        whole["first_place"] = [stops[0][0].place for stops in self._stops]
        whole["last_place"] = [stops[-1][0].place for stops in self._stops]
        whole["loads"] = whole["unloads"] = True
        whole["opens"] = tasks["opens"]
        handling = np.zeros((len(first_rows), len(self._site.vehicle_types)))
        handling[:count] = [stops[0][0].seconds for stops in self._stops]
        handling[:count] += [stops[-1][0].seconds for stops in self._stops]

        # Give the others a visit for each member of each stop.
        split = [n for n, shares in enumerate(may_share.tolist()) if shares or self._is_split(n)]
        if not split:
            return VisitTable(first_rows, handling.T)
        members = [member for n in split for stop in self._stops[n] for member in stop]
        rows = self._stop_rows(split, tasks, len(first_rows))
        seconds = np.array([member.seconds for member in members])
        _, firsts = np.unique(rows["task"], return_index=True)
        first_rows[split] = rows[firsts]
        handling[split] = seconds[firsts]
        return VisitTable(
            np.concatenate((first_rows, np.delete(rows, firsts))),
            np.concatenate((handling, np.delete(seconds, firsts, axis=0))).T,
        )

    def _stop_rows(self, split: list[int], tasks: Array, free: int) -> Array:
        """The visits of these tasks. All but each task's first are to be numbered from `free`."""
        request = self._request
        running = {(s.task, s.number): s.station for v in request.vehicles for s in v.stops}
        fields = []
        for task_number in split:
            task = request.tasks[task_number]
            entry = task_number
            for number, members in enumerate(self._stops[task_number], self._begins_at(task)):
                first_member = entry
                unloads = number > len(task.via)
                next_stop = -1 if unloads else free + len(members) - 1
                opens = -math.inf if number else tasks["opens"][task_number]
                chosen = running.get((task.id, number)) if len(members) > 1 else None
                for index, (station, place, *_) in enumerate(members, 1):
                    fields.append(
                        {
                            "opens": max(opens, self._free_at(place)),
                            "surcharge": _SWITCH_PRICE * (chosen not in (None, station)),
                            "task": task_number,
                            "first_place": place,
                            "next_stop": next_stop,
                            "next_member": free if index < len(members) else -1,
                            "first_member": first_member,
                            "member": index - 1,
                            "number": number,
                            "unloads": unloads,
                            "takes_turns": self._contested[place] > 1,
                        }
                    )
                    entry = free
                    free += 1
            # The number that was drawn last has gone to no visit.
            free -= 1
        rows = np.zeros(len(fields), VISIT)
        for name in fields[0]:
            rows[name] = [row[name] for row in fields]
        rows["last_place"] = rows["first_place"]
        rows["loads"] = rows["number"] == 0
        rows["slots"] = tasks["size"][rows["task"]] * (rows["loads"].astype(int) - rows["unloads"])
        return rows

    def _begins_at(self, task: Task) -> int:
        return self._next_stop.get(task.id, 0)

    def _stops_of(self, task: Task) -> Sequence[tuple[_Member, ...]]:
        calls = [self._members(name, Action.WORK) for name in task.via]
        load = self._members(task.pickup, Action.LOAD)
        unload = self._members(task.delivery, Action.UNLOAD)
        return (load, *calls, unload)[self._begins_at(task) :]

    def _find_members(self, name: str, action: Action) -> tuple[_Member, ...]:
        site = self._site
        stop = TaskStop("", 0, action, name)
        usable = {each: stations_for(site, stop, each) for each in site.vehicle_types}
        members = []
        for station in site.members(name):
            settings = site.settings_of(station)
            seconds = [
                stop_seconds(site, vehicle_type, action, station)
                if station in usable[type_name]
                else UNREACHABLE
                for type_name, vehicle_type in site.vehicle_types.items()
            ]
            slow = bool(settings.confirm or (action is Action.WORK and settings.work_time))
            place = self._places[site.stations[station]]
            members.append(_Member(station, place, tuple(seconds), slow))
        return tuple(members)

    def _contested_places(self) -> Counter[int]:
        """Where a queue counts: at slow stations and members of groups. With the stops there."""
        uses = Counter(members for stops in self._stops for members in stops)
        contested = {m.place for members in uses for m in members if m.slow or len(members) > 1}
        counts = Counter[int]()
        for members, count in uses.items():
            for place in contested.intersection(member.place for member in members):
                counts[place] += count
        return counts

    def _is_split(self, number: int) -> bool:
        stops = self._stops[number]
        if len(stops) != 2 or self._request.tasks[number].id in self._next_stop:
            return True
        return stops[0][0].place in self._contested or stops[1][0].place in self._contested

    def _free_at(self, place: int) -> float:
        request = self._request
        if place not in self._contested:
            return -math.inf
        return request.stations_free_at.get(request.places[place], -math.inf) - request.now
