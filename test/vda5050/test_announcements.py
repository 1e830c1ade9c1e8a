"""A pick or drop stands in the horizon while the vehicle drives there, and starts only there."""

import pytest

from vda5050.rig import VERSIONS, Rig

DONE = ["pick", "drop"]


def ids(actions):
    return list(dict.fromkeys(action["actionId"] for action in actions))


def is_release(subject, message):
    return subject == "order" and any(n["released"] and n["actions"] for n in message["nodes"])


@pytest.mark.parametrize("version", VERSIONS)
def test_the_announced_action_is_released_once_the_vehicle_stands_at_the_station(version):
    rig = Rig(["BC"], version=version)
    agv = rig.agv
    where = []
    rig.wire.loses = lambda *sent: is_release(*sent) and where.append((agv.x, agv.y, agv.driving))
    rig.run_until_on_a_long_base()
    rig.run_until(lambda: agv.actions)
    assert agv.last[0] != "r2c7"
    assert rig.run_to_the_end() == ["done"] and agv.performed == DONE
    assert where == [(*rig.site.layout.nodes[node], False) for node in ("r2c7", "r0c7")]
    assert ids(rig.wire.actions(released=False)) == ids(rig.wire.actions())
    assert not (rig.wire.warnings or rig.wire.instants("cancelOrder"))


@pytest.mark.parametrize("keys", [{"announce": False}, {"orders": "base"}, {"orders": "separate"}])
def test_a_type_may_do_without(keys):
    rig = Rig(["AC"], **keys)
    assert rig.run_to_the_end() == ["done"] and not rig.wire.actions(released=False)


def test_the_pick_of_a_cancelled_task_is_withdrawn():
    rig = Rig(["CA"])
    rig.run_until(lambda: rig.agv.actions)
    rig.supervisor.task_commands.cancel("T1")
    rig.run_for(20)
    assert rig.agv.idle and not rig.agv.performed
    rig.submit("DA")
    assert rig.run_to_the_end() == ["cancelled", "done"]
    assert [parameters["stationName"] for _, parameters in rig.agv.handled] == ["D", "A"]


def test_a_vehicle_that_refuses_them_is_served_without_and_soon_not_asked_again():
    rig = Rig(["AC", "BD"])
    rig.agv.refuses_repeated_nodes = True
    assert rig.run_to_the_end() == 2 * ["done"] and rig.agv.performed == 2 * DONE
    assert len(ids(rig.wire.actions(released=False))) == 2
    assert sum("no longer announcing" in warning for warning in rig.wire.warnings) == 1


def test_a_vehicle_that_never_begins_a_released_action_gets_an_order_of_its_own():
    rig = Rig(["AC"])
    drive = rig.agv._drive
    rig.agv._drive = lambda seconds: rig.agv.nodes[0]["actions"] or drive(seconds)
    assert rig.run_to_the_end() == ["done"] and rig.agv.performed == DONE
    (warning,) = rig.wire.warnings
    assert "because it does not begin them" in warning


@pytest.mark.parametrize("mishap", ["lost", "refused", "restart"])
def test_a_release_that_has_not_arrived_needs_neither_a_sensor_nor_a_person(mishap):
    rig = Rig(["AC"])
    rig.agv.senses_loads = False
    rig.wire.loses = is_release
    rig.run_until(rig.wire.actions)
    if mishap == "lost":
        rig.run_until(lambda: rig.wire.instants("cancelOrder"))
    elif mishap == "refused":
        rig.agv.refused_orders = 1
    else:
        rig.restart_adapter()
    rig.wire.loses = lambda *_: False
    assert rig.run_to_the_end() == ["done"] and rig.agv.performed == DONE


def test_a_vehicle_that_charges_at_a_station_by_itself_is_stopped_first():
    rig = Rig(["CA"])
    rig.run_until(lambda: rig.agv.actions and rig.agv.x > 6.5)
    rig.agv.charging = True
    assert rig.run_to_the_end() == ["done"] and rig.wire.instants("stopCharging")
