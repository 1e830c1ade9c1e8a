"""A site's `Graph`, and the indices that its names have there."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from agv_scheduler.compiled import Array
from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.site import Site
from agv_scheduler.paths.graph import NO_WAY, TICKS_PER_SECOND, Graph
from agv_scheduler.paths.motions import Ban, Motions
from agv_scheduler.paths.pose_graph import PoseGraph
from agv_scheduler.paths.poses import Edge, Poses

NO_GOAL = -1


class Network(Poses):
    """The poses of a site, with the motions of each class. A type's index is its empty class."""

    def __init__(self, site: Site) -> None:
        super().__init__(site)
        classes = site.motion_classes
        self.type_index = {name: index for index, name in enumerate(site.vehicle_types)}
        self.class_index = {name: index for index, name in enumerate(classes)}
        self.class_types = [self.type_index[one.type_name] for one in classes.values()]
        last_classes = {type_index: index for index, type_index in enumerate(self.class_types)}
        self.loaded_classes = list(last_classes.values())
        """For each type. It is the type's own index if a load changes nothing."""
        quantum = TICKS_PER_SECOND if site.traffic.lockstep else 1
        self.motions = [Motions(self, one, quantum) for one in classes.values()]
        self.graph = Graph(
            nodes=self.nodes,
            poses=self.poses,
            edges=self.edges,
            incoming=self.incoming,
            goals=self.goals,
            ticks=np.array([motions.ticks for motions in self.motions]),
            turns=np.array([motions.turns for motions in self.motions]),
            standing=np.array([motions.standing for motions in self.motions]),
            quantum=quantum,
        )
        if not site.is_plain:
            self._ban_dead_ends()
        self.pose_graph = cache(lambda motion_class: PoseGraph(self.graph, motion_class))
        self.charger_nodes = list(dict.fromkeys(site.chargers.values()))
        self.charger_goals = np.array([*map(self._charger_goals, site.vehicle_types)], np.int64)
        """Indexed [type, place in `charger_nodes`]. It is NO_GOAL where a type may not charge."""

    def node_indices(self, nodes: Sequence[str]) -> Array:
        """They are also goals."""
        return np.array([self.node_index[node] for node in nodes], np.int64)

    def station_goal(self, station: str) -> int:
        return self.goal(self.site.stations[station], self.site.settings_of(station).heading)

    def charger_goal(self, type_index: int, node: str) -> int:
        return int(self.charger_goals[type_index, self.charger_nodes.index(node)])

    def pose_after_stop(self, type_index: int, goal: int) -> int:
        """A guess: of the poses in which the type can stand there, the nearest to heading 0."""
        docked = self.docked_poses(goal)
        if not self.site.is_plain:
            standing = self.graph.standing[type_index]
            docked = [p for p in docked if standing["arrival"][p] and standing["fits"][p]] or docked
        return min(docked, key=lambda pose: angle_between(self.poses["heading"][pose], 0.0))

    def poses_for_handling(
        self, motion_class: int, starts: Sequence[int], goal: int
    ) -> tuple[int, ...]:
        """Those at the goal that have room for a load, and a way from any of the `starts`."""
        reachable = self.pose_graph(motion_class).reachable_from(starts)
        fits = self.graph.standing["fits"][self.loaded_classes[self.class_types[motion_class]]]
        return tuple(pose for pose in self.docked_poses(goal) if reachable[pose] and fits[pose])

    def edges_along(self, nodes: Sequence[str], motion_class: int) -> Array | None:
        """In the quickest gears, from and to the headings that its ends ask for; None if no way."""
        if self.site.is_plain and not self.site.lifts:
            edges = np.array([self.edge_index[Edge(*pair)] for pair in pairwise(nodes)], np.int64)
            return edges if (self.graph.ticks[motion_class, edges] != NO_WAY).all() else None
        ticks = self.graph.ticks[motion_class]
        turns = self.graph.turns[motion_class]
        offsets = self.poses["turn_offset"]
        # For each pose so far: the least ticks to it, and the edges.
        ways: dict[int, tuple[int, list[int]]] = {
            pose: (0, []) for pose in self.docked_poses(self.node_index[nodes[0]])
        }
        for pair in pairwise(nodes):
            before, ways = ways, {}
            for edge in self.edges_between(*pair):
                _, _, leave, arrive, _, is_ride = self.edges[edge].item()
                options = [
                    (
                        so_far + ticks[edge] + turns["before_move"][offsets[pose] + leave],
                        [*way, edge],
                    )
                    for pose, (so_far, way) in before.items()
                    if pose == leave or not is_ride
                ]
                if options:
                    ways[arrive] = min(options)
            if not ways:
                return None
        total, way = min(
            (so_far + int(turns["ticks"][offsets[pose] + docked]), way)
            for pose, (so_far, way) in ways.items()
            for docked in self.docked_poses(self.node_index[nodes[-1]])
        )
        return np.array(way, np.int64) if total < NO_WAY else None

    def _charger_goals(self, type_name: str) -> list[int]:
        own = self.site.chargers_for(type_name)
        own = {
            node: docking for node, docking in own.items() if node not in self.site.private_nodes
        }
        return [self.goal(n, own[n].heading) if n in own else NO_GOAL for n in self.charger_nodes]

    def _ban_dead_ends(self) -> None:
        """No vehicle is sent where it could not get out again, not even without its load."""
        site = self.site
        places = self.node_indices(site.places).tolist()
        for name, type_index in self.type_index.items():
            # A vehicle may start a bend away from the poses in which it can come back.
            max_bend = site.vehicle_types[name].max_bend
            starts = [
                pose
                for vehicle in site.vehicles.values()
                if vehicle.type == name
                for pose in self.poses_at(self.node_index[vehicle.start])
                if angle_between(self.poses["heading"][pose], vehicle.heading) <= max_bend
            ]
            gets_away = PoseGraph(self.graph, type_index).gets_away(places, starts)
            edges = np.flatnonzero(~gets_away[self.edges["arrive"]])
            for motion_class in {type_index, self.loaded_classes[type_index]}:
                self.motions[motion_class].ban(edges, Ban.NO_WAY_OUT)
                self.graph.ticks[motion_class] = self.motions[motion_class].ticks
