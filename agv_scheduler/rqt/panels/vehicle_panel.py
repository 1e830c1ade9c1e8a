"""The table of vehicles, and the commands for one of them."""

from functools import partial

from agv_scheduler.drawing.vehicle_style import style_of
from agv_scheduler.rqt.panels.panel import Panel
from agv_scheduler.rqt.panels.table import SortableTable, TableColumn, TableRow
from agv_scheduler.service.commands import VehiclesCommand
from agv_scheduler.service.requests import VehicleCommand
from agv_scheduler.service.status import FleetOverview, Readiness, VehicleOverview

_COLUMNS = [
    TableColumn("Vehicle", "agv100"),
    TableColumn("Node", "r10c100"),
    TableColumn("Battery", "100 %", "{:.0f} %".format),
    TableColumn("Load", "T1000"),
    TableColumn("Queued", "100", str),
    TableColumn("Activity", ""),
]
_TOOLTIPS = {
    VehicleCommand.PAUSE: "It halts at the next node it can. This is not an emergency stop.",
    VehicleCommand.RESUME: "It goes back to work. This also withdraws Charge.",
    VehicleCommand.CHARGE: "It delivers its load, and takes no work until it is full.",
}


class VehiclePanel(Panel):
    """A row for each vehicle, with buttons that act on the selected one."""

    def __init__(self) -> None:
        super().__init__("Vehicles")
        self.table = SortableTable(_COLUMNS, "No vehicle has been heard of.")
        self._live = False
        self.buttons = {
            instruction: self.add_button(
                instruction.value.capitalize(), tip, partial(self._command, instruction)
            )
            for instruction, tip in _TOOLTIPS.items()
        }
        self.body.addWidget(self.table)

    def show_fleet(self, overview: FleetOverview) -> None:
        # Those that need an operator come first, since a large fleet does not fit the screen.
        vehicles = sorted(overview.vehicles, key=lambda vehicle: vehicle.state is Readiness.WORKING)
        self.table.show_rows(list(map(_row, vehicles)))
        not_working = sum(vehicle.state is not Readiness.WORKING for vehicle in vehicles)
        detail = f", {not_working} not working" if not_working else ""
        self.heading.setText(f"Vehicles ({len(vehicles)}{detail})")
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

    def _command(self, instruction: VehicleCommand) -> None:
        self.commanded.emit(VehiclesCommand(instruction, (self.table.selected,)))


def _row(vehicle: VehicleOverview) -> TableRow:
    soc = None if vehicle.battery is None else round(vehicle.battery)
    activity = vehicle.hindrance or vehicle.activity
    if vehicle.state is Readiness.SILENT and vehicle.heard_ago is not None:
        activity += f" for {vehicle.heard_ago:.0f} s"
    cells = (vehicle.name, vehicle.node, soc, vehicle.carrying, len(vehicle.queue), activity)
    return TableRow(cells, style_of(vehicle).colour)
