"""The traffic layer alone, on sites small enough to work out by hand.

A move takes 1 s, a load or unload 2 s, and a turn no time unless a test gives a `turn_rate`.
"""

import math

from agv_scheduler.compiled import seed_kernels
from agv_scheduler.model.layout import Lane, Layout
from agv_scheduler.model.options import Options
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.model.vehicles import Vehicle, VehicleType
from agv_scheduler.paths.network import Network
from agv_scheduler.traffic.holds import reserve
from agv_scheduler.traffic.obstacles import Obstacles
from agv_scheduler.traffic.reservations import NEVER
from agv_scheduler.traffic.router import Router
from agv_scheduler.traffic.routes import Routes, Stop
from agv_scheduler.traffic.search.context import new_routing_context
from agv_scheduler.traffic.search.reroute import RoutingOutcome, new_reroute_group, reroute
from agv_scheduler.traffic.step_codes import ACTION_OF, code_of
from support.sites import CART, grid_site

CROSSING = "#A#  ...  #B#"
"""Two corridors that meet in r1c1."""
CLEARED = -0.001
"""The `since` of a hold that may begin at any moment."""
FOR_EVER = math.inf
_STOP_TICKS = 2000


def on_grid(picture, carts, tugs="", kind=None, **more):
    """Takes what `grid_site` does."""
    return Traffic(
        grid_site(picture, carts, tugs, kind={"turn_rate": None, **(kind or {})}, **more)
    )


def on_crossing_lanes():
    """The lanes A-B and C-D take 5 s each, and cross without a node. Vehicles stand on A and C."""
    nodes = {"A": (0, 0), "B": (4, 3), "C": (0, 3), "D": (4, 0)}
    site = Site(
        layout=Layout(nodes=nodes, lanes=(Lane(origin="A", to="B"), Lane(origin="C", to="D"))),
        stations={name: name for name in nodes},
        vehicle_types={"cart": VehicleType(**{**CART, "turn_rate": None})},
        vehicles={name: Vehicle(type="cart", start=name) for name in "AC"},
    )
    return Traffic(site)


def load(node):
    return Stop(Action.LOAD, node, "task")


def unload(node):
    return Stop(Action.UNLOAD, node, "task")


def charge(node, until):
    return Stop(Action.CHARGE, node, until=until)


def _seconds(ticks):
    return FOR_EVER if ticks == NEVER else int(ticks) / 1000


class Traffic:
    """A site's vehicles at their starts, with all that routes them."""

    def __init__(self, site):
        self.network = Network(site)
        self.routes = Routes(self.network, len(site.vehicles))
        self.router = Router(self.routes, Options())
        self.obstacles = Obstacles(self.routes)
        self.table = self.routes.table
        times = self.routes.travel_times
        self.context = new_routing_context(times.graph, self.table, times.distances)
        self.group = new_reroute_group(self.context)
        for v, vehicle in enumerate(site.vehicles.values()):
            self.routes.add_vehicle(v, vehicle)
            self.routes.recalibrate(v, 1.0, 1.0)
            self.routes.set_position(v, vehicle.start, vehicle.heading, finished=0)
        seed_kernels(0)

    def lay(self, v, plan):
        """Give an idle vehicle a route without any search.

        Each word is a node to move to, the second until which to wait, `load` or `unload`.
        """
        node = self.routes.node(v)
        heading = self.routes.heading(v)
        time = count = 0
        for word in plan.split():
            if word.isdigit():
                time = int(word) * 1000
                continue
            if word in ("load", "unload"):
                action = Action(word)
                edge = -1
                ticks = _STOP_TICKS
                self.routes.stops[v].append(Stop(action, node, "task"))
            else:
                action = Action.MOVE
                [edge] = self.network.edges_between(node, word)
                ticks = self.network.graph.ticks[self.table.vehicles["type_index"][v], edge]
                node, heading = word, self.network.edge_headings[edge][1]
            pose = self.network.pose(node, heading)
            row = self.table.steps[["start", "end", "ticks", "action", "pose", "edge", "goal"]]
            goal = self.network.node_index[node]
            row[count, v] = (time, time + ticks, ticks, code_of(action), pose, edge, goal)
            time += ticks
            count += 1
        self.table.vehicles["step_count"][v] = count
        reserve(self.context.graph, self.table, v, True)
        self.routes.invalidate_times()

    def request(self, v, *stops):
        """Ask the searches for these loads and unloads."""
        requests = self.context.requests
        requests.stop_counts[v] = len(stops)
        for index, stop in enumerate(stops):
            node = self.network.node_index[stop.node]
            requests.stops[v, index] = (_STOP_TICKS, 0, code_of(stop.action), node)

    def reroute(self, v, *stops):
        self.request(v, *stops)
        return RoutingOutcome(reroute(self.context, self.group, v, True))

    def route(self, v):
        """The stored steps, as `start:node` for a move and `start:action` for the others."""
        words = []
        for step in self.table.steps[: self.table.vehicles["step_count"][v], v]:
            action = ACTION_OF[step["action"]]
            node = self.network.node_names[self.network.graph.poses["node"][step["pose"]]]
            name = node if action is Action.MOVE else action.value
            words.append(f"{_seconds(step['start']):g}:{name}")
        return " ".join(words)

    def all_routes(self):
        return [self.route(v) for v in range(self.routes.capacity)]

    def describe_hold(self, row):
        """Its node, or `lane`, and the seconds from and until which it lasts."""
        hold = self.table.holds[row]
        names = self.network.node_names
        name = names[hold["resource"]] if hold["resource"] < len(names) else "lane"
        return name, _seconds(hold["since"]), _seconds(hold["until"])

    def holds(self, v):
        rows = range(v, len(self.table.holds), self.routes.capacity)
        return [self.describe_hold(row) for row in rows[: self.table.vehicles["hold_count"][v]]]

    def clear(self, now, ahead=60):
        """Clear what may start. Returns the nodes of each vehicle's cleared steps."""
        self.routes.clear(now, ahead)
        clearances = map(self.routes.cleared_steps, range(self.routes.capacity))
        return [" ".join(step.node for step in steps) for steps in clearances]
