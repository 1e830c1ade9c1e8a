"""vda-5050-lib's virtual vehicles as processes, and the nodes that their positions show as held."""

import json
import math
import shutil
import signal
import subprocess
import time
from itertools import combinations, pairwise
from pathlib import Path

SOURCE = Path(__file__).parents[1] / "system" / "vda5050_vehicle"
_CLOCK_ROUNDING = 0.005


def install_library(folder):
    shutil.copytree(SOURCE, folder)
    command = ["npm", "ci", "--ignore-scripts", "--no-audit", "--no-fund", "--prefer-offline"]
    subprocess.run(command, cwd=folder, check=True)
    return folder


def library_schema_faults(library, heard):
    file = library / "messages.json"
    file.write_text(json.dumps([(topic.rpartition("/")[2], message) for topic, message in heard]))
    return json.loads(subprocess.check_output(["node", library / "validate.js", file]))


class VirtualVehicle:
    """A virtual AGV of vda-5050-lib, in a process of its own."""

    def __init__(self, graph, library, broker, name, point, level, several_loads=False):
        self._graph = graph
        self._library = library
        self._diary = library / f"{name}.jsonl"
        self._freeze_file = library / f"{name}.freeze"
        self._settings = {"broker": broker.address, "name": name, "diary": str(self._diary)}
        self._settings["freezeFile"] = str(self._freeze_file)
        self._settings["severalLoads"] = several_loads
        self._diary.touch()
        self._start({"x": point[0], "y": point[1], "theta": 0, "level": level})

    @property
    def states(self):
        return [json.loads(line) for line in self._diary.read_text().split("\n")[:-1]]

    def has_reported(self, action):
        return f'"{action}"' in self._diary.read_text()

    def freeze_on_a_lane(self):
        self._freeze_file.touch()

    def is_frozen(self):
        return Path(f"/proc/{self._process.pid}/stat").read_text().rpartition(")")[2][1] == "T"

    def thaw(self):
        self._process.send_signal(signal.SIGCONT)

    def kill(self):
        self._process.kill()
        self._process.wait()

    def reboot(self):
        self._start(self.states[-1])

    def holds(self):
        """Each node that it held, from when until when. Nodes lie on whole metres."""
        states = self.states
        for state, after in pairwise([*states, states[-1] | {"time": time.time()}]):
            for node in _nodes_under(state) | (_nodes_under(after) if state["driving"] else set()):
                yield node, state["time"], after["time"]

    def _start(self, state):
        position = {key: state[key] for key in ("x", "y", "theta")}
        own = {"position": position, "level": state["level"], "loads": state.get("loads")}
        script = self._library / "vehicle.js"
        self._process = self._graph.run("node", script, json.dumps(self._settings | own)).process


def holds_in_record(layout, start, steps, origin):
    """The same for a simulated vehicle, from the steps that it has reported."""
    node = start
    since = 0.0
    for done in steps:
        if done.step.node != node:
            yield layout.nodes[node], since, origin + done.end
            node = done.step.node
            since = origin + done.start
    yield layout.nodes[node], since, math.inf


def shared_nodes(holds):
    """Where two vehicles held one node at once, and how many nodes were held by several in turn."""
    by_node = {}
    for vehicle, intervals in holds.items():
        for node, since, until in intervals:
            by_node.setdefault(node, []).append((vehicle, since, until))
    clashes = [
        (node, one, other)
        for node, held in by_node.items()
        for one, other in combinations(held, 2)
        if one[0] != other[0] and min(one[2], other[2]) - max(one[1], other[1]) > _CLOCK_ROUNDING
    ]
    return clashes, sum(len({entry[0] for entry in held}) > 1 for held in by_node.values())


def _nodes_under(state):
    x, y = round(state["x"], 6), round(state["y"], 6)
    return {(math.floor(x), math.floor(y)), (math.ceil(x), math.ceil(y))}
