"""Which turns and moves a footprint can make, and what the path database makes of them."""

import pytest

from agv_scheduler.paths.database import PathDatabase
from agv_scheduler.paths.graph import NO_WAY
from agv_scheduler.paths.motions import Ban
from agv_scheduler.paths.network import Network
from agv_scheduler.paths.poses import Edge
from support.trucks import LIFTER, truck_site

BAY = "##A##  ##.##  .....  ..B..  ....."


def turn(network, node, heading, to):
    offset = network.poses["turn_offset"][network.pose(node, heading)]
    return network.graph.turns[0, offset + network.pose(node, to)]


def test_a_turn_goes_the_long_way_round_if_only_that_has_room():
    network = Network(truck_site("..#  .A.  ...", "r1c1@270"))
    assert turn(network, "r1c1", 180, 270).item() == (2000, 2000, False)
    assert turn(network, "r1c1", 0, 90).item() == (6000, 6000, True)


def test_nobody_turns_between_walls_or_on_a_no_turn_node():
    network = Network(truck_site(BAY, "r3c1", no_turn=("r3c3",)))
    assert turn(network, "r1c2", 90, 270)["ticks"] == NO_WAY
    assert turn(network, "r3c3", 0, 90)["ticks"] == NO_WAY
    assert turn(network, "r3c2", 0, 90)["ticks"] == 2000


@pytest.mark.parametrize(("reverse_speed", "ban"), [(0.6, Ban.NONE), (None, Ban.NO_WAY_OUT)])
def test_a_dead_end_is_open_only_to_a_truck_that_can_back_out(reverse_speed, ban):
    network = Network(truck_site(BAY, "r3c1", kind={"reverse_speed": reverse_speed}))
    assert network.motions[0].bans[network.edge_index[Edge("r1c2", "r0c2")]] == ban


def test_the_time_to_a_station_includes_backing_in():
    site = truck_site(BAY, "r3c1", headings={"A": 270, "B": 270})
    [[path, *_]] = PathDatabase(site).paths("truck", [("r3c2", "r0c2")])
    assert (path.nodes, path.seconds) == (("r3c2", "r2c2", "r1c2", "r0c2"), 6.0)


def test_a_loaded_vehicle_has_fewer_ways():
    site = truck_site("....#....  .A.....B.  ....#....", "r1c1", kind=LIFTER)
    database = PathDatabase(site)
    assert database.paths("truck", [("r1c1", "r1c7")])[0]
    assert database.paths("loaded truck", [("r1c1", "r1c7")]) == [()]
