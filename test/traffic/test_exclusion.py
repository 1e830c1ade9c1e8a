import random
from itertools import combinations

import numpy as np
import pytest
import shapely

from agv_scheduler.model.course import signed_angle
from agv_scheduler.model.outlines import placed
from agv_scheduler.model.site import TrafficRules
from agv_scheduler.paths.network import Network
from agv_scheduler.traffic.exclusion import build_exclusion, gaps_from
from support.scenarios import random_scenario
from support.sites import grid_site
from support.trucks import box, truck_site

LOCKSTEP = TrafficRules(lockstep=True)


@pytest.mark.parametrize("seed", range(20))
def test_two_moves_exclude_each_other_just_when_their_discs_could_touch(seed):
    site = random_scenario(random.Random(seed)).site.model_copy(update={"traffic": TrafficRules()})
    network = Network(site)
    exclusion = build_exclusion(network)
    room = 2 * max(kind.radius for kind in site.vehicle_types.values())
    shares = np.linspace(0, 1, 201)[:, None]
    moves = []
    for (a, b, *_), edge in list(network.edge_index.items())[:24]:
        held = {network.node_index[a], network.node_index[b], int(exclusion.lanes[:, edge].max())}
        held -= {-1}
        everything = np.arange(len(exclusion.resources))
        near = {n for r in held for n in everything[gaps_from(exclusion, r, everything) < room]}
        points = np.array(site.layout.nodes[a]) * shares + np.array(site.layout.nodes[b]) * (
            1 - shares
        )
        moves.append((held, near, points @ [1, 1j]))
    for (_, near, points), (held, _, others) in combinations(moves, 2):
        gap = np.abs(points[:, None] - others).min()
        if abs(gap - room) > 0.03:
            assert bool(near & held) == (gap < room)


@pytest.mark.parametrize(
    ("kind", "rules", "follow"),
    [
        ({"radius": 0.35}, LOCKSTEP, True),
        ({"radius": 0.36}, LOCKSTEP, False),
        ({"radius": 0.35, "speed": 0.5}, LOCKSTEP, False),
        ({"radius": 0.35}, TrafficRules(), False),
    ],
)
def test_vehicles_follow_closely_only_in_lockstep_and_with_room_at_corners(kind, rules, follow):
    site = grid_site("A.  .B", "r0c0", kind=kind, traffic=rules)
    assert build_exclusion(Network(site)).follow is follow


@pytest.mark.parametrize("seed", range(6))
def test_two_steps_of_footprints_exclude_each_other_just_when_they_could_touch(seed):
    rng = random.Random(seed)
    footprint = box(*(rng.uniform(0.2, most) for most in (0.9, 1.5, 0.6)))
    site = truck_site("A...  ....  ...B", "r0c0", kind={"footprint": footprint})
    network = Network(site)
    exclusion = build_exclusion(network)
    points = list(site.layout.nodes.values())

    def sampled(first, last, swing):
        start, end = (np.array(points[network.poses["node"][pose]]) for pose in (first, last))
        heading = network.poses["heading"][first]
        return shapely.union_all(
            [
                shapely.Polygon(placed(footprint, start + k * (end - start), heading + k * swing))
                for k in np.linspace(0, 1, 90)
            ]
        )

    steps = []
    for edge in rng.sample(range(len(network.edges)), 12):
        first, last = network.edges[["leave", "arrive"]][edge].item()
        held = [*exclusion.stands[0, [first, last]], exclusion.lanes[0, edge]]
        steps.append((held, sampled(first, last, 0)))
    for turn in rng.sample(list(np.flatnonzero(network.graph.turns["ticks"][0])), 12):
        first, last = network.turn_origins[turn], network.turn_targets[turn]
        swing = signed_angle(*network.poses["heading"][[first, last]])
        held = [*exclusion.stands[0, [first, last]], exclusion.turns[0, turn]]
        steps.append((held, sampled(first, last, swing)))
    for (held, area), (others, other_area) in combinations(steps, 2):
        excluded = any(
            (gaps_from(exclusion, r, np.array(others)) < 0).any() for r in held if r >= 0
        )
        if area.intersection(other_area).area > 1e-4:
            assert excluded
        elif area.distance(other_area) > 0.06:
            assert not excluded
