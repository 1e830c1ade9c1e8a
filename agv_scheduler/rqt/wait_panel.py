"""Who is waiting for whom, and why. The longest wait comes first."""

import agv_scheduler.msg as msg
from agv_scheduler.ros.client.waits import Waits
from agv_scheduler.rqt.panel import Panel
from agv_scheduler.rqt.table import Column, Row, Table

_COLUMNS = [
    Column("Vehicle", "agv1"),
    Column("Waits for", "agv100"),
    Column("So far", "1000 s", "{:.0f} s".format),
    Column("Why", ""),
]


class WaitPanel(Panel):
    def __init__(self) -> None:
        super().__init__("Waiting")
        self.table, self._waits = Table(_COLUMNS, "No vehicle is waiting."), Waits()
        self.body.addWidget(self.table)

    def show_fleet(self, overview: msg.FleetOverview) -> None:
        self._waits.note(overview)
        waits = sorted(self._waits.current.values(), key=lambda wait: -wait.seconds)
        self.table.show_rows([Row(wait) for wait in waits])
        self.heading.setText(f"Waiting ({len(waits)})")
