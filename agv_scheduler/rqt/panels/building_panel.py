"""The lifts, doors and zones, and the buttons that close a zone. Other sites do not show it."""

from agv_scheduler.drawing import colours
from agv_scheduler.drawing.building import ZoneKind, rules_of
from agv_scheduler.drawing.device_style import door_look, whereabouts
from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.rqt.panels.panel import Panel, offer_terms
from agv_scheduler.rqt.panels.table import SortableTable, TableColumn, TableRow
from agv_scheduler.rqt.qt import Signal
from agv_scheduler.service.commands import ClosureCommand
from agv_scheduler.service.site_map import SiteMap
from agv_scheduler.service.status import DeviceOverview, FleetOverview

_COLUMNS = [
    TableColumn("Name", "door loading bay"),
    TableColumn("State", "going to u/r10c10"),
    TableColumn("For", "forklift_10"),
    TableColumn("Hindrance or rules", ""),
]


class BuildingPanel(Panel):
    """A row for each. Devices that cannot be used come first."""

    node_wanted = Signal(str, object)
    """With a node of the row that was picked, and where that is drawn."""

    def __init__(self) -> None:
        super().__init__("Building")
        self.table = SortableTable(_COLUMNS, "", several=True)
        self._live = False
        self._drawing: SiteDrawing | None = None
        self._overview = FleetOverview()
        self._zones: dict[str, str] = {}
        """By the titles of their rows, as are the nodes."""
        self._nodes: dict[str, str] = {}
        self.close_button = self.add_button(
            "Close zone",
            "No vehicle will enter the selected zones. Those inside may leave.",
            lambda: self.commanded.emit(self._command(True)),
        )
        offer_terms(self.close_button, lambda: self.terms_wanted.emit(self._command(True)))
        self.reopen_button = self.add_button(
            "Reopen zone",
            "Let vehicles use the selected zones again.",
            lambda: self.commanded.emit(self._command(False)),
        )
        self.body.addWidget(self.table)
        self.table.picked.connect(self._on_pick)
        self.hide()

    def show_site(self, drawing: SiteDrawing) -> None:
        site = drawing.site
        self._drawing = drawing
        self._zones = {f"zone {name}": name for name in site.zones}
        self._nodes = {title: site.zones[name].nodes[0] for title, name in self._zones.items()}
        self._nodes |= {_title(site, name): nodes[0] for name, nodes in site.lifts.items()}
        self._nodes |= {_title(site, name): lanes[0][0] for name, lanes in site.doors.items()}
        for made in (self.close_button, self.reopen_button):
            made.setVisible(bool(site.zones))
        self.show_fleet(self._overview)

    def show_fleet(self, overview: FleetOverview) -> None:
        self._overview = overview
        if self._drawing is None:
            return
        site = self._drawing.site
        devices = sorted(overview.devices, key=lambda device: not device.hindrance)
        rows = [_device_row(site, device) for device in devices]
        for title, name in self._zones.items():
            zone = site.zones[name]
            closed = name in overview.closed_nodes
            cells = (title, "closed" if closed else "open", "", rules_of(zone))
            rows.append(TableRow(cells, colours.ERROR if closed else ZoneKind.of(zone).colour))
        self.table.show_rows(rows)
        hindered = sum(bool(device.hindrance) for device in devices)
        self.heading.setText(f"Building ({hindered} out of order)" if hindered else "Building")
        self.setVisible(bool(rows))
        self._refresh()

    def show_live(self, live: bool, stale: bool) -> None:
        self._live = live
        self.table.show_stale(stale)
        self._refresh()

    def pick_device(self, name: str) -> None:
        if self._drawing:
            self.table.select(_title(self._drawing.site, name))
            self._on_pick(self.table.selected)

    def _on_pick(self, title: str) -> None:
        if self._drawing and (node := self._nodes.get(title)):
            self.node_wanted.emit(node, self._drawing.nodes[node])
        self._refresh()

    def _command(self, closed: bool) -> ClosureCommand:
        """For those of the selected zones that it changes."""
        zones = (self._zones[title] for title in self.table.selection if title in self._zones)
        changing = (zone for zone in zones if (zone in self._overview.closed_nodes) != closed)
        return ClosureCommand(tuple((zone, "") for zone in changing), closed)

    def _refresh(self) -> None:
        for made, closed in ((self.close_button, True), (self.reopen_button, False)):
            made.setEnabled(self._live and bool(self._command(closed).subjects))


def _title(site: SiteMap, device: str) -> str:
    return f"{'lift' if device in site.lifts else 'door'} {device}"


def _device_row(site: SiteMap, device: DeviceOverview) -> TableRow:
    colour = door_look(device).colour
    if device.name in site.lifts and device.position and not device.hindrance:
        colour = colours.LIFT
    cells = (_title(site, device.name), whereabouts(device), device.vehicle, device.hindrance)
    return TableRow(cells, colour)
