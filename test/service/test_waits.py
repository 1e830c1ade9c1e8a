from agv_scheduler.service.status import Doing, FleetOverview, VehicleOverview
from agv_scheduler.service.waits import Wait, WaitTracker


def waiting(name, blocker, node="n0"):
    return VehicleOverview(
        name, doing=Doing.WAITING, activity="waiting", waits_for=blocker, node=node
    )


def waits_after(*overviews):
    tracker = WaitTracker()
    for time, vehicles in overviews:
        tracker.update(FleetOverview(time, vehicles=vehicles))
    return list(tracker.current.values())


def test_a_wait_is_traced_to_the_head_of_the_line():
    last = waiting("a", "b", "n1")
    head = VehicleOverview("c", doing=Doing.HANDLING, activity="loading", node="n3")
    assert waits_after(
        (10, (last, waiting("b", "c", "n2"), head)), (14, (last, waiting("b", "c", "n4"), head))
    ) == [
        Wait("a", "b", 4, "c, 2 ahead in line, is loading"),
        Wait("b", "c", 0, "c goes first, and is loading"),
    ]


def test_vehicles_that_wait_for_each_other_name_each_other():
    waits = waits_after((0, (waiting("a", "b"), waiting("b", "a"))))
    assert [wait.reason[:12] for wait in waits] == ["b goes first", "a goes first"]


def test_a_wait_begins_again_when_fleet_time_goes_back():
    vehicles = (waiting("a", ""),)
    assert waits_after((50, vehicles), (2, vehicles)) == [Wait("a", "", 0, "it is waiting")]
