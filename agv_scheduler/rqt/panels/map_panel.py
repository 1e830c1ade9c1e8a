"""The map with its legend, and the controls that close nodes, lanes and zones."""

from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.phrases import printable
from agv_scheduler.rqt.map.legend import Legend
from agv_scheduler.rqt.map.map_view import MapView
from agv_scheduler.rqt.panels.panel import Panel, offer_terms
from agv_scheduler.rqt.qt import Qt, QtWidgets
from agv_scheduler.service.commands import ClosureCommand


class MapPanel(Panel):
    """The map, its legend, and the fields that name what to close."""

    def __init__(self) -> None:
        super().__init__("Map")
        self.map = MapView()
        self._legend = Legend()
        self._live = False
        self._earlier: list[tuple[str, str]] = []
        """Nodes and lanes that were picked before the one in the fields."""
        self.levels = QtWidgets.QComboBox(toolTip="Look at one level, or at all.", maximumWidth=180)
        self.levels.setSizeAdjustPolicy(QtWidgets.QComboBox.AdjustToContents)
        self.levels.activated.connect(
            lambda index: self.map.show_level(self.levels.itemData(index))
        )
        self.map.level_changed.connect(self._on_level)
        self.bar.insertWidget(1, self.levels)
        self.levels.hide()
        self.node = self._add_field(
            "node", "Click a node, or type its name or a zone's. Ctrl-click adds more."
        )
        self.other = self._add_field("lane to", "For a lane, shift-click its other end.")
        self.close_button = self.add_button(
            "Close", "No vehicle will enter what is picked.", lambda: self._set_closed(True)
        )
        offer_terms(self.close_button, lambda: self.terms_wanted.emit(self._command(True)))
        self.reopen_button = self.add_button(
            "Reopen", "Let vehicles use it again.", lambda: self._set_closed(False)
        )
        self.bar.addSpacing(16)
        self.add_button("\N{MINUS SIGN}", "Zoom out, or scroll.", lambda: self.map.zoom(1 / 1.5))
        self.add_button("+", "Zoom in, or scroll.", lambda: self.map.zoom(1.5))
        self.add_button("Fit", "Show the whole site, or the chosen level.", self.map.fit)
        frame = QtWidgets.QFrame(frameShape=QtWidgets.QFrame.StyledPanel)
        inside = QtWidgets.QVBoxLayout(frame)
        inside.setContentsMargins(0, 0, 0, 0)
        inside.setSpacing(0)
        inside.addWidget(self.map, 1)
        inside.addWidget(self._legend)
        self.body.addWidget(frame, 1)
        self.map.node_picked.connect(self._on_node)

    def show_site(self, drawing: SiteDrawing) -> None:
        self._legend.show_site(drawing)
        self.levels.clear()
        self.levels.addItem("all levels", "")
        for name in drawing.levels:
            self.levels.addItem(f"level {printable(name)}", name)
        self.levels.setVisible(len(drawing.levels) > 1)
        self.map.show_site(drawing)

    def show_live(self, live: bool, stale: bool) -> None:
        self._live = live
        self.map.stale = stale
        self._refresh()

    def _add_field(self, hint: str, tip: str) -> QtWidgets.QLineEdit:
        field = QtWidgets.QLineEdit(placeholderText=hint, toolTip=tip, maximumWidth=100)
        field.setMinimumWidth(64)
        field.textChanged.connect(self._refresh)
        self.bar.addWidget(field)
        return field

    def _on_level(self, level: str) -> None:
        self.levels.setCurrentIndex(self.levels.findData(level))

    def _on_node(self, node: str, modifiers: Qt.KeyboardModifiers) -> None:
        if modifiers & Qt.ShiftModifier and self.node.text():
            self.other.setText(node)
            return
        if not modifiers & Qt.ControlModifier:
            self._earlier = []
        elif not node:
            return
        else:
            self._earlier = list(self._subjects())
        self.node.setText(node)
        self.other.clear()
        self._refresh()

    def _subjects(self) -> tuple[tuple[str, str], ...]:
        written = [(self.node.text(), self.other.text())] if self.node.text() else []
        return tuple(dict.fromkeys([*self._earlier, *written]))

    def _refresh(self) -> None:
        subjects = self._subjects()
        count = f" {len(subjects)}" if len(subjects) > 1 else ""
        for button, verb in ((self.close_button, "Close"), (self.reopen_button, "Reopen")):
            button.setEnabled(self._live and bool(subjects))
            button.setText(verb + count)
        self.map.picked = [end for subject in subjects for end in subject]
        self.map.update()

    def _command(self, closed: bool) -> ClosureCommand:
        return ClosureCommand(self._subjects(), closed)

    def _set_closed(self, closed: bool) -> None:
        self.commanded.emit(self._command(closed))
