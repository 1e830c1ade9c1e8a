"""Follows each vehicle's steps from its placements, trusting only what a record's file holds."""

import math
from collections import deque
from collections.abc import Iterator, Sequence

from typing_extensions import assert_never

from agv_scheduler.model.history import Placement, index_in_force
from agv_scheduler.model.record import LiveHistory
from agv_scheduler.model.steps import Action, DoneStep
from agv_scheduler.verify.faults import SECONDS, Fault, Rule
from agv_scheduler.verify.lanes import Lanes
from agv_scheduler.verify.tracks import Setting, Track, TrackStep


class Replay:
    """One vehicle's `tracks`, and the `faults` of what makes no sense and is left out of them."""

    def __init__(
        self,
        history: LiveHistory,
        lanes: Sequence[Lanes],
        placements: Sequence[Placement],
        log: Sequence[DoneStep],
    ) -> None:
        """`lanes` are those of each revision."""
        self.tracks: list[Track] = []
        self.faults: list[Fault] = []
        self._vehicle = placements[0].vehicle
        self._revisions = history.revisions
        self._lanes = lanes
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
        self._take_off_by_hand(math.inf)
        for track in self.tracks:
            self.faults += _lost_node_faults(track, history)

    def _fault(self, at: float | None, text: str) -> None:
        self.faults.append(Fault(Rule.RECORD, at, f"{self._vehicle} {text}"))

    def _place(self) -> None:
        placement = self._coming.popleft()
        self._take_off_by_hand(placement.at)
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
            first = Setting(
                placement.at, index, site, self._lanes[index], placement.type, vehicle_type
            )
            until = self._coming[0].at if self._coming else math.inf
            settings = list(self._settings(first, until))
            start = (placement.node, placement.heading, placement.soc)
            self._track = Track(self._vehicle, until, *start, settings)
            self.tracks.append(self._track)
            self._node, self._heading = placement.node, placement.heading
            self._carry(self._loads, placement.at)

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
            vehicle_type = site.vehicle_types.get(name, setting.type)
            setting = Setting(at, index, site, self._lanes[index], name, vehicle_type)
            yield setting

    def _take(self, number: int, done: DoneStep) -> None:
        logged, start, end = done
        angles = logged.heading + logged.by if logged.action is Action.TURN else 0
        if not math.isfinite(start + end + angles):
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
        self._take_off_by_hand(start + SECONDS)
        loads = self._loads
        swing = 0.0
        match logged.action:
            case Action.MOVE | Action.RIDE:
                if logged.node not in setting.site.layout.nodes:
                    self._fault(start, f"{logged.action.value}s to unknown node {logged.node!r}")
                    return
                self._node = logged.node
                line = setting.lanes.line(node, logged.node)
                if logged.action is Action.MOVE and line and line.length:
                    self._heading = line.directions[-1] + 180 * logged.reverse
            case Action.TURN:
                self._heading = logged.heading
                swing = logged.by or _shorter_way(heading, logged.heading)
            case Action.LOAD:
                self._carry((*loads, logged.task), start)
            case Action.UNLOAD:
                self._take_off(logged.task, end)
            case Action.CHARGE | Action.WORK:
                pass
            case _:
                assert_never(logged.action)
        motion = (node, heading, loads, self._node, self._heading, logged.reverse, swing)
        station = logged.handling.station
        step = TrackStep(logged.action, start, end, *motion, logged.task, station, setting)
        track.steps.append(step)
        self._free_at = end
        self._has_stepped = True

    def _take_off_by_hand(self, until: float) -> None:
        while self._taken_off and self._taken_off[0].at <= until:
            intervention = self._taken_off.popleft()
            self._take_off(intervention.task, intervention.at)

    def _take_off(self, task: str, at: float) -> None:
        self._carry(tuple(load for load in self._loads if load != task), at)

    def _carry(self, loads: tuple[str, ...], since: float) -> None:
        self._loads = loads
        if self._track:
            changes = self._track.load_changes
            if bool(loads) != len(changes) % 2:
                changes.append(max([since, *changes[-1:]]))


def _shorter_way(heading: float, to: float) -> float:
    """A half turn goes counter-clockwise."""
    swing = math.remainder(to - heading, 360)
    return swing + 360 if swing < -180 + 1e-5 else swing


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
