from math import inf

import numpy as np

from agv_scheduler.paths.graph import NO_WAY
from support.traffic import on_grid


def seconds(traffic, starts, goals):
    numbers = traffic.network.node_indices
    times = traffic.routes.travel_times
    return times.seconds_from_nodes(0, numbers(starts.split()), numbers(goals.split())).tolist()


def test_there_is_a_row_for_each_goal_and_a_one_way_lane_has_no_way_back():
    traffic = on_grid("A.>B", "r0c0")
    assert seconds(traffic, "r0c0 r0c1 r0c3", "r0c0 r0c3") == [[0, 1, inf], [3, 2, 0]]


def test_the_time_from_a_pose_includes_its_first_turn():
    traffic = on_grid("A..B", "r0c0", kind={"turn_rate": 45})
    poses = np.array([traffic.network.pose("r0c1", heading) for heading in (0, 180)])
    goals = traffic.network.node_indices(["r0c3"])
    assert traffic.routes.travel_times.seconds_from_poses(0, poses, goals).tolist() == [[2, 6]]


def test_times_follow_the_obstacles_and_leave_the_network_alone():
    traffic = on_grid("..A  .#.  ...", "r0c0")
    times = traffic.routes.travel_times
    assert seconds(traffic, "r0c0", "r0c2") == [[2]]
    traffic.obstacles.set_node("r0c1", True)
    assert times.obstructed and seconds(traffic, "r0c0", "r0c2") == [[6]]
    assert (traffic.network.graph.ticks == 1000).all()
    traffic.obstacles.set_node("r0c1", False)
    assert not times.obstructed and seconds(traffic, "r0c0", "r0c2") == [[2]]


def test_a_wide_vehicle_that_is_stuck_blocks_the_nodes_beside_it_too():
    traffic = on_grid("A...B", "r0c0", kind={"radius": 0.6})
    traffic.obstacles.set_stuck(0, ["r0c3"])
    assert seconds(traffic, "r0c0", "r0c1 r0c2") == [[1], [inf]]


def test_times_stay_right_when_there_are_more_goals_than_the_cache_holds():
    traffic = on_grid("A" + "." * 19, "r0c0")
    assert len(traffic.context.distances.tables) < 20
    columns = [*range(20), *range(20)]
    goals = " ".join(f"r0c{column}" for column in columns)
    assert seconds(traffic, "r0c0", goals) == [[column] for column in columns]


def test_the_way_to_a_charger_is_to_the_nearest_one_that_can_be_reached():
    traffic = on_grid("Z.A..Z", "r0c1")
    to_charger = traffic.context.distances.to_charger[0]
    assert to_charger.tolist() == [0, 1000, 2000, 2000, 1000, 0]
    traffic.obstacles.set_node("r0c0", closed=True)
    traffic.obstacles.set_lane("r0c1", "r0c2", closed=True)
    assert to_charger.tolist() == [0, NO_WAY, 3000, 2000, 1000, 0]


def test_a_full_cache_keeps_the_tables_that_are_in_use():
    traffic = on_grid("A" + "." * 19, "r0c0")
    rows = traffic.context.distances.table_rows[0]
    seconds(traffic, "r0c0", "r0c0")
    kept = rows[0]
    for column in range(1, 20):
        assert seconds(traffic, "r0c0", f"r0c{column}") == [[column]]
        assert rows[0] == kept
        seconds(traffic, "r0c0", "r0c0")
