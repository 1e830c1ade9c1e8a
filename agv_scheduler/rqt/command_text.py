"""How an operator's command, and what became of it, are put into words."""

from agv_scheduler.phrases import listed
from agv_scheduler.rqt.link import CommandResult
from agv_scheduler.service.commands import (
    CancelCommand,
    ClosureCommand,
    ConfirmCommand,
    FireAlarmCommand,
    OperatorCommand,
    PauseFleetCommand,
    PriorityCommand,
    RedirectCommand,
    ReopenAllCommand,
    ResetCommand,
    RetryCommand,
    SubmitCommand,
    VehiclesCommand,
)
from agv_scheduler.service.receipts import deadline_warning, undelivered
from agv_scheduler.service.requests import VehicleCommand
from agv_scheduler.service.wording import closure_subject


def title_of(command: OperatorCommand) -> str:
    match command:
        case SubmitCommand(task):
            return f"Submit {task.id}"
        case CancelCommand(task_id):
            return f"Cancel {task_id}"
        case RetryCommand(task_id):
            return f"Retry {task_id}"
        case PriorityCommand(task_id, priority):
            return f"Give {task_id} priority {priority}"
        case RedirectCommand(task_id, station):
            return f"Redirect {task_id} to {station}" if station else f"Send {task_id} back"
        case VehiclesCommand(instruction, vehicles, place=place, task_id=task_id):
            subject = f"{task_id} from {listed(vehicles)}" if task_id else listed(vehicles)
            title = f"{instruction.value.capitalize()} {subject}"
            preposition = "to" if instruction is VehicleCommand.SEND else "at"
            return f"{title} {preposition} {place}" if place else title
        case ConfirmCommand(name, task_id):
            return f"Confirm {task_id} at {name}" if task_id else f"Confirm {name}"
        case PauseFleetCommand(paused, park):
            return f"{'Park' if park else 'Pause' if paused else 'Resume'} the fleet"
        case ClosureCommand(subjects, closed):
            names = listed(closure_subject(node, other, {}) for node, other in subjects)
            return f"{'Close' if closed else 'Reopen'} {names}"
        case ReopenAllCommand():
            return "Reopen everything"
        case FireAlarmCommand(active):
            return f"{'Set' if active else 'End'} the fire alarm"
        case ResetCommand(vehicle, node=node):
            return f"Reset {vehicle} at {node}" if node else f"Reset {vehicle}"


def result_text(result: CommandResult) -> str:
    title = title_of(result.command)
    if not result.answered:
        return f"{title}: no answer. It may or may not have been carried out."
    if result.refusal or not (receipt := result.receipt) or not receipt.task:
        return f"{title}: {result.refusal or 'accepted'}"
    if fate := undelivered(receipt):
        return f"{title}: {fate}; select it, and press Retry"
    outcome = "already known" if receipt.repeated else "accepted"
    if isinstance(result.command, RetryCommand):
        outcome += f" as {receipt.task.id}"
    if receipt.followers:
        outcome += f", with {listed(task.id for task in receipt.followers)}"
    return "; ".join(filter(None, (f"{title}: {outcome}", deadline_warning([receipt]))))
