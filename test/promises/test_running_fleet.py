"""The released topics, services and keys of --json, as real nodes and commands offer them.

running.txt only ever grows.
"""

import json
from pathlib import Path

from agv_scheduler.ros.launch.processes import FleetProcesses
from ros.fixtures import domain, graph, shift, site_file  # noqa: F401

RELEASED = set(Path(__file__).with_name("running.txt").read_text().splitlines())
HARDWARE = {"driver": "hardware", "state_dir": ""}


def names_in(graph):  # noqa: F811
    node = graph.node
    topics = [
        topic
        for name, namespace in node.get_node_names_and_namespaces()
        if name != node.get_name()
        for ask in (
            node.get_publisher_names_and_types_by_node,
            node.get_subscriber_names_and_types_by_node,
        )
        for topic in ask(name, namespace)
    ]
    listed = {"topic": topics, "service": node.get_service_names_and_types()}
    return {f"{kind} {name} {types[0]}" for kind in listed for name, types in listed[kind]}


def keys_of(value, path):
    if isinstance(value, list):
        return {key for entry in value for key in keys_of(entry, path)}
    if not isinstance(value, dict):
        return set()
    inner = (keys_of(entry, f"{path}.{key}") for key, entry in value.items())
    return {f"{path}.{key}" for key in value}.union(*inner)


def test_a_running_fleet_offers_all_that_was_released(graph, shift, site_file):  # noqa: F811
    shift.start()
    graph.start(FleetProcesses(str(site_file)).monitor)
    graph.start(
        FleetProcesses(str(site_file), namespace="other", overrides=HARDWARE).adapter("agv1")
    )
    shift.until_running()
    commands = {
        "submit": ["A", "B", "--id", "T"],
        "list": ["--all"],
        "explain": ["T"],
        "status": [],
    }
    offered = set()
    for name, arguments in commands.items():
        offered |= keys_of(json.loads(graph.command(name, *arguments, "--json")), f"json {name}")

    def missing():
        return sorted(RELEASED - offered - names_in(graph))

    assert len(RELEASED) > 80
    try:
        graph.until(lambda: not missing())
    finally:
        assert missing() == []
