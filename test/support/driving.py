"""Drives noisy vehicles, and judges them by their true poses."""

import math
import random
from dataclasses import dataclass, field
from itertools import pairwise
from pathlib import Path

import networkx as nx

from agv_scheduler.formats.site import read_site
from agv_scheduler.geometry.pose import STILL, Pose
from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.messages import Condition, Route
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.vehicle.follower import Follower
from agv_scheduler.vehicle.imperfections import NoiseParameters
from agv_scheduler.vehicle.noisy import CYCLE, NoisyDriver
from agv_scheduler.vehicle.tuning import NavigationParameters

DEMO = Path(__file__).parents[2] / "config/demo/site.yaml"
LANE = 0.05
"""A vehicle that is further from its line would drive past the codes, and has left its lane."""


def steps_along(layout, nodes, heading):
    steps = []
    for origin, to in pairwise(nodes):
        bearing = layout.bearing(origin, to)
        if angle_between(heading, bearing) > 0:
            steps.append(Step(Action.TURN, origin, bearing))
        steps.append(Step(Action.MOVE, to, heading := bearing))
    return steps


class Drive:
    """One vehicle and its follower, with the test as the scheduler."""

    def __init__(self, site, vehicle="v0", tuning=None, **errors):
        self.site = site
        self.vehicle = vehicle
        self.now = 0.0
        self._sequence = 0
        self.driver = NoisyDriver(
            site, vehicle, tuning, NoiseParameters(**{"unreadable": 0} | errors)
        )
        self.follower = Follower(vehicle, self.driver)
        self.body = self.driver.body
        self.navigator = self.driver.navigator

    @property
    def report(self):
        return self.follower.report(self.now)

    def send(self, steps, cleared=None, first=None, placement=None):
        report = self.report
        self._sequence = self._sequence + 1
        first = report.finished if first is None else first
        placement = report.placement if placement is None else placement
        cleared = first + len(steps) if cleared is None else cleared
        route = Route(
            self.vehicle, self._sequence, self.now, first, cleared, tuple(steps), placement
        )
        self.follower.accept(route, self.now)
        self.follower.advance(self.now)

    def tick(self):
        self.now += CYCLE
        self.follower.advance(self.now)
        if not self.follower.busy:
            self.driver.read(self.now)

    def wait(self, seconds):
        for _ in range(round(seconds / CYCLE)):
            self.tick()
        return self.report

    def until(self, condition):
        deadline = self.now + 600
        while not condition():
            assert self.now < deadline, f"this never came about: {self.report}"
            self.tick()
        return self.report

    def until_idle(self):
        return self.until(lambda: not self.follower.busy and self.body.velocity == STILL)

    def miss(self, node):
        return math.dist(self.body.pose[:2], self.site.layout.nodes[node])


@dataclass
class Figures:
    """How exactly the vehicles of a run have driven."""

    metres: float = 0.0
    stops: list[float] = field(default_factory=list)
    """How far each stop was from its node."""
    widest: float = 0.0
    """The furthest that a vehicle was from the line of its lane."""
    lost: int = 0

    @property
    def good_share(self):
        return sum(miss <= 0.02 for miss in self.stops) / len(self.stops)

    @property
    def passed(self):
        return self.good_share >= 0.99 and self.widest <= LANE and not self.lost

    def __str__(self):
        stops = sorted(self.stops)
        return (
            f"{self.metres / 1000:.1f} km, {len(stops)} stops, {self.good_share:.2%} within 2 cm "
            f"(median {100 * stops[len(stops) // 2]:.1f}, worst {100 * stops[-1]:.1f} cm), "
            f"at most {100 * self.widest:.1f} cm off the lane, {self.lost} lost"
        )


def proving_run(metres, seed=0, corrected=True):
    """The demo's vehicles drive to random nodes, on a floor where one code in ten is unreadable."""
    site = read_site(DEMO)
    rng = random.Random(seed)
    figures = Figures()
    graph = nx.DiGraph(list(site.layout.directed))
    nodes = list(site.layout.nodes)
    starts = [vehicle.start for vehicle in site.vehicles.values()]
    dirty = rng.sample([node for node in nodes if node not in starts], len(nodes) // 10)
    # Without codes it has to drive on regardless, to show what they are worth.
    tuning = (
        NavigationParameters()
        if corrected
        else NavigationParameters(max_blind_distance=1e9, settle_time=1e4)
    )
    for number, vehicle in enumerate(site.vehicles, start=1):
        drive = Drive(site, vehicle, tuning, seed=seed)
        drive.driver.codes.dirty.update(dirty if corrected else nodes)
        while figures.metres < metres * number / len(site.vehicles):
            report = drive.report
            if report.condition is not Condition.READY:
                figures.lost += 1
                break
            path = nx.shortest_path(graph, report.node, rng.choice(nodes))
            _judge(drive, steps_along(site.layout, path, report.heading), figures)
    return figures


def _judge(drive, steps, figures):
    layout = drive.site.layout
    origin = drive.report.node
    first = drive.report.finished
    drive.send(steps)
    for number, step in enumerate(steps):
        line = Pose(*layout.nodes[step.node], math.radians(step.heading))
        while drive.navigator.step is step:
            if drive.navigator.reading().condition is not Condition.READY:
                return
            drive.tick()
            figures.widest = max(figures.widest, abs(line.relative(drive.body.pose).y))
        assert drive.report.finished == first + number + 1
        figures.metres += layout.distance(origin, step.node)
        origin = step.node
        if step.action is Action.MOVE and drive.body.velocity.speed < 0.05:
            figures.stops.append(drive.miss(step.node))
