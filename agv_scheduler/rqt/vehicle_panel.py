"""The table of vehicles, and the orders for one of them."""

from functools import partial

import agv_scheduler.msg as msg
from agv_scheduler.ros.client.vehicle_style import look_of
from agv_scheduler.rqt import orders
from agv_scheduler.rqt.panel import Panel
from agv_scheduler.rqt.table import Column, Row, Table

_COLUMNS = [
    Column("Vehicle", "agv100"),
    Column("Node", "r10c100"),
    Column("Battery", "100 %", "{:.0f} %".format),
    Column("Load", "T1000"),
    Column("Queued", "100", str),
    Column("Activity", ""),
]
_ORDERS = {
    "Pause": "It halts at the next node that it can. This is no emergency stop.",
    "Resume": "It goes back to work. This also withdraws Charge.",
    "Charge": "It delivers its load, and takes no work until it is full.",
}


class VehiclePanel(Panel):
    def __init__(self) -> None:
        super().__init__("Vehicles")
        self.table, self._live = Table(_COLUMNS, "No vehicle has been heard of."), False
        self.buttons = {
            verb: self.add_button(verb, tip, partial(self._order, verb))
            for verb, tip in _ORDERS.items()
        }
        self.body.addWidget(self.table)

    def show_fleet(self, overview: msg.FleetOverview) -> None:
        # Those that need an operator come first, since a large fleet does not fit the screen.
        vehicles = sorted(overview.vehicles, key=lambda vehicle: vehicle.state == vehicle.WORKING)
        self.table.show_rows(list(map(_row, vehicles)))
        idle = sum(vehicle.state != vehicle.WORKING for vehicle in vehicles)
        self.heading.setText(f"Vehicles ({len(vehicles)}{f', {idle} not working' if idle else ''})")
        self._refresh()

    def show_live(self, live: bool, stale: bool) -> None:
        self._live = live
        self.table.show_stale(stale)
        self._refresh()

    def select(self, vehicle: str) -> None:
        self.table.select(vehicle)
        self._refresh()

    def _refresh(self) -> None:
        for button in self.buttons.values():
            button.setEnabled(self._live and bool(self.table.selected))

    def _order(self, verb: str) -> None:
        self.ordered.emit(orders.to_vehicle(verb, self.table.selected))


def _row(vehicle: msg.VehicleOverview) -> Row:
    battery = round(vehicle.battery) if vehicle.battery >= 0 else None
    activity = vehicle.hindrance or vehicle.activity
    if vehicle.state == vehicle.SILENT and vehicle.heard_ago >= 0:
        activity += f" for {vehicle.heard_ago:.0f} s"
    cells = (vehicle.name, vehicle.node, battery, vehicle.carrying, len(vehicle.queue), activity)
    return Row(cells, look_of(vehicle).colour)
