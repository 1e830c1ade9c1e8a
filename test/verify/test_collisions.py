from itertools import combinations

import numpy as np
import pytest

from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, DoneStep, Step
from agv_scheduler.verify import collisions
from agv_scheduler.verify.faults import Rule
from agv_scheduler.verify.judge import verify


def collide(*journeys):
    """The collisions of vehicles given as (radius, first point, (start, end, point), ...)."""
    nodes = {}
    types = {}
    vehicles = {}
    logs = {}
    for index, (radius, home, *moves) in enumerate(journeys):
        name = f"v{index}"
        nodes[name] = home
        types[name] = {"speed": 1, "radius": radius}
        vehicles[name] = {"type": name, "start": name}
        logs[name] = []
        for start, end, point in moves:
            nodes[node := f"n{len(nodes)}"] = point
            logs[name].append(DoneStep(Step(Action.MOVE, node, 0), start, end))
    layout = {"nodes": nodes, "lanes": []}
    site = Site(layout=layout, stations={}, vehicle_types=types, vehicles=vehicles)
    found = verify(site, [], RunRecord(logs, {}, [], []))
    return [fault for fault in found if fault.rule is Rule.COLLISION]


def test_vehicles_meet_where_their_lanes_cross():
    east = (0.5, (-10, 0), (0, 20, (10, 0)))
    [fault] = collide(east, (0.5, (0, -10), (0, 20, (0, 10))))
    assert str(fault) == "collision at 10.000 s: v0 and v1 overlap by 1.000 m near (0.00, 0.00)"
    # At right angles and equal speeds, the least distance is the lag divided by the root of two.
    assert collide(east, (0.5, (0, -10), (1.41, 21.41, (0, 10))))
    assert not collide(east, (0.5, (0, -10), (1.42, 21.42, (0, 10))))


@pytest.mark.parametrize(("gap", "count"), [(1.0, 0), (0.9995, 0), (0.998, 1)])
@pytest.mark.parametrize("seconds", [0, 0.01, 1000])
def test_the_briefest_graze_of_a_standing_vehicle_counts(gap, count, seconds):
    assert len(collide((0.3, (-500, 0), (7, 7 + seconds, (500, 0))), (0.7, (123.4, gap)))) == count


def test_a_vehicle_stays_where_its_last_step_ends():
    assert collide((0.5, (0, 0), (0, 1, (5, 0))), (0.5, (5, 5), (900, 910, (5, -5))))


@pytest.mark.parametrize("seed", range(40))
def test_the_pairs_that_meet_are_those_that_dense_sampling_finds(seed, monkeypatch):
    monkeypatch.setattr(collisions, "_PAIRS_AT_ONCE", 16)
    random = np.random.default_rng(seed)
    moments = np.linspace(0, 40, 20_001)
    journeys = []
    paths = []
    for index in range(6):
        times = np.cumsum(random.uniform(0.5, 4, 10))
        hops = random.normal(size=(5, 2)) * random.choice([0.3, 3], size=(5, 1))
        points = np.cumsum([(index % 3 * 3 - 3, index // 3 * 3 - 1), *hops], axis=0)
        moves = zip(times[::2], times[1::2], map(tuple, points[1:]), strict=True)
        journeys.append((random.uniform(0.1, 0.9), tuple(points[0]), *moves))
        paths.append(np.interp(moments, times, np.repeat(points @ [1, 1j], 2)[1:-1]))
    found = {tuple(fault.text.split()[0:3:2]) for fault in collide(*journeys)}
    for one, other in combinations(range(6), 2):
        gap = np.abs(paths[one] - paths[other]).min() - journeys[one][0] - journeys[other][0]
        if not -0.002 < gap < 0.02:
            assert ((f"v{one}", f"v{other}") in found) == (gap < 0)


def test_one_meeting_is_found_among_500_vehicles():
    fleet = [(0.45, (0, y), *((x, x + 1, (x + 1, y)) for x in range(20))) for y in range(500)]
    assert not collide(*fleet)
    fleet[317] = (*fleet[317], (30, 31, (20, 317.2)))
    assert [fault.text[:13] for fault in collide(*fleet)] == ["v317 and v318"]
