"""Lifts and doors under a live supervisor. At every tick the floor is checked as it really is."""

import pytest

from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.devices import CLOSED, OPEN, RELEASED, DeviceCondition
from agv_scheduler.model.messages import Condition
from agv_scheduler.model.steps import Action
from agv_scheduler.model.troubles import TroubleCode
from agv_scheduler.verify.judge import verify
from support.live import SILENT_AFTER, TICK, LiveFleet
from support.sites import steps_of, transports

SITE = """
levels:
  g: {grid: {pitch: 1, rows: "%(rows)s"}}
  u: {grid: {pitch: 1, rows: "%(rows)s"}}
lifts:
  L: {nodes: [g/r3c1, u/r3c1], ride_time: 3}
  %(slow)s
doors: {D: {lanes: [[g/r1c3, g/r1c4]], open_time: 2}}
stations: {A: g/r0c0, B: u/r0c0, C: g/r0c2, E: u/r0c2, F: g/r0c5, G: u/r0c5}
vehicle_types: {cart: {speed: 1, radius: 0.45, load_time: 1, unload_time: 1}}
vehicles: {%(vehicles)s}
"""
ROWS = r".#.##.\n......\n#.#.##\n#.#.##"
"""The lifts are at the ends of single-file lobbies. The door is the only way to F."""
SLOW_LIFT = "M: {nodes: [g/r3c3, u/r3c3], ride_time: 12}"


def building(trips, starts="g/r0c0", slow_lift=False, **more):
    vehicles = ", ".join(f"v{i}: {{type: cart, start: {n}}}" for i, n in enumerate(starts.split()))
    site = parse_site(SITE % {"rows": ROWS, "slow": SLOW_LIFT * slow_lift, "vehicles": vehicles})
    fleet = LiveFleet(site, transports(trips), **more)
    fleet.off_the_floor = set()
    fleet.after_tick = lambda: check_floor(fleet)
    return fleet


def running(fleet, vehicle="v0"):
    return fleet.followers[vehicle].state.running


def is_riding(fleet, vehicle="v0"):
    return bool((step := running(fleet, vehicle)) and step.action is Action.RIDE)


def nodes_under(fleet, vehicle="v0"):
    step = running(fleet, vehicle)
    return {fleet.node(vehicle), *([step.node] if step else ())}


def is_in_doorway(fleet, vehicle="v0"):
    return nodes_under(fleet, vehicle) == {"g/r1c3", "g/r1c4"}


def check_floor(fleet):
    vehicles = fleet.followers.keys() - fleet.off_the_floor
    if any(is_in_doorway(fleet, vehicle) for vehicle in vehicles):
        assert fleet.position("D") == OPEN, "the door closes on a vehicle"
    for name, lift in fleet.site.lifts.items():
        inside = [vehicle for vehicle in vehicles if nodes_under(fleet, vehicle) & set(lift.nodes)]
        assert len(inside) <= 1, "two have the same car"
        if inside and not is_riding(fleet, inside[0]):
            assert fleet.position(name) in nodes_under(fleet, inside[0]), "the car has gone"


def troubles(fleet):
    return {(TroubleCode(one.trouble.code), one.trouble.device) for one in fleet.view.findings()}


def targets(fleet):
    return [fleet.supervisor.request(name).target for name in ("L", "D")]


def comes_to_rest(fleet, within=30):
    """Nothing stays claimed or open."""
    began = fleet.now
    fleet.run_until(lambda: targets(fleet) == [RELEASED, CLOSED] and fleet.position("D") == CLOSED)
    assert fleet.now <= began + within


def serves_all(fleet):
    record = fleet.finish()
    assert {status.state.value for status in record.tasks.values()} == {"done"}
    comes_to_rest(fleet)
    return record


def lifts_used(record):
    return ["LM"[done.step.node.endswith("c3")] for done in steps_of(record, "ride")]


def set_condition(fleet, device, condition):
    fleet.devices[device].machine.condition = condition


@pytest.mark.parametrize("seed", [None, 1, 2])
def test_those_that_wait_for_a_lift_neither_wall_it_in_nor_share_it(seed):
    fleet = building("AB BA CE EC FG GF", "g/r0c0 u/r0c0 g/r0c2 u/r0c2", seed=seed)
    assert len(lifts_used(serves_all(fleet))) >= 6


def test_a_door_stays_open_for_a_vehicle_that_is_slow_in_it():
    fleet = building("AF")
    fleet.run_until(lambda: is_in_doorway(fleet))
    fleet.driver("v0").due += 40
    fleet.run_for(39)
    assert is_in_doorway(fleet) and fleet.position("D") == OPEN
    serves_all(fleet)


@pytest.mark.parametrize(("trip", "device", "target"), [("BA", "L", "g/r3c1"), ("FA", "D", OPEN)])
@pytest.mark.parametrize("restart", [False, True])
def test_nothing_stays_claimed_after_a_cancellation(trip, device, target, restart, tmp_path):
    fleet = building(trip, folder=tmp_path)
    fleet.run_until(lambda: fleet.supervisor.request(device).target == target)
    fleet.supervisor.cancel("T0")
    if restart:
        fleet.supervisor.save()
        fleet.restart(down_for=1)
    comes_to_rest(fleet)
    fleet.run_for(15)
    assert fleet.state("T0") == "cancelled"
    assert targets(fleet) == [RELEASED, CLOSED] and fleet.node("v0") not in fleet.site.lift_at


def test_a_vehicle_whose_task_is_cancelled_in_the_lift_leaves_it():
    fleet = building("BA")
    fleet.run_until(lambda: is_riding(fleet))
    fleet.supervisor.cancel("T0")
    comes_to_rest(fleet)
    assert fleet.node("v0") not in fleet.site.lift_at


MOMENTS = [3 + 0.75 * number for number in range(11)]
"""From before the first vehicle enters the car until the second does."""


@pytest.mark.parametrize("moment", MOMENTS)
def test_the_scheduler_may_restart_at_any_moment_of_a_ride(moment, tmp_path):
    fleet = building("AB EC", "g/r0c0 u/r0c2", folder=tmp_path)
    fleet.run_for(moment)
    fleet.restart(down_for=MOMENTS.index(moment) % 3 * 4)
    assert lifts_used(serves_all(fleet)) == ["L", "L"]


@pytest.mark.parametrize("moment", MOMENTS)
def test_a_lift_may_restart_at_any_moment_of_a_ride(moment):
    fleet = building("AB EC", "g/r0c0 u/r0c2")
    fleet.run_for(moment)
    fleet.cut_off.add("L")
    fleet.run_for(2 if MOMENTS.index(moment) % 2 else 2 * SILENT_AFTER)
    fleet.devices["L"].restart()
    fleet.cut_off.clear()
    record = serves_all(fleet)
    assert lifts_used(record) == ["L", "L"]
    recorded = fleet.recorder.record().devices["L"]
    assert [step.to for step in recorded] == [step.to for step in record.devices["L"]]
    assert verify(fleet.site, fleet.tasks, fleet.recorder.record()) == []


@pytest.mark.parametrize("mishap", [DeviceCondition.JAMMED, DeviceCondition.MANUAL, "silent"])
def test_the_fleet_goes_round_a_lift_that_is_out_of_order_until_it_is_back(mishap):
    fleet = building("AB", slow_lift=True)
    if mishap == "silent":
        fleet.cut_off.add("L")
    else:
        set_condition(fleet, "L", mishap)
    fleet.run_until(lambda: fleet.state("T0") == "done")
    code = TroubleCode.DEVICE_SILENT if mishap == "silent" else TroubleCode.DEVICE_FAULT
    assert troubles(fleet) == {(code, "L")}
    fleet.cut_off.clear()
    set_condition(fleet, "L", DeviceCondition.READY)
    fleet.tasks.append(transports("AB BA", release=fleet.now)[1])
    fleet.supervisor.submit(fleet.tasks[-1])
    assert lifts_used(serves_all(fleet)) == ["M", "L"]
    assert troubles(fleet) == set()


@pytest.mark.parametrize("moment", MOMENTS[:7])
def test_a_lift_may_jam_at_any_moment_of_a_ride(moment):
    fleet = building("AB", slow_lift=True)
    fleet.run_for(moment)
    set_condition(fleet, "L", DeviceCondition.JAMMED)
    fleet.run_for(40)
    assert fleet.state("T0") == "done" or is_riding(fleet)
    set_condition(fleet, "L", DeviceCondition.READY)
    assert len(lifts_used(serves_all(fleet))) == 1


@pytest.mark.parametrize("mishap", [DeviceCondition.JAMMED, DeviceCondition.MANUAL, "silent"])
def test_a_load_waits_for_the_only_door(mishap):
    fleet = building("AF")
    fleet.tick()
    if mishap == "silent":
        fleet.cut_off.add("D")
    else:
        set_condition(fleet, "D", mishap)
    fleet.run_for(30)
    assert fleet.state("T0") == "carried" and fleet.node("v0") not in ("g/r1c4", "g/r1c5")
    assert "D" in dict(map(reversed, troubles(fleet)))
    fleet.cut_off.clear()
    set_condition(fleet, "D", DeviceCondition.READY)
    serves_all(fleet)


def test_a_car_that_was_moved_by_hand_is_called_back():
    fleet = building("CE")
    set_condition(fleet, "L", DeviceCondition.MANUAL)
    fleet.run_for(1)
    fleet.devices["L"].move_by_hand("u/r3c1", fleet.now)
    fleet.cut_off.add("L")
    fleet.devices["L"].restart()
    fleet.run_for(4)
    fleet.cut_off.clear()
    set_condition(fleet, "L", DeviceCondition.READY)
    travels = serves_all(fleet).devices["L"]
    assert [travel.to for travel in travels] == ["u/r3c1", "g/r3c1", "u/r3c1"]


@pytest.mark.parametrize("moment", [1, *MOMENTS[:8]])
def test_a_fire_alarm_empties_lifts_and_shuts_doors(moment, tmp_path):
    fleet = building("AB CF", "g/r0c0 g/r0c2", folder=tmp_path)
    fleet.run_for(moment)
    fleet.operator.set_fire_alarm(True)
    began = fleet.now
    fleet.run_for(15)
    fleet.restart()
    fleet.run_for(5)
    assert (TroubleCode.FIRE_ALARM, "") in troubles(fleet)
    assert targets(fleet) == [RELEASED, CLOSED] and fleet.position("D") == CLOSED
    assert not any(nodes_under(fleet, v) & fleet.site.lift_at.keys() for v in fleet.followers)
    ended = fleet.now
    fleet.operator.set_fire_alarm(False)
    rides = steps_of(serves_all(fleet), "ride")
    assert not any(began + TICK < ride.start < ended for ride in rides)


@pytest.mark.parametrize("moment", [1, *MOMENTS[:8]])
def test_a_paused_fleet_holds_only_the_car_that_it_stands_in(moment):
    fleet = building("AB CF", "g/r0c0 g/r0c2")
    fleet.run_for(moment)
    fleet.operator.set_fleet_paused(True)
    fleet.run_for(15)
    assert not any(follower.busy for follower in fleet.followers.values())
    held = fleet.node("v0") if fleet.node("v0") in fleet.site.lift_at else RELEASED
    assert targets(fleet) == [held, CLOSED] and fleet.position("D") == CLOSED
    fleet.operator.set_fleet_paused(False)
    serves_all(fleet)


def remove(fleet, vehicle):
    fleet.operator.remove_vehicle(vehicle)
    fleet.off_the_floor.add(vehicle)
    fleet.cut_off.add(vehicle)


@pytest.mark.parametrize("moment", ["entering", "riding"])
def test_a_lift_is_held_for_a_vehicle_that_fails_in_it_until_that_is_removed(moment):
    fleet = building("AB", "g/r0c0 g/r0c2", slow_lift=True)
    fleet.run_until(
        lambda: is_riding(fleet) if moment == "riding" else "g/r3c1" in nodes_under(fleet)
    )
    fleet.driver("v0").condition = Condition.FAILED
    fleet.supervisor.submit(transports("AB CE")[1])
    fleet.run_until(lambda: fleet.state("T1") == "done")
    assert fleet.state("T0") == "failed"
    assert (TroubleCode.DEVICE_HELD, "L") in troubles(fleet)
    assert targets(fleet)[0] == fleet.node("v0") == fleet.position("L")
    remove(fleet, "v0")
    comes_to_rest(fleet, within=1)
    fleet.supervisor.submit(transports("AB CE BA")[2])
    fleet.run_until(lambda: fleet.state("T2") == "done")
    rides = steps_of(fleet.recorder.record(), "ride", "v1")
    assert [ride.step.node for ride in rides] == ["u/r3c3", "g/r3c1"]


def test_a_door_is_held_for_a_vehicle_that_falls_silent_in_it_until_that_is_removed():
    fleet = building("AF")
    fleet.run_until(lambda: is_in_doorway(fleet))
    fleet.driver("v0").due += 1000
    fleet.cut_off.add("v0")
    fleet.supervisor.note_silence("v0")
    fleet.operator.set_fire_alarm(True)
    fleet.run_for(20)
    assert fleet.position("D") == OPEN and (TroubleCode.DEVICE_HELD, "D") in troubles(fleet)
    remove(fleet, "v0")
    comes_to_rest(fleet, within=3)


def test_a_door_closes_behind_a_vehicle_that_fails_in_it():
    fleet = building("AF")
    fleet.run_until(lambda: is_in_doorway(fleet))
    fleet.driver("v0").condition = Condition.FAILED
    comes_to_rest(fleet, within=5)
    assert fleet.node("v0") == "g/r1c4"
