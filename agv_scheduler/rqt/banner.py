"""The line across the top, which says how the fleet is and how old our knowledge is."""

import agv_scheduler.msg as msg
from agv_scheduler.phrases import clock, printable
from agv_scheduler.rqt.qt import Qt, QtWidgets
from agv_scheduler.rqt.text import plain_label, tooltip

GOOD = "background: #dcf2e8; color: #0b4a36"
UNUSUAL = "background: #fdf0c8; color: #5c4300"
BAD = "background: #a3121a; color: #ffffff"
PLAIN = ""

_LONGEST = 400


class Banner(QtWidgets.QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._label, self._tone = plain_label(), PLAIN
        self._label.setWordWrap(True)
        self._label.setMargin(4)
        self._label.setTextInteractionFlags(Qt.TextSelectableByMouse)
        self._label.setMinimumWidth(1)  # One long name must not widen the window.
        layout = QtWidgets.QHBoxLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.addWidget(self._label)

    def text(self) -> str:
        return self._label.text()

    def say(self, text: str, tone: str) -> None:
        cut = len(text) > _LONGEST
        self._label.setText(printable(text[:_LONGEST]) + "…" * cut)
        self._label.setToolTip(tooltip(text) if cut else "")
        if tone != self._tone:
            self._tone = tone
            self._label.setStyleSheet(f"QLabel {{ {tone} }}")


def summary(status: msg.FleetStatus, paused: bool, other_site: bool) -> tuple[str, str]:
    """With its tone."""
    phase = {status.STARTING: "Starting", status.BLOCKED: "Blocked"}.get(status.phase, "Running")
    counts = {
        kind: getattr(status, f"{kind}_tasks") for kind in ("cancelled", "rejected", "failed")
    }
    tasks = [f"{status.open_tasks:,} open", f"{status.done_tasks:,} done"]
    tasks += [f"{count:,} {kind}" for kind, count in counts.items() if count]
    troubles = [status.message, "the map is of another site than the scheduler's" * other_site]
    parts = [
        "Paused by an operator" if paused else phase,
        f"fleet time {clock(status.time)}",
        f"tasks: {', '.join(tasks)}",
        *filter(None, troubles),
    ]
    usual = status.phase == status.RUNNING and not paused and not any(troubles)
    return "  ·  ".join(
        parts
    ), BAD if status.phase == status.BLOCKED else GOOD if usual else UNUSUAL
