"""What an edit of the site does to the vehicles, and to the closures."""

from collections.abc import Callable
from typing import NamedTuple

from agv_scheduler.fleet.journal.snapshot import FleetSnapshot, VehicleSnapshot
from agv_scheduler.fleet.site_edit.clearances import invalid_clearance, node_change
from agv_scheduler.fleet.site_edit.legs import Stand, first_stand, last_stand, nodes_of
from agv_scheduler.fleet.site_edit.outcome import EditOutcome, Loss
from agv_scheduler.fleet.site_edit.room import SAME_HEADING, Room
from agv_scheduler.fleet.site_edit.space import Space, space_of
from agv_scheduler.fleet.vehicles.duty import Presence
from agv_scheduler.model.history import Placement
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task, TaskState, TaskStatus
from agv_scheduler.model.terms import NO_TERMS
from agv_scheduler.paths.graph import DOCKING_TOLERANCE
from agv_scheduler.phrases import listed

_Measure = Callable[[Room, str, Stand], float]


class Rooms(NamedTuple):
    """Of the two sites. There is no `old` one for a journal that has yet to store its site."""

    old: Room | None
    new: Room


class VehicleEdit:
    """Fills in an outcome's vehicles. Both sites include those that operators have added."""

    def __init__(
        self, old: Site, new: Site, rooms: Rooms, tasks: dict[str, Task], outcome: EditOutcome
    ) -> None:
        self._rooms = rooms
        self._old = old
        self._new = new
        self._tasks = tasks
        self._outcome = outcome
        self._arrivals: list[str] = []

    def carry_over(self, snapshot: FleetSnapshot) -> None:
        self._drop_lost_closures()
        saved = {vehicle.name: vehicle for vehicle in snapshot.vehicles}
        for name in self._new.vehicles:
            if name not in saved or _never_routed(saved[name]):
                self._start(name, saved.get(name))
            else:
                self._keep(saved[name])
        for name, vehicle in saved.items():
            if name not in self._new.vehicles and vehicle.presence is not Presence.REMOVED:
                self._retire(vehicle)
        self._separate()
        self._thin_out()

    def _drop_lost_closures(self) -> None:
        commands = self._outcome.commands
        layout = self._new.layout
        known = layout.nodes.keys() | self._new.zones
        nodes = tuple(node for node in commands.closed_nodes if node in known)
        lanes = tuple(
            ends for ends in commands.closed_lanes if {ends, ends[::-1]} & layout.directed.keys()
        )
        gone = [node for node in commands.closed_nodes if node not in nodes]
        gone += [f"{a} to {b}" for a, b in commands.closed_lanes if (a, b) not in lanes]
        if gone:
            self._outcome.effects.append(
                f"the closures of {listed(gone)} end with what they closed"
            )
        self._set_closures(nodes, lanes)

    def _set_closures(self, nodes: tuple[str, ...], lanes: tuple[tuple[str, str], ...]) -> None:
        closures = {"closed_nodes": nodes, "closed_lanes": lanes}
        self._outcome.commands = self._outcome.commands.model_copy(update=closures)

    def _start(self, name: str, saved: VehicleSnapshot | None) -> None:
        """As in a new fleet, it has its start to itself from now on."""
        start = self._new.vehicles[name]
        vehicle = VehicleSnapshot(
            name=name,
            node=start.start,
            heading=start.heading % 360,
            soc=start.battery,
            paused=saved is not None and saved.paused,
            terms=saved.terms if saved and saved.paused else NO_TERMS,
        )
        self._outcome.vehicles[name] = vehicle
        self._outcome.placements.append(
            Placement(name, 0.0, start.type, start.start, start.heading, start.battery)
        )
        turned = saved and saved.heading != vehicle.heading and self._new.type_of(name).footprint
        if saved is None or saved.node != start.start or turned:
            self._arrivals.append(name)
            self._outcome.effects.append(f"{name} must stand empty on {start.start}")

    def _keep(self, vehicle: VehicleSnapshot) -> None:
        name = vehicle.name
        outcome = self._outcome
        outcome.vehicles[name] = vehicle
        if name not in self._old.vehicles:
            outcome.vehicles[name] = vehicle.model_copy(update={"presence": Presence.RETURNING})
            outcome.effects.append(f"{name} has served before, so it joins where it reports")
        elif vehicle.presence is not Presence.IN_SERVICE:
            return
        elif cause := self._objection(vehicle):
            end = last_stand(vehicle)
            stays = bool(node_change(self._old, self._new, end.node) or self._misfit(name, end))
            outcome.losses.append(Loss(f"{name} {cause}", (name,), outlasts_clearance=stays))
            self._take_out(vehicle)
        else:
            if self._old.vehicles[name].start != self._new.vehicles[name].start:
                outcome.effects.append(f"{name} is in service, so its new start does not move it")
            end = last_stand(vehicle)
            if self._is_newly(Room.traps, name, end):
                outcome.effects.append(f"{name} is left with no way to drive off {end.node}")

    def _objection(self, vehicle: VehicleSnapshot) -> str:
        """Why it cannot go on as it is, as in "it ..."."""
        type_name = self._new.vehicles[vehicle.name].type
        return (
            invalid_clearance(self._old, self._new, vehicle, self._tasks)
            or self._misfit(vehicle.name, first_stand(vehicle))
            or self._rooms.new.against_clearance(type_name, vehicle)
            or self._misfit(vehicle.name, last_stand(vehicle))
        )

    def _misfit(self, name: str, stand: Stand) -> str:
        """Why it could not stand so on the new site."""
        if self._old.is_plain and self._new.is_plain:
            return ""
        before, after = self._on_both(Room.degrees_off, name, stand)
        if after > max(DOCKING_TOLERANCE, before + SAME_HEADING):
            return f"stands on {stand.node} at a heading that no lane or place there would have"
        if self._is_newly(Room.is_in_wall, name, stand):
            return f"stands on {stand.node}, where it would reach into a wall"
        return ""

    def _is_newly(self, fault: _Measure, name: str, stand: Stand) -> bool:
        before, after = self._on_both(fault, name, stand)
        return after > before

    def _on_both(self, fault: _Measure, name: str, stand: Stand) -> tuple[float, float]:
        """What it had before, as from being placed by hand, is not the edit's doing."""
        old, new = self._rooms
        after = fault(new, self._new.vehicles[name].type, stand)
        return fault(old, self._old.vehicles[name].type, stand) if old and after else 0, after

    def _retire(self, vehicle: VehicleSnapshot) -> None:
        """The site no longer has it."""
        name = vehicle.name
        loads = {*vehicle.loads, *(step.task for step in vehicle.cleared)} & self._tasks.keys()
        if carried := [task for task in vehicle.loads if task in loads]:
            self._outcome.losses.append(Loss(f"{name} is removed, and carries {listed(carried)}"))
        elif loads:
            text = f"{name} is removed, and is cleared to load {listed(sorted(loads))}"
            self._outcome.losses.append(Loss(text))
        self._take_out(vehicle)

    def _take_out(self, vehicle: VehicleSnapshot) -> None:
        """Nobody has said that it has left the floor, so the floor round it is closed."""
        name = vehicle.name
        outcome = self._outcome
        emptied: dict[str, object] = {
            "presence": Presence.REMOVED,
            "cleared": (),
            "loads": {},
            "unconfirmed": None,
        }
        idle = dict.fromkeys(("paused", "topping_up", "sent_to_charge"), False)
        recalled = {"destination": "", "terms": NO_TERMS}
        outcome.vehicles[name] = vehicle.model_copy(update=emptied | idle | recalled)
        if vehicle.presence is not Presence.IN_SERVICE:
            return
        start = self._old.vehicles.get(name)
        outcome.placements.append(Placement(name, 0.0, start.type if start else ""))
        for task in {*vehicle.loads, *(s.task for s in vehicle.cleared)} & self._tasks.keys():
            reason = f"a site change took {name} out of service, perhaps with the load on board"
            outcome.failed_tasks[task] = TaskStatus(task, TaskState.FAILED, name, reason)
        space = space_of(self._old, vehicle)
        if space.patches and not _never_routed(vehicle):
            self._close_round(vehicle, space)

    def _close_round(self, vehicle: VehicleSnapshot, space: Space) -> None:
        """With the whole of any lift or exclusive zone that it may be in."""
        new = self._new
        nodes, lanes = space.blocked(self._old, new)
        own = nodes_of(vehicle)
        for lift in new.lifts.values():
            if not own.isdisjoint(lift.nodes):
                nodes += [node for node in lift.nodes if node not in nodes]
        nodes += [n for n, zone in new.zones.items() if zone.exclusive and own & set(zone.nodes)]
        commands = self._outcome.commands
        self._set_closures(
            tuple(sorted({*commands.closed_nodes, *nodes})),
            tuple(sorted({*commands.closed_lanes, *lanes})),
        )
        closed = listed([*nodes, *(f"the lane {a} to {b}" for a, b in lanes)])
        advice = f"; reopen {closed} once it is off the floor" if closed else ""
        self._outcome.effects.append(f"{vehicle.name} goes out of service{advice}")

    def _separate(self) -> None:
        """Only a vehicle that is new or may have grown can be in another's space."""
        outcome = self._outcome
        spaces = {
            name: space_of(self._new, vehicle)
            for name, vehicle in outcome.vehicles.items()
            if vehicle.presence is Presence.IN_SERVICE
        }
        grown = [name for name in spaces if name not in self._arrivals and self._may_grow(name)]
        for name in (*self._arrivals, *grown):
            space = spaces.pop(name)
            for other in (other for other in spaces if space.overlaps(spaces[other])):
                stays = space.end.overlaps(spaces[other].end)
                text = f"{name} would be too close to {other}"
                outcome.losses.append(Loss(text, (name, other), outlasts_clearance=stays))
                self._make_room(name)
                break

    def _thin_out(self) -> None:
        """A lift or an exclusive zone takes one. Two that shared it before hold up no edit."""
        outcome = self._outcome
        earlier = [set(nodes) for _, nodes in self._old.held_as_one]
        for held, nodes in self._new.held_as_one:
            area = set(nodes)
            inside = [
                vehicle
                for vehicle in outcome.vehicles.values()
                if vehicle.presence is Presence.IN_SERVICE and area & nodes_of(vehicle)
            ]
            inside.sort(key=lambda one: (one.name in self._arrivals, one.node not in area))
            for vehicle in inside[1:]:
                if area in earlier and vehicle.name not in self._arrivals:
                    continue
                pair = (inside[0], vehicle)
                names = tuple(one.name for one in pair)
                text = f"{listed(names)} would both be in {held}, which takes one vehicle at a time"
                stays = all(last_stand(one).node in area for one in pair)
                outcome.losses.append(Loss(text, names, outlasts_clearance=stays))
                self._make_room(vehicle.name)

    def _make_room(self, name: str) -> None:
        """By keeping this vehicle out of service."""
        outcome = self._outcome
        if name in self._arrivals:
            # It joins when it reports, and then others are halted for it.
            waiting = {"presence": Presence.RETURNING}
            outcome.vehicles[name] = outcome.vehicles[name].model_copy(update=waiting)
            outcome.placements = [p for p in outcome.placements if p.vehicle != name]
        else:
            self._take_out(outcome.vehicles[name])

    def _may_grow(self, name: str) -> bool:
        if name not in self._old.vehicles:
            return True
        old, new = self._old.type_of(name), self._new.type_of(name)
        reshaped = (old.footprint, old.loaded_footprint) != (new.footprint, new.loaded_footprint)
        return reshaped or new.radius > old.radius


def _never_routed(vehicle: VehicleSnapshot) -> bool:
    """A fleet sends every vehicle a route when it first runs. Until then its start can change."""
    return vehicle.presence is Presence.IN_SERVICE and vehicle.sequence == 0
