"""A door is fully open for the whole of each move through it."""

from collections.abc import Iterator, Mapping, Sequence

from agv_scheduler.model.devices import OPEN
from agv_scheduler.model.history import SiteRevision
from agv_scheduler.model.steps import Action
from agv_scheduler.verify.devices import DeviceTrack
from agv_scheduler.verify.faults import Fault, Rule
from agv_scheduler.verify.tracks import Track


def door_faults(
    revisions: Sequence[SiteRevision], tracks: Sequence[Track], devices: Mapping[str, DeviceTrack]
) -> Iterator[Fault]:
    doors = {
        (index, *ends): name
        for index, revision in enumerate(revisions)
        for name, door in revision.site.doors.items()
        for lane in door.lanes
        for ends in (lane, lane[::-1])
    }
    for track in tracks if doors else ():
        for step in track.steps:
            name = doors.get((step.setting.revision, step.node, step.next_node))
            if name and step.action is Action.MOVE:
                if not devices[name].stays_in(OPEN, step.start, step.end):
                    text = f"moves from {step.node} to {step.next_node} while {name} is not open"
                    yield track.fault(Rule.DOORS, step.start, text)
