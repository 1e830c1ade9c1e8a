import math
import random
import sqlite3
from contextlib import closing
from itertools import combinations, pairwise, product

import networkx as nx
import numpy as np
import pytest

from agv_scheduler.model.site import OwnPath
from agv_scheduler.paths import database as database_module
from agv_scheduler.paths.alternatives import MOST_OVERLAP, MOST_STRETCH
from agv_scheduler.paths.database import PathDatabase
from agv_scheduler.paths.store import FORMAT, StoreError
from support.scenarios import random_scenario
from support.sites import grid_site

RING = "A....  .###.  ....B"


def turn_seconds(kind, before, node, after):
    one, other = (math.atan2(b[1] - a[1], b[0] - a[0]) for a, b in ((before, node), (node, after)))
    return math.degrees(abs(math.remainder(other - one, math.tau))) / (kind.turn_rate or math.inf)


def lane_graph(site, name):
    """A vertex for each lane just driven; an edge turns into the next lane and drives it."""
    kind = site.vehicle_types[name]
    points = site.layout.nodes
    graph = nx.DiGraph()
    graph.add_nodes_from(site.layout.directed)
    for (a, b), ((origin, c), lane) in product(site.layout.directed, site.layout.directed.items()):
        if origin == b and lane.admits(name):
            move = math.dist(points[b], points[c]) / min(kind.speed, lane.max_speed or math.inf)
            turn = turn_seconds(kind, points[a], points[b], points[c])
            graph.add_edge((a, b), (b, c), weight=move + turn)
    return graph


def continuous_site(seed):
    rng = random.Random(seed)
    while (site := random_scenario(rng).site).traffic.lockstep:
        pass
    return site


@pytest.mark.parametrize("seed", range(25))
def test_times_and_paths_agree_with_networkx(seed):
    site = continuous_site(seed)
    database = PathDatabase(site)
    for name in site.vehicle_types:
        graph = lane_graph(site, name)
        table = database.times_to(name, site.places)
        for (column, origin), (row, to) in product(enumerate(site.places), repeat=2):
            arrivals = [lane for lane in graph if lane[1] == origin]
            lengths = nx.multi_source_dijkstra_path_length(graph, arrivals)
            least = min((t for lane, t in lengths.items() if lane[1] == to), default=math.inf)
            assert table[row, column] == pytest.approx(least, abs=0.05)
            (ranked,) = database.paths(name, [(origin, to)])
            assert (ranked[0].seconds if ranked else math.inf) == table[row, column]
            for path in ranked:
                lanes = list(pairwise(path.nodes))
                seconds = min(nx.path_weight(graph, [a, *lanes], "weight") for a in arrivals)
                assert (path.nodes[0], path.nodes[-1]) == (origin, to)
                assert path.seconds == pytest.approx(seconds, abs=0.05)


def test_alternatives_are_ranked_nearly_as_quick_and_really_different():
    site = grid_site("A.......  ........  ........  .......B", "r0c0")
    (ranked,) = PathDatabase(site).paths("cart", [("r0c0", "r3c7")])
    seconds = [path.seconds for path in ranked]
    assert len(ranked) == 3
    assert seconds == sorted(seconds) and seconds[-1] <= MOST_STRETCH * seconds[0]
    for one, other in combinations((set(pairwise(path.nodes)) for path in ranked), 2):
        assert len(one & other) <= MOST_OVERLAP * max(len(one), len(other))


def test_a_long_way_round_is_no_alternative_unless_the_owner_adds_it():
    picture = "A.B  .#.  .#.  ..."
    around = ["r0c0", "r1c0", "r2c0", "r3c0", "r3c1", "r3c2", "r2c2", "r1c2", "r0c2"]
    pair = [("r0c0", "r0c2")]
    assert len(PathDatabase(grid_site(picture, "r0c0")).paths("cart", pair)[0]) == 1
    site = grid_site(picture, "r0c0", paths=(OwnPath(nodes=around, types=("cart",)),))
    quickest, own = PathDatabase(site).paths("cart", pair)[0]
    assert (quickest.own, own.own, own.nodes) == (False, True, tuple(around))
    assert own.seconds == 8 + 3
    assert len(PathDatabase(site).paths("tug", pair)[0]) == 1


def test_unknown_names_raise_key_error():
    database = PathDatabase(grid_site(RING, "r0c0"))
    with pytest.raises(KeyError, match="truck"):
        database.times_to("truck", [])
    with pytest.raises(KeyError, match="r0c1"):
        database.paths("cart", [("r0c1", "r0c0")])


def test_a_filled_file_answers_without_searching(tmp_path, monkeypatch):
    site = grid_site(RING, "r0c0")
    file = tmp_path / "new" / "paths.sqlite"
    calls = []
    with closing(PathDatabase(site, file)) as first:
        first.fill(lambda done, total: calls.append((done, total)))
    assert calls[-1] == (4, 4)
    fresh = PathDatabase(site)
    pair = [("r0c0", "r2c4")]
    expected = fresh.paths("cart", pair), fresh.times_to("tug", site.places)
    monkeypatch.delattr(database_module.AlternativeSearch, "find")
    monkeypatch.delattr(database_module.DistanceTableCache, "seconds")
    with closing(PathDatabase(site, file)) as second:
        assert second.stale == ""
        assert second.paths("cart", pair) == expected[0]
        assert np.array_equal(second.times_to("tug", site.places), expected[1])


def test_only_what_is_asked_for_is_stored(tmp_path):
    with closing(PathDatabase(grid_site(RING, "r0c0"), tmp_path / "p")) as database:
        database.paths("cart", [("r0c0", "r2c4")])
    with closing(sqlite3.connect(tmp_path / "p")) as db:
        assert db.execute("SELECT count(*) FROM paths").fetchone() == (1,)


def test_a_changed_site_rebuilds_the_file_and_neither_reads_the_others_paths(tmp_path):
    pair = [("r0c0", "r2c4")]
    slow = grid_site(RING, "r0c0", kind={"speed": 0.5})
    with closing(PathDatabase(grid_site(RING, "r0c0"), tmp_path / "p")) as old:
        assert old.paths("cart", pair)[0][0].seconds == 8
        with closing(PathDatabase(slow, tmp_path / "p")) as new:
            assert new.stale == "the site has changed"
            assert old.paths("cart", pair)[0][0].seconds == 8
            assert new.paths("cart", pair)[0][0].seconds == 14
            assert old.paths("cart", pair)[0][0].seconds == 8


@pytest.mark.parametrize(
    ("content", "cause"),
    [("text", "not a database"), ("foreign", "another program"), ("later", "reads up to format")],
)
def test_a_file_that_is_not_ours_is_refused_and_left_alone(tmp_path, content, cause):
    site = grid_site(RING, "r0c0")
    file = tmp_path / "p"
    if content == "text":
        file.write_text("shopping list\n" * 20)
    else:
        if content == "later":
            PathDatabase(site, file).close()
        with closing(sqlite3.connect(file)) as db:
            db.executescript(f"CREATE TABLE mine (x); PRAGMA user_version = {FORMAT + 1}")
    before = file.read_bytes()
    with pytest.raises(StoreError, match=cause):
        PathDatabase(site, file)
    assert file.read_bytes() == before
