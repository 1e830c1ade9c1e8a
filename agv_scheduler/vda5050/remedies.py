"""What an operator's `reset` does. Each method raises ValueError to refuse."""

from agv_scheduler.model.steps import Action, Step
from agv_scheduler.vda5050.connection import VehicleConnection
from agv_scheduler.vda5050.controller import VehicleController
from agv_scheduler.vda5050.load_actions import NOTHING_INTERRUPTED
from agv_scheduler.vda5050.state import State


class Remedies:
    """Checks a person's word against the vehicle's state, and passes it on."""

    def __init__(
        self, controller: VehicleController, connection: VehicleConnection, reach: float
    ) -> None:
        """An approach may be `reach` metres long."""
        self._controller = controller
        self._connection = connection
        self._reach = reach

    def reset(self, step: Step | None, step_done: bool, fault: str) -> None:
        controller = self._controller
        sender = controller.sender
        load_actions = controller.load_actions
        status = load_actions.status
        state = self._connection.state
        stuck = controller.standstill.stalled or controller.detour.node
        if status.interrupted and sender.order is None:
            load_actions.start_over()
            status.done = step_done
        elif step and state and load_actions.overdue:
            load_actions.judge(step, step_done, state)
            if state.is_waiting(status.action_id):
                sender.start.note_failure()  # It may have skipped the node.
            sender.mark_for_cancel()
        elif step_done:
            raise ValueError(NOTHING_INTERRUPTED)
        elif stuck and state:
            sender.replace(state)
        elif not (status.failure or sender.fault or controller.instant_actions.fault):
            raise ValueError(fault or "the vehicle has no fault")
        controller.clear_failures()
        self._write_off_open_actions()

    def declare_position(self, node: str, heading: float) -> None:
        self._check_standing()
        self._controller.repositioning.declare(node, heading)
        self._write_off_open_actions()

    def approach(self, step: Step | None) -> None:
        controller = self._controller
        state = self._check_standing()
        if step and controller.standstill.stalled:
            if step.action is Action.TURN:
                raise ValueError(
                    "it is stuck in a turn on its node; clear its way, or turn it by hand"
                )
            # The nearest node that it can get to is the one behind it.
            controller.sender.mark_for_cancel()
            controller.standstill.clear()
            controller.detour.avoid(step.node)
        elif problem := controller.locator.position_problem(state):
            raise ValueError(problem)
        elif not controller.sender.start.can_lead_in(state):
            raise ValueError("it cannot be sent anywhere without positions; drive it onto a node")
        elif controller.tracker.off_route_reason(controller.sender.order, state):
            controller.repositioning.approach(state, self._reach)
        else:
            raise ValueError("it is not off its route")
        self._write_off_open_actions()

    def _write_off_open_actions(self) -> None:
        if state := self._connection.state:
            self._controller.write_off_open_actions(state)

    def _check_standing(self) -> State:
        connection = self._connection
        state = connection.state
        order = self._controller.sender.order
        if state is None:
            raise ValueError(connection.why_silent)
        if not state.automatic:
            raise ValueError(f"its operating mode is {state.operating_mode}; set it to automatic")
        if state.driving:
            raise ValueError("it is driving; wait until it stands")
        if order and order.action_id and not (order.action_ended or order.cancelling):
            raise ValueError(
                "it is at work at a station or charger; wait, or first reset only that"
            )
        return state
