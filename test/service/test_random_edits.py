"""Random edits at random moments, among restarts and silences: no collision, and no lost task."""

import random

import pytest
from pydantic import ValidationError

from agv_scheduler.model.tasks import Task, TaskState
from agv_scheduler.model.vehicles import Battery
from agv_scheduler.service.commands import ReopenAllCommand
from agv_scheduler.service.requests import TaskRequest
from agv_scheduler.service.scheduler.run_files import read_run
from support.edits import edited, without_lane, without_node
from support.judging import judge_journal
from support.orders import as_order, random_shares, site_with_orders
from support.scheduler import HostedFleet
from support.sites import grid_site

BATTERY = Battery(min=20, drain=0.05, charge=2)
HALL = "A..Z...B  ........  ........  C..p...D"


class Week:
    """Each edit is a method that returns an edited site."""

    def __init__(self, seed, folder):
        self.rng = random.Random(seed)
        site = grid_site(HALL, "r1c1 r2c6", "r1c4", battery=BATTERY, socs=[45, 100, 70])
        self.first = self.furnished(site)
        self.fleet = HostedFleet(self.first, folder)
        self.names = (f"n{number}" for number in range(1000))

    @property
    def site(self):
        return self.fleet.scheduler.site

    def furnished(self, site):
        return site

    def run(self, moments):
        fleet = self.fleet
        rng = self.rng
        fleet.run_until(lambda: fleet.scheduler.running)
        for _ in range(moments):
            self.submit()
            fleet.run_for(rng.choice([0.25, 1, 3, 8]))
            if rng.random() < 0.3:
                fleet.cut_off ^= {rng.choice(sorted(fleet.vehicles))}
            elif rng.random() < 0.3:
                fleet.cut_off.clear()
            if site := self.edit():
                rng.choice([self.apply, self.apply, self.restart_on, self.die_while_applying])(site)
        fleet.cut_off.clear()
        fleet.run_until(lambda: fleet.scheduler.sites.settled)
        self.clear_the_floor()
        fleet.run_until(lambda: not fleet.scheduler.supervisor.open_tasks)
        fleet.run_for(10)
        fleet.stop()

    def submit(self):
        pickup, delivery = self.rng.sample(sorted(self.site.stations), 2)
        self.fleet.scheduler.tasks.submit([TaskRequest(next(self.names), pickup, delivery)])

    def apply(self, site):
        self.fleet.run_until(lambda: self.fleet.scheduler.sites.settled)
        self.fleet.apply(site)

    def restart_on(self, site):
        self.fleet.site = site
        self.fleet.restart()
        self.fleet.run_for(self.rng.choice([0, 1, 10]))

    def die_while_applying(self, site):
        self.fleet.run_until(lambda: self.fleet.scheduler.sites.settled)
        for _ in range(self.rng.randrange(1, 20)):
            self.fleet.scheduler.sites.apply_json(site.to_json(), False, False)
            self.fleet.tick()
        self.fleet.restart()

    def clear_the_floor(self):
        """Removed vehicles are taken away, and what was closed round them is opened."""
        self.fleet.run_for(10)
        self.fleet.scheduler.commands.carry_out(ReopenAllCommand())

    def edits(self):
        kinds = [self.move_station, self.add_station, self.remove_station, self.rename_station]
        kinds += [self.remove_node, self.remove_lane, self.restore_floor, self.move_charger]
        kinds += [self.retune, self.retune, self.add_vehicle, self.remove_vehicle, self.retype]
        return kinds

    def edit(self):
        try:
            return self.rng.choice(self.edits())()
        except ValidationError:
            return None

    def node(self):
        return self.rng.choice(sorted(self.site.layout.nodes))

    def station(self):
        return self.rng.choice(sorted(self.site.stations))

    def move_station(self):
        return edited(self.site, stations={self.station(): self.node()})

    def add_station(self):
        return edited(self.site, stations={next(self.names): self.node()})

    def remove_station(self):
        return len(self.site.stations) > 2 and edited(self.site, stations={self.station(): None})

    def rename_station(self):
        old = self.station()
        new = next(self.names)
        renamings = dict.fromkeys(self.site.renamed_stations) | {old: new}
        stations = {old: None, new: self.site.stations[old]}
        groups = {g: [new if m == old else m for m in ms] for g, ms in self.site.groups.items()}
        return edited(
            self.site,
            stations=stations,
            renamed_stations=renamings,
            groups=groups,
            station_settings={old: None, new: self.site.settings_of(old).model_dump()},
        )

    def remove_node(self):
        """From the inner rows, one at a time, so that the floor stays passable."""
        return without_node(
            self.restore_floor(), f"r{self.rng.choice([1, 2])}c{self.rng.randrange(2, 6)}"
        )

    def remove_lane(self):
        lane = self.rng.choice(self.first.layout.lanes)
        return without_lane(self.restore_floor(), lane.origin, lane.to)

    def restore_floor(self):
        return edited(self.site, layout=self.first.layout.model_dump())

    def move_charger(self):
        return edited(self.site, chargers={"Zr0c3": self.node()})

    def retune(self):
        rng = self.rng
        values = {"speed": rng.choice([0.7, 1, 2]), "radius": rng.choice([0.3, 0.45, 0.6])}
        values["load_time"] = rng.choice([1, 4])
        return edited(self.site, vehicle_types={rng.choice(["cart", "tug"]): values})

    def retype(self):
        vehicle = self.rng.choice(sorted(self.site.vehicles))
        return edited(self.site, vehicles={vehicle: {"type": self.rng.choice(["cart", "tug"])}})

    def add_vehicle(self):
        vehicle = {"type": "cart", "start": self.node()}
        return len(self.site.vehicles) < 4 and edited(
            self.site, vehicles={next(self.names): vehicle}
        )

    def remove_vehicle(self):
        return edited(self.site, vehicles={self.rng.choice(sorted(self.site.vehicles)): None})


class WeekWithOrders(Week):
    """The edits also reach capacities, groups and what stations allow."""

    def furnished(self, site):
        self.shares = random_shares(self.rng)
        self.accepted = []
        return site_with_orders(self.rng, site, confirmations=False)

    def submit(self):
        pickup, delivery = self.rng.sample(sorted(self.site.stations), 2)
        now = self.fleet.scheduler.clock.now()
        task = Task(id=next(self.names), pickup=pickup, delivery=delivery, release=now)
        order = as_order(self.rng, self.site, task, self.accepted, self.shares, longest_lead=120)
        request = TaskRequest(**order.model_dump(exclude={"parameters", "release"}))
        self.fleet.scheduler.tasks.submit([request])
        if self.fleet.task(order.id).state is not TaskState.REJECTED:
            self.accepted.append(order.id)

    def edits(self):
        return [*super().edits(), *[self.resize, self.regroup, self.restrict] * 2]

    def resize(self):
        capacity = {"capacity": self.rng.choice([1, 2, 4])}
        return edited(self.site, vehicle_types={self.rng.choice(["cart", "tug"]): capacity})

    def regroup(self):
        return edited(self.site, groups={"GROUP0": sorted({self.station(), self.station()})})

    def restrict(self):
        rng = self.rng
        settings = {"only": rng.choice([None, "pickup", "drop"]), "work_time": rng.choice([0, 9])}
        settings["types"] = rng.choice([None, None, ["cart"]])
        return edited(self.site, station_settings={self.station(): settings})


class WeekWithShapes(Week):
    """The edits also reach footprints, obstacles, gears, curves and docking."""

    def furnished(self, site):
        shape = {"radius": None, "footprint": self.box(), "reverse_speed": 0.5}
        return edited(site, vehicle_types={"cart": shape})

    def box(self):
        front = self.rng.choice([0.3, 0.45, 0.6])
        side = self.rng.choice([0.2, 0.3, 0.4])
        return [(-0.3, -side), (front, -side), (front, side), (-0.3, side)]

    def edits(self):
        shapes = [self.reshape, self.move_pillar, self.forbid_turns, self.dock, self.change_lane]
        return [*shapes, self.add_vehicle, self.move_charger]

    def reshape(self):
        key = self.rng.choice(["footprint", "loaded_footprint"])
        return edited(self.site, vehicle_types={"cart": {key: self.box()}})

    def move_pillar(self):
        """Between the inner rows, so that the floor stays passable."""
        x = self.rng.randrange(1, 6) + 0.5
        corners = [(x - 0.2, 1.3), (x + 0.2, 1.3), (x + 0.2, 1.7), (x - 0.2, 1.7)]
        return edited(self.site, layout={"obstacles": [corners]})

    def forbid_turns(self):
        return edited(self.site, no_turn=[f"r{self.rng.choice([1, 2])}c{self.rng.randrange(1, 7)}"])

    def dock(self):
        heading = self.rng.choice([0, 90, 180, 270])
        return edited(self.site, station_settings={self.station(): {"heading": heading}})

    def change_lane(self):
        layout = self.first.layout
        lanes = [lane.model_dump() for lane in layout.lanes]
        lane = self.rng.choice(lanes)
        (x0, y0), (x1, y1) = layout.nodes[lane["origin"]], layout.nodes[lane["to"]]
        bulge = [((x0 + x1) / 2 + 0.1, (y0 + y1) / 2 + 0.1)]
        lane |= self.rng.choice([{"nose": "from"}, {"nose": "to"}, {"curve": bulge}])
        return edited(self.site, layout={"lanes": lanes})


@pytest.mark.parametrize("seed", range(2))
def test_whatever_shapes_are_edited_nothing_touches_and_every_task_is_delivered(seed, tmp_path):
    WeekWithShapes(seed, tmp_path).run(moments=15)
    faults, run = judge_journal(None, tmp_path)
    assert faults == []
    assert len(run.record.history.revisions) > 4


@pytest.mark.parametrize("seed", range(6))
def test_whatever_is_edited_the_run_is_valid_and_every_task_is_delivered(seed, tmp_path):
    week = Week(seed, tmp_path)
    week.run(moments=20)
    faults, run = judge_journal(None, tmp_path)
    assert faults == []
    assert len(run.record.tasks) == 20 and len(run.record.history.revisions) > 4


@pytest.mark.parametrize("seed", range(2))
def test_whatever_is_edited_every_accepted_order_is_delivered(seed, tmp_path):
    week = WeekWithOrders(seed, tmp_path)
    week.run(moments=20)
    tasks = read_run(tmp_path).record.tasks
    assert len(week.accepted) > 3
    rejected = dict.fromkeys(tasks.keys() - week.accepted, "rejected")
    assert judge_journal(None, tmp_path, rejected)[0] == []
