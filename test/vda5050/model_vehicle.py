"""A vehicle that does what the standard's text says, and goes wrong when a test asks for it."""

import math
from itertools import pairwise

ENDED = ("FINISHED", "FAILED")


class ModelVehicle:
    """It shares no code with the driver. `publish` takes a topic's last level and a message."""

    def __init__(self, version, x, y, publish):
        self.version = version
        self.x = x
        self.y = y
        self.theta = 0.0
        self.publish = publish
        self.speed = 1.0
        self.soc = 100.0
        self.loads = []
        self.mode = "AUTOMATIC"
        self.emergency_stop = "NONE"
        self.field_violation = False
        self.localized = self.has_position = self.senses_loads = True
        self.refused_orders = self.failing_actions = 0
        self.stop_time = 0.0
        """Seconds from a cancellation until it stands."""
        self.keeps_horizon = self.stops_on_nodes = self.refuses_repeated_nodes = False
        self.blocked = self.jammed = False
        """It does not drive; its pick or drop does not end."""
        self.blocked_nodes = set()
        """It gives up its order a third of the way to one of these."""
        self.left_waiting = []
        """Each instant action of a type in this list takes its entry out, and is never begun."""
        self.reach = 0.03
        """How near a first node must be."""
        self.heeds_deviation = True
        self.demands_sequence_zero = version == "3.0"
        self.map_id = "hall"
        self.performed = []
        self.handled = []
        """The same actions, each with its parameters."""
        self.load_keys = ("loadId", "loadPosition")
        """What it reports of a load."""
        self.own_errors = []
        self.heeds_theta = True
        self.turn_rate = math.pi
        self.reboot()

    def reboot(self):
        self.order_id = ""
        self.update_id = 0
        self.last = ("", 0)
        self.header_id = 0
        self.nodes = []
        self.edges = []
        self.errors = []
        self.actions = {}
        self.instants = {}
        self.driving = self.paused = self.charging = self._cancelled = self._given_up = False
        self._running = self._cancel = self._decision_point = self._told = None
        self._quiet = self._busy_for = 0.0

    @property
    def idle(self):
        return not self.nodes and all(a["actionStatus"] in ENDED for a in self.actions.values())

    def set_mode(self, mode):
        if "MANUAL" in (mode, self.mode):
            self._clear_order()
        self.mode = mode

    def hear(self, subject, message):
        assert message["version"] == f"{self.version}.0"
        if subject == "order":
            self._take_order(message)
        else:
            for action in message["actions"]:
                self._take_instant(action)

    def advance(self, seconds):
        self.driving = False
        held = self.paused or self.field_violation or self.emergency_stop != "NONE"
        if self.charging:
            self.soc = min(100.0, self.soc + 10 * seconds)
        if self._running and not held:
            self._work(0 if self.jammed else seconds)
        elif (
            self.nodes
            and self.nodes[0]["released"]
            and not (held or self.blocked or self._given_up)
        ):
            self._drive(seconds)
        if self._cancel:
            self._busy_for += seconds
            if self._busy_for >= self.stop_time and not (self.stops_on_nodes and self.driving):
                self.instants[self._cancel]["actionStatus"] = "FINISHED"
                self._cancel = None
                self._clear_order()
        self._quiet += seconds
        state = self.state()
        if state != self._told or self._quiet >= 30:
            self._told = state
            self._quiet = 0.0
            self.header_id = self.header_id + 1
            self.publish("state", state | self.header())

    def header(self):
        return {
            "headerId": self.header_id,
            "timestamp": "2026-01-01T00:00:00.00Z",
            "version": f"{self.version}.0",
            "manufacturer": "acme",
            "serialNumber": "1",
        }

    def state(self):
        third = self.version == "3.0"
        actions = [dict(action) for action in self.actions.values()]
        instants = [dict(action) for action in self.instants.values()]
        place = {"x": self.x, "y": self.y, "theta": self.theta, "mapId": self.map_id}
        state = {
            "orderId": self.order_id,
            "orderUpdateId": self.update_id,
            "lastNodeId": self.last[0],
            "lastNodeSequenceId": self.last[1],
            "nodeStates": [_only(n, "nodeId", "sequenceId", "released") for n in self.nodes],
            "edgeStates": [_only(e, "edgeId", "sequenceId", "released") for e in self.edges],
            "actionStates": actions if third else actions + instants,
            "driving": self.driving,
            "paused": self.paused,
            "operatingMode": self.mode,
            "errors": self.errors + self.own_errors,
            "safetyState": {
                "activeEmergencyStop" if third else "eStop": self.emergency_stop,
                "fieldViolation": self.field_violation,
            },
        }
        if third:
            state["instantActionStates"] = instants
            state["powerSupply"] = {"stateOfCharge": self.soc, "charging": self.charging}
            position = {"mobileRobotPosition": place | {"localized": self.localized}}
        else:
            state["batteryState"] = {"batteryCharge": self.soc, "charging": self.charging}
            position = {"agvPosition": place | {"positionInitialized": self.localized}}
        state |= position if self.has_position else {}
        loads = [{key: load[key] for key in self.load_keys if key in load} for load in self.loads]
        return state | ({"loads": loads} if self.senses_loads else {})

    def _take_order(self, order):
        assert self.mode == "AUTOMATIC"
        first = order["nodes"][0]
        update = order["orderId"] == self.order_id
        if update and order["orderUpdateId"] == self.update_id:
            return
        if not update and order["orderUpdateId"]:
            self._refuse(order, "an update to an unknown order")
        elif self.refused_orders:
            self.refused_orders -= 1
            self._refuse(order, "not today")
        elif self.refuses_repeated_nodes and _repeats_a_node(order):
            self._refuse(order, "an edge has no length")
        elif update:
            assert order["orderUpdateId"] == self.update_id + 1 and not self._cancelled
            assert first == self._decision_point
            old = self.nodes, self.edges
            self.nodes = [n for n in self.nodes if n["released"]] + order["nodes"][1:]
            self.edges = [e for e in self.edges if e["released"]] + order["edges"]
            self._list_actions()
            if self.keeps_horizon and not order["edges"]:
                self.nodes, self.edges = old
            self._accept(order)
        elif not self._is_within(first):
            self._refuse(order, "the first node is too far")
        elif first["sequenceId"] and self.demands_sequence_zero:
            self._refuse(order, "the first sequence id is not 0")
        else:
            would_repeat = not order["edges"] and self.last == (first["nodeId"], 0)
            assert self.idle and not self.charging
            assert first["sequenceId"] == 0 or (first["sequenceId"] == 2 and would_repeat)
            self.nodes = list(order["nodes"])
            self.edges = list(order["edges"])
            self.actions = {}
            if self.version != "3.0":
                self.instants = {}
            self._list_actions()
            self._accept(order)
            self.publish("state", self.state() | self.header())
            self._pass_node()

    def _list_actions(self):
        """Those of the horizon are listed too, for as long as it has them."""
        begun = {key: a for key, a in self.actions.items() if a["actionStatus"] != "WAITING"}
        coming = [action for node in self.nodes for action in node["actions"]]
        self.actions = begun | {action["actionId"]: _status(action, "WAITING") for action in coming}

    def _is_within(self, node):
        position = node["nodePosition"]
        allowed = (
            position.get("allowedDeviationXY", self.reach) if self.heeds_deviation else self.reach
        )
        allowed = allowed["a"] if isinstance(allowed, dict) else allowed
        return math.dist((self.x, self.y), (position["x"], position["y"])) <= allowed

    def _accept(self, order):
        self.order_id = order["orderId"]
        self.update_id = order["orderUpdateId"]
        self._decision_point = [node for node in order["nodes"] if node["released"]][-1]
        self.errors = []
        self._cancelled = self._given_up = False

    def _refuse(self, order, cause):
        references = {key: str(order[key]) for key in ("orderId", "orderUpdateId")}
        self.errors = [error("orderError", "WARNING", cause, **references)]

    def _take_instant(self, action):
        kind = action["actionType"]
        name = action["actionId"]
        assert self.mode == "AUTOMATIC" or kind in ("stateRequest", "cancelOrder")
        self._told = None
        if name in self.instants:
            return
        status = "FINISHED"
        if kind in self.left_waiting:
            self.left_waiting.remove(kind)
            status = "WAITING"
        elif kind == ("initializePosition" if self.version == "3.0" else "initPosition"):
            pose = {entry["key"]: entry["value"] for entry in action["actionParameters"]}
            self.x, self.y, self.theta = pose["x"], pose["y"], pose["theta"]
            self.map_id = pose["mapId"]
            self.last = (pose["lastNodeId"], 0)
            self.localized = True
        elif kind == "cancelOrder" and (self.idle or self._cancel):
            status = "FAILED"
            self.errors = [error("noOrderToCancel", "WARNING", "", actionId=name)]
        elif kind == "cancelOrder":
            status = "RUNNING"
            self._cancel = name
            self._busy_for = 0.0
            self._cancelled = True
        elif kind in ("startPause", "stopPause"):
            self.paused = kind == "startPause"
        elif kind == "stopCharging":
            self.charging = False
        elif kind == "clearInstantActions":
            self.instants = {
                k: a for k, a in self.instants.items() if a["actionStatus"] not in ENDED
            }
        self.instants[name] = _status(action, status)

    def _drive(self, seconds):
        goal = self.nodes[0]["nodePosition"]
        dx, dy = goal["x"] - self.x, goal["y"] - self.y
        node = self.nodes[0]["nodeId"]
        if node in self.blocked_nodes and math.hypot(dx, dy) < 0.7:
            self.errors = [error("NODE_UNREACHABLE", "CRITICAL", "a pallet", nodeId=node)]
            self._given_up = True
            return
        self.soc -= 0.01 * seconds
        if "orientation" in self.edges[0] or "allowedDeviationTheta" in goal:
            self._follow(self.edges[0], goal, seconds)
            return
        turn = math.remainder(math.atan2(dy, dx) - self.theta, math.tau)
        most = math.pi * seconds
        if (dx or dy) and abs(turn) > 1e-6:
            self.theta = math.remainder(self.theta + min(most, max(-most, turn)), math.tau)
            self.driving = True
            return
        share = self.speed * seconds / max(math.hypot(dx, dy), 1e-9)
        if share >= 1 - 1e-9:
            self.x, self.y = goal["x"], goal["y"]
            self.edges.pop(0)
            self._pass_node()
        else:
            self.x = self.x + share * dx
            self.y = self.y + share * dy
            self.driving = True

    def _follow(self, edge, goal, seconds):
        """It turns to the edge's orientation, drives the edge, and turns to the node's theta."""
        self.driving = True
        here, end = (self.x, self.y), (goal["x"], goal["y"])
        if math.dist(here, end) > 1e-6:
            way = points_of(edge["trajectory"]) if "trajectory" in edge else _line(here, end)
            at = min(range(len(way) - 1), key=lambda index: math.dist(here, way[index]))
            orientation = edge.get("orientation", 0.0)
            if self._rotate(_direction(way, at) + orientation, seconds, slack=0.02):
                return
            reach = seconds * min(self.speed, edge.get("maxSpeed", edge.get("maximumSpeed", 99)))
            while at < len(way) - 1 and reach > 0:
                reach -= math.dist(way[at], way[at + 1])
                at += 1
            self.x, self.y = end if at == len(way) - 1 else way[at]
            self.theta = math.remainder(_direction(way, at) + orientation, math.tau)
        elif not (self.heeds_theta and self._rotate(goal["theta"], seconds)):
            self.edges.pop(0)
            self._pass_node()
            self.driving = bool(self.nodes) and self.nodes[0]["released"]

    def _rotate(self, theta, seconds, slack=1e-6):
        """The shorter way, and a half turn clockwise. False if there was no need."""
        turn = math.remainder(theta - self.theta, math.tau)
        turn = -math.pi if abs(turn) > math.pi - 1e-3 else turn
        if abs(turn) <= slack:
            return False
        most = self.turn_rate * seconds
        self.theta = math.remainder(self.theta + min(most, max(-most, turn)), math.tau)
        return True

    def _pass_node(self):
        node = self.nodes.pop(0)
        self.last = node["nodeId"], node["sequenceId"]
        for action in node["actions"]:
            self._running = action
            self._busy_for = 0.0
            self.actions[action["actionId"]]["actionStatus"] = "RUNNING"

    def _work(self, seconds):
        self._busy_for += seconds
        if self._busy_for < 2:
            return
        action = self._running
        self._running = None
        status = "FINISHED"
        kind = action["actionType"]
        if self.failing_actions:
            self.failing_actions = self.failing_actions - 1
            status = "FAILED"
            self.errors = [
                error("jam", "WARNING", "the fork is stuck", actionId=action["actionId"])
            ]
        else:
            self.performed.append(kind)
            self.charging = kind == "startCharging"
            self._handle(kind, {p["key"]: p["value"] for p in action.get("actionParameters", ())})
        self.actions[action["actionId"]]["actionStatus"] = status

    def _handle(self, kind, parameters):
        self.handled.append((kind, parameters))
        if kind in ("pick", "lift"):
            load = {"loadId": parameters.get("loadId", f"box{len(self.handled)}")}
            self.loads.append(
                load | ({"loadPosition": parameters["lhd"]} if "lhd" in parameters else {})
            )
        elif kind == "drop":
            (load,) = (
                load
                for load in self.loads
                if parameters.get("loadId") in (None, load["loadId"])
                and parameters.get("lhd") in (None, load.get("loadPosition"))
            )
            self.loads.remove(load)

    def _clear_order(self):
        self.nodes = []
        self.edges = []
        self._running = None
        self.driving = False
        for action in self.actions.values():
            if action["actionStatus"] not in ENDED:
                action["actionStatus"] = "FAILED"


def points_of(trajectory, pieces=200):
    """Along a NURBS, by the recursion of Cox and de Boor."""
    knots, controls = trajectory["knotVector"], trajectory["controlPoints"]
    assert len(knots) == len(controls) + trajectory["degree"] + 1

    def basis(i, degree, u):
        if not degree:
            return float(knots[i] <= u < knots[i + 1])
        rising, falling = knots[i + degree] - knots[i], knots[i + degree + 1] - knots[i + 1]
        left = rising and (u - knots[i]) / rising * basis(i, degree - 1, u)
        right = falling and (knots[i + degree + 1] - u) / falling * basis(i + 1, degree - 1, u)
        return left + right

    points = []
    for piece in range(pieces + 1):
        u = min(piece / pieces, 1 - 1e-12)
        shares = [
            (basis(i, trajectory["degree"], u) * c["weight"], c) for i, c in enumerate(controls)
        ]
        total = sum(share for share, _ in shares)
        points.append(tuple(sum(s * c[axis] for s, c in shares) / total for axis in "xy"))
    return points


def _line(start, end, pieces=200):
    (x0, y0), (x1, y1) = start, end
    return [(x0 + (x1 - x0) * i / pieces, y0 + (y1 - y0) * i / pieces) for i in range(pieces + 1)]


def _direction(way, at):
    (x0, y0), (x1, y1) = way[min(at, len(way) - 2) :][:2]
    return math.atan2(y1 - y0, x1 - x0)


def error(error_type, level, description, **references):
    listed = [{"referenceKey": key, "referenceValue": value} for key, value in references.items()]
    return {
        "errorType": error_type,
        "errorLevel": level,
        "errorDescription": description,
        "errorReferences": listed,
    }


def _repeats_a_node(order):
    return any(one["nodeId"] == to["nodeId"] for one, to in pairwise(order["nodes"]))


def _status(action, status):
    return _only(action, "actionId", "actionType") | {"actionStatus": status}


def _only(entry, *keys):
    return {key: entry[key] for key in keys}
