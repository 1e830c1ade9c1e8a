"""The path database as a process, asked as the scheduler asks it."""

from concurrent.futures import ThreadPoolExecutor
from itertools import permutations

import numpy as np
import pytest

from agv_scheduler import srv
from agv_scheduler.formats.site import read_site
from agv_scheduler.paths.database import PathDatabase
from agv_scheduler.ros import names
from agv_scheduler.ros.launch.processes import FleetProcesses
from agv_scheduler.ros.path_database_node import FILE_NAME
from agv_scheduler.ros.scheduler.remote_paths import PathClients
from ros.harness import write_site


def start_database(graph, site_file):
    return graph.start(FleetProcesses(str(site_file)).central()[0])


@pytest.fixture
def ask(graph, site_file):
    """Starts a blocking call of the remote source, and gives its future."""
    remote = PathClients(graph.node, timeout=0.5).connect(read_site(site_file))
    with ThreadPoolExecutor(1) as pool:

        def ask(method, *arguments):
            return pool.submit(getattr(remote, method), *arguments)

        ask.remote = remote
        yield ask
        remote.close()


def test_its_answers_are_those_of_the_database(graph, site_file, ask):
    site = read_site(site_file)
    local, pairs = PathDatabase(site), 2 * list(permutations(site.places, 2))
    start_database(graph, site_file)
    assert graph.result_of(ask("paths", "lifter", pairs)) == local.paths("lifter", pairs)
    np.testing.assert_array_equal(
        graph.result_of(ask("times_to", "lifter", site.places[1:])),
        local.times_to("lifter", site.places[1:]),
    )
    with pytest.raises(KeyError, match="r0c1"):
        graph.result_of(ask("times_to", "lifter", ["r0c1"]))
    with pytest.raises(KeyError, match="no vehicle type"):
        graph.result_of(ask("paths", "tug", pairs))
    answer = graph.call(srv.GetPaths, names.GET_PATHS, vehicle_type="lifter", origins=["r0c0"])
    assert answer.error_code == answer.UNEVEN_LISTS


def test_a_call_outlasts_another_site_and_a_kill(graph, site_file, tmp_path, ask):
    stranger = start_database(graph, write_site(tmp_path / "other.yaml", name="other"))
    call = ask("paths", "lifter", [("r0c0", "r0c5")])
    graph.until(lambda: ask.remote.trouble == "the path database has another site")
    stranger.process.kill()
    stranger.wait()
    database = start_database(graph, site_file)
    assert graph.result_of(call)[0][0].nodes == tuple(f"r0c{column}" for column in range(6))
    assert "rebuilding" in database.output


def test_a_foreign_file_is_reported_and_kept(graph, site_file, tmp_path):
    file = tmp_path / "state" / FILE_NAME
    file.parent.mkdir()
    file.write_text("somebody's notes")
    database = start_database(graph, site_file)
    assert database.wait() == 2
    assert FILE_NAME in database.output and "Traceback" not in database.output
    assert file.read_text() == "somebody's notes"
