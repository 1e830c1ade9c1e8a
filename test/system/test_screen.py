"""The rqt plugin's widget, offscreen. PyQt5 needs some of Debian's libraries even for that."""

import ctypes.util
import os
from pathlib import Path

import pytest

from agv_scheduler.drawing import colours
from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.drawing.vehicle_style import VehicleStyle
from agv_scheduler.ros.environment import load_ros
from agv_scheduler.ros.launch.processes import FleetProcesses
from agv_scheduler.rqt.remedies import Remedy
from agv_scheduler.service.site_map import SiteMap
from agv_scheduler.service.status import Doing, FleetOverview, FleetStatus, VehicleOverview
from support.annex import LIFT, write_annex
from support.yard import YARD

LIBRARIES = {
    "GL": "libgl1",
    "glib-2.0": "libglib2.0-0",
    "fontconfig": "libfontconfig1",
    "X11": "libx11-6",
    "Xext": "libxext6",
}
ODD = "<b>T&1</b>"
_applications = []


@pytest.fixture
def qt(need):
    missing = [package for name, package in LIBRARIES.items() if not ctypes.util.find_library(name)]
    if not Path("/usr/share/fonts/truetype/dejavu").exists():
        missing.append("fonts-dejavu-core")
    if missing:
        need(**{package: package for package in missing})
    os.environ["QT_QPA_PLATFORM"] = "offscreen"
    load_ros()
    from agv_scheduler.rqt import qt

    if not _applications:
        _applications.append(qt.QtWidgets.QApplication([]))
    return qt


@pytest.fixture
def screen(qt, graph, domain):
    from agv_scheduler.rqt.link import FleetLink
    from agv_scheduler.rqt.widget import FleetWidget

    widget = FleetWidget(FleetLink("/", domain), stale_after=3.0)
    widget.show()
    yield widget
    widget.shut_down()
    widget.close()


def cells(table):
    model = table.model()
    columns = range(model.columnCount())
    return [[model.index(r, c).data().strip() for c in columns] for r in range(model.rowCount())]


def row_of(table, name):
    return next((row for row in cells(table) if row[0] == name), [])


def colour_at(view, point):
    x, y = view.view.to_screen(point)
    return view.grab().toImage().pixelColor(round(x), round(y)).name()


def test_an_operator_runs_a_live_fleet_from_the_screen(qt, screen, graph, shift, site_file):
    from PyQt5.QtTest import QTest

    from ros.shift import NEVER

    map_view = screen.map_panel.map
    form = screen.tasks.form
    tasks = screen.tasks
    vehicles = screen.vehicles

    def until(condition):
        return graph.until(lambda: qt.QtWidgets.QApplication.processEvents() or condition())

    def press(button):
        until(button.isEnabled)
        QTest.mouseClick(button, qt.Qt.LeftButton)

    def click_on_map(point):
        x, y = map_view.view.to_screen(point)
        QTest.mouseClick(map_view, qt.Qt.LeftButton, pos=qt.QtCore.QPoint(round(x), round(y)))

    def submit(name, pickup, delivery):
        form.pickup.clearEditText()
        for field, text in ((form.task_id, name), (form.pickup, pickup), (form.delivery, delivery)):
            QTest.keyClicks(field, text)
        press(form.submit_button)
        return until(lambda: not screen.reply.text().endswith("sent") and screen.reply.text())

    until(lambda: "Waiting for a scheduler" in screen.banner.text())
    assert not screen.pause_button.isEnabled()
    graph.start(FleetProcesses(str(site_file), sim=True).monitor)
    shift.start(speed=10, park_after=NEVER)
    until(lambda: map_view.drawing and screen.banner.text().startswith("Running"))
    until(lambda: screen.badge.isVisible() and screen.badge.text() == "SIMULATED")
    at_start = [["agv1", "simulated", "r0c2", "100 %"], ["agv2", "simulated", "r2c3", "100 %"]]
    until(lambda: [row[:4] for row in cells(vehicles.table)] == at_start)

    # Pause a vehicle, and close a node, by clicking them on the map.
    click_on_map(map_view.animation.vehicles["agv2"].at)
    press(vehicles.buttons[Remedy.PAUSE])
    until(lambda: row_of(vehicles.table, "agv2")[-1] == "paused by an operator")
    assert cells(vehicles.table)[0][0] == vehicles.table.selected == "agv2"
    until(
        lambda: (
            colour_at(map_view, map_view.animation.vehicles["agv2"].at)
            == VehicleStyle.PAUSED.colour
        )
    )
    click_on_map(map_view.drawing.nodes["r2c1"])
    press(screen.map_panel.close_button)
    until(lambda: colour_at(map_view, map_view.drawing.nodes["r2c1"]) == colours.ERROR)
    graph.until(lambda: shift.overviews and shift.overviews[-1].closed_nodes == ["r2c1"])
    press(screen.map_panel.reopen_button)
    until(lambda: colour_at(map_view, map_view.drawing.nodes["r2c1"]) != colours.ERROR)

    # Submit a task, have one refused, and cancel one.
    assert submit(ODD, "A", "C") == f"Submit {ODD}: accepted"
    assert not form.submit_button.isEnabled()
    assert "nowhere" in submit("bad", "A", "nowhere")
    shift.submit("later", release=NEVER)
    until(lambda: [row[0] for row in cells(tasks.table)] == ["later"])
    first = tasks.table.visualRect(tasks.table.model().index(0, 0)).center()
    QTest.mouseClick(tasks.table.viewport(), qt.Qt.LeftButton, pos=first)
    press(tasks.cancel_button)
    tasks.state_filter.setCurrentText("all")
    ends = {ODD: "done", "bad": "rejected", "later": "cancelled"}
    until(lambda: {row[0]: row[1] for row in cells(tasks.table)} == ends)
    spans = screen.timeline.gantt.history.spans
    assert {span.style for span in spans["agv2"]} >= {
        VehicleStyle.IDLE,
        VehicleStyle.PAUSED,
    }
    labels = screen.findChildren(qt.QtWidgets.QLabel)
    assert {label.textFormat() for label in labels} == {qt.Qt.PlainText}

    # What is stale looks so and takes no commands. The screen outlasts the scheduler.
    live_colour = colour_at(map_view, map_view.animation.vehicles["agv2"].at)
    shift.kill("scheduler")
    until(lambda: "Nothing is heard from the scheduler" in screen.banner.text())
    assert colour_at(map_view, map_view.animation.vehicles["agv2"].at) != live_colour
    assert not (screen.pause_button.isEnabled() or vehicles.buttons[Remedy.RESUME].isEnabled())
    shift.start("scheduler", speed=10)
    press(screen.pause_button)
    until(lambda: screen.banner.text().startswith("Paused by an operator"))

    # A screen that opens late learns of the earlier tasks.
    from agv_scheduler.rqt.link import FleetLink

    late = FleetLink("/", graph.node.context.get_domain_id())
    try:
        until(lambda: {task.id for task in late.take_update().tasks} == set(ends))
    finally:
        late.close()


def test_an_operator_puts_a_trouble_right_from_its_row(qt, screen, graph, shift, site_file):
    from PyQt5.QtTest import QTest

    from ros.harness import SITE, write_site

    map_view = screen.map_panel.map
    vehicles = screen.vehicles

    def until(condition):
        return graph.until(lambda: qt.QtWidgets.QApplication.processEvents() or condition())

    def press(button):
        until(button.isEnabled)
        button.click()

    def answer(**fields):
        dialog = screen.questions.dialog
        for label, text in fields.items():
            QTest.keyClicks(dialog.fields[label], text)
        press(dialog.confirm_button)
        return dialog

    def click_node(node, keys):
        x, y = map_view.view.to_screen(map_view.drawing.nodes[node])
        QTest.mouseClick(map_view, qt.Qt.LeftButton, keys, qt.QtCore.QPoint(round(x), round(y)))

    slow = SITE["vehicle_types"]["lifter"] | {"load_time": 150}  # Time enough to close B meanwhile.
    write_site(site_file, vehicle_types={"lifter": slow})
    graph.start(FleetProcesses(str(site_file), sim=True).monitor)
    shift.start()
    until(lambda: map_view.drawing and screen.banner.text().startswith("Running"))
    assert not (screen.troubles.isVisible() or screen.closures.isVisible())

    # Close a station and a lane, with a reason, while a load for that station is picked up.
    click_node("r2c5", qt.Qt.NoModifier)
    click_node("r0c3", qt.Qt.ControlModifier)
    click_node("r0c4", qt.Qt.ShiftModifier)
    assert screen.map_panel.close_button.text() == "Close 2"
    screen.map_panel.close_button.menu().actions()[0].trigger()
    dialog = answer(Reason=ODD, Until="-1h")
    assert dialog.isVisible() and "has passed" in dialog.error.text()
    dialog.fields["Until"].setText("+100h")
    shift.submit("T1", "AB")
    until(lambda: any(row[-1].startswith("loading") for row in cells(vehicles.table)))
    answer()
    until(lambda: len(cells(screen.closures.table)) >= 2)
    closed = cells(screen.closures.table)
    assert {row[0] for row in closed} == {"B (r2c5)", "r0c3 to r0c4"}
    assert all(row[1].startswith("fleet time 100 h") and row[2] == ODD for row in closed)

    row = until(lambda: next(iter(screen.troubles.rows.values()), None))
    assert row.title.text().startswith("NO_WAY")
    assert "1 trouble" in screen.banner.text() and row.trouble.cause not in screen.banner.text()
    press(next(made for offer, made in row.buttons.items() if offer.remedy is Remedy.REDIRECT))
    answer(To="D")
    until(lambda: "1 done" in screen.banner.text() and not screen.troubles.isVisible())
    press(screen.closures.reopen_all_button)
    answer()
    until(lambda: not screen.closures.isVisible())

    vehicles.table.selectAll()
    press(vehicles.buttons[Remedy.PAUSE])
    until(lambda: all("paused" in row[-1] for row in cells(vehicles.table)))
    assert len(vehicles.table.selection) == 2 and not vehicles.buttons[Remedy.SEND].isEnabled()
    press(vehicles.buttons[Remedy.RESUME])
    press(screen.park_button)
    answer(Reason="drill")
    until(lambda: screen.banner.text().startswith("Sent to parking by an operator (drill)"))
    press(screen.resume_button)

    # The screen follows an edit of the site, and stays zoomed in.
    map_view.zoom(1.5)
    view = map_view.view.scale
    stations = SITE["stations"] | {"NEW": "r2c2"}
    edited = site_file.with_name("edited.yaml")
    graph.command("apply", write_site(edited, vehicle_types={"lifter": slow}, stations=stations))
    until(lambda: "NEW" in map_view.drawing.stations and screen.banner.text().startswith("Running"))
    assert screen.tasks.form.pickup.findText("NEW") >= 0 and map_view.view.scale == view
    screen.select("agv2")
    screen.select("agv1")
    press(vehicles.buttons[Remedy.SEND])
    answer(To="NEW")
    until(lambda: row_of(vehicles.table, "agv1")[2] == "NEW")


def test_an_operator_runs_a_building_from_the_screen(qt, screen, graph, tmp_path):
    map_view = screen.map_panel.map
    building = screen.building
    levels = screen.map_panel.levels

    def until(condition):
        return graph.until(lambda: qt.QtWidgets.QApplication.processEvents() or condition())

    def press(button):
        until(button.isEnabled)
        button.click()

    # The ride outlasts the test.
    site = write_annex(tmp_path, lifts={"L1": LIFT | {"ride_time": 80_000}})
    graph.up(site, "--sim", "--driver", "exact", "--speed", 20)
    at_rest = [["lift L1", "at g/r4c2"], ["door Tür 1", "closed"], ["zone east", "open"]]
    until(lambda: [row[:2] for row in cells(building.table)] == at_rest)
    until(lambda: screen.banner.text().startswith("Running"))
    nodes = map_view.drawing.nodes
    (doorway,) = map_view.drawing.building.doorways
    assert "door Tür 1: closed" in map_view.describe(map_view.view.to_screen(doorway.at))

    building.table.selectRow(2)
    assert not building.reopen_button.isEnabled()
    press(building.close_button)
    until(lambda: row_of(building.table, "zone east")[1] == "closed")
    assert colour_at(map_view, nodes["g/r1c4"]) == colours.ERROR
    press(building.reopen_button)
    until(lambda: row_of(building.table, "zone east")[1] == "open")

    graph.command("submit", "G", "U")
    until(lambda: row_of(building.table, "lift L1")[1:3] == ["going to u/r4c2", "agv1"])
    assert screen.timeline.gantt.history.spans["agv1"][-1].style is VehicleStyle.RIDING

    # One level shows alone, until a vehicle on another is picked.
    levels.activated.emit(levels.findData("u"))
    assert "g/r4c2" not in map_view.drawing.nodes
    assert colour_at(map_view, nodes["u/r0c4"]) == colours.STATION
    screen.select("agv1")
    assert levels.currentText() == "level g"

    press(screen.fire_button)
    assert not screen.reply.text().startswith("Set")
    press(screen.questions.dialog.confirm_button)
    until(lambda: screen.banner.text().startswith("FIRE ALARM"))
    row = until(lambda: screen.troubles.rows.get((("FIRE_ALARM", "", "", ""), 1)))
    press(*row.buttons.values())
    dialog = screen.questions.dialog
    press(dialog.confirm_button)
    assert dialog.isVisible() and "safe" in dialog.error.text()
    dialog.fields["The building is safe"].setChecked(True)
    press(dialog.confirm_button)
    until(lambda: screen.fire_button.text() == "Fire alarm…")


def test_a_selection_follows_its_row_and_names_stay_text(qt):
    from agv_scheduler.rqt.panels.table import SortableTable, TableColumn, TableRow

    table = SortableTable([TableColumn("Task", ""), TableColumn("Priority", "", str)], "")
    table.show_rows([TableRow(("T10", 1)), TableRow(("T2", None)), TableRow((ODD, 0))])
    table.selectRow(1)
    table.horizontalHeader().setSortIndicator(0, qt.Qt.DescendingOrder)
    assert [row[0] for row in cells(table)] == ["T10", "T2", ODD]
    tip = qt.QtGui.QTextDocumentFragment.fromHtml(table.model().index(2, 0).data(qt.Qt.ToolTipRole))
    assert tip.toPlainText() == ODD
    table.show_rows([TableRow(("T2", None)), TableRow(("T1", 0))])
    assert (table.selected, table.selectionModel().selectedRows()[0].row()) == ("T2", 0)
    table.show_rows([TableRow(("T3", 0)), TableRow(("T1", 0))])
    assert (table.selected, table.selectionModel().selectedRows()) == ("", [])


def test_like_troubles_each_get_a_row_and_the_list_shrinks_with_them(qt, screen):
    from agv_scheduler.model.troubles import Trouble
    from agv_scheduler.service.status import FleetOverview, FleetStatus, VehicleOverview

    def shown(*troubles):
        overview = FleetOverview(vehicles=(VehicleOverview("a", waits_for="b&c"),))
        screen.troubles.show_troubles(FleetStatus(troubles=troubles), overview)
        for _ in range(3):
            qt.QtWidgets.QApplication.processEvents()
        return list(screen.troubles.rows.values())

    rows = shown(*(Trouble("NODE_UNREACHABLE", cause, "", "a") for cause in (ODD, "another")))
    assert [row.cause.text() for row in rows] == [ODD, "another"]
    height = screen.troubles.height()
    (row,) = shown(Trouble("VEHICLE_BLOCKED", "it waits", "", "a"))
    assert [made.text() for made in row.buttons.values()] == ["Pause b&&c"]
    assert row.cause.height() <= screen.troubles.height() < height
    assert shown() == [] and not screen.troubles.isVisible()


def test_the_map_pans_zooms_and_shows_who_waits(qt, screen, graph, site_file):
    from PyQt5.QtTest import QTest

    import agv_scheduler as agv
    from agv_scheduler import msg
    from agv_scheduler.ros import names, qos
    from agv_scheduler.ros.client.site_map_messages import site_map_to_message

    kinds = msg.VehicleOverview
    map_view = screen.map_panel.map
    waiting = kinds(name="a", node="r2c0", doing=kinds.WAITING, waits_for=ODD)
    loading = kinds(name=ODD, node="r2c1", x=1.0, doing=kinds.HANDLING, activity="loading")
    maps = graph.node.create_publisher(msg.SiteMap, names.SITE_MAP, qos.LATCHED)
    maps.publish(site_map_to_message(SiteMap.of(agv.read_site(site_file))))
    overviews = graph.node.create_publisher(msg.FleetOverview, names.FLEET_OVERVIEW, qos.LATEST)
    graph.until(
        lambda: qt.QtWidgets.QApplication.processEvents() or map_view.animation.vehicles,
        meanwhile=lambda: overviews.publish(msg.FleetOverview(vehicles=[waiting, loading])),
    )
    assert cells(screen.waits.table) == [["a", ODD, "0 s", f"{ODD} goes first, and is loading"]]
    assert "&lt;b&gt;T&amp;1" in map_view.describe(map_view.view.to_screen((1, 0)))
    assert "station A" in map_view.describe(map_view.view.to_screen((0, 2)))

    whole = map_view.view
    Point = qt.QtCore.QPoint  # noqa: N806
    left = qt.Qt.LeftButton
    plain = qt.Qt.NoModifier
    QTest.mousePress(map_view, left, pos=Point(100, 100))
    drag = qt.QtGui.QMouseEvent(qt.QtCore.QEvent.MouseMove, Point(130, 80), left, left, plain)
    qt.QtWidgets.QApplication.sendEvent(map_view, drag)
    QTest.mouseRelease(map_view, left, pos=Point(130, 80))
    assert map_view.view.to_site((130, 80)) == pytest.approx(whole.to_site((100, 100)))
    at = Point(50, 50)
    notch = Point(0, 120)
    wheel = qt.QtGui.QWheelEvent(at, at, Point(), notch, left, plain, qt.Qt.NoScrollPhase, False)
    qt.QtWidgets.QApplication.sendEvent(map_view, wheel)
    assert map_view.view.scale > whole.scale
    QTest.keyClick(map_view, qt.Qt.Key_Home)
    assert map_view.view == whole


def test_the_map_paints_and_picks_a_truck_by_its_footprint(qt):
    from agv_scheduler.rqt.link import ReceivedOverview
    from agv_scheduler.rqt.panels.map_panel import MapPanel

    panel = MapPanel()
    panel.resize(900, 700)
    panel.show()
    panel.show_site(SiteDrawing(SiteMap.of(YARD)))
    view = panel.map
    truck = VehicleOverview("v", "truck", node="a", heading=90.0, doing=Doing.WAITING)

    def show(vehicle):
        received = ReceivedOverview(overview=FleetOverview(vehicles=(vehicle,)), at=0.0)
        view.show_fleet(received, FleetStatus())

    show(truck)
    assert [colour_at(view, at) for at in ((0, 0.5), (0, 0.95), (0, -0.6), (6, 6))] == [
        VehicleStyle.WAITING.colour,
        colours.TEXT,
        colours.MAP_BACKGROUND,
        colours.WALL,
    ]
    assert "facing 90°" in view.describe(view.view.to_screen((0.3, 1.2)))
    assert "facing" not in view.describe(view.view.to_screen((0, -1)))
    show(truck._replace(loads=("T",)))
    assert colour_at(view, (0, -0.6)) == VehicleStyle.WAITING.colour
    panel.close()


def test_the_screen_sends_orders_confirmations_and_single_loads(qt, screen, graph, site_file):
    import agv_scheduler as agv
    from agv_scheduler import msg, srv
    from agv_scheduler.ros import names, qos
    from agv_scheduler.ros.client.site_map_messages import site_map_to_message
    from agv_scheduler.ros.task_messages import task_from_message
    from agv_scheduler.service.requests import TaskRequest
    from ros.harness import SITE, write_site

    node = graph.node
    form = screen.tasks.form
    asked = []
    for kind, name in (
        (srv.SubmitTask, names.SUBMIT_TASK),
        (srv.Confirm, names.CONFIRM),
        (srv.OrderVehicle, names.ORDER_VEHICLE),
    ):
        node.create_service(kind, name, lambda request, answer: asked.append(request) or answer)
    lifter = SITE["vehicle_types"]["lifter"] | {"capacity": 4}
    write_site(site_file, groups={"DOCKS": ["B", "C"]}, vehicle_types={"lifter": lifter})
    site_map = site_map_to_message(SiteMap.of(agv.read_site(site_file)))
    node.create_publisher(msg.SiteMap, names.SITE_MAP, qos.LATCHED).publish(site_map)
    trouble = msg.Trouble(code="NOT_CONFIRMED", vehicle="a", task="T2")
    status = msg.FleetStatus(troubles=[trouble])
    node.create_publisher(msg.FleetStatus, names.FLEET_STATUS, qos.LATCHED).publish(status)
    overviews = node.create_publisher(msg.FleetOverview, names.FLEET_OVERVIEW, qos.LATEST)
    cargo = {"loads": ["T1", "T2"], "slots_taken": 3, "capacity": 4}
    vehicle = msg.VehicleOverview(name="a", unconfirmed="D", unconfirmed_task="T2", **cargo)

    def until(condition):
        return graph.until(
            lambda: qt.QtWidgets.QApplication.processEvents() or condition(),
            meanwhile=lambda: overviews.publish(msg.FleetOverview(vehicles=[vehicle])),
        )

    def sent_by(button, wanted):
        until(button.isEnabled)
        button.click()
        return until(lambda: next(filter(wanted, asked), None))

    def submitted(name):
        form.task_id.setText(name)
        form.delivery.setEditText("DOCKS")
        request = sent_by(form.submit_button, lambda one: one.task.id == name)
        return task_from_message(request.task)

    until(lambda: screen.live and screen.troubles.rows and form.delivery.findText("DOCKS") >= 0)
    assert "3/4 T1, T2" in row_of(screen.vehicles.table, "a") and not form.via.isVisible()
    form.more_button.click()
    form.pickup.setEditText("A")
    form.delivery.setEditText("B")
    form.parameters.setText("height")
    until(form.submit_button.isEnabled)
    form.submit_button.click()
    assert "as in height=1.2" in screen.reply.text()
    form.parameters.setText('height=1.2 note="two words"')
    form.via.setText("D, C")
    form.after.setText("T1")
    form.earliest.setText("+5m")
    form.vehicle.setCurrentIndex(0)
    form.slots.setValue(4)
    order = {"via": ("D", "C"), "after": ("T1",), "earliest_text": "+5m", "vehicle": "a", "size": 4}
    parameters = (("height", 1.2), ("note", "two words"))
    assert submitted("full") == TaskRequest("full", "A", "DOCKS", parameters=parameters, **order)
    form.more_button.click()
    assert submitted("plain") == TaskRequest("plain", "A", "DOCKS")

    (row,) = screen.troubles.rows.values()
    (confirm,) = row.buttons.values()
    request = sent_by(confirm, lambda one: isinstance(one, srv.Confirm.Request))
    assert (request.name, request.task) == ("D", "T2")
    screen.select("a")
    until(screen.vehicles.buttons[Remedy.CONFIRM].isEnabled)
    until(screen.vehicles.buttons[Remedy.UNLOAD].isEnabled)
    screen.vehicles.buttons[Remedy.UNLOAD].click()
    dialog = screen.questions.dialog
    dialog.fields["It is at"].setEditText("A")
    until(dialog.confirm_button.isEnabled)
    dialog.confirm_button.click()
    assert "which load" in dialog.error.text()
    dialog.fields["Load"].setCurrentText("T2")
    request = sent_by(dialog.confirm_button, lambda one: isinstance(one, srv.OrderVehicle.Request))
    assert (request.vehicle, request.task, request.place) == ("a", "T2", "A")


def test_a_fleet_on_the_wall_clock_shows_dates_and_takes_times(qt, screen, graph, shift, site_file):
    from ros.harness import write_site

    tasks = screen.tasks
    form = tasks.form

    def until(condition):
        return graph.until(lambda: qt.QtWidgets.QApplication.processEvents() or condition())

    def press(button, reply):
        until(button.isEnabled)
        button.click()
        until(lambda: screen.reply.text() == reply)

    write_site(site_file, timezone="Asia/Kathmandu")
    graph.start(FleetProcesses(str(site_file)).monitor)
    shift.start_on_wall_clock()
    until(lambda: screen.map_panel.map.drawing and "Asia/Kathmandu" in screen.banner.text())
    shift.submit("now", "CD", deadline_text="+1h")
    form.pickup.setEditText("A")
    form.delivery.setEditText("B")
    form.task_id.setText("T")
    form.release.setText("2050-01-01 06:00")
    press(form.submit_button, "Submit T: accepted")
    tasks.state_filter.setCurrentText("all")
    until(lambda: "2050-01-01" in row_of(tasks.table, "T") and row_of(tasks.table, "now"))
    assert shift.get("T").explanation.endswith("2050-01-01 06:00:00")
    tasks.table.selectRow(1)
    assert not tasks.retry_button.isEnabled()
    press(tasks.cancel_button, "Cancel T: accepted")
    press(tasks.retry_button, "Retry T: accepted as T-retry1")
    until(lambda: "2050-01-01" in row_of(tasks.table, "T-retry1"))
