"""Random shifts: lossy messages, restarts, silence and operators' orders, all mixed."""

import random

import pytest

from agv_scheduler.model.messages import Condition
from agv_scheduler.model.tasks import Task, TaskState
from agv_scheduler.model.vehicles import Battery
from support.live import LiveFleet
from support.orders import as_order, random_shares, site_with_orders
from support.sites import event, grid_site

FLOORS = [
    ("A#.#Z##B  ........  C###.##D", "r0c0 r2c7 r1c3"),
    ("A...Z...B  .###.###.  C...p...D", "r0c1 r2c7 r1c4 r2c2"),
    ("AZ..B  .....  C..pD", "r0c0 r1c2 r2c4 r1c0 r1c4"),
    ("A>>>>B  ^#Z##v  ^#.##v  C<<<<D", "r0c1 r3c3 r1c5"),
]


class Shift:
    """Each disturbance is a method. One that lasts returns what ends it."""

    def __init__(self, seed, folder):
        self.rng = rng = random.Random(seed)
        picture, starts = FLOORS[seed % len(FLOORS)]
        battery = rng.choice([None, Battery(min=20, drain=0.15, idle_drain=0.005, charge=2)])
        socs = [rng.choice([35, 60, 100]) for _ in starts.split()]
        site = grid_site(picture, starts, battery=battery, socs=socs)
        self.fleet, self.cancellations = LiveFleet(self.furnished(site), (), folder, seed), []

    def furnished(self, site):
        return site

    def completed(self, task):
        return task

    def run(self, disturbances):
        fleet, rng, endings = self.fleet, self.rng, []
        kinds = [self.submit, self.restart] * 2 + [self.cancel, self.hurry, self.charge]
        kinds += [self.close_node, self.close_lane, self.pause, self.pause_fleet]
        kinds += [self.fall_silent, self.stop, self.distrust]
        for _ in range(3):
            self.submit()
        for _ in range(disturbances):
            fleet.run_for(rng.choice([0, 0.25, 1, 3, 8]))
            if endings and rng.random() < 0.3 * len(endings):
                endings.pop(rng.randrange(len(endings)))()
            elif ending := rng.choice(kinds)():
                endings.append(ending)
        for ending in endings:
            ending()
        return fleet.finish(self.cancellations)

    def vehicle(self):
        return self.rng.choice(list(self.fleet.followers))

    def submit(self):
        fleet, (pickup, delivery) = self.fleet, self.rng.sample("ABCD", 2)
        release = fleet.now + self.rng.choice([0, 0, 10])
        task = Task(id=f"T{len(fleet.tasks)}", pickup=pickup, delivery=delivery, release=release)
        task = self.completed(task)
        fleet.tasks.append(task)
        fleet.supervisor.submit(task)

    def restart(self):
        self.fleet.restart(down_for=self.rng.choice([0, 1, 10]))
        for name in sorted(self.fleet.cut_off):
            self.fleet.supervisor.note_silence(name)

    def cancel(self):
        task = self.rng.choice(self.fleet.tasks).id
        self.fleet.supervisor.task_commands.cancel(task)
        # A cancellation takes a while to reach the vehicle, so its time is not judged.
        self.cancellations.append(event(1e6, "cancel", task))

    def hurry(self):
        task = self.rng.choice(self.fleet.tasks).id
        if self.fleet.view.priority(task) is not None:
            self.fleet.supervisor.task_commands.set_priority(task, self.rng.randrange(3))

    def charge(self):
        if self.fleet.site.vehicle_types["cart"].battery:
            self.fleet.operator.send_to_charge(self.vehicle())

    def close_node(self):
        return self._order("set_node_closed", self.rng.choice(list(self.fleet.site.layout.nodes)))

    def close_lane(self):
        lane = self.rng.choice(self.fleet.site.layout.lanes)
        return self._order("set_lane_closed", lane.origin, lane.to)

    def pause(self):
        return self._order("set_paused", self.vehicle())

    def pause_fleet(self):
        return self._order("set_fleet_paused")

    def fall_silent(self):
        name = self.vehicle()
        self.fleet.cut_off.add(name)
        self.fleet.supervisor.note_silence(name)
        return lambda: self.fleet.cut_off.discard(name)

    def stop(self):
        driver = self.fleet.driver(self.vehicle())
        driver.condition = self.rng.choice([Condition.PAUSED, Condition.LOST])
        return lambda: setattr(driver, "condition", Condition.READY)

    def distrust(self):
        self.fleet.supervisor.isolate(self.vehicle(), "it talks nonsense")

    def _order(self, name, *subject):
        # A restart replaces the operator, so it is looked up each time.
        getattr(self.fleet.operator, name)(*subject, True)
        return lambda: getattr(self.fleet.operator, name)(*subject, False)


class ShiftWithOrders(Shift):
    """Somebody confirms each stop that asks for it, sooner or later."""

    def furnished(self, site):
        self.shares = random_shares(self.rng)
        return site_with_orders(self.rng, site)

    def completed(self, task):
        earlier = [one.id for one in self.fleet.tasks if one.release <= task.release]
        return as_order(self.rng, self.fleet.site, task, earlier, self.shares, longest_lead=120)

    def run(self, disturbances):
        self.fleet.after_tick = self.confirm
        return super().run(disturbances)

    def confirm(self):
        for name in self.fleet.view.unconfirmed():
            if self.rng.random() < 0.05:
                self.fleet.operator.confirm(name)


@pytest.mark.parametrize("seed", [*range(20), 56, 105, 143])
def test_whatever_happens_the_run_is_valid_and_no_task_is_lost(seed, tmp_path):
    record = Shift(seed, tmp_path).run(disturbances=60)
    assert {status.state for status in record.tasks.values()} <= {
        TaskState.DONE,
        TaskState.CANCELLED,
    }


@pytest.mark.parametrize("seed", range(8))
def test_whatever_happens_to_orders_only_a_lost_predecessor_makes_one_fail(seed, tmp_path):
    shift = ShiftWithOrders(seed, tmp_path)
    outcomes = shift.run(disturbances=60).tasks
    for task in shift.fleet.tasks:
        if outcomes[task.id].state is TaskState.FAILED:
            assert any(outcomes[name].state.undelivered for name in task.after), outcomes[task.id]
