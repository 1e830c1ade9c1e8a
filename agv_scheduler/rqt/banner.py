"""The line across the top, which says how the fleet is and how old our knowledge is."""

from agv_scheduler.drawing import colours
from agv_scheduler.phrases import counted, printable
from agv_scheduler.rqt.qt import Qt, QtWidgets
from agv_scheduler.rqt.text import tooltip, wrapped_label
from agv_scheduler.service import wording
from agv_scheduler.service.health import is_grave
from agv_scheduler.service.status import FleetOverview, FleetStatus, Phase
from agv_scheduler.service.written_terms import moment_text

GOOD = f"background: {colours.GOOD_BACKGROUND}; color: {colours.GOOD_TEXT}"
UNUSUAL = f"background: {colours.WARNING_BACKGROUND}; color: {colours.WARNING_TEXT}"
BAD = f"background: {colours.FAULT}; color: {colours.WHITE}"
SIMULATED = f"background: {colours.NOTE}; color: {colours.WHITE}; font-weight: bold"
PLAIN = ""

_LONGEST = 400


class Banner(QtWidgets.QWidget):
    """A line of text on a background that says how good it is."""

    def __init__(self) -> None:
        super().__init__()
        self._label = wrapped_label()
        self._style = PLAIN
        self._label.setMargin(4)
        layout = QtWidgets.QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._label)

    def text(self) -> str:
        return self._label.text()

    def show_text(self, text: str, style: str) -> None:
        cut = len(text) > _LONGEST
        self._label.setText(printable(text[:_LONGEST]) + "…" * cut)
        self._label.setToolTip(tooltip(text) if cut else "")
        if style != self._style:
            self._style = style
            self._label.setStyleSheet(f"QLabel {{ {style} }}")


def summary(status: FleetStatus, overview: FleetOverview, other_site: bool) -> tuple[str, str]:
    """The text for a fleet that is heard, and its style."""
    counts = status.tasks
    others = {"cancelled": counts.cancelled, "rejected": counts.rejected, "failed": counts.failed}
    tasks = [f"{counts.open:,} open", f"{counts.done:,} done"]
    tasks += [f"{count:,} {state}" for state, count in others.items() if count]
    calendar = status.calendar
    state = wording.standstill(overview, calendar) or status.phase.value
    troubles = [
        counted(len(status.troubles), "trouble") if status.troubles else "",
        wording.remark(status),
        "the map is of another site than the scheduler's" * other_site,
    ]
    parts = [
        *["FIRE ALARM"] * overview.fire_alarm,
        state[0].upper() + state[1:],
        moment_text(status.time, calendar) + (f" {calendar.zone}" if calendar else ""),
        f"tasks: {', '.join(tasks)}",
        *filter(None, troubles),
    ]
    text = "  ·  ".join(parts)
    if overview.fire_alarm or status.phase is Phase.BLOCKED or any(map(is_grave, status.troubles)):
        return text, BAD
    usual = status.phase is Phase.RUNNING and not overview.stopped and not any(troubles)
    return text, GOOD if usual else UNUSUAL


class SimulationBadge(QtWidgets.QLabel):
    """Says that vehicles move nothing real. It is hidden while all are real."""

    def __init__(self) -> None:
        super().__init__(textFormat=Qt.PlainText, margin=4, visible=False)
        self.setStyleSheet(f"QLabel {{ {SIMULATED} }}")

    def show_fleet(self, overview: FleetOverview) -> None:
        count = sum(vehicle.simulated for vehicle in overview.vehicles)
        total = len(overview.vehicles)
        self.setText("SIMULATED" if count == total else f"{count} of {total} SIMULATED")
        self.setToolTip(tooltip(wording.simulation_notice(overview)))
        self.setVisible(count > 0)
