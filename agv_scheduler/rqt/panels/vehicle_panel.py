"""The table of vehicles, and the commands for them."""

from collections.abc import Container, Mapping
from functools import partial

from agv_scheduler.drawing.vehicle_style import style_of
from agv_scheduler.rqt.panels.panel import Panel, button, offer_terms
from agv_scheduler.rqt.panels.table import SortableTable, TableColumn, TableRow
from agv_scheduler.rqt.qt import QtWidgets
from agv_scheduler.rqt.remedies import Offer, Remedy, applies
from agv_scheduler.service.commands import VehiclesCommand
from agv_scheduler.service.requests import VehicleCommand
from agv_scheduler.service.status import FleetOverview, Readiness, VehicleOverview
from agv_scheduler.service.wording import cargo

_DRIVER = TableColumn("Driver", "simulated")
_LOAD = TableColumn("Load", "T1000")
_SEVERAL_LOADS = "3/3 T10, T11, T12"
_COLUMNS = [
    TableColumn("Vehicle", "agv100"),
    _DRIVER,
    TableColumn("At", "r10c100"),
    TableColumn("Battery", "100 %", "{:.0f} %".format),
    _LOAD,
    TableColumn("Queued", "100", str),
    TableColumn("Activity", ""),
]
_REMEDIES = (
    Remedy.PAUSE,
    Remedy.RESUME,
    Remedy.CHARGE,
    Remedy.SEND,
    Remedy.UNLOAD,
    Remedy.RESET,
    Remedy.REMOVE,
    Remedy.ADD,
    Remedy.CONFIRM,
)


class VehiclePanel(Panel):
    """A row for each vehicle, with buttons that act on the selected ones."""

    def __init__(self) -> None:
        super().__init__("Vehicles")
        self.table = SortableTable(_COLUMNS, "No vehicle has been heard of.", several=True)
        self._live = False
        self._overview = FleetOverview()
        self.buttons = {
            remedy: button(remedy.text, remedy.tip, partial(self._take, remedy))
            for remedy in _REMEDIES
        }
        offer_terms(self.buttons[Remedy.PAUSE], self._pause_with_terms)
        row = QtWidgets.QHBoxLayout()
        row.setSpacing(4)
        for made in self.buttons.values():
            row.addWidget(made)
        row.addStretch()
        self.body.addWidget(self.table)
        self.body.addLayout(row)

    def show_fleet(
        self, overview: FleetOverview, troubled: Container[str], lift_at: Mapping[str, str]
    ) -> None:
        if _takes_several(overview) and not _takes_several(self._overview):
            self.table.widen(_COLUMNS.index(_LOAD), _SEVERAL_LOADS)
        self._overview = overview
        vehicles = overview.by_need(troubled)
        self.table.show_rows([_row(vehicle, troubled, lift_at) for vehicle in vehicles])
        self.table.setColumnHidden(_COLUMNS.index(_DRIVER), not any(v.simulated for v in vehicles))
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
        possible = {r for r in _REMEDIES if applies(Offer(r, self.table.selection), self._overview)}
        for remedy, made in self.buttons.items():
            made.setEnabled(self._live and remedy in possible)
        self.buttons[Remedy.CONFIRM].setVisible(any(v.unconfirmed for v in self._overview.vehicles))
        self.buttons[Remedy.REMOVE].setVisible(Remedy.ADD not in possible)
        self.buttons[Remedy.ADD].setVisible(Remedy.ADD in possible)

    def _take(self, remedy: Remedy) -> None:
        self.offer_taken.emit(Offer(remedy, self.table.selection))

    def _pause_with_terms(self) -> None:
        if self.table.selection:
            self.terms_wanted.emit(VehiclesCommand(VehicleCommand.PAUSE, self.table.selection))


def _takes_several(overview: FleetOverview) -> bool:
    return any(vehicle.capacity > 1 for vehicle in overview.vehicles)


def _row(
    vehicle: VehicleOverview, troubled: Container[str], lift_at: Mapping[str, str]
) -> TableRow:
    soc = None if vehicle.battery is None else round(vehicle.battery)
    activity = vehicle.hindrance or vehicle.activity
    if vehicle.state is Readiness.SILENT and vehicle.heard_ago is not None:
        activity += f" for {vehicle.heard_ago:.0f} s"
    driver = "simulated" if vehicle.simulated else ""
    at = vehicle.place or vehicle.node
    cells = (vehicle.name, driver, at, soc, cargo(vehicle), len(vehicle.queue), activity)
    return TableRow(cells, style_of(vehicle, troubled, lift_at).colour)
