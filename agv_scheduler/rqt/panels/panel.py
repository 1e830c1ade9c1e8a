"""What the parts of the screen share: a heading, with controls beside it."""

from collections.abc import Callable

from agv_scheduler.rqt.qt import QtWidgets, Signal
from agv_scheduler.rqt.text import plain_label


class Panel(QtWidgets.QWidget):
    """A heading with controls beside it, above a body."""

    commanded = Signal(object)
    """With an OperatorCommand."""
    terms_wanted = Signal(object)
    """With a command that is to get a reason and an expiry first."""
    offer_taken = Signal(object)
    """With an Offer."""

    def __init__(self, title: str) -> None:
        super().__init__()
        self.heading = plain_label(title)
        font = self.heading.font()
        font.setBold(True)
        self.heading.setFont(font)
        self.bar = QtWidgets.QHBoxLayout()
        self.bar.setSpacing(4)
        self.bar.addWidget(self.heading)
        self.bar.addStretch()
        self.body = QtWidgets.QVBoxLayout(self)
        self.body.setContentsMargins(0, 2, 0, 2)
        self.body.setSpacing(3)
        self.body.addLayout(self.bar)

    def add_button(self, text: str, tip: str, action: Callable[[], None]) -> QtWidgets.QToolButton:
        self.bar.addWidget(made := button(text, tip, action))
        return made


def button(text: str, tip: str, action: Callable[[], None]) -> QtWidgets.QToolButton:
    made = QtWidgets.QToolButton(text=text, toolTip=tip)
    made.clicked.connect(lambda _checked: action())
    return made


def offer_terms(to: QtWidgets.QToolButton, action: Callable[[], None]) -> None:
    """The button still acts at once. An arrow beside it leads to a reason and an expiry."""
    menu = QtWidgets.QMenu(to)
    menu.addAction("With a reason or an end…").triggered.connect(lambda _checked: action())
    to.setMenu(menu)
    to.setPopupMode(QtWidgets.QToolButton.MenuButtonPopup)
