"""What is closed, why, and until when. It takes no room while all is open."""

from collections.abc import Mapping

from agv_scheduler.model.calendar import Calendar
from agv_scheduler.rqt.panels.panel import Panel
from agv_scheduler.rqt.panels.table import SortableTable, TableColumn, TableRow
from agv_scheduler.rqt.remedies import Offer, Remedy
from agv_scheduler.service.commands import ClosureCommand
from agv_scheduler.service.status import FleetOverview
from agv_scheduler.service.wording import closure_label
from agv_scheduler.service.written_terms import moment_text

_COLUMNS = [
    TableColumn("Node, lane or zone", "r10c10 to r10c11"),
    TableColumn("Until", "2026-03-01 06:00:00"),
    TableColumn("Reason", ""),
]
_MOST_ROWS = 3
"""In view at once."""


class ClosurePanel(Panel):
    """A row for each closed node, lane and zone."""

    def __init__(self) -> None:
        super().__init__("Closed")
        self.table = SortableTable(_COLUMNS, "", several=True)
        self._live = False
        self._subjects: dict[str, tuple[str, str]] = {}
        self.reopen_button = self.add_button("Reopen", "End the selected closures.", self._reopen)
        everything = Remedy.REOPEN_ALL
        self.reopen_all_button = self.add_button(
            everything.text, everything.tip, lambda: self.offer_taken.emit(Offer(everything))
        )
        self.body.addWidget(self.table)
        self.table.picked.connect(self._refresh)
        self.hide()

    def show_fleet(
        self, overview: FleetOverview, places: Mapping[str, str], calendar: Calendar | None
    ) -> None:
        self._subjects = {}
        rows = []
        for node, other, (reason, until) in overview.closures:
            name = closure_label(node, other, places)
            self._subjects[name] = node, other
            rows.append(
                TableRow((name, "" if until is None else moment_text(until, calendar), reason))
            )
        table = self.table
        table.show_rows(rows)
        body = min(len(rows), _MOST_ROWS) * table.verticalHeader().defaultSectionSize()
        table.setFixedHeight(table.horizontalHeader().sizeHint().height() + body + 4)
        self.heading.setText(f"Closed ({len(rows):,})")
        self.setVisible(bool(rows))
        self._refresh()

    def show_live(self, live: bool, stale: bool) -> None:
        self._live = live
        self.table.show_stale(stale)
        self._refresh()

    def _refresh(self) -> None:
        self.reopen_button.setEnabled(self._live and bool(self.table.selection))
        self.reopen_all_button.setEnabled(self._live)

    def _reopen(self) -> None:
        subjects = tuple(self._subjects[name] for name in self.table.selection)
        self.commanded.emit(ClosureCommand(subjects, False))
