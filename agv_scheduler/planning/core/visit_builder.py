"""Cuts a request's tasks into visits."""

import math
from collections import Counter
from typing import NamedTuple

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.planning.core.problem import VISIT
from agv_scheduler.planning.core.station_table import StationTable
from agv_scheduler.planning.request import Request

_SWITCH_PRICE = 2.0
"""Vehicle-seconds that another member of a group must gain over the running schedule's."""


class VisitTable(NamedTuple):
    """A problem's `visits`, without their ranks."""

    visits: Array
    handling: Array
    """The seconds of standing in each [type, visit]."""


class VisitBuilder:
    """Makes the visits of one request. Unless `with_queues`, nobody takes turns at stations."""

    def __init__(self, request: Request, stations: StationTable, with_queues: bool) -> None:
        self._request = request
        self._places = {node: index for index, node in enumerate(request.places)}
        loads = {task: n for vehicle in request.vehicles for task, n in vehicle.loads.items()}
        self._first_stops = [loads.get(task.id, 0) for task in request.tasks]
        itineraries = [stations.itinerary(task) for task in request.tasks]
        self._stops = [each.stops for each in itineraries]
        contested = {node for each in itineraries for node in each.contested if with_queues}
        self._contested = Counter(
            member.node
            for stops in (self._stops if contested else ())
            for members in stops
            for member in members
            if member.node in contested
        )
        """How many stops could be made at each node where a queue counts."""

    def build(self, tasks: Array, may_share: Array) -> VisitTable:
        """`may_share` says for each task whether some vehicle has room for another beside it."""
        # Begin as if every task were whole.
        visits = np.zeros(len(tasks) + len(self._request.vehicles), VISIT)
        visits["task"] = visits["next_stop"] = visits["next_member"] = -1
        visits["first_member"] = np.arange(len(visits))
        whole = visits[: len(tasks)]
        whole["task"] = np.arange(len(tasks))
        whole["first_place"] = [self._places[stops[0][0].node] for stops in self._stops]
        whole["last_place"] = [self._places[stops[-1][0].node] for stops in self._stops]
        whole["loads"] = whole["unloads"] = True
        whole["opens"] = tasks["opens"]
        handling = np.zeros((len(visits), len(self._stops[0][0][0].seconds)))
        handling[: len(tasks)] = [stops[0][0].seconds for stops in self._stops]
        handling[: len(tasks)] += [stops[-1][0].seconds for stops in self._stops]

        # Give the others a visit for each member of each stop.
        split = [n for n, shares in enumerate(may_share.tolist()) if shares or self._is_split(n)]
        if not split:
            return VisitTable(visits, handling.T)
        rows = self._stop_visits(split, tasks, len(visits))
        left = (stop for n in split for stop in self._stops[n][self._first_stops[n] :])
        seconds = np.array([member.seconds for members in left for member in members])
        _, firsts = np.unique(rows["task"], return_index=True)
        visits[split] = rows[firsts]
        handling[split] = seconds[firsts]
        return VisitTable(
            np.concatenate((visits, np.delete(rows, firsts))),
            np.concatenate((handling, np.delete(seconds, firsts, axis=0))).T,
        )

    def _is_split(self, task: int) -> bool:
        stops = self._stops[task]
        if len(stops) > 2 or self._first_stops[task]:
            return True
        return stops[0][0].node in self._contested or stops[1][0].node in self._contested

    def _stop_visits(self, split: list[int], tasks: Array, free: int) -> Array:
        """The visits of these tasks. All but each task's first are to be numbered from `free`."""
        request = self._request
        running = {(s.task, s.number): s.station for v in request.vehicles for s in v.stops}
        fields = []
        for task in split:
            stops = self._stops[task]
            entry = task
            for number in range(self._first_stops[task], len(stops)):
                members = stops[number]
                first_member = entry
                next_stop = free + len(members) - 1 if number + 1 < len(stops) else -1
                chosen = running.get((request.tasks[task].id, number)) if members[1:] else None
                for index, member in enumerate(members):
                    fields.append(
                        {
                            "opens": self._free_at(member.node),
                            "surcharge": _SWITCH_PRICE * (chosen not in (None, member.station)),
                            "task": task,
                            "first_place": self._places[member.node],
                            "next_stop": next_stop,
                            "next_member": free if index + 1 < len(members) else -1,
                            "first_member": first_member,
                            "member": index,
                            "number": number,
                            "takes_turns": self._contested[member.node] > 1,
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
        rows["unloads"] = rows["next_stop"] < 0
        owners = tasks[rows["task"]]
        rows["slots"] = owners["size"] * (rows["loads"].astype(int) - rows["unloads"])
        rows["opens"] = np.maximum(rows["opens"], np.where(rows["loads"], owners["opens"], -np.inf))
        return rows

    def _free_at(self, node: str) -> float:
        request = self._request
        if node not in self._contested:
            return -math.inf
        return request.stations_free_at.get(node, -math.inf) - request.now
