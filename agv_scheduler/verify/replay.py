"""Follows each vehicle's steps from its placements, trusting only what a record's file holds."""

import math
from collections import deque
from collections.abc import Iterator, Sequence

from typing_extensions import assert_never

from agv_scheduler.model.history import Placement, index_in_force
from agv_scheduler.model.record import LiveHistory
from agv_scheduler.model.steps import Action, DoneStep
from agv_scheduler.verify.faults import SECONDS, Fault, Rule
from agv_scheduler.verify.tracks import Setting, Track, TrackStep


class Replay:
    """One vehicle's `tracks`, and the `faults` of what makes no sense and is left out of them."""

    def __init__(
        self, history: LiveHistory, placements: Sequence[Placement], log: Sequence[DoneStep]
    ) -> None:
        self.tracks: list[Track] = []
        self.faults: list[Fault] = []
        self._vehicle = placements[0].vehicle
        self._revisions = history.revisions
        self._coming = deque(placements)
        self._track: Track | None = None
        self._node = ""
        self._heading = 0.0
        self._loads = history.loads.get(self._vehicle, ())
        self._taken_off = deque(i for i in history.interventions if i.vehicle == self._vehicle)
        self._free_at = history.start
        self._has_stepped = False
        self._place()
        for number, done in enumerate(log, start=1):
            self._take(number, done)
        while self._coming:
            self._place()
        for track in self.tracks:
            self.faults += _lost_node_faults(track, history)

    def _fault(self, at: float | None, text: str) -> None:
        self.faults.append(Fault(Rule.RECORD, at, f"{self._vehicle} {text}"))

    def _place(self) -> None:
        placement = self._coming.popleft()
        self._track = None
        if not placement.node:
            self._loads = ()
            return
        index = index_in_force([revision.at for revision in self._revisions], placement.at)
        site = self._revisions[index].site
        if placement.node not in site.layout.nodes:
            self._fault(placement.at, f"is placed on unknown node {placement.node!r}")
        elif placement.type not in site.vehicle_types:
            self._fault(placement.at, f"has the unknown type {placement.type!r}")
        else:
            vehicle_type = site.vehicle_types[placement.type]
            first = Setting(placement.at, index, site, placement.type, vehicle_type)
            until = self._coming[0].at if self._coming else math.inf
            settings = list(self._settings(first, until))
            self._track = Track(self._vehicle, until, placement.node, placement.soc, settings)
            self.tracks.append(self._track)
            self._node, self._heading = placement.node, placement.heading

    def _settings(self, setting: Setting, until: float) -> Iterator[Setting]:
        yield setting
        for index in range(setting.revision + 1, len(self._revisions)):
            _, at, site, _ = self._revisions[index]
            if at > until - SECONDS:
                return
            listed = site.vehicles.get(self._vehicle)
            name = listed.type if listed else setting.type_name
            if name not in site.vehicle_types:
                self._fault(at, f"stays on the floor, although its type {name!r} is gone")
            setting = Setting(at, index, site, name, site.vehicle_types.get(name, setting.type))
            yield setting

    def _take(self, number: int, done: DoneStep) -> None:
        logged, start, end = done
        if not math.isfinite(start + end + (logged.heading if logged.action is Action.TURN else 0)):
            self._fault(None, f"has a number that is not finite in step {number}")
            return
        # A step that takes no time belongs to what ends at that instant, if anything does.
        moment = start + SECONDS if end > start + SECONDS else start - SECONDS
        while self._coming and self._coming[0].at <= (moment if self._track else start + SECONDS):
            self._place()
        if start < self._free_at - SECONDS:
            last = f"its last ends, at {self._free_at:.3f} s"
            before = last if self._has_stepped else "the run begins"
            self._fault(start, f"starts step {number} before {before}")
        elif not self._track or start < self._track.since - SECONDS:
            self._fault(start, f"takes step {number} while it is not on the floor")
        if end < start - SECONDS:
            self._fault(start, f"ends step {number} before its start")
        if self._track:
            self._follow(self._track, done, self._track.setting_at(moment))

    def _follow(self, track: Track, done: DoneStep, setting: Setting) -> None:
        logged, start, end = done
        node, heading = self._node, self._heading
        while self._taken_off and self._taken_off[0].at <= start + SECONDS:
            self._take_off(self._taken_off.popleft().task)
        loads = self._loads
        match logged.action:
            case Action.MOVE:
                if logged.node not in setting.site.layout.nodes:
                    self._fault(start, f"moves to unknown node {logged.node!r}")
                    return
                self._node = logged.node
            case Action.TURN:
                self._heading = logged.heading
            case Action.LOAD:
                self._loads += (logged.task,)
            case Action.UNLOAD:
                self._take_off(logged.task)
            case Action.CHARGE | Action.WORK:
                pass
            case _:
                assert_never(logged.action)
        after = (self._node, self._heading, logged.task, logged.handling.station, setting)
        track.steps.append(TrackStep(logged.action, start, end, node, heading, loads, *after))
        self._free_at = end
        self._has_stepped = True

    def _take_off(self, task: str) -> None:
        self._loads = tuple(load for load in self._loads if load != task)


def _lost_node_faults(track: Track, history: LiveHistory) -> Iterator[Fault]:
    """No revision takes away the node under a vehicle."""
    last_steps = {step.setting.revision: step for step in track.steps}
    node = track.start_node
    for setting in track.settings:
        if node not in setting.site.layout.nodes:
            number = history.revisions[setting.revision].number
            text = f"stands on {node}, which revision {number} lacks"
            yield track.fault(Rule.RECORD, setting.since, text)
        if step := last_steps.get(setting.revision):
            node = step.next_node
