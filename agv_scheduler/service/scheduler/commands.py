"""Checks an operator's commands to vehicles, to the whole fleet and to the floor."""

from collections.abc import Callable, Iterable
from typing import NamedTuple

from typing_extensions import assert_never

from agv_scheduler.fleet.commands import Refusal
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.model.terms import Terms
from agv_scheduler.phrases import listed, quoted, suggestion
from agv_scheduler.service.commands import (
    ClosureCommand,
    ConfirmCommand,
    FireAlarmCommand,
    FleetCommand,
    PauseFleetCommand,
    ReopenAllCommand,
    VehiclesCommand,
)
from agv_scheduler.service.errors import ErrorCode, ServiceError
from agv_scheduler.service.limits import LONGEST_TEXT
from agv_scheduler.service.requests import VehicleCommand
from agv_scheduler.service.scheduler.fire_panel import FirePanel

_FOR_SEVERAL = (VehicleCommand.PAUSE, VehicleCommand.RESUME, VehicleCommand.CHARGE)
_MOST_LOGGED = 50
_LONGEST_TERM = 10 * 366 * 86400.0


class CommandHost(NamedTuple):
    """What commands need of the scheduler."""

    now: Callable[[], float]
    tell_time: Callable[[float], str]
    """Puts a fleet time into words."""
    log: Callable[[str], None]
    on_added: Callable[[], None]
    """The fleet may have gained a vehicle."""
    unload: Callable[[str, str, str], None]
    """Takes a vehicle, a station or nothing, and a task or nothing."""
    find_task: Callable[[str], object]
    """Raises ServiceError for an unknown one."""
    fire_panel: FirePanel


class CommandService:
    """Carries out and logs commands."""

    def __init__(self, supervisor: Supervisor, host: CommandHost) -> None:
        self._site = supervisor.view.site
        self._operator = supervisor.operator
        self._view = supervisor.view
        self._host = host

    def carry_out(self, command: FleetCommand) -> None:
        """Raises ServiceError, which changes nothing, or JournalError."""
        self._host.now()
        try:
            match command:
                case VehiclesCommand():
                    done = self._command_vehicles(command)
                case PauseFleetCommand():
                    done = self._set_mode(command)
                case ClosureCommand():
                    done = self._set_closed(command)
                case ReopenAllCommand():
                    self._operator.set_closed(list(self._view.closures), closed=False)
                    done = "reopen everything"
                case FireAlarmCommand():
                    done = self._set_fire_alarm(command.active)
                case _:
                    assert_never(command)
        except Refusal as refusal:
            raise ServiceError(ErrorCode.REFUSED, str(refusal)) from None
        self._host.log(done)

    def confirm(self, command: ConfirmCommand) -> str:
        """Returns the vehicle that may leave. It raises as `carry_out`."""
        name = command.name
        known = [*self._site.stations, *self._view.vehicle_names]
        if name not in known:
            cause = f"there is no station or vehicle {quoted(name)}{suggestion(name, known)}"
            raise ServiceError(ErrorCode.UNKNOWN_NAME, cause)
        if command.task_id:
            self._host.find_task(command.task_id)
        self._host.now()
        try:
            vehicle = self._operator.confirm(name, command.task_id)
        except Refusal as refusal:
            raise ServiceError(ErrorCode.REFUSED, str(refusal)) from None
        where = f" at {quoted(name)}" if name != vehicle else ""
        self._host.log(f"confirm {quoted(vehicle)}{where}")
        return vehicle

    def _command_vehicles(self, command: VehiclesCommand) -> str:
        instruction = command.instruction
        names = command.vehicles
        self._require_vehicles(command)
        details = ""
        match instruction:
            case VehicleCommand.PAUSE:
                details = self._checked(command.terms)
                self._operator.set_all_paused(names, True, command.terms)
            case VehicleCommand.RESUME:
                self._operator.set_all_paused(names, False)
            case VehicleCommand.CHARGE:
                self._operator.send_to_charge(*names)
            case VehicleCommand.REMOVE:
                self._operator.remove_vehicle(names[0])
            case VehicleCommand.ADD:
                self._add(names[0], command.vehicle_type)
            case VehicleCommand.UNLOAD:
                self._host.unload(names[0], command.place, command.task_id)
                details = f" of {quoted(command.task_id)}" if command.task_id else ""
                details += f" at {quoted(command.place)}" if command.place else ""
            case VehicleCommand.SEND:
                reason = command.terms.reason
                details = f" to {quoted(command.place)}{self._checked(Terms(reason))}"
                self._operator.send(names[0], self._place_node(command.place), reason)
            case _:
                assert_never(instruction)
        return f"{instruction.value} {listed(map(quoted, names), _MOST_LOGGED)}{details}"

    def _set_mode(self, command: PauseFleetCommand) -> str:
        if not command.paused:
            self._operator.set_fleet_paused(False)
            return "resume the fleet"
        details = self._checked(command.terms)
        if command.park:
            self._operator.park_fleet(command.terms)
            return f"park the fleet{details}"
        self._operator.set_fleet_paused(True, command.terms)
        return f"pause the fleet{details}"

    def _set_fire_alarm(self, active: bool) -> str:
        if not active and self._host.fire_panel.sounds:
            raise Refusal("the fire panel still reports an alarm; reset it first")
        self._operator.set_fire_alarm(active)
        return f"fire alarm {'on' if active else 'off'}"

    def _set_closed(self, command: ClosureCommand) -> str:
        details = self._checked(command.terms) if command.closed else ""
        subjects = [self._subject(*ends) for ends in command.subjects]
        self._operator.set_closed(subjects, command.closed, command.terms)
        names = (" to ".join(quoted(end) for end in ends if end) for ends in command.subjects)
        return f"{'close' if command.closed else 'reopen'} {listed(names, _MOST_LOGGED)}{details}"

    def _checked(self, terms: Terms) -> str:
        """The terms, as the end of a line of the log."""
        if len(terms.reason) > LONGEST_TEXT:
            cause = f"a reason may have at most {LONGEST_TEXT} characters"
            raise ServiceError(ErrorCode.TOO_LARGE, cause)
        words = ""
        if terms.until is not None:
            now = self._host.now()
            if not now < terms.until < now + _LONGEST_TERM:
                raise Refusal("its end must lie ahead, and within ten years")
            words = f" until {self._host.tell_time(terms.until)}"
        return f"{words}: {terms.reason}" if terms.reason else words

    def _require_vehicles(self, command: VehiclesCommand) -> None:
        if len(command.vehicles) > 1 and command.instruction not in _FOR_SEVERAL:
            raise Refusal(f"{command.instruction.value} is for one vehicle at a time")
        known = set(self._view.vehicle_names)
        for name in command.vehicles:
            if not name or (name not in known and command.instruction is not VehicleCommand.ADD):
                cause = f"there is no vehicle {quoted(name)}{suggestion(name, known)}"
                raise ServiceError(ErrorCode.UNKNOWN_VEHICLE, cause)

    def _subject(self, one: str, other: str) -> tuple[str, str]:
        if not other:
            zones = self._site.zones
            return one if one in zones else self._node(one, zones), ""
        ends = self._node(one), self._node(other)
        if not {ends, ends[::-1]} & self._site.layout.directed.keys():
            cause = f"no lane leads from {quoted(one)} to {quoted(other)}, or back"
            raise ServiceError(ErrorCode.UNKNOWN_LANE, cause)
        return ends

    def _node(self, name: str, also_meant: Iterable[str] = ()) -> str:
        """Closures are of nodes, so a node's own name comes before a place's."""
        return name if name in self._site.layout.nodes else self._place_node(name, also_meant)

    def _place_node(self, name: str, also_meant: Iterable[str] = ()) -> str:
        places = self._site.chargers | self._site.stations
        if name not in places and name not in self._site.layout.nodes:
            hint = suggestion(name, [*places, *also_meant, *self._site.layout.nodes])
            cause = f"there is no node {quoted(name)}, and no place of that name{hint}"
            raise ServiceError(ErrorCode.UNKNOWN_NODE, cause)
        return places.get(name, name)

    def _add(self, name: str, vehicle_type: str) -> None:
        vehicle = self._view.vehicle(name)
        if vehicle is None:
            self._check_new(name, vehicle_type)
        elif vehicle_type not in ("", vehicle.type):
            raise Refusal(f"{name} has the type {vehicle.type}")
        elif vehicle.in_service:
            if vehicle.hindrance:
                raise Refusal(f"{name} is {vehicle.hindrance}, but in service; remove it first")
            return
        try:
            self._operator.add_vehicle(name, vehicle_type)
        finally:
            self._host.on_added()

    def _check_new(self, name: str, vehicle_type: str) -> None:
        if len(name) > LONGEST_TEXT:
            cause = f"a name may have at most {LONGEST_TEXT} characters"
            raise ServiceError(ErrorCode.TOO_LARGE, cause)
        if vehicle_type not in self._site.vehicle_types:
            types = ", ".join(self._site.vehicle_types)
            cause = f"{quoted(name)} is new, so it needs one of the site's types: {types}"
            raise ServiceError(ErrorCode.UNKNOWN_TYPE, cause)
