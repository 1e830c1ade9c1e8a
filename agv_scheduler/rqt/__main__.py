"""`python -m agv_scheduler.rqt` opens the screen where there is PyQt5, but no rqt."""

import os
import sys

from agv_scheduler.formats.errors import InputError
from agv_scheduler.ros.environment import RosMissing, load_ros
from agv_scheduler.ros.middleware import stay_local_by_default, tune_middleware
from agv_scheduler.ros.program import UNUSABLE_INPUT, on_stop_signal
from agv_scheduler.rqt import arguments


def main() -> int:
    given = arguments.parse(sys.argv[1:], "python -m agv_scheduler.rqt")
    try:
        load_ros()
        from agv_scheduler.rqt.qt import QtCore, QtWidgets
    except RosMissing as error:
        return _refuse(str(error))
    except ImportError as error:
        return _refuse(f"this needs PyQt5, which this Python cannot load ({error})")
    if not any(map(os.environ.get, ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"))):
        return _refuse("there is no display; `agv-scheduler status` needs none")
    from agv_scheduler.rqt.link import FleetLink
    from agv_scheduler.rqt.widget import FleetWidget

    application = QtWidgets.QApplication(sys.argv[:1])
    on_stop_signal(lambda: QtCore.QTimer.singleShot(0, application.quit))
    try:
        stay_local_by_default()
        tune_middleware()
        widget = FleetWidget(FleetLink(given.namespace), given.stale_after)
    except InputError as error:
        return _refuse(str(error))
    except RuntimeError as error:
        return _refuse(f"ROS: {error}")
    widget.resize(widget.sizeHint().boundedTo(widget.screen().availableSize()))
    widget.show()
    try:
        return application.exec_()
    finally:
        widget.shut_down()


def _refuse(cause: str) -> int:
    print(f"error: {cause}", file=sys.stderr)
    return UNUSABLE_INPUT


if __name__ == "__main__":
    sys.exit(main())
