"""Turns what an operator has pressed into a command, and first asks for whatever that needs."""

from collections.abc import Callable
from dataclasses import replace

from agv_scheduler.drawing.site_drawing import SiteDrawing
from agv_scheduler.model.terms import Terms
from agv_scheduler.phrases import listed, printable, shortened
from agv_scheduler.rqt.command_text import title_of
from agv_scheduler.rqt.dialogs.command_dialog import CommandDialog
from agv_scheduler.rqt.qt import QtWidgets
from agv_scheduler.rqt.remedies import Offer, Remedy
from agv_scheduler.service.commands import (
    CancelCommand,
    ClosureCommand,
    ConfirmCommand,
    FireAlarmCommand,
    OperatorCommand,
    PauseFleetCommand,
    RedirectCommand,
    ReopenAllCommand,
    ResetCommand,
    VehiclesCommand,
)
from agv_scheduler.service.limits import LONGEST_TEXT
from agv_scheduler.service.requests import VehicleCommand
from agv_scheduler.service.site_map import SiteMap
from agv_scheduler.service.status import FleetOverview, FleetStatus, VehicleOverview
from agv_scheduler.service.wording import closure_subject
from agv_scheduler.service.written_terms import read_expiry, with_terms

LastingCommand = VehiclesCommand | PauseFleetCommand | ClosureCommand
"""One that can have a reason and an expiry."""


class Questions:
    """Opens the dialogs, one at a time. The screen keeps its attributes up to date."""

    def __init__(self, parent: QtWidgets.QWidget, send: Callable[[OperatorCommand], None]) -> None:
        self.drawing: SiteDrawing | None = None
        self.site: SiteMap | None = None
        self.status = FleetStatus()
        self.overview = FleetOverview()
        self.dialog: CommandDialog | None = None
        self._parent = parent
        self._send = send

    def take_up(self, offer: Offer) -> None:
        remedy, vehicles, task = offer
        match remedy:
            case Remedy.PAUSE | Remedy.RESUME | Remedy.CHARGE | Remedy.ADD:
                self._send(VehiclesCommand(VehicleCommand[remedy.name], vehicles))
            case Remedy.CANCEL:
                self._send(CancelCommand(task))
            case Remedy.CONFIRM:
                # By its task, so that a second click cannot let the next vehicle go.
                if (vehicle := self._vehicle(vehicles[0])).unconfirmed:
                    task = task or vehicle.unconfirmed_task
                    self._send(ConfirmCommand(vehicle.unconfirmed, task))
            case Remedy.SEND:
                self._open(self._send_vehicle(vehicles[0]))
            case Remedy.UNLOAD:
                self._open(self._unload(vehicles[0], task))
            case Remedy.RESET:
                self._open(self._reset(vehicles[0]))
            case Remedy.REMOVE:
                self._open(self._remove(vehicles[0]))
            case Remedy.REDIRECT:
                self._open(self._redirect(task))
            case Remedy.REOPEN_ALL:
                self._open(self._reopen_all())
            case Remedy.SET_FIRE_ALARM:
                self._open(self._set_fire_alarm())
            case Remedy.END_FIRE_ALARM:
                self._open(self._end_fire_alarm())

    def ask_for_terms(self, command: LastingCommand) -> None:
        title = title_of(command)
        text = f"{title}. Every screen shows the reason and the end, if you give them."
        dialog = CommandDialog(self._parent, title, text)
        reason = _add_reason(dialog)
        until = dialog.add_text("Until", "it is withdrawn; or +15m, 14:30, tomorrow 06:00")

        def with_fields() -> OperatorCommand:
            expiry = read_expiry(until.text(), self.status) if until.text().strip() else None
            return replace(command, terms=Terms(reason.text().strip(), expiry))

        self._open(dialog.ends_in("OK", with_fields))

    def show_live(self, live: bool) -> None:
        if self.dialog:
            self.dialog.confirm_button.setEnabled(live)

    def _open(self, dialog: CommandDialog) -> None:
        if self.dialog:
            self.dialog.close()
            self.dialog.deleteLater()
        self.dialog = dialog
        dialog.commanded.connect(self._send)
        dialog.show()

    def _send_vehicle(self, name: str) -> CommandDialog:
        text = f"{name} delivers its load, drives there, and pauses until it is resumed."
        dialog = CommandDialog(self._parent, f"Send {name}", text)
        site = self.drawing
        places = [*site.stations, *site.chargers, *site.parking] if site else []
        place = dialog.add_names("To", "a station, a charger or a node", dict.fromkeys(places))
        reason = _add_reason(dialog)

        def command() -> OperatorCommand:
            if not place.name():
                raise ValueError("Name a place.")
            terms = Terms(reason.text().strip())
            return VehiclesCommand(VehicleCommand.SEND, (name,), place=place.name(), terms=terms)

        return dialog.ends_in("Send", command)

    def _unload(self, name: str, task: str) -> CommandDialog:
        loads = self._vehicle(name).loads
        load = f"the load of {loads[0]}" if len(loads) == 1 else "a load"
        text = (
            f"A person has taken {load} off {name}. "
            "If it is at its delivery, the task is done. From another station, the task goes on."
        )
        dialog = CommandDialog(self._parent, f"Unload {name}", text)
        which = _add_load_choice(dialog, loads, task)
        station = dialog.add_names("It is at", "a station", self.site.stations if self.site else ())
        gone = dialog.add_tick("It is at no station, and its task fails")
        gone.toggled.connect(station.setDisabled)

        def command() -> OperatorCommand:
            if self._vehicle(name).loads != loads:
                raise ValueError(f"The load of {name} has changed meanwhile.")
            if not (gone.isChecked() or station.name()):
                raise ValueError("Say where the load is.")
            place = "" if gone.isChecked() else station.name()
            return VehiclesCommand(VehicleCommand.UNLOAD, (name,), place=place, task_id=which())

        return dialog.ends_in("Unload", command)

    def _reset(self, name: str) -> CommandDialog:
        text = f"A person has looked at {name} and put the cause right. It may move at once."
        dialog = CommandDialog(self._parent, f"Reset {name}", text)
        step_done = dialog.add_tick("The load or unload that it had begun was completed")
        approach = dialog.add_tick("Let it drive onto the nearest node")
        nodes = self.drawing.nodes if self.drawing else ()
        node = dialog.add_names("It stands on", "a node, if it must be told", nodes)
        heading = QtWidgets.QDoubleSpinBox(minimum=-360, maximum=360, decimals=1, suffix="°")
        heading.setToolTip("Counter-clockwise from +x, which is to the right on the map.")
        heading.setValue(self._vehicle(name).heading % 360)
        heading.setEnabled(False)
        dialog.add("It faces", heading)
        node.editTextChanged.connect(lambda written: heading.setEnabled(bool(written)))

        def command() -> OperatorCommand:
            if node.name() and approach.isChecked():
                raise ValueError("Either say where it stands, or let it drive onto a node.")
            done = step_done.isChecked()
            return ResetCommand(name, done, node.name(), heading.value(), approach.isChecked())

        return dialog.ends_in("Reset", command)

    def _remove(self, name: str) -> CommandDialog:
        text = f"Other vehicles will drive where {name} stands."
        if loads := self._vehicle(name).loads:
            text += f" {listed(loads)} will fail, unless you first say with Unload what is where."
        dialog = CommandDialog(self._parent, f"Remove {name}", text)
        gone = dialog.add_tick("It is off the floor")

        def command() -> OperatorCommand:
            if not gone.isChecked():
                raise ValueError("Get it off the floor first.")
            return VehiclesCommand(VehicleCommand.REMOVE, (name,))

        return dialog.ends_in("Remove", command)

    def _redirect(self, task: str) -> CommandDialog:
        text = f"{task} gets another delivery, also with its load on board."
        dialog = CommandDialog(self._parent, f"Redirect {task}", text)
        station = dialog.add_names(
            "To", "a station or a group", self.site.deliveries if self.site else ()
        )
        back = dialog.add_tick("Back to where it was picked up")
        back.toggled.connect(station.setDisabled)

        def command() -> OperatorCommand:
            if not (back.isChecked() or station.name()):
                raise ValueError("Name a station, or send the load back.")
            return RedirectCommand(task, "" if back.isChecked() else station.name())

        return dialog.ends_in("Redirect", command)

    def _reopen_all(self) -> CommandDialog:
        places = self.drawing.place_names if self.drawing else {}
        shown = self.overview.closures
        closures = listed(
            with_terms(
                closure_subject(node, other, places), Terms(shortened(terms.reason, 40)), None
            )
            for node, other, terms in shown
        )
        dialog = CommandDialog(self._parent, "Reopen all", f"Vehicles will again use {closures}.")

        def command() -> OperatorCommand:
            if not set(self.overview.closures) <= set(shown):
                raise ValueError("More has been closed meanwhile. Cancel, and look again.")
            return ReopenAllCommand()

        return dialog.ends_in("Reopen all", command)

    def _set_fire_alarm(self) -> CommandDialog:
        text = (
            "Vehicles keep out of all lifts and doorways until the alarm is ended. A ride that has "
            "begun ends, and doors close once they are clear. Elsewhere vehicles drive on. "
            "This alerts nobody, and is not an emergency stop."
        )
        dialog = CommandDialog(self._parent, "Fire alarm", text)
        return dialog.ends_in("Set the alarm", lambda: FireAlarmCommand(True))

    def _end_fire_alarm(self) -> CommandDialog:
        text = "Vehicles will at once open doors and call lifts again."
        dialog = CommandDialog(self._parent, "End the fire alarm", text)
        safe = dialog.add_tick("The building is safe")

        def command() -> OperatorCommand:
            if not safe.isChecked():
                raise ValueError("Make sure first that the building is safe.")
            return FireAlarmCommand(False)

        return dialog.ends_in("End the alarm", command)

    def _vehicle(self, name: str) -> VehicleOverview:
        return self.overview.vehicle(name) or VehicleOverview(name)


def _add_load_choice(dialog: CommandDialog, loads: tuple[str, ...], task: str) -> Callable[[], str]:
    """The result reads the chosen task, or nothing for all. It raises ValueError for no choice."""
    if len(loads) < 2:
        return lambda: ""
    box = dialog.add("Load", QtWidgets.QComboBox())
    for load in loads:
        box.addItem(printable(load), load)
    box.addItem(f"all {len(loads)} loads", "")
    box.setCurrentIndex(loads.index(task) if task in loads else -1)

    def chosen() -> str:
        if box.currentIndex() < 0:
            raise ValueError("Say which load it is.")
        return str(box.currentData())

    return chosen


def _add_reason(dialog: CommandDialog) -> QtWidgets.QLineEdit:
    reason = dialog.add_text("Reason", "none")
    reason.setMaxLength(LONGEST_TEXT)
    return reason
