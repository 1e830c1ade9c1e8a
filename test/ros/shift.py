"""A simulated fleet whose processes a test starts, stops and kills one by one."""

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
        for name in which or ("scheduler", "paths", "clock", "agv1", "agv2"):
            self.programs[name] = self.graph.start(self.process(name, **overrides))

    def start_on_wall_clock(self):
        self.simulated = False
        self.start("scheduler", "paths", "agv1", "agv2")
        self.until_running()

    def kill(self, *which):
        for name in which:
            self.programs[name].process.kill()
            self.programs[name].wait()
        self.graph.forget_clients()

    def until_status(self, condition):
        return self.graph.until(lambda: self.statuses and condition(self.statuses[-1]))

    def until_running(self):
        self.until_status(lambda status: status.phase == status.RUNNING)

    def until_done(self, count):
        self.until_status(lambda status: status.done_tasks == count)

    def until_vehicle(self, name, condition):
        """Returns the vehicle as the next overview that meets the condition shows it."""

        def met():
            latest = self.overviews[-1].vehicles if self.overviews else []
            return next((v for v in latest if v.name == name and condition(v)), None)

        self.overviews.clear()
        return self.graph.until(met)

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
