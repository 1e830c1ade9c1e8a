"""Who is waiting for whom, and why. The longest wait comes first."""

from agv_scheduler.rqt.panels.panel import Panel
from agv_scheduler.rqt.panels.table import SortableTable, TableColumn, TableRow
from agv_scheduler.service.status import FleetOverview
from agv_scheduler.service.waits import WaitTracker

_COLUMNS = [
    TableColumn("Vehicle", "agv1"),
    TableColumn("Waits for", "agv100"),
    TableColumn("So far", "1000 s", "{:.0f} s".format),
    TableColumn("Why", ""),
]


class WaitPanel(Panel):
    """A row for each waiting vehicle."""

    def __init__(self) -> None:
        super().__init__("Waiting")
        self.table = SortableTable(_COLUMNS, "No vehicle is waiting.")
        self._waits = WaitTracker()
        self.body.addWidget(self.table)

    def show_fleet(self, overview: FleetOverview) -> None:
        self._waits.update(overview)
        waits = sorted(self._waits.current.values(), key=lambda wait: -wait.seconds)
        self.table.show_rows([TableRow(wait) for wait in waits])
        self.heading.setText(f"Waiting ({len(waits)})")
