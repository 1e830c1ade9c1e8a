"""One of vda5050-sdk's virtual vehicles. It prints what it does, and files tell it its mishaps."""

import asyncio
import json
import sys
from pathlib import Path

from vda5050.client.agv.executor import OrderExecutor
from vda5050.config import VehicleConfig
from vda5050.model import ActionStatus, Error, ErrorLevel
from vda5050.testing import FakeAgv

SETTINGS = json.loads(sys.argv[1])
FOLDER = Path(SETTINGS["folder"])
LOOK_EVERY = 0.05


class OverMqtt:
    """Gives the vehicle no transport, so that it makes its own to `broker_url`."""

    def attach(self, transport):
        return None


class Executor(OrderExecutor):
    """Fills in the two hooks that the library leaves to a vehicle's maker."""

    def __init__(self, publisher):
        super().__init__(publisher, node_delay=0.2, action_delay=0.3)
        self.publisher = publisher

    async def visit_node(self, node):
        if node.node_id == SETTINGS["obstacle_at"] and (FOLDER / "obstacle").exists():
            self.publisher.set_driving(False)
            await self.wait_while("obstacle", "a box is in the way")
            self.publisher.set_driving(True)
        await super().visit_node(node)

    async def run_action(self, action, **where):
        print(action.action_type, flush=True)
        if (FOLDER / f"{action.action_type}Jam").exists():
            self.publisher.report_action(action.action_id, ActionStatus.RUNNING)
            await self.wait_while(f"{action.action_type}Jam", "the fork is stuck")
        await super().run_action(action, **where)

    async def wait_while(self, mishap, description):
        self.publisher.add_error(
            Error(error_type=mishap, error_level=ErrorLevel.WARNING, error_description=description)
        )
        while (FOLDER / mishap).exists():
            await asyncio.sleep(LOOK_EVERY)
        self.publisher.clear_errors(mishap)


async def main():
    config = VehicleConfig(
        broker_url=SETTINGS["broker"], manufacturer="sdk", serial_number=SETTINGS["name"]
    )
    x, y = SETTINGS["point"]
    vehicle = FakeAgv(config, OverMqtt(), auto_execute=False, start_x=x, start_y=y)
    client = vehicle.client
    runs = []

    @client.on_order
    def carry_out(order):
        runs[:] = [asyncio.create_task(Executor(client.publisher).run(order))]

    @client.on_instant_actions
    def stop_on_a_cancellation(message):
        if runs and any(action.action_type == "cancelOrder" for action in message.actions):
            runs.pop().cancel()

    await vehicle.start()
    while True:
        await asyncio.sleep(LOOK_EVERY)
        if (FOLDER / "lost").exists():
            (FOLDER / "lost").unlink()
            client.update_position(x=0, y=0, theta=0, map_id="M1", position_initialized=False)


asyncio.run(main())
