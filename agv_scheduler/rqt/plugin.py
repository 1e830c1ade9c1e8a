"""The class that rqt loads."""

from typing import Any

from rqt_gui_py.plugin import Plugin

from agv_scheduler.rqt import arguments
from agv_scheduler.rqt.link import FleetLink
from agv_scheduler.rqt.widget import FleetWidget


class FleetPlugin(Plugin):
    """Puts the fleet's screen into rqt, and keeps its settings between runs."""

    def __init__(self, context: Any) -> None:
        super().__init__(context)
        self.setObjectName("AgvFleetPlugin")
        given = arguments.parse(context.argv(), "agv_scheduler/Fleet", context.node.get_namespace())
        self._widget = widget = FleetWidget(FleetLink(given.namespace), given.stale_after)
        if context.serial_number() > 1:
            widget.setWindowTitle(f"{widget.windowTitle()} ({context.serial_number()})")
        context.add_widget(widget)

    def shutdown_plugin(self) -> None:
        self._widget.shut_down()

    def save_settings(self, _: Any, settings: Any) -> None:
        settings.set_value("timeline_seconds", self._widget.timeline.gantt.seconds)
        for name, splitter in self._widget.splitters.items():
            settings.set_value(name, splitter.saveState())

    def restore_settings(self, _: Any, settings: Any) -> None:
        if settings.contains("timeline_seconds"):
            self._widget.timeline.choose(int(settings.value("timeline_seconds")))
        for name, splitter in self._widget.splitters.items():
            if settings.contains(name):
                splitter.restoreState(settings.value(name))
