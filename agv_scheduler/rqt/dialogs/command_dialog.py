"""A small form that ends in one command."""

from collections.abc import Callable, Iterable
from typing import TypeVar

from agv_scheduler.drawing import colours
from agv_scheduler.phrases import printable, shortened
from agv_scheduler.rqt.name_box import NameBox
from agv_scheduler.rqt.qt import QtWidgets, Signal
from agv_scheduler.rqt.text import plain_label, wrapped_label
from agv_scheduler.service.commands import OperatorCommand

_WIDTH = 480

_Field = TypeVar("_Field", bound=QtWidgets.QWidget)


class CommandDialog(QtWidgets.QDialog):
    """It is not modal, so that the fleet can be watched and paused meanwhile."""

    commanded = Signal(object)

    def __init__(self, parent: QtWidgets.QWidget, title: str, explanation: str) -> None:
        super().__init__(parent, windowTitle=printable(shortened(title)), minimumWidth=_WIDTH)
        self.fields: dict[str, QtWidgets.QWidget] = {}
        self.error = wrapped_label()
        self.error.setStyleSheet(f"color: {colours.ERROR}")
        self.error.hide()
        self._form = QtWidgets.QFormLayout()
        buttons = QtWidgets.QDialogButtonBox(QtWidgets.QDialogButtonBox.Cancel)
        buttons.rejected.connect(self.reject)
        self.confirm_button = buttons.addButton("", QtWidgets.QDialogButtonBox.AcceptRole)
        layout = QtWidgets.QVBoxLayout(self)
        layout.addWidget(wrapped_label(printable(explanation)))
        layout.addLayout(self._form)
        layout.addWidget(self.error)
        layout.addWidget(buttons)

    def add(self, label: str, field: _Field) -> _Field:
        field.setAccessibleName(label)
        self.fields[label] = field
        self._form.addRow(plain_label(label), field)
        return field

    def add_text(self, label: str, hint: str) -> QtWidgets.QLineEdit:
        return self.add(label, QtWidgets.QLineEdit(placeholderText=hint))

    def add_names(self, label: str, hint: str, names: Iterable[str]) -> NameBox:
        box = self.add(label, NameBox(hint))
        box.offer(names)
        return box

    def add_tick(self, text: str) -> QtWidgets.QCheckBox:
        self.fields[text] = tick = QtWidgets.QCheckBox(text)
        self._form.addRow(tick)
        return tick

    def ends_in(self, verb: str, command: Callable[[], OperatorCommand]) -> "CommandDialog":
        """`command` reads the fields. Its ValueError is shown, and the form stays open."""
        self.confirm_button.setText(verb)
        self.confirm_button.clicked.connect(lambda _checked: self._confirm(command))
        return self

    def _confirm(self, command: Callable[[], OperatorCommand]) -> None:
        try:
            made = command()
        except ValueError as error:
            self.error.setText(printable(str(error)))
            self.error.show()
            self.adjustSize()
        else:
            self.accept()
            self.commanded.emit(made)
