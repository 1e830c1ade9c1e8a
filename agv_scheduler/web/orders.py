"""The operator's commands as bodies, named as on the command line. Each carries itself out."""

import time
from typing import Annotated, Literal

from pydantic import Field

from agv_scheduler.formats.errors import InputError, collected_warnings
from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.terms import Terms
from agv_scheduler.phrases import listed, quoted, suggestion
from agv_scheduler.service import commands, to_json
from agv_scheduler.service.errors import ErrorCode, NoAnswer
from agv_scheduler.service.requests import VehicleCommand
from agv_scheduler.service.to_json import JsonObject
from agv_scheduler.web import limits
from agv_scheduler.web.backend import Backend
from agv_scheduler.web.bodies import Body, Moment, Name, Priority, TaskId, Text, example
from agv_scheduler.web.errors import bad_request, refusal

_MOST_NAMES = 1000
_Names = Annotated[list[Name], Field(min_length=1, max_length=_MOST_NAMES)]


class Order(Body):
    """A command. `carry_out` raises one of the REFUSALS."""

    command: str

    def carry_out(self, backend: Backend) -> JsonObject:
        backend.fleet.send(self.as_command(backend))
        return {}

    def as_command(self, backend: Backend) -> commands.OperatorCommand:
        """For an order that has no answer but its code."""
        raise NotImplementedError

    def details(self) -> str:
        """For the log."""
        given = self.model_dump_json(exclude={"command", "site"}, exclude_defaults=True)
        return "" if given == "{}" else given


class _WithTerms(Order):
    """One that holds until it is withdrawn, or until a time."""

    reason: Text = ""
    until: Moment | None = None

    def terms(self, backend: Backend) -> Terms:
        until = None if self.until is None else backend.moment("until", self.until)
        # A ROS request would take a time before the fleet's start for no end at all.
        if until is not None and until <= backend.heard.require_status().time:
            raise refusal(ErrorCode.REFUSED, "until: that time has passed")
        return Terms(self.reason, until)


class Cancel(Order):
    """Drop a task, unless its loading has begun."""

    model_config = example(task="order-17")
    command: Literal["cancel"] = "cancel"
    task: TaskId

    def carry_out(self, backend: Backend) -> JsonObject:
        task, explanation = backend.fleet.cancel(self.task)
        return to_json.explained_task(task, explanation, backend.heard.calendar)


class Retry(Order):
    """Submit a failed, rejected or cancelled task once more, under a new id."""

    model_config = example(task="order-17")
    command: Literal["retry"] = "retry"
    task: TaskId
    followers: bool = Field(False, description="Also those that failed for being after it.")

    def carry_out(self, backend: Backend) -> JsonObject:
        return to_json.retry(self.task, backend.fleet.retry(self.task, self.followers))


class SetPriority(Order):
    """Change an open task's priority."""

    model_config = example(task="order-17", priority=5)
    command: Literal["priority"] = "priority"
    task: TaskId
    priority: Priority

    def as_command(self, backend: Backend) -> commands.OperatorCommand:
        return commands.PriorityCommand(self.task, self.priority)


class Redirect(Order):
    """Give an open task another delivery: a `station`, or `back` to its pickup."""

    model_config = example(task="order-17", station="C")
    command: Literal["redirect"] = "redirect"
    task: TaskId
    station: Text = ""
    back: bool = False

    def as_command(self, backend: Backend) -> commands.OperatorCommand:
        if bool(self.station) == self.back:
            raise bad_request("give either a station or back")
        return commands.RedirectCommand(self.task, self.station)


class Pause(_WithTerms):
    """Halt these vehicles, or without `vehicles` the whole fleet."""

    model_config = example(vehicles=["agv1"], reason="cleaning", until="+15m")
    command: Literal["pause"] = "pause"
    vehicles: _Names | None = None

    def as_command(self, backend: Backend) -> commands.OperatorCommand:
        terms = self.terms(backend)
        if self.vehicles is None:
            return commands.PauseFleetCommand(True, terms=terms)
        return commands.VehiclesCommand(VehicleCommand.PAUSE, tuple(self.vehicles), terms=terms)


class FireAlarm(Order):
    """Keep vehicles out of lifts and doorways, or end that."""

    model_config = example(active=False)
    command: Literal["fire-alarm"] = "fire-alarm"
    active: bool

    def as_command(self, backend: Backend) -> commands.OperatorCommand:
        return commands.FireAlarmCommand(self.active)


class Park(_WithTerms):
    """Send the whole fleet to parking places, until it is resumed."""

    model_config = example(reason="end of shift")
    command: Literal["park"] = "park"

    def as_command(self, backend: Backend) -> commands.OperatorCommand:
        return commands.PauseFleetCommand(True, park=True, terms=self.terms(backend))


class Resume(Order):
    """Let these vehicles go on, or without `vehicles` the whole fleet."""

    model_config = example(vehicles=["agv1"])
    command: Literal["resume"] = "resume"
    vehicles: _Names | None = None

    def as_command(self, backend: Backend) -> commands.OperatorCommand:
        if self.vehicles is None:
            return commands.PauseFleetCommand(False)
        return commands.VehiclesCommand(VehicleCommand.RESUME, tuple(self.vehicles))


class Charge(Order):
    """Send vehicles to charge."""

    model_config = example(vehicles=["agv1"])
    command: Literal["charge"] = "charge"
    vehicles: _Names

    def as_command(self, backend: Backend) -> commands.OperatorCommand:
        return commands.VehiclesCommand(VehicleCommand.CHARGE, tuple(self.vehicles))


class Send(Order):
    """Send a vehicle to a place, where it stays until it is resumed."""

    model_config = example(vehicle="agv1", place="A")
    command: Literal["send"] = "send"
    vehicle: Name
    place: Name
    reason: Text = ""

    def as_command(self, backend: Backend) -> commands.OperatorCommand:
        return commands.VehiclesCommand(
            VehicleCommand.SEND, (self.vehicle,), place=self.place, terms=Terms(self.reason)
        )


class Remove(Order):
    """Say that a vehicle has been taken off the floor. Others then drive where it stood."""

    model_config = example(vehicle="agv2")
    command: Literal["remove"] = "remove"
    vehicle: Name

    def as_command(self, backend: Backend) -> commands.OperatorCommand:
        return commands.VehiclesCommand(VehicleCommand.REMOVE, (self.vehicle,))


class Add(Order):
    """Put a vehicle into service. One that the site lacks needs a `type`."""

    model_config = example(vehicle="agv2")
    command: Literal["add"] = "add"
    vehicle: Name
    type: Text = ""

    def as_command(self, backend: Backend) -> commands.OperatorCommand:
        return commands.VehiclesCommand(VehicleCommand.ADD, (self.vehicle,), self.type)


class Unload(Order):
    """Say that a person has taken off its loads, or one `task`'s, perhaps at a `station`."""

    model_config = example(vehicle="agv1", station="B")
    command: Literal["unload"] = "unload"
    vehicle: Name
    station: Text = ""
    task: TaskId | None = None

    def as_command(self, backend: Backend) -> commands.OperatorCommand:
        return commands.VehiclesCommand(
            VehicleCommand.UNLOAD, (self.vehicle,), place=self.station, task_id=self.task or ""
        )


class Confirm(Order):
    """Let a vehicle leave a station that asks for that. Only with a `task` is it safe to repeat."""

    model_config = example(name="B", task="order-17")
    command: Literal["confirm"] = "confirm"
    name: Name = Field(description="The station's or the vehicle's.")
    task: TaskId | None = None

    def carry_out(self, backend: Backend) -> JsonObject:
        return {"vehicle": backend.fleet.confirm(self.name, self.task or "")}


class Reset(Order):
    """Let a vehicle go on after a fault that a person has looked at. It is not safe to repeat."""

    model_config = example(vehicle="agv1")
    command: Literal["reset"] = "reset"
    vehicle: Name
    step_done: bool = Field(False, description="Its load or unload was completed.")
    node: Text = Field("", description="Tell it that it stands on this node.")
    heading: float | None = Field(None, ge=-360, le=360, description="There; by default its last.")
    approach: bool = Field(False, description="Let it drive onto the nearest node.")

    def as_command(self, backend: Backend) -> commands.OperatorCommand:
        _, overview, _ = backend.heard.latest()
        if (known := overview.vehicle(self.vehicle)) is None:
            hint = suggestion(self.vehicle, [one.name for one in overview.vehicles])
            cause = f"there is no vehicle {quoted(self.vehicle)}{hint}"
            raise refusal(ErrorCode.UNKNOWN_VEHICLE, cause)
        if (self.node and self.approach) or (self.heading is not None and not self.node):
            raise bad_request("choose node or approach; a heading needs a node")
        if self.node and self.heading is None and known.heard_ago is None:
            raise bad_request("give a heading, since the scheduler has not heard this vehicle")
        heading = round(known.heading, 1) % 360 if self.heading is None else self.heading
        return commands.ResetCommand(
            self.vehicle, self.step_done, self.node, heading if self.node else 0.0, self.approach
        )


class _OfTheFloor(Order):
    """One for nodes and lanes: all of them, or none."""

    nodes: list[Name] = Field([], max_length=_MOST_NAMES, description="Or stations, or chargers.")
    lanes: list[tuple[Name, Name]] = Field([], max_length=_MOST_NAMES)

    def subjects(self) -> tuple[tuple[str, str], ...]:
        if not (self.nodes or self.lanes):
            raise bad_request("name nodes or lanes")
        return (*((node, "") for node in self.nodes), *self.lanes)


class Close(_OfTheFloor, _WithTerms):
    """Close nodes and lanes."""

    model_config = example(nodes=["r0c3"], lanes=[["r2c1", "r2c2"]], reason="oil", until="+1h")
    command: Literal["close"] = "close"

    def as_command(self, backend: Backend) -> commands.OperatorCommand:
        return commands.ClosureCommand(self.subjects(), True, self.terms(backend))


class Reopen(_OfTheFloor):
    """Reopen nodes and lanes, or `all` that is closed."""

    model_config = example(nodes=["r0c3"])
    command: Literal["reopen"] = "reopen"
    all: bool = False

    def as_command(self, backend: Backend) -> commands.OperatorCommand:
        if self.all and (self.nodes or self.lanes):
            raise bad_request("choose all, or nodes and lanes")
        if self.all:
            return commands.ReopenAllCommand()
        return commands.ClosureCommand(self.subjects(), False)


class Prune(Order):
    """Delete the history before a time for good, with its events."""

    model_config = example(before="-90d")
    command: Literal["prune"] = "prune"
    before: Moment

    def carry_out(self, backend: Backend) -> JsonObject:
        before = backend.moment("before", self.before)
        tasks, steps = backend.fleet.prune(before)
        return {"tasks": tasks, "steps": steps}


class Apply(Order):
    """Hand the fleet an edited site. If something would be lost, it is refused with the list."""

    model_config = example(site="layout: {grid: {pitch: 1, rows: ...}}\n...", dry_run=True)
    command: Literal["apply"] = "apply"
    site: str = Field(min_length=1, description="The text of a site file.")
    dry_run: bool = False
    force: bool = False
    rename: dict[Name, Name] = Field({}, description="The new name of each renamed station.")

    def carry_out(self, backend: Backend) -> JsonObject:
        _, _, present = backend.heard.latest()
        try:
            with collected_warnings():
                # A site without a name is named after its file.
                site = parse_site(self.site, f"{present.name}.yaml")
        except InputError as error:
            raise refusal(ErrorCode.INVALID_SITE, str(error)) from None
        if any(
            old in site.stations or new not in site.stations for old, new in self.rename.items()
        ):
            raise bad_request("rename: a new name must be a station of the site, an old one not")
        site = site.model_copy(update={"renamed_stations": site.renamed_stations | self.rename})
        deadline = time.monotonic() + limits.HALTING_SECONDS
        for change in backend.fleet.apply_site(site, self.dry_run, self.force):
            if change.pending and time.monotonic() > deadline:
                raise NoAnswer
        answer = {key: value for key, value in change._asdict().items() if key != "pending"}
        if change.refused:
            cause = f"it would lose something: {listed(change.losses, 3)}"
            raise refusal(ErrorCode.REFUSED, cause, **answer)
        return answer


AnyOrder = (
    Cancel
    | Retry
    | SetPriority
    | Redirect
    | Pause
    | Park
    | FireAlarm
    | Resume
    | Charge
    | Send
    | Remove
    | Add
    | Unload
    | Confirm
    | Reset
    | Close
    | Reopen
    | Prune
    | Apply
)
