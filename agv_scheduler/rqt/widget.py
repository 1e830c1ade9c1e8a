"""The whole screen. A timer on Qt's thread takes the link's news, so ROS never touches a widget."""

import time

from agv_scheduler.ros.client.site_drawing import SiteDrawing
from agv_scheduler.rqt import banner, orders
from agv_scheduler.rqt.banner import Banner
from agv_scheduler.rqt.gantt_panel import GanttPanel
from agv_scheduler.rqt.link import FleetLink, Heard, News
from agv_scheduler.rqt.map_panel import MapPanel
from agv_scheduler.rqt.orders import Order
from agv_scheduler.rqt.panel import button
from agv_scheduler.rqt.qt import Qt, QtCore, QtWidgets
from agv_scheduler.rqt.task_panel import TaskPanel
from agv_scheduler.rqt.vehicle_panel import VehiclePanel
from agv_scheduler.rqt.wait_panel import WaitPanel

_FRAME_MILLISECONDS = 33


class FleetWidget(QtWidgets.QWidget):
    """What is older than `stale_after` wall seconds is greyed out, and takes no orders."""

    def __init__(self, link: FleetLink, stale_after: float) -> None:
        super().__init__(objectName="AgvFleet", windowTitle="AGV Fleet")
        self._link, self._stale_after = link, stale_after
        self._floor: SiteDrawing | None = None
        self._heard: Heard | None = None
        self._framed_at, self.live = time.monotonic(), False
        self.banner, self.reply = Banner(), Banner()
        self.pause_button = button(
            "Pause fleet",
            "Every vehicle halts at the next node that it can. This is no emergency stop.",
            lambda: self._send(orders.pause_fleet(True)),
        )
        self.resume_button = button(
            "Resume fleet", "Let all go on.", lambda: self._send(orders.pause_fleet(False))
        )
        self.floor, self.timeline = MapPanel(), GanttPanel()
        self.vehicles, self.tasks, self.waits = VehiclePanel(), TaskPanel(), WaitPanel()
        self._lay_out()
        for panel in (self.floor, self.vehicles, self.tasks):
            panel.ordered.connect(self._send)
        for picked in (
            self.floor.map.vehicle_picked,
            self.timeline.gantt.vehicle_picked,
            self.vehicles.table.picked,
            self.waits.table.picked,
        ):
            picked.connect(self.select)
        self._show_live(False)
        self.floor.map.setFocus()
        self.timer = QtCore.QTimer(self, interval=_FRAME_MILLISECONDS)
        self.timer.timeout.connect(self.frame)
        self.timer.start()

    def sizeHint(self) -> QtCore.QSize:
        return QtCore.QSize(1440, 860)

    def frame(self) -> None:
        news, now = self._link.news(), time.monotonic()
        if news.floor and news.floor is not self._floor:
            self._floor = news.floor
            self.floor.map.show_floor(news.floor)
            self.tasks.form.show_floor(news.floor)
            if self._heard:
                self.floor.map.show_fleet(self._heard)
        for heard in news.overviews:
            self._show_fleet(heard)
        self.tasks.show_tasks(news.tasks)
        for outcome in news.outcomes:
            self.reply.say(outcome.text, banner.GOOD if outcome.accepted else banner.BAD)
        self._show_state(news, now)
        self.floor.map.advance(now - self._framed_at)
        self._framed_at = now

    def select(self, vehicle: str) -> None:
        for part in (self.floor.map, self.timeline.gantt, self.vehicles, self.waits.table):
            part.select(vehicle)

    def shut_down(self) -> None:
        self.timer.stop()
        self._link.close()

    def _lay_out(self) -> None:
        left = _splitter(Qt.Vertical, {self.floor: 600, self.timeline: 200})
        right = _splitter(Qt.Vertical, {self.vehicles: 270, self.waits: 160, self.tasks: 370})
        both = _splitter(Qt.Horizontal, {left: 820, right: 620})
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

    def _send(self, order: Order) -> None:
        self.reply.say(f"{order.title}: sent", banner.PLAIN)
        self._link.send(order)

    def _show_fleet(self, heard: Heard) -> None:
        after_gap = self._heard is None or heard.at - self._heard.at > self._stale_after
        self._heard = heard
        self.floor.map.show_fleet(heard)
        self.timeline.gantt.note(heard.overview, after_gap)
        self.vehicles.show_fleet(heard.overview)
        self.waits.show_fleet(heard.overview)

    def _show_state(self, news: News, now: float) -> None:
        heard, status, link = self._heard, news.status, self._link
        if heard is None or status is None:
            where = f"ROS domain {link.domain_id}, namespace {link.namespace}"
            self.banner.say(f"Waiting for a scheduler ({where})", banner.UNUSUAL)
            return
        live, paused = now - heard.at <= self._stale_after, heard.overview.paused
        if live != self.live:
            self._show_live(live)
        self.pause_button.setEnabled(live and not paused)
        self.resume_button.setEnabled(live and paused)
        if live:
            other_site = self._floor is not None and self._floor.digest != status.site_digest
            self.banner.say(*banner.summary(status, paused, other_site))
        else:
            silence = f"Nothing is heard from the scheduler for {now - heard.at:.0f} s."
            self.banner.say(f"{silence} This is what it last said.", banner.BAD)

    def _show_live(self, live: bool) -> None:
        self.live, stale = live, not live and self._heard is not None
        for panel in (self.floor, self.vehicles, self.tasks):
            panel.show_live(live, stale)
        self.timeline.show_stale(stale)
        self.waits.table.show_stale(stale)
        self.pause_button.setEnabled(live)
        self.resume_button.setEnabled(live)


def _splitter(orientation: int, parts: dict[QtWidgets.QWidget, int]) -> QtWidgets.QSplitter:
    splitter = QtWidgets.QSplitter(orientation, handleWidth=6)
    for number, (part, share) in enumerate(parts.items()):
        splitter.addWidget(part)
        splitter.setStretchFactor(number, share // 10)
    splitter.setSizes(list(parts.values()))
    return splitter
