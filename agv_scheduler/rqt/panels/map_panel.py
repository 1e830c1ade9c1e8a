"""The map with its legend, and the controls that close nodes and lanes."""

from agv_scheduler.rqt.map.legend import Legend
from agv_scheduler.rqt.map.map_view import MapView
from agv_scheduler.rqt.panels.panel import Panel
from agv_scheduler.rqt.qt import QtWidgets
from agv_scheduler.service.commands import ClosureCommand


class MapPanel(Panel):
    """The map, its legend, and the fields that name a node or lane to close."""

    def __init__(self) -> None:
        super().__init__("Map")
        self.map = MapView()
        self._live = False
        self.node = self._add_field("node", "Click a node on the map, or type its name.")
        self.other = self._add_field("lane to", "For a lane, shift-click its other end.")
        self.close_button = self.add_button(
            "Close", "No vehicle will enter this node or lane.", lambda: self._set_closed(True)
        )
        self.reopen_button = self.add_button(
            "Reopen", "Let vehicles use it again.", lambda: self._set_closed(False)
        )
        self.bar.addSpacing(16)
        self.add_button("\N{MINUS SIGN}", "Zoom out, or scroll.", lambda: self.map.zoom(1 / 1.5))
        self.add_button("+", "Zoom in, or scroll.", lambda: self.map.zoom(1.5))
        self.add_button("Fit", "Show the whole site.", self.map.fit)
        frame = QtWidgets.QFrame(frameShape=QtWidgets.QFrame.StyledPanel)
        inside = QtWidgets.QVBoxLayout(frame)
        inside.setContentsMargins(0, 0, 0, 0)
        inside.setSpacing(0)
        inside.addWidget(self.map, 1)
        inside.addWidget(Legend())
        self.body.addWidget(frame, 1)
        self.map.node_picked.connect(self._on_node)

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

    def _on_node(self, node: str, other_end: bool) -> None:
        if other_end and self.node.text():
            self.other.setText(node)
        else:
            self.node.setText(node)
            self.other.clear()

    def _refresh(self) -> None:
        for button in (self.close_button, self.reopen_button):
            button.setEnabled(self._live and bool(self.node.text()))
        self.map.picked = [self.node.text(), self.other.text()]
        self.map.update()

    def _set_closed(self, closed: bool) -> None:
        self.commanded.emit(ClosureCommand(((self.node.text(), self.other.text()),), closed))
