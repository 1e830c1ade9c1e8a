"""The scheduler's services for orders to vehicles, to the whole fleet and to the floor."""

from collections.abc import Callable
from typing import Any

import agv_scheduler.srv as srv
from agv_scheduler.fleet.commands import Refusal
from agv_scheduler.fleet.supervisor import Supervisor
from agv_scheduler.formats.errors import quoted, suggestion
from agv_scheduler.model.site import Site
from agv_scheduler.ros import names
from agv_scheduler.ros.node import FleetNode
from agv_scheduler.ros.scheduler.intake import LONGEST_TEXT
from agv_scheduler.ros.scheduler.service_server import Denied, offer
from agv_scheduler.ros.scheduler.vehicle_topics import VehicleLinks


class OperatorDesk:
    """`wake` hears of each order."""

    def __init__(
        self,
        node: FleetNode,
        site: Site,
        supervisor: Supervisor,
        links: VehicleLinks,
        wake: Callable[[], None],
    ) -> None:
        self._site, self._links, self._wake = site, links, wake
        self._operator, self._view = supervisor.operator, supervisor.view
        self._log = node.get_logger()
        offer(node, srv.OrderVehicle, names.ORDER_VEHICLE, self._order_vehicle)
        offer(node, srv.PauseFleet, names.PAUSE_FLEET, self._pause_fleet)
        offer(node, srv.SetClosed, names.SET_CLOSED, self._set_closed)

    def _order_vehicle(self, request: Any, response: Any) -> None:
        operator, name = self._operator, request.vehicle
        orders: dict[int, tuple[str, Callable[[], None]]] = {
            request.PAUSE: ("pause", lambda: operator.set_paused(name, True)),
            request.RESUME: ("resume", lambda: operator.set_paused(name, False)),
            request.CHARGE: ("charge", lambda: operator.send_to_charge(name)),
            request.REMOVE: ("remove", lambda: operator.remove_vehicle(name)),
            request.ADD: ("add", lambda: self._add(name, request.vehicle_type, response)),
        }
        if request.order not in orders:
            raise Denied(response.UNKNOWN_ORDER, f"{request.order} is no order")
        known = [vehicle.name for vehicle in self._view.vehicles()]
        if not name or (name not in known and request.order != request.ADD):
            cause = f"there is no vehicle {quoted(name)}{suggestion(name, known)}"
            raise Denied(response.UNKNOWN_VEHICLE, cause)
        verb, carry_out = orders[request.order]
        self._wake()
        try:
            carry_out()
        except Refusal as refusal:
            raise Denied(response.REFUSED, str(refusal)) from None
        self._log.info(f"order: {verb} {quoted(name)}")

    def _add(self, name: str, kind: str, codes: Any) -> None:
        vehicle = next((v for v in self._view.vehicles() if v.name == name), None)
        if vehicle is None:
            if len(name) > LONGEST_TEXT:
                raise Denied(codes.TOO_LARGE, f"a name may have at most {LONGEST_TEXT} characters")
            if kind not in self._site.vehicle_types:
                types = ", ".join(self._site.vehicle_types)
                cause = f"{quoted(name)} is new, so it needs one of the site's types: {types}"
                raise Denied(codes.UNKNOWN_TYPE, cause)
        elif kind not in ("", vehicle.type):
            raise Refusal(f"{name} has the type {vehicle.type}")
        elif vehicle.in_service:
            if vehicle.hindrance:
                raise Refusal(f"{name} is {vehicle.hindrance}, but in service; remove it first")
            return
        try:
            self._operator.add_vehicle(name, kind)
        finally:
            self._links.enrol()

    def _pause_fleet(self, request: Any, _: Any) -> None:
        self._wake()
        self._operator.set_fleet_paused(request.paused)
        self._log.info(f"order: {'pause' if request.paused else 'resume'} the fleet")

    def _set_closed(self, request: Any, response: Any) -> None:
        ends = [request.node, request.other] if request.other else [request.node]
        for end in ends:
            if end not in self._site.layout.nodes:
                at = (self._site.stations | self._site.chargers).get(end)
                hint = f"; the place of that name is on {at!r}" if at else ""
                raise Denied(response.UNKNOWN_NODE, f"there is no node {quoted(end)}{hint}")
        self._wake()
        place = " to ".join(map(quoted, ends))
        if not request.other:
            self._operator.set_node_closed(request.node, request.closed)
        elif {tuple(ends), tuple(reversed(ends))} & self._site.layout.directed.keys():
            self._operator.set_lane_closed(request.node, request.other, request.closed)
        else:
            raise Denied(response.UNKNOWN_LANE, f"no lane leads from {place}, or back")
        self._log.info(f"order: {'close' if request.closed else 'reopen'} {place}")
