"""The line across the top, which says how the fleet is and how old our knowledge is."""

from agv_scheduler.drawing import colours
from agv_scheduler.model.calendar import time_text
from agv_scheduler.phrases import printable
from agv_scheduler.rqt.qt import Qt, QtWidgets
from agv_scheduler.rqt.text import plain_label, tooltip
from agv_scheduler.service.status import FleetStatus, Phase

GOOD = f"background: {colours.GOOD_BACKGROUND}; color: {colours.GOOD_TEXT}"
UNUSUAL = f"background: {colours.WARNING_BACKGROUND}; color: {colours.WARNING_TEXT}"
BAD = f"background: {colours.FAULT}; color: {colours.WHITE}"
PLAIN = ""

_LONGEST = 400


class Banner(QtWidgets.QWidget):
    """A line of text on a background that says how good it is."""

    def __init__(self) -> None:
        super().__init__()
        self._label = plain_label()
        self._style = PLAIN
        self._label.setWordWrap(True)
        self._label.setMargin(4)
        self._label.setTextInteractionFlags(Qt.TextSelectableByMouse)
        self._label.setMinimumWidth(1)  # One long name must not widen the window.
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


def summary(status: FleetStatus, paused: bool, other_site: bool) -> tuple[str, str]:
    """The text for a fleet that is heard, and its style."""
    counts = status.tasks
    others = {"cancelled": counts.cancelled, "rejected": counts.rejected, "failed": counts.failed}
    tasks = [f"{counts.open:,} open", f"{counts.done:,} done"]
    tasks += [f"{count:,} {state}" for state, count in others.items() if count]
    troubles = [status.message, "the map is of another site than the scheduler's" * other_site]
    time = time_text(status.time, status.calendar)
    parts = [
        "Paused by an operator" if paused else status.phase.value.capitalize(),
        f"{time} {status.calendar.zone}" if status.calendar else f"fleet time {time}",
        f"tasks: {', '.join(tasks)}",
        *filter(None, troubles),
    ]
    text = "  ·  ".join(parts)
    if status.phase is Phase.BLOCKED:
        return text, BAD
    usual = status.phase is Phase.RUNNING and not paused and not any(troubles)
    return text, GOOD if usual else UNUSUAL
