"""A field for the name of a place or node, which offers those that the site has."""

from collections.abc import Iterable

from agv_scheduler.phrases import printable
from agv_scheduler.rqt.qt import Qt, QtWidgets


class NameBox(QtWidgets.QComboBox):
    """A list to choose from, in which any other name can be typed too."""

    def __init__(self, hint: str) -> None:
        super().__init__(editable=True, insertPolicy=QtWidgets.QComboBox.NoInsert)
        self.setSizeAdjustPolicy(self.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(4)
        self.lineEdit().setPlaceholderText(hint)
        # Completing in place would turn S1 into S10 unasked.
        self.completer().setCompletionMode(QtWidgets.QCompleter.PopupCompletion)
        self.completer().setFilterMode(Qt.MatchContains)

    def offer(self, names: Iterable[str]) -> None:
        written = self.currentText()
        self.clear()
        for name in names:
            self.addItem(printable(name), name)
        self.setCurrentIndex(-1)
        self.setEditText(written)

    def name(self) -> str:
        found = self.findText(self.currentText())
        return self.itemData(found) if found >= 0 else self.currentText().strip()
