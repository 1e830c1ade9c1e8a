"""Checks an operator's commands to vehicles, to the whole fleet and to the floor."""

from collections.abc import Callable

from typing_extensions import assert_never

from agv_scheduler.fleet.commands import Refusal
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.model.site import Site
from agv_scheduler.phrases import quoted, suggestion
from agv_scheduler.service.errors import ErrorCode, ServiceError
from agv_scheduler.service.limits import LONGEST_TEXT
from agv_scheduler.service.requests import VehicleCommand


class CommandService:
    """Carries out and logs commands. Each may raise ServiceError or JournalError.

    `on_added` is called when the fleet may have gained a vehicle, and `log` with each command.
    """

    def __init__(
        self,
        site: Site,
        supervisor: Supervisor,
        on_added: Callable[[], None],
        log: Callable[[str], None],
    ) -> None:
        self._site = site
        self._operator = supervisor.operator
        self._view = supervisor.view
        self._on_added = on_added
        self._log = log

    def command_vehicle(self, command: VehicleCommand, name: str, vehicle_type: str = "") -> None:
        known = self._view.vehicle_names
        if not name or (name not in known and command is not VehicleCommand.ADD):
            cause = f"there is no vehicle {quoted(name)}{suggestion(name, known)}"
            raise ServiceError(ErrorCode.UNKNOWN_VEHICLE, cause)
        try:
            match command:
                case VehicleCommand.PAUSE | VehicleCommand.RESUME:
                    self._operator.set_paused(name, command is VehicleCommand.PAUSE)
                case VehicleCommand.CHARGE:
                    self._operator.send_to_charge(name)
                case VehicleCommand.REMOVE:
                    self._operator.remove_vehicle(name)
                case VehicleCommand.ADD:
                    self._add(name, vehicle_type)
                case VehicleCommand.UNLOAD | VehicleCommand.SEND:
                    raise ServiceError(ErrorCode.UNKNOWN_ORDER, "this order is not offered")
                case _:
                    assert_never(command)
        except Refusal as refusal:
            raise ServiceError(ErrorCode.REFUSED, str(refusal)) from None
        self._log(f"{command.value} {quoted(name)}")

    def pause_fleet(self, paused: bool) -> None:
        self._operator.set_fleet_paused(paused)
        self._log("pause the fleet" if paused else "resume the fleet")

    def set_closed(self, node: str, other: str, closed: bool) -> None:
        """A node, or with `other` the lane between two."""
        ends = [node, other] if other else [node]
        for end in ends:
            self._require_node(end)
        subject = " to ".join(map(quoted, ends))
        if not other:
            self._operator.set_node_closed(node, closed)
        elif {(node, other), (other, node)} & self._site.layout.directed.keys():
            self._operator.set_lane_closed(node, other, closed)
        else:
            raise ServiceError(ErrorCode.UNKNOWN_LANE, f"no lane leads from {subject}, or back")
        self._log(f"close {subject}" if closed else f"reopen {subject}")

    def _require_node(self, name: str) -> None:
        if name not in self._site.layout.nodes:
            node = (self._site.stations | self._site.chargers).get(name)
            hint = f"; the place of that name is on {node!r}" if node else ""
            raise ServiceError(ErrorCode.UNKNOWN_NODE, f"there is no node {quoted(name)}{hint}")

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
            self._on_added()

    def _check_new(self, name: str, vehicle_type: str) -> None:
        if len(name) > LONGEST_TEXT:
            cause = f"a name may have at most {LONGEST_TEXT} characters"
            raise ServiceError(ErrorCode.TOO_LARGE, cause)
        if vehicle_type not in self._site.vehicle_types:
            types = ", ".join(self._site.vehicle_types)
            cause = f"{quoted(name)} is new, so it needs one of the site's types: {types}"
            raise ServiceError(ErrorCode.UNKNOWN_TYPE, cause)
