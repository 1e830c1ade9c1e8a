"""The whole screen. A timer on Qt's thread polls the link, so ROS never touches a widget."""

import time

from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.rqt import banner
from agv_scheduler.rqt.banner import Banner, SimulationBadge
from agv_scheduler.rqt.command_text import result_text, title_of
from agv_scheduler.rqt.dialogs.questions import Questions
from agv_scheduler.rqt.link import FleetLink, LinkUpdate, ReceivedOverview
from agv_scheduler.rqt.panels.building_panel import BuildingPanel
from agv_scheduler.rqt.panels.closure_panel import ClosurePanel
from agv_scheduler.rqt.panels.map_panel import MapPanel
from agv_scheduler.rqt.panels.panel import button, offer_terms
from agv_scheduler.rqt.panels.task_panel import TaskPanel
from agv_scheduler.rqt.panels.timeline_panel import TimelinePanel
from agv_scheduler.rqt.panels.trouble_panel import TroublePanel
from agv_scheduler.rqt.panels.vehicle_panel import VehiclePanel
from agv_scheduler.rqt.panels.wait_panel import WaitPanel
from agv_scheduler.rqt.qt import Qt, QtCore, QtWidgets
from agv_scheduler.rqt.remedies import Offer, Remedy
from agv_scheduler.service.commands import OperatorCommand, PauseFleetCommand
from agv_scheduler.service.status import FleetOverview, FleetStatus

_FRAME_MILLISECONDS = 33


class FleetWidget(QtWidgets.QWidget):
    """All panels. After `stale_after` wall seconds of silence they turn grey and are disabled."""

    def __init__(self, link: FleetLink, stale_after: float) -> None:
        super().__init__(objectName="AgvFleet", windowTitle="AGV Fleet")
        self._link = link
        self._stale_after = stale_after
        self._drawing: SiteDrawing | None = None
        self._received: ReceivedOverview | None = None
        self._status = FleetStatus()
        self._last_frame_at = time.monotonic()
        self.live = False
        self.banner = Banner()
        self.badge = SimulationBadge()
        self.reply = Banner()
        self.questions = Questions(self, self._send)
        self.pause_button = button(
            "Pause fleet",
            "Every vehicle halts at the next node that it can. This is not an emergency stop.",
            lambda: self._send(PauseFleetCommand(True)),
        )
        offer_terms(
            self.pause_button, lambda: self.questions.ask_for_terms(PauseFleetCommand(True))
        )
        self.park_button = button(
            "Park fleet…",
            "Every vehicle drives to a parking place with its load, as for an alarm.",
            lambda: self.questions.ask_for_terms(PauseFleetCommand(True, park=True)),
        )
        self.resume_button = button(
            "Resume fleet", "Let all go on.", lambda: self._send(PauseFleetCommand(False))
        )
        self._fire_remedy = Remedy.SET_FIRE_ALARM
        self.fire_button = button("", "", lambda: self.questions.take_up(Offer(self._fire_remedy)))
        self.map_panel = MapPanel()
        self.building = BuildingPanel()
        self.timeline = TimelinePanel()
        self.vehicles = VehiclePanel()
        self.tasks = TaskPanel()
        self.waits = WaitPanel()
        self.closures = ClosurePanel()
        self.troubles = TroublePanel()
        self._commanding = (self.map_panel, self.vehicles, self.tasks, self.closures, self.building)
        self._lay_out()
        for panel in self._commanding:
            panel.commanded.connect(self._send)
            panel.terms_wanted.connect(self.questions.ask_for_terms)
        for part in (*self._commanding, self.troubles):
            part.offer_taken.connect(self.questions.take_up)
        for picked in (
            self.troubles.vehicle_picked,
            self.map_panel.map.vehicle_picked,
            self.timeline.gantt.vehicle_picked,
            self.vehicles.table.picked,
            self.waits.table.picked,
        ):
            picked.connect(self.select)
        self.troubles.device_picked.connect(self.building.pick_device)
        self.building.node_wanted.connect(self.map_panel.map.bring_into_view)
        self.tasks.form.refused.connect(lambda cause: self.reply.show_text(cause, banner.BAD))
        self._show_fire_alarm(FleetOverview())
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
        if update.status:
            self._status = self.questions.status = update.status
        if update.site and update.drawing and update.drawing is not self._drawing:
            self._drawing = self.questions.drawing = update.drawing
            self.questions.site = update.site
            self.map_panel.show_site(update.drawing)
            self.building.show_site(update.drawing)
            self.tasks.form.show_site(update.site)
            if self._received:
                self.map_panel.map.show_fleet(self._received, self._status)
        for received in update.overviews:
            self._show_fleet(received)
        calendar = self._status.calendar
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
        self.waits.body.addWidget(self.closures)
        left = _splitter(Qt.Vertical, {self.map_panel: 600, self.timeline: 200})
        tables = {self.vehicles: 270, self.waits: 210, self.building: 240, self.tasks: 320}
        right = _splitter(Qt.Vertical, tables)
        both = _splitter(Qt.Horizontal, {left: 740, right: 700})
        self.splitters = {"left": left, "right": right, "both": both}
        top = QtWidgets.QHBoxLayout()
        top.addWidget(self.badge)
        top.addWidget(self.banner, 1)
        top.addWidget(self.pause_button)
        top.addWidget(self.park_button)
        top.addWidget(self.resume_button)
        top.addWidget(self.fire_button)
        layout = QtWidgets.QVBoxLayout(self)
        layout.setContentsMargins(6, 6, 6, 4)
        layout.setSpacing(4)
        layout.addLayout(top)
        layout.addWidget(self.troubles)
        layout.addWidget(both, 1)
        layout.addWidget(self.reply)

    def _send(self, command: OperatorCommand) -> None:
        self.reply.show_text(f"{title_of(command)}: sent", banner.PLAIN)
        self._link.send(command)

    def _show_fleet(self, received: ReceivedOverview) -> None:
        after_gap = self._received is None or received.at - self._received.at > self._stale_after
        self._received = received
        overview = self.questions.overview = received.overview
        status = self._status
        places = self._drawing.place_names if self._drawing else {}
        lift_at = self._drawing.building.lift_at if self._drawing else {}
        self.badge.show_fleet(overview)
        self._show_fire_alarm(overview)
        self.building.show_fleet(overview)
        self.troubles.show_troubles(status, overview)
        self.map_panel.map.show_fleet(received, status)
        self.closures.show_fleet(overview, places, status.calendar)
        self.timeline.gantt.add(overview, after_gap, status.troubled, lift_at)
        self.vehicles.show_fleet(overview, status.troubled, lift_at)
        self.waits.show_fleet(overview)
        self.tasks.form.show_vehicles([vehicle.name for vehicle in overview.vehicles])

    def _show_fire_alarm(self, overview: FleetOverview) -> None:
        """The alarm does nothing to a site without doors and lifts."""
        self._fire_remedy = Remedy.END_FIRE_ALARM if overview.fire_alarm else Remedy.SET_FIRE_ALARM
        self.fire_button.setText(self._fire_remedy.text)
        self.fire_button.setToolTip(self._fire_remedy.tip)
        self.fire_button.setVisible(overview.fire_alarm or bool(overview.devices))

    def _show_state(self, update: LinkUpdate, now: float) -> None:
        received = self._received
        status = update.status
        link = self._link
        if received is None or status is None:
            where = f"ROS domain {link.domain_id}, namespace {link.namespace}"
            self.banner.show_text(f"Waiting for a scheduler ({where})", banner.UNUSUAL)
            return
        live = now - received.at <= self._stale_after
        overview = received.overview
        if live != self.live:
            self._show_live(live)
        self.resume_button.setEnabled(live and overview.stopped)
        if live:
            other_site = self._drawing is not None and self._drawing.digest != status.site_digest
            self.banner.show_text(*banner.summary(status, overview, other_site))
        else:
            silence = f"Nothing is heard from the scheduler for {now - received.at:.0f} s."
            self.banner.show_text(f"{silence} This is what it last said.", banner.BAD)

    def _show_live(self, live: bool) -> None:
        self.live = live
        stale = not live and self._received is not None
        for panel in (*self._commanding, self.troubles):
            panel.show_live(live, stale)
        self.questions.show_live(live)
        self.timeline.show_stale(stale)
        self.waits.table.show_stale(stale)
        for control in (self.pause_button, self.park_button, self.resume_button, self.fire_button):
            control.setEnabled(live)


def _splitter(orientation: int, parts: dict[QtWidgets.QWidget, int]) -> QtWidgets.QSplitter:
    splitter = QtWidgets.QSplitter(orientation, handleWidth=6)
    for index, (part, share) in enumerate(parts.items()):
        splitter.addWidget(part)
        splitter.setStretchFactor(index, share // 10)
    splitter.setSizes(list(parts.values()))
    return splitter
