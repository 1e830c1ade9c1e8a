"""The rqt plugin's widget, offscreen. PyQt5 needs some of Debian's libraries even for that."""

import ctypes.util
import os
from pathlib import Path

import pytest

from agv_scheduler.ros.environment import load_ros
from agv_scheduler.ros.launch.processes import FleetProcesses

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

    from agv_scheduler.ros.client import vehicle_style
    from ros.shift import NEVER

    floor, form, tasks, vehicles = (
        screen.floor.map,
        screen.tasks.form,
        screen.tasks,
        screen.vehicles,
    )

    def until(condition):
        return graph.until(lambda: qt.QtWidgets.QApplication.processEvents() or condition())

    def press(button):
        until(button.isEnabled)
        QTest.mouseClick(button, qt.Qt.LeftButton)

    def click_on_map(point):
        x, y = floor.view.to_screen(point)
        QTest.mouseClick(floor, qt.Qt.LeftButton, pos=qt.QtCore.QPoint(round(x), round(y)))

    def submit(name, pickup, delivery):
        form.pickup.clearEditText()
        for field, text in ((form.task_id, name), (form.pickup, pickup), (form.delivery, delivery)):
            QTest.keyClicks(field, text)
        press(form.submit_button)
        return until(lambda: not screen.reply.text().endswith("sent") and screen.reply.text())

    until(lambda: "Waiting for a scheduler" in screen.banner.text())
    assert not screen.pause_button.isEnabled()
    graph.start(FleetProcesses(str(site_file), sim=True).monitor)
    shift.start(speed=10)
    until(lambda: floor.floor and screen.banner.text().startswith("Running"))
    assert [row[:3] for row in cells(vehicles.table)] == [
        ["agv1", "r0c2", "100 %"],
        ["agv2", "r2c3", "100 %"],
    ]

    # Pause a vehicle, and close a node, by clicking them on the map.
    click_on_map(floor.motion.gliders["agv2"].at)
    press(vehicles.buttons["Pause"])
    until(lambda: row_of(vehicles.table, "agv2")[-1] == "paused by an operator")
    assert cells(vehicles.table)[0][0] == vehicles.table.selected == "agv2"
    until(
        lambda: (
            colour_at(floor, floor.motion.gliders["agv2"].at) == vehicle_style.Look.PAUSED.colour
        )
    )
    click_on_map(floor.floor.nodes["r2c1"])
    press(screen.floor.close_button)
    until(lambda: colour_at(floor, floor.floor.nodes["r2c1"]) == vehicle_style.CLOSED)
    graph.until(lambda: shift.overviews and shift.overviews[-1].closed_nodes == ["r2c1"])
    press(screen.floor.reopen_button)
    until(lambda: colour_at(floor, floor.floor.nodes["r2c1"]) != vehicle_style.CLOSED)

    # Submit a task, have one refused, and cancel one.
    assert submit(ODD, "A", "C") == f"Submit {ODD}: accepted"
    assert not form.submit_button.isEnabled()
    assert "nowhere" in submit("bad", "A", "nowhere")
    shift.submit("later", release=NEVER)
    until(lambda: [row[0] for row in cells(tasks.table)] == ["later"])
    first = tasks.table.visualRect(tasks.table.model().index(0, 0)).center()
    QTest.mouseClick(tasks.table.viewport(), qt.Qt.LeftButton, pos=first)
    press(tasks.cancel_button)
    tasks.which.setCurrentText("all")
    ends = {ODD: "done", "bad": "rejected", "later": "cancelled"}
    until(lambda: {row[0]: row[1] for row in cells(tasks.table)} == ends)
    spans = screen.timeline.gantt.history.spans
    assert {span.look for span in spans["agv2"]} >= {
        vehicle_style.Look.IDLE,
        vehicle_style.Look.PAUSED,
    }
    labels = screen.findChildren(qt.QtWidgets.QLabel)
    assert {label.textFormat() for label in labels} == {qt.Qt.PlainText}

    # What is stale looks so and takes no orders. The screen outlasts the scheduler.
    live_colour = colour_at(floor, floor.motion.gliders["agv2"].at)
    shift.kill("scheduler")
    until(lambda: "Nothing is heard from the scheduler" in screen.banner.text())
    assert colour_at(floor, floor.motion.gliders["agv2"].at) != live_colour
    assert not (screen.pause_button.isEnabled() or vehicles.buttons["Resume"].isEnabled())
    shift.start("scheduler", speed=10)
    press(screen.pause_button)
    until(lambda: screen.banner.text().startswith("Paused by an operator"))

    # A screen that opens late learns of the earlier tasks.
    from agv_scheduler.rqt.link import FleetLink

    late = FleetLink("/", graph.node.context.get_domain_id())
    try:
        until(lambda: {status.task.id for status in late.news().tasks} == set(ends))
    finally:
        late.close()


def test_a_selection_follows_its_row_and_names_stay_text(qt):
    from agv_scheduler.rqt.table import Column, Row, Table

    table = Table([Column("Task", ""), Column("Priority", "", str)], "")
    table.show_rows([Row(("T10", 1)), Row(("T2", None)), Row((ODD, 0))])
    table.selectRow(1)
    table.horizontalHeader().setSortIndicator(0, qt.Qt.DescendingOrder)
    assert [row[0] for row in cells(table)] == ["T10", "T2", ODD]
    tip = qt.QtGui.QTextDocumentFragment.fromHtml(table.model().index(2, 0).data(qt.Qt.ToolTipRole))
    assert tip.toPlainText() == ODD
    table.show_rows([Row(("T2", None)), Row(("T1", 0))])
    assert (table.selected, table.selectionModel().selectedRows()[0].row()) == ("T2", 0)
    table.show_rows([Row(("T3", 0)), Row(("T1", 0))])
    assert (table.selected, table.selectionModel().selectedRows()) == ("", [])


def test_the_map_pans_zooms_and_shows_who_waits(qt, screen, graph, site_file):
    from PyQt5.QtTest import QTest

    import agv_scheduler as agv
    from agv_scheduler import msg
    from agv_scheduler.ros import names, qos
    from agv_scheduler.ros.monitor.site_map import site_map

    kinds, floor = msg.VehicleOverview, screen.floor.map
    waiting = kinds(name="a", node="r2c0", doing=kinds.WAITING, waits_for=ODD)
    loading = kinds(name=ODD, node="r2c1", x=1.0, doing=kinds.HANDLING, activity="loading")
    maps = graph.node.create_publisher(msg.SiteMap, names.SITE_MAP, qos.LATCHED)
    maps.publish(site_map(agv.read_site(site_file)))
    overviews = graph.node.create_publisher(msg.FleetOverview, names.FLEET_OVERVIEW, qos.LATEST)
    graph.until(
        lambda: qt.QtWidgets.QApplication.processEvents() or floor.motion.gliders,
        meanwhile=lambda: overviews.publish(msg.FleetOverview(vehicles=[waiting, loading])),
    )
    assert cells(screen.waits.table) == [["a", ODD, "0 s", f"{ODD} goes first, and is loading"]]
    assert "&lt;b&gt;T&amp;1" in floor.describe(floor.view.to_screen((1, 0)))
    assert "station A" in floor.describe(floor.view.to_screen((0, 2)))

    whole, Point = floor.view, qt.QtCore.QPoint  # noqa: N806
    left, plain = qt.Qt.LeftButton, qt.Qt.NoModifier
    QTest.mousePress(floor, left, pos=Point(100, 100))
    drag = qt.QtGui.QMouseEvent(qt.QtCore.QEvent.MouseMove, Point(130, 80), left, left, plain)
    qt.QtWidgets.QApplication.sendEvent(floor, drag)
    QTest.mouseRelease(floor, left, pos=Point(130, 80))
    assert floor.view.to_floor((130, 80)) == pytest.approx(whole.to_floor((100, 100)))
    at, notch = Point(50, 50), Point(0, 120)
    wheel = qt.QtGui.QWheelEvent(at, at, Point(), notch, left, plain, qt.Qt.NoScrollPhase, False)
    qt.QtWidgets.QApplication.sendEvent(floor, wheel)
    assert floor.view.scale > whole.scale
    QTest.keyClick(floor, qt.Qt.Key_Home)
    assert floor.view == whole
