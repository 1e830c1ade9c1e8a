from support.scheduler import HostedFleet
from support.yard import YARD


def test_the_overview_says_which_cleared_moves_are_tail_first(tmp_path):
    fleet = HostedFleet(YARD, tmp_path)
    fleet.run_until(lambda: fleet.scheduler.running)
    fleet.submit(T=("BAY", "W"))
    fleet.run_until(lambda: "bay" in fleet.shown("v").cleared)
    truck = fleet.shown("v")
    assert dict(zip(truck.cleared, truck.cleared_reverse, strict=True))["bay"]
    fleet.run_until(lambda: fleet.shown("v").loads and fleet.shown("v").cleared)
    assert not fleet.shown("v").cleared_reverse[0]
    fleet.stop()
