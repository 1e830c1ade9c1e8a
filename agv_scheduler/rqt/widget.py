"""The whole screen. A timer on Qt's thread polls the link, so ROS never touches a widget."""

import time

from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.rqt import banner
from agv_scheduler.rqt.banner import Banner
from agv_scheduler.rqt.command_text import result_text, title_of
from agv_scheduler.rqt.link import FleetLink, LinkUpdate, ReceivedOverview
from agv_scheduler.rqt.panels.map_panel import MapPanel
from agv_scheduler.rqt.panels.panel import button
from agv_scheduler.rqt.panels.task_panel import TaskPanel
from agv_scheduler.rqt.panels.timeline_panel import TimelinePanel
from agv_scheduler.rqt.panels.vehicle_panel import VehiclePanel
from agv_scheduler.rqt.panels.wait_panel import WaitPanel
from agv_scheduler.rqt.qt import Qt, QtCore, QtWidgets
from agv_scheduler.service.commands import OperatorCommand, PauseFleetCommand

_FRAME_MILLISECONDS = 33


class FleetWidget(QtWidgets.QWidget):
    """All panels. After `stale_after` wall seconds of silence they turn grey and are disabled."""

    def __init__(self, link: FleetLink, stale_after: float) -> None:
        super().__init__(objectName="AgvFleet", windowTitle="AGV Fleet")
        self._link = link
        self._stale_after = stale_after
        self._drawing: SiteDrawing | None = None
        self._received: ReceivedOverview | None = None
        self._last_frame_at = time.monotonic()
        self.live = False
        self.banner = Banner()
        self.reply = Banner()
        self.pause_button = button(
            "Pause fleet",
            "Every vehicle halts at the next node that it can. This is not an emergency stop.",
            lambda: self._send(PauseFleetCommand(True)),
        )
        self.resume_button = button(
            "Resume fleet", "Let all go on.", lambda: self._send(PauseFleetCommand(False))
        )
        self.map_panel = MapPanel()
        self.timeline = TimelinePanel()
        self.vehicles = VehiclePanel()
        self.tasks = TaskPanel()
        self.waits = WaitPanel()
        self._lay_out()
        for panel in (self.map_panel, self.vehicles, self.tasks):
            panel.commanded.connect(self._send)
        for picked in (
            self.map_panel.map.vehicle_picked,
            self.timeline.gantt.vehicle_picked,
            self.vehicles.table.picked,
            self.waits.table.picked,
        ):
            picked.connect(self.select)
        self._show_live(False)
        self.map_panel.map.setFocus()
        self.timer = QtCore.QTimer(self, interval=_FRAME_MILLISECONDS)
        self.timer.timeout.connect(self.frame)
        self.timer.start()

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(1440, 860)

    def frame(self) -> None:
        update = self._link.take_update()
        now = time.monotonic()
        if update.drawing and update.drawing is not self._drawing:
            self._drawing = update.drawing
            self.map_panel.map.show_site(update.drawing)
            self.tasks.form.show_site(update.drawing)
            if self._received:
                self.map_panel.map.show_fleet(self._received)
        for received in update.overviews:
            self._show_fleet(received)
        calendar = update.status.calendar if update.status else None
        self.timeline.show_calendar(calendar)
        self.tasks.show_tasks(update.tasks, calendar)
        for result in update.results:
            self.reply.show_text(
                result_text(result), banner.GOOD if result.accepted else banner.BAD
            )
        self._show_state(update, now)
        self.map_panel.map.advance(now - self._last_frame_at)
        self._last_frame_at = now

    def select(self, vehicle: str) -> None:
        for part in (self.map_panel.map, self.timeline.gantt, self.vehicles, self.waits.table):
            part.select(vehicle)

    def shut_down(self) -> None:
        self.timer.stop()
        self._link.close()

    def _lay_out(self) -> None:
        left = _splitter(Qt.Vertical, {self.map_panel: 600, self.timeline: 200})
        right = _splitter(Qt.Vertical, {self.vehicles: 270, self.waits: 160, self.tasks: 370})
        both = _splitter(Qt.Horizontal, {left: 740, right: 700})
        self.splitters = {"left": left, "right": right, "both": both}
        top = QtWidgets.QHBoxLayout()
        top.addWidget(self.banner, 1)
        top.addWidget(self.pause_button)
        top.addWidget(self.resume_button)
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 4)
        layout.setSpacing(4)
        layout.addLayout(top)
        layout.addWidget(both, 1)
        layout.addWidget(self.reply)

    def _send(self, command: OperatorCommand) -> None:
        self.reply.show_text(f"{title_of(command)}: sent", banner.PLAIN)
        self._link.send(command)

    def _show_fleet(self, received: ReceivedOverview) -> None:
        after_gap = self._received is None or received.at - self._received.at > self._stale_after
        self._received = received
        self.map_panel.map.show_fleet(received)
        self.timeline.gantt.add(received.overview, after_gap)
        self.vehicles.show_fleet(received.overview)
        self.waits.show_fleet(received.overview)

    def _show_state(self, update: LinkUpdate, now: float) -> None:
        received = self._received
        status = update.status
        link = self._link
        if received is None or status is None:
            where = f"ROS domain {link.domain_id}, namespace {link.namespace}"
            self.banner.show_text(f"Waiting for a scheduler ({where})", banner.UNUSUAL)
            return
        live = now - received.at <= self._stale_after
        paused = received.overview.paused
        if live != self.live:
            self._show_live(live)
        self.pause_button.setEnabled(live and not paused)
        self.resume_button.setEnabled(live and paused)
        if live:
            other_site = self._drawing is not None and self._drawing.digest != status.site_digest
            self.banner.show_text(*banner.summary(status, paused, other_site))
        else:
            silence = f"Nothing is heard from the scheduler for {now - received.at:.0f} s."
            self.banner.show_text(f"{silence} This is what it last said.", banner.BAD)

    def _show_live(self, live: bool) -> None:
        self.live = live
        stale = not live and self._received is not None
        for panel in (self.map_panel, self.vehicles, self.tasks):
            panel.show_live(live, stale)
        self.timeline.show_stale(stale)
        self.waits.table.show_stale(stale)
        self.pause_button.setEnabled(live)
        self.resume_button.setEnabled(live)


def _splitter(orientation: int, parts: dict[QtWidgets.QWidget, int]) -> QtWidgets.QSplitter:
    splitter = QtWidgets.QSplitter(orientation, handleWidth=6)
    for index, (part, share) in enumerate(parts.items()):
        splitter.addWidget(part)
        splitter.setStretchFactor(index, share // 10)
    splitter.setSizes(list(parts.values()))
    return splitter
