"""The troubles, each with its cause, its remedy and the buttons for that."""

from collections import Counter
from functools import partial

from agv_scheduler.drawing import colours
from agv_scheduler.model.calendar import Calendar
from agv_scheduler.model.troubles import Trouble
from agv_scheduler.phrases import printable, shortened
from agv_scheduler.rqt.panels.panel import button
from agv_scheduler.rqt.qt import Qt, QtCore, QtGui, QtWidgets, Signal
from agv_scheduler.rqt.remedies import Offer, offers_for
from agv_scheduler.rqt.text import short, tooltip, wrapped_label
from agv_scheduler.service.health import gravest_first, is_grave
from agv_scheduler.service.status import FleetOverview, FleetStatus
from agv_scheduler.service.wording import trouble_title
from agv_scheduler.service.written_terms import moment_text

_LONGEST = 500
_LARGEST_SHARE = 0.22
"""Of the screen's height. Beyond that the list scrolls."""

_Subject = tuple[str, str, str, str]
"""A trouble's code, vehicle, task and device."""


class TroubleRow(QtWidgets.QFrame):
    """One trouble. Its buttons stay the same objects while its cause is reworded."""

    offer_taken = Signal(object)
    vehicle_picked = Signal(str)
    device_picked = Signal(str)

    def __init__(self, trouble: Trouble) -> None:
        super().__init__()
        self.trouble = trouble
        self.title, self.since, self.cause, self.remedy = (wrapped_label() for _ in range(4))
        self.buttons: dict[Offer, QtWidgets.QToolButton] = {}
        self._bar = QtWidgets.QHBoxLayout()
        self._bar.setSpacing(4)
        self._bar.addStretch()
        grave = is_grave(trouble)
        self.setStyleSheet(
            f"TroubleRow {{ border-left: 4px solid {colours.ERROR if grave else colours.WARNING};"
            f" background: {colours.ERROR_BACKGROUND if grave else colours.WARNING_BACKGROUND} }}"
            f" QLabel {{ color: {colours.TEXT} }} QLabel:disabled {{ color: {colours.DISABLED} }}"
        )
        self.title.setStyleSheet("font-weight: bold")
        self.title.setTextInteractionFlags(Qt.NoTextInteraction)
        grid = QtWidgets.QGridLayout(self)
        grid.setContentsMargins(6, 3, 6, 3)
        grid.setHorizontalSpacing(12)
        grid.setVerticalSpacing(0)
        for index, label in enumerate((self.title, self.cause, self.since, self.remedy)):
            label.setAlignment(Qt.AlignTop)
            label.setSizePolicy(QtWidgets.QSizePolicy.Ignored, QtWidgets.QSizePolicy.Preferred)
            grid.addWidget(label, *divmod(index, 2))
        grid.addLayout(self._bar, 0, 2, 2, 1)
        for column, share in enumerate((22, 57, 21)):
            grid.setColumnStretch(column, share)

    def show_trouble(
        self, trouble: Trouble, offers: list[Offer], calendar: Calendar | None
    ) -> None:
        self.trouble = trouble
        _show(self.title, trouble_title(trouble))
        _show(self.since, f"since {moment_text(trouble.since, calendar)}")
        _show(self.cause, trouble.cause)
        _show(self.remedy, trouble.remedy and f"Remedy: {trouble.remedy}")
        if offers != list(self.buttons):
            for old in self.buttons.values():
                _discard(old)
            self.buttons = {}
            for offer in offers:
                take = partial(self.offer_taken.emit, offer)
                self.buttons[offer] = button(_caption(offer, trouble), offer.remedy.tip, take)
                self._bar.addWidget(self.buttons[offer])

    def mousePressEvent(self, _: QtGui.QMouseEvent) -> None:
        self.vehicle_picked.emit(self.trouble.vehicle)
        if self.trouble.device and not self.trouble.vehicle:
            self.device_picked.emit(self.trouble.device)


class TroublePanel(QtWidgets.QScrollArea):
    """A row for each trouble. It takes no room while there is none."""

    offer_taken = Signal(object)
    vehicle_picked = Signal(str)
    device_picked = Signal(str)

    def __init__(self) -> None:
        super().__init__(widgetResizable=True, frameShape=QtWidgets.QFrame.NoFrame)
        self.rows: dict[tuple[_Subject, int], TroubleRow] = {}
        """Numbered, since one vehicle can fail to reach two nodes."""
        self.setHorizontalScrollBarPolicy(Qt.ScrollBarAlwaysOff)
        self.setWidget(QtWidgets.QWidget())
        self._list = QtWidgets.QVBoxLayout(self.widget())
        self._list.setContentsMargins(0, 0, 0, 0)
        self._list.setSpacing(2)
        self.hide()

    def show_troubles(self, status: FleetStatus, overview: FleetOverview) -> None:
        gone = self.rows
        self.rows = {}
        seen: Counter[_Subject] = Counter()
        for index, trouble in enumerate(gravest_first(status.troubles)):
            subject = trouble.code, trouble.vehicle, trouble.task, trouble.device
            seen[subject] += 1
            key = subject, seen[subject]
            row = self.rows[key] = gone.pop(key) if key in gone else self._new_row(trouble)
            row.show_trouble(trouble, offers_for(trouble, overview), status.calendar)
            if self._list.indexOf(row) != index:
                self._list.removeWidget(row)
                self._list.insertWidget(index, row)
        for row in gone.values():
            _discard(row)
        self.setVisible(bool(self.rows))

    def show_live(self, live: bool, stale: bool) -> None:
        self.widget().setEnabled(live)

    def sizeHint(self) -> QtCore.QSize:
        most = round(_LARGEST_SHARE * self.parentWidget().height())
        return QtCore.QSize(1, min(self.widget().heightForWidth(self.width()), most))

    def minimumSizeHint(self) -> QtCore.QSize:  # noqa: N802
        """However small the window, the first trouble stays in view."""
        return QtCore.QSize(1, min(self.sizeHint().height(), 4 * self.fontMetrics().height()))

    def event(self, event: QtCore.QEvent) -> bool:
        if event.type() in (QtCore.QEvent.LayoutRequest, QtCore.QEvent.Resize):
            self.updateGeometry()
        return super().event(event)

    def _new_row(self, trouble: Trouble) -> TroubleRow:
        row = TroubleRow(trouble)
        row.offer_taken.connect(self.offer_taken)
        row.vehicle_picked.connect(self.vehicle_picked)
        row.device_picked.connect(self.device_picked)
        return row


def _caption(offer: Offer, trouble: Trouble) -> str:
    """It names a vehicle other than the trouble's own. To a button, one & marks a shortcut."""
    others = (short(name).replace("&", "&&") for name in offer.vehicles if name != trouble.vehicle)
    return " ".join([offer.remedy.text, *others])


def _show(label: QtWidgets.QLabel, text: str) -> None:
    if (shown := printable(shortened(text, _LONGEST))) != label.text():
        label.setText(shown)
        label.setToolTip(tooltip(text))


def _discard(widget: QtWidgets.QWidget) -> None:
    widget.hide()
    widget.parentWidget().layout().removeWidget(widget)
    widget.deleteLater()
