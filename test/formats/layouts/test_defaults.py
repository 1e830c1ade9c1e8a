import pytest
import yaml

import agv_scheduler as agv
from agv_scheduler.sim.workload import Workload, generate_tasks
from support.layouts import OPENTCS, SAMPLES, line, point, route_graph, said


def grid(*rows):
    return f"height {len(rows)}\nwidth {len(rows[0])}\nmap\n" + "\n".join(rows)


def serves_a_workload(site):
    tasks = generate_tasks(site, Workload(6))
    record = agv.simulate(site, tasks)
    done = all(status.state is agv.TaskState.DONE for status in record.tasks.values())
    return done and not agv.verify_record(site, tasks, record)


@pytest.mark.parametrize("title", SAMPLES)
def test_each_format_is_known_by_its_content_and_simulates_at_once(imported, title):
    result = imported(SAMPLES[title])
    assert result.format == title and serves_a_workload(result.site)


def test_what_is_made_up_is_marked_and_nothing_else(imported):
    lines = imported(OPENTCS).text.partition("format: 1")[2].splitlines()
    marked = {line.split(":")[0].strip() for line in lines if line.endswith("# default")}
    assert marked == {"reverse_speed", "turn_rate", "load_time", "unload_time", "drain", "charge"}
    text = imported(grid("...")).text
    assert "S1: r0c0  # default" in text and "agv1: {type: agv, start: r0c1}  # default" in text


def test_a_corridor_gets_one_vehicle_and_a_hall_several(imported):
    assert len(imported(grid("." * 60)).site.vehicles) == 1
    hall = imported(grid(*["." * 8] * 8)).site
    assert len(hall.vehicles) == 4 and len(set(hall.stations.values())) == 8


def test_defaults_go_where_vehicles_can_come_back(imported):
    nodes = [point(number, 2 * number, number % 2) for number in range(5)]
    site = imported(route_graph(*nodes, *map(line, (0, 1, 2, 3, 3), (1, 2, 3, 1, 4)))).site
    assert {*site.stations.values(), site.vehicles["agv1"].start} == {"1", "2", "3"}


def test_nodes_at_one_position_do_not_stop_the_fleet(imported):
    nodes = [point(0, 0, 0), point(1, 2, 0), point(2, 2, 0), point(3, 2, 2)]
    site = imported(route_graph(*nodes, *map(line, (0, 1, 2, 1, 2, 3), (1, 2, 3, 0, 1, 2)))).site
    assert serves_a_workload(site)


def test_the_fleet_asked_for_is_cut_to_the_room(imported):
    result = imported(grid("." * 9), vehicles=20, radius=0.9)
    assert 3 <= len(result.site.vehicles) <= 5 and said(result, "room for only")


def test_a_vehicle_whose_start_is_taken_is_moved(imported):
    twin = '<vehicle name="Bee"><property name="loopback:initialPosition" value="NO"/></vehicle>'
    result = imported(OPENTCS.replace("</model>", twin + "</model>"))
    assert result.site.vehicles["Bee"].start == "007" and said(result, "moved", "Bee")


def test_names_stay_text_for_any_yaml_reader(imported):
    names = ["007", "NO", "1e3", "null", "~", "1:30", "a: b", "#c", "<<", 'q"\\', "é😀", "a\u2028b"]
    nodes = [point(name, number * 1e-4, 1e8) for number, name in enumerate(names)]
    result = imported(route_graph(*nodes, *map(line, names, names[1:])))
    plain = yaml.safe_load(result.text)["layout"]
    assert list(result.site.layout.nodes) == list(plain["nodes"]) == names
    assert [lane["to"] for lane in plain["lanes"]] == names[1:] and plain["nodes"]["NO"][0] == 1e-4
