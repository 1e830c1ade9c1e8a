"""Compiles every kernel ahead of need, by running small cases that between them call them all."""

import logging

from agv_scheduler.model.building import Door
from agv_scheduler.model.layout import Layout
from agv_scheduler.model.options import Method, Options
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task
from agv_scheduler.model.vehicles import Vehicle, VehicleType
from agv_scheduler.sim.simulation import Simulation, simulate


def _small_site() -> Site:
    # The cart has to get two others out of a dead end, which takes the joint search.
    return Site(
        layout=Layout.from_grid(["..###", ".....", "..###"], 1.0),
        stations={"in": "r1c4", "out": "r0c0"},
        vehicle_types={
            "cart": VehicleType(capabilities=("lift",), speed=1, turn_rate=90, radius=0.4),
            "tug": VehicleType(speed=0.2, turn_rate=20, radius=0.4),
        },
        vehicles={
            "cart": Vehicle(type="cart", start="r1c2"),
            "near": Vehicle(type="tug", start="r1c3"),
            "far": Vehicle(type="tug", start="r1c4"),
        },
    )


def run_every_method(effort: float = 1.0) -> list[RunRecord]:
    tasks = [Task(id=name, pickup="in", delivery="out", requires=("lift",)) for name in "ab"]
    return [
        simulate(_small_site(), tasks, options=Options(method=method, effort=effort))
        for method in Method
        # The exact model has no kernels of its own, and its solver is slow to load.
        if method is not Method.MILP
    ]


def compile_kernels() -> None:
    """Compile the kernels, or load them from the cache."""
    run_every_method()
    # A live scheduler also has chargers, devices and stopped vehicles, and asks who waits for whom.
    more = {"chargers": {"plug": "r2c0"}, "doors": {"door": Door(lanes=(("r0c0", "r0c1"),))}}
    supervisor = Simulation(
        Site.model_validate(dict(_small_site()) | more), (), Options()
    ).supervisor
    supervisor.operator.set_all_paused(["far"], True)
    supervisor.advance(0.0)
    supervisor.view.vehicles()


if __name__ == "__main__":
    logging.basicConfig(level=logging.INFO, format="%(message)s")
    compile_kernels()
