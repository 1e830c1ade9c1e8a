"""Whatever faults and commands come, the remedies leave every vehicle able to work again."""

import random
from contextlib import suppress

import pytest

from agv_scheduler.model.messages import Condition
from agv_scheduler.model.tasks import TaskState
from agv_scheduler.model.terms import Terms
from agv_scheduler.model.vehicles import Battery
from agv_scheduler.service.commands import PauseFleetCommand, ReopenAllCommand
from agv_scheduler.service.errors import ServiceError
from agv_scheduler.service.status import Readiness
from support.scheduler import HostedFleet
from support.sites import grid_site

BATTERY = Battery(min=20, drain=0.03, charge=1)
PICTURE = "A..Z...B  ........  ........  C.p.pp.D"
SITE = grid_site(PICTURE, "r1c1 r2c6 r1c4", battery=BATTERY, socs=[50, 100, 70])
VEHICLES = sorted(SITE.vehicles)


class BadDay:
    """Each fault and each command is a method."""

    def __init__(self, seed, folder):
        self.rng = random.Random(seed)
        self.fleet = HostedFleet(SITE, folder)
        self.tasks = []

    def run(self, moments):
        faults = [self.jam, self.stop, self.cut_off, self.mend, self.mend, self.fleet.restart]
        commands = [self.command_vehicle] * 6 + [self.redirect, self.close, self.set_mode]
        self.fleet.run_until(lambda: self.fleet.scheduler.running)
        for _ in range(moments):
            with suppress(ServiceError):
                self.rng.choice([*faults, *commands, *[self.submit] * 5, self.cancel])()
            self.fleet.run_for(self.rng.choice([0, 0.25, 1, 3, 10]))

    def vehicle(self):
        return self.rng.choice(VEHICLES)

    def terms(self):
        return Terms("", self.rng.choice([None, self.fleet.scheduler.clock.now() + 15]))

    def submit(self):
        self.tasks.append(f"T{len(self.tasks)}")
        self.fleet.submit(**{self.tasks[-1]: self.rng.sample("ABCD", 2)})

    def jam(self):
        driver = self.fleet.vehicles[self.vehicle()].driver
        # The judges count on a charger's rate.
        driver.jammed = not driver.charging

    def stop(self):
        condition = self.rng.choice([Condition.PAUSED, Condition.FAILED])
        self.fleet.vehicles[self.vehicle()].driver.says = {"condition": condition}

    def cut_off(self):
        self.fleet.cut_off.add(self.vehicle())

    def mend(self):
        self.fleet.cut_off.clear()
        for vehicle in self.fleet.vehicles.values():
            vehicle.driver.jammed = False
            vehicle.driver.says = None

    def command_vehicle(self):
        rng = self.rng
        name = self.vehicle()
        match rng.choice(["pause", "resume", "resume", "charge", "send", "unload", "remove"]):
            case "send":
                self.fleet.tell("send", name, place=rng.choice(sorted(SITE.layout.nodes)))
            case "unload":
                self.fleet.tell("unload", name, place=rng.choice(["", *"ABCD"]))
            case "remove":
                self.remove_and_add(name)
            case instruction:
                self.fleet.tell(instruction, name, terms=self.terms())

    def remove_and_add(self, name):
        """It is not really taken off the floor, so the others stand until it is back."""
        fleet = self.fleet
        self.mend()
        fleet.tell("pause", *VEHICLES)
        fleet.run_until(lambda: not any(v.report.busy for v in fleet.vehicles.values()))
        fleet.run_until(lambda: fleet.scheduler.running and not fleet.scheduler.supervisor.moving)
        fleet.run_for(2)
        fleet.tell("remove", name)
        fleet.tell("add", name)
        fleet.run_until(lambda: fleet.shown(name).state is not Readiness.OUT_OF_SERVICE)
        fleet.tell("resume", *VEHICLES)

    def redirect(self):
        self.fleet.scheduler.tasks.redirect(self.task(), self.rng.choice(["", *"ABCD"]))

    def cancel(self):
        self.fleet.scheduler.tasks.cancel(self.task())

    def task(self):
        return self.rng.choice(self.tasks[-4:] or ["none"])

    def close(self):
        self.fleet.set_closed(*self.rng.sample(sorted(SITE.layout.nodes), 3), terms=self.terms())

    def set_mode(self):
        paused, park = self.rng.choice([(True, False), (True, True), (False, False)])
        self.fleet.scheduler.commands.carry_out(PauseFleetCommand(paused, park, self.terms()))

    def put_right(self):
        fleet = self.fleet
        self.mend()
        fleet.scheduler.commands.carry_out(ReopenAllCommand())
        fleet.scheduler.commands.carry_out(PauseFleetCommand(False))
        fleet.tell("resume", *VEHICLES)
        fleet.run_for(10)
        for trouble in fleet.troubles:
            if trouble.code == "LOAD_STRANDED":
                fleet.tell("unload", trouble.vehicle)
        fleet.run_until(lambda: not fleet.scheduler.supervisor.open_tasks and not fleet.troubles)

    def let_work_alone(self, name):
        """The others wait on parking places."""
        fleet = self.fleet
        for other, place in zip(VEHICLES, SITE.parking, strict=True):
            fleet.tell("send", other, place=place)
        fleet.run_until(lambda: all(fleet.shown(other).hindrance for other in VEHICLES))
        fleet.tell("resume", name)
        fleet.submit(**{name: "AB"})
        fleet.run_until(lambda: fleet.task(name).state is TaskState.DONE)
        assert fleet.task(name).vehicle == name


@pytest.mark.parametrize("seed", range(8))
def test_every_vehicle_works_again_and_the_run_is_valid(seed, tmp_path):
    day = BadDay(seed, tmp_path)
    day.run(moments=60)
    day.put_right()
    for name in VEHICLES:
        day.let_work_alone(name)
    ended = {task.id: task for task in map(day.fleet.task, day.tasks)}
    failed = [task for task in ended.values() if task.state is TaskState.FAILED]
    assert all("load" in task.reason for task in failed)
    day.fleet.finish(**{name: task.state.value for name, task in ended.items()})
