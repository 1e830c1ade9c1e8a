"""Several loads on one vehicle, which may name them by id, by position, or not at all."""

import pytest

from agv_scheduler.model.messages import Condition, Route
from agv_scheduler.model.steps import Action, Step
from support.live import TICK
from vda5050.rig import Rig

NAMES = [("loadId",), ("loadPosition",), ()]
POSITIONS = ["front", "middle", "back"]


class Loading(Rig):
    """The test is the scheduler, and all its stops are on the vehicle's start."""

    def __init__(self, load_keys, **profile):
        super().__init__(kind={"capacity": 3}, **{"load_positions": POSITIONS} | profile)
        self.agv.load_keys = load_keys
        self.route = Route("agv1", 0, 0.0, 0, 0, ())

    def tick(self):
        self.now += TICK
        if self.wire.powered:
            self.agv.advance(TICK)
        follower = self.followers["agv1"]
        follower.note_unloaded(self.route.unloaded)
        follower.accept(self.route, self.now)
        follower.advance(self.now)

    def ask(self, action, *tasks):
        steps = self.route.steps + tuple(Step(action, "r0c1", 0, task) for task in tasks)
        self.route = Route("agv1", self.route.sequence + 1, self.now, 0, len(steps), steps)

    def do(self, action, *tasks):
        self.ask(action, *tasks)
        self.run_until(lambda: self.report().finished == self.route.cleared)

    def declare_off(self, task):
        self.route = self.route._replace(unloaded=task)
        self.run_for(1)

    @property
    def on_board(self):
        return self.report().loads, [load["loadPosition"] for load in self.agv.loads]


def with_three(load_keys, **profile):
    rig = Loading(load_keys, **profile)
    rig.do(Action.LOAD, "T1", "T2", "T3")
    return rig


@pytest.mark.parametrize("load_keys", NAMES)
def test_each_pick_takes_a_free_position_and_each_drop_names_its_load(load_keys):
    rig = with_three(load_keys)
    rig.restart_adapter()
    rig.do(Action.UNLOAD, "T2")
    assert rig.on_board == (("T1", "T3"), ["front", "back"])
    rig.do(Action.LOAD, "T4")
    rig.do(Action.UNLOAD, "T1", "T3")
    assert rig.on_board == (("T4",), ["middle"]) and not rig.wire.warnings


def test_without_positions_a_drop_names_the_id_that_the_vehicle_has_reported():
    rig = with_three(("loadId",), load_positions=[])
    rig.do(Action.UNLOAD, "T2")
    assert [load["loadId"] for load in rig.agv.loads] == ["box1", "box3"]


def test_the_positions_are_by_default_the_factsheets():
    rig = Loading((), load_positions=[])
    rig.wire.tell("factsheet", {"loadSpecification": {"loadPositions": ["1", "2", "3"]}})
    rig.do(Action.LOAD, "T1", "T2")
    assert rig.on_board == (("T1", "T2"), ["1", "2"])


@pytest.mark.parametrize("load_keys", NAMES)
@pytest.mark.parametrize("completed", [False, True])
def test_after_a_reboot_the_loads_show_how_a_further_pick_or_drop_went(load_keys, completed):
    rig = Loading(load_keys)
    rig.do(Action.LOAD, "T1", "T2")
    for action, task, kind in ((Action.LOAD, "T3", "pick"), (Action.UNLOAD, "T1", "drop")):
        rig.ask(action, task)
        rig.run_until_working(kind)
        rig.restart_adapter()
        rig.reboot_in_action(completed)
        rig.do(action)
    assert rig.agv.performed == ["pick", "pick", "pick", "drop"]
    assert rig.on_board == (("T2", "T3"), ["middle", "back"])


@pytest.mark.parametrize("load_keys", NAMES)
def test_a_failed_pick_is_tried_again_although_other_loads_are_reported(load_keys):
    rig = Loading(load_keys, action_retries=1)
    rig.do(Action.LOAD, "T1")
    rig.agv.failing_actions = 1
    rig.do(Action.LOAD, "T2")
    assert rig.on_board == (("T1", "T2"), ["front", "middle"])


@pytest.mark.parametrize("load_keys", NAMES[:2])
def test_a_named_load_that_vanishes_is_forgotten_alone(load_keys):
    rig = with_three(load_keys)
    del rig.agv.loads[1]
    rig.run_for(1)
    assert (rig.report().loads, rig.report().condition) == (("T1", "T3"), Condition.READY)


@pytest.mark.parametrize("load_keys", [(), ("loadId",)])
def test_a_person_must_say_which_of_loads_without_names_of_their_own_is_gone(load_keys):
    rig = Loading(load_keys)
    handle = rig.agv._handle
    rig.agv._handle = lambda kind, parameters: handle(kind, parameters | {"loadId": "box"})
    rig.do(Action.LOAD, "T1", "T2", "T3")
    del rig.agv.loads[1]
    rig.run_for(1)
    report = rig.report()
    assert (report.loads, report.condition) == (("T1", "T2", "T3"), Condition.PAUSED)
    assert report.fault.startswith("it reports too few loads for T1, T2, T3; look")
    rig.declare_off("T2")
    assert (rig.report().loads, rig.report().condition) == (("T1", "T3"), Condition.READY)
    rig.agv.loads = []
    rig.run_for(1)
    assert rig.report().loads == ()


@pytest.mark.parametrize("load_keys", NAMES)
def test_a_load_that_is_still_reported_cannot_be_declared_off(load_keys):
    rig = with_three(load_keys)
    rig.declare_off("T2")
    assert rig.report().loads == ("T1", "T2", "T3") and "still reports" in rig.report().fault
    del rig.agv.loads[1]
    rig.run_for(1)
    assert (rig.report().loads, rig.report().fault) == (("T1", "T3"), "")


def test_a_drop_of_the_wrong_load_is_noticed():
    rig = with_three(("loadId",))
    rig.agv._handle = lambda *_: rig.agv.loads.pop(0)
    rig.do(Action.UNLOAD, "T2")
    rig.run_for(6)
    assert (rig.report().loads, rig.report().fault) == (
        ("T3",),
        "it reports a load that belongs to no task",
    )


def test_loads_that_move_up_on_board_are_followed():
    rig = with_three(("loadId", "loadPosition"))
    rig.do(Action.UNLOAD, "T1")
    for load, position in zip(rig.agv.loads, POSITIONS, strict=False):
        load["loadPosition"] = position
    rig.do(Action.LOAD, "T4")
    rig.do(Action.UNLOAD, "T2")
    assert rig.on_board == (("T3", "T4"), ["middle", "back"])


def test_a_load_may_be_reported_on_two_positions():
    rig = Loading(("loadId", "loadPosition"))
    handle = rig.agv._handle
    rig.agv._handle = lambda kind, _: [
        handle(kind, {"loadId": "long", "lhd": p}) for p in POSITIONS[:2]
    ]
    rig.do(Action.LOAD, "T1")
    rig.agv._handle = handle
    rig.run_for(6)
    rig.do(Action.LOAD, "T2")
    assert rig.on_board == (("T1", "T2"), POSITIONS) and not rig.report().fault


@pytest.mark.parametrize("seed", [None, 1])
def test_the_scheduler_fills_a_vehicle_and_a_halt_on_the_way_loses_nothing(seed):
    rig = Rig(["AC", "AB", "AC"], seed=seed, kind={"capacity": 3}, load_positions=POSITIONS)
    rig.run_until(lambda: len(rig.agv.loads) == 3)
    rig.run_until_on_a_long_base()
    rig.operator.set_paused("agv1", True)
    rig.run_until(lambda: rig.wire.instants("cancelOrder"))
    rig.restart_adapter()
    rig.operator.set_paused("agv1", False)
    record = rig.finish()
    steps = [done.step for done in record.vehicles["agv1"] if done.step.task]
    places = [parameters["lhd"] for _, parameters in rig.agv.handled]
    assert len(steps) == 6 and len({*zip((step.task for step in steps), places, strict=True)}) == 3
