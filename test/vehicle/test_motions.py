"""A driver is never shown a step that needs a motion which it does not know."""

import pytest

from agv_scheduler.model.messages import Condition, Route
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.vehicle.adapter import Adapter, AdapterOutputs, AdapterSettings, RouteHeader
from agv_scheduler.vehicle.adapter_state import AdapterState
from agv_scheduler.vehicle.driver import Motion
from agv_scheduler.vehicle.simulated import SimulatedDriver
from support.sites import grid_site
from vehicle.test_shaped_driving import moves, site_with

SITE = site_with({"loaded_speed": 0.8, "max_bend": 10}, bend=8)
ORIGIN = 10**9
ROUTES = {
    Motion.REVERSE: moves(SITE, "ab") + moves(SITE, "ba", reverse=True),
    Motion.CURVE: moves(SITE, "abe"),
    Motion.BEND: moves(SITE, "abcd"),
    Motion.DIRECTED_TURN: [*moves(SITE, "ab"), Step(Action.TURN, "b", 180, by=-180)],
    Motion.LOADED_SPEED: moves(SITE, "ab") + moves(SITE, "bc", loaded=True),
}


class Released:
    """A driver from before there were motions."""

    def __init__(self, site):
        inner = self._inner = SimulatedDriver(site, "v0")
        self.poll, self.read, self.charge_until = inner.poll, inner.read, inner.charge_until
        self.snapshot, self.resume = inner.snapshot, inner.resume
        self.shown = set()

    def begin(self, step, now):
        self.shown.add(step)
        self._inner.begin(step, now)

    def preview(self, steps):
        self.shown.update(steps)


class Bench:
    def __init__(self, site, driver):
        self.site, self.seconds, self.warnings, self.saved = site, 0, [], []
        outputs = AdapterOutputs(self._hear, self.warnings.append, self.saved.append)
        settings = AdapterSettings("v0", "acme", site, 1.0, False)
        self.adapter = Adapter(settings, driver, lambda: ORIGIN + self.seconds * 10**9, outputs)

    def _hear(self, report, heartbeat):
        self.report = report

    def run(self, steps, sequence=1, first=0):
        route = Route("v0", sequence, self.seconds, first, first + len(steps), tuple(steps))
        header = RouteHeader(self.site.digest, "v0", self.adapter.id, "epoch", ORIGIN)
        self.adapter.on_route(header, lambda: route)
        for _ in range(20):
            self.seconds += 1
            self.adapter.on_heartbeat()
        return self.report


@pytest.mark.parametrize("motion", ROUTES)
def test_a_released_driver_pauses_before_a_new_motion(motion):
    driver = Released(SITE)
    bench = Bench(SITE, driver)
    assert sum(f"cannot {motion.value}" in warning for warning in bench.warnings) == 1
    known = ROUTES[motion][:-1]
    for report in (bench.run(ROUTES[motion]), bench.run([], 2, len(known))):
        assert (report.finished, report.condition) == (len(known), Condition.PAUSED)
        assert f"cannot {motion.value}" in report.fault
    assert driver.shown == set(known)


@pytest.mark.parametrize("motion", ROUTES)
def test_a_driver_gets_the_motion_that_it_knows_and_the_state_keeps_it(motion):
    driver = Released(SITE)
    driver.known_motions = lambda: [motion]
    bench = Bench(SITE, driver)
    assert len(bench.warnings) == len(ROUTES) - 1
    report = bench.run(ROUTES[motion])
    assert (report.finished, report.fault) == (len(ROUTES[motion]), "")
    stored = AdapterState.model_validate_json(bench.saved[-1].model_dump_json())
    assert list(stored.follower.route.steps) == ROUTES[motion]


def test_a_released_driver_hears_no_warning_on_a_plain_site():
    site = grid_site("A.B", "r0c0")
    bench = Bench(site, Released(site))
    assert bench.run([Step(Action.MOVE, "r0c1", 0)]).finished == 1 and not bench.warnings
