"""How an operator's command, and what became of it, are put into words."""

from agv_scheduler.rqt.link import CommandResult
from agv_scheduler.service.commands import (
    CancelCommand,
    ClosureCommand,
    OperatorCommand,
    PauseFleetCommand,
    PriorityCommand,
    SingleVehicleCommand,
    SubmitCommand,
)


def title_of(command: OperatorCommand) -> str:
    match command:
        case SubmitCommand(task):
            return f"Submit {task.id}"
        case CancelCommand(task_id):
            return f"Cancel {task_id}"
        case PriorityCommand(task_id, priority):
            return f"Give {task_id} priority {priority}"
        case SingleVehicleCommand(instruction, vehicle):
            return f"{instruction.value.capitalize()} {vehicle}"
        case PauseFleetCommand(paused):
            return f"{'Pause' if paused else 'Resume'} the fleet"
        case ClosureCommand(node, other, closed):
            subject = f"the lane from {node} to {other}" if other else node
            return f"{'Close' if closed else 'Reopen'} {subject}"


def result_text(result: CommandResult) -> str:
    title = title_of(result.command)
    if not result.answered:
        return f"{title}: no answer. It may or may not have been carried out."
    return f"{title}: {result.refusal or 'accepted'}"
