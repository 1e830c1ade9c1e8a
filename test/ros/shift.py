"""A simulated fleet whose processes a test starts, stops and kills one by one."""

from collections import Counter

from agv_scheduler import msg, srv
from agv_scheduler.ros import names, qos
from agv_scheduler.ros.launch.processes import FleetProcesses
from support.judging import judge_journal

NEVER = 1e8
Vehicle = msg.VehicleOverview


def task(name="", trip="AB", **fields):
    return msg.Task(**{"id": name, "pickup": trip[0], "delivery": trip[1]} | fields)


class Shift:
    """`statuses`, `overviews` and `states` grow with all that is published."""

    def __init__(self, graph, site_file, folder):
        self.graph, self.site_file, self.state = graph, site_file, folder / "state"
        self.overrides, self.programs = {"speed": 20, "driver": "exact"}, {}
        self.simulated = True
        self.statuses = graph.listen(msg.FleetStatus, names.FLEET_STATUS, qos.LATCHED)
        self.overviews = graph.listen(msg.FleetOverview, names.FLEET_OVERVIEW)
        self.states = graph.listen(msg.VehicleState, names.VEHICLE_STATES)

    def process(self, name, **overrides):
        """`name` is paths, scheduler, clock or a vehicle."""
        fleet = FleetProcesses(
            str(self.site_file), self.simulated, overrides=self.overrides | overrides
        )
        central = dict(zip(("paths", "scheduler", "clock"), fleet.central(), strict=self.simulated))
        return central.get(name) or fleet.adapter(name)

    def start(self, *which, **overrides):
        """By default the whole fleet, which then waits for its slowest process."""
        if not which:
            which = ("scheduler", "paths", *["clock"] * self.simulated, "agv1", "agv2")
            overrides = {"start_timeout": NEVER} | overrides
        for name in which:
            self.programs[name] = self.graph.start(self.process(name, **overrides))

    def start_on_wall_clock(self):
        self.simulated = False
        self.start()
        self.until_running()

    def kill(self, *which):
        for name in which:
            self.programs[name].process.kill()
            self.programs[name].wait()
        self.graph.forget_clients()

    def until_status(self, condition):
        """The latest status counts, and each that follows."""
        self.graph.catch_up()
        return self.graph.until_heard(self.statuses, condition, max(0, len(self.statuses) - 1))

    def next_status(self):
        """One that was made after this call. The first to come may have been under way."""
        self.graph.until_heard(self.statuses, bool)
        return self.graph.until_heard(self.statuses, lambda status: status)

    def until_running(self):
        self.until_status(lambda status: status.phase == status.RUNNING)

    def until_done(self, count):
        self.until_status(lambda status: status.done_tasks == count)

    def until_vehicle(self, name, condition):
        """Returns the vehicle as the next overview that meets the condition shows it."""

        def met(overview):
            return next((v for v in overview.vehicles if v.name == name and condition(v)), None)

        return self.graph.until_heard(self.overviews, met)

    def until_state(self, name, condition=bool):
        """Returns the vehicle's next state that meets the condition."""
        return self.graph.until_heard(
            self.states, lambda state: state.vehicle == name and condition(state) and state
        )

    def adapter_counts(self):
        """How many adapter ids each vehicle has been heard with."""
        pairs = {(state.vehicle, state.adapter_id) for state in self.states}
        return Counter(vehicle for vehicle, _ in pairs)

    def until_task(self, name, condition):
        self.graph.until(lambda: condition(self.get(name).status))

    def submit(self, *arguments, **fields):
        return self.graph.call(srv.SubmitTask, names.SUBMIT_TASK, task=task(*arguments, **fields))

    def get(self, name):
        return self.graph.call(srv.GetTask, names.GET_TASK, id=name)

    def order(self, order, vehicle, **fields):
        code = getattr(srv.OrderVehicle.Request, order)
        fields |= {"order": code, "vehicle": vehicle}
        return self.graph.call(srv.OrderVehicle, names.ORDER_VEHICLE, **fields)

    def judged(self, unserved=None, events=(), **leniency):
        """Stop the scheduler, and return the run, which must be valid."""
        if scheduler := self.programs.get("scheduler"):
            scheduler.process.terminate()
            assert scheduler.wait() == 0 and "Traceback" not in scheduler.output
        faults, run = judge_journal(self.site_file, self.state, unserved, events, **leniency)
        assert faults == []
        return run
