"""Whether a site has room for a vehicle to stand as it does, and to make its cleared steps."""

from functools import cached_property

from typing_extensions import assert_never

from agv_scheduler.fleet.journal.snapshot import VehicleSnapshot
from agv_scheduler.fleet.site_edit.legs import Leg, Stand, legs_of
from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.paths.graph import NO_WAY
from agv_scheduler.paths.motions import Ban, Motions
from agv_scheduler.paths.network import Network
from agv_scheduler.paths.poses import Edge

SAME_HEADING = 1e-3
"""Degrees."""
_BANS = {
    Ban.OTHER_TYPES: "is closed to its type",
    Ban.NO_REVERSE_GEAR: "it cannot reverse along",
    Ban.WALL: "would be too narrow for it",
    Ban.NO_WAY_OUT: "would have no way out",
}


class Room:
    """What one site allows a vehicle, on nodes that it has. Causes read as in "it ...", if any."""

    def __init__(self, site: Site) -> None:
        self._site = site

    def degrees_off(self, type_name: str, stand: Stand) -> float:
        """From the pose in which routes would take it to stand; 0 if that makes no difference."""
        pose = self._pose(stand)
        turns_freely = self._motions(type_name, stand).standing["any_heading"][pose]
        if turns_freely and not self._site.vehicle_types[type_name].turn_rate:
            return 0.0
        return angle_between(float(self._network.poses["heading"][pose]), stand.heading)

    def is_in_wall(self, type_name: str, stand: Stand) -> bool:
        return not self._motions(type_name, stand).standing["fits"][self._pose(stand)]

    def against_clearance(self, type_name: str, vehicle: VehicleSnapshot) -> str:
        legs = () if self._site.is_plain else legs_of(vehicle)
        return next(filter(None, (self._against_leg(type_name, leg) for leg in legs)), "")

    def traps(self, type_name: str, stand: Stand) -> bool:
        """Whether shapes and motion leave it no way to another node."""
        if self._site.is_plain:
            return False
        network = self._network
        graph = network.pose_graph(self._class_index(type_name, stand))
        nodes = network.poses["node"][graph.reachable_from([self._pose(stand)])]
        return bool((nodes == network.node_index[stand.node]).all())

    def _against_leg(self, type_name: str, leg: Leg) -> str:
        match leg.step.action:
            case Action.MOVE:
                return self._against_move(type_name, leg)
            case Action.TURN:
                if self._may_turn(type_name, leg):
                    return ""
                return f"is cleared for a turn on {leg.step.node}, which it could no longer make"
            case Action.LOAD | Action.UNLOAD | Action.WORK | Action.CHARGE | Action.RIDE:
                # Where it fits only empty, it may stand but not load.
                if not self.is_in_wall(type_name, leg.after):
                    return ""
                stop = f"{leg.step.action.value} on {leg.step.node}"
                return f"is cleared to {stop}, where it would reach into a wall"
            case _:
                assert_never(leg.step.action)

    def _against_move(self, type_name: str, leg: Leg) -> str:
        network = self._network
        before, step, _ = leg
        motions = self._motions(type_name, before)
        cleared = f"is cleared for the lane {before.node} to {step.node}"
        edge = network.edge_index.get(Edge(before.node, step.node, step.reverse))
        if edge is None:
            return f"{cleared}, which changes"
        if ban := Ban(motions.bans[edge]):
            return f"{cleared}, which {_BANS[ban]}"
        turn = motions.turns[self._turn(before, network.edges["leave"][edge])]
        # A disc whose turns take no time makes them without a step.
        if turn["before_move"] == NO_WAY or (motions.outline and turn["before_move"]):
            return f"{cleared}, which it could no longer turn into"
        return ""

    def _may_turn(self, type_name: str, leg: Leg) -> bool:
        """The same way round, too, since that is the space that would be reserved."""
        before, step, after = leg
        motions = self._motions(type_name, before)
        turn = motions.turns[self._turn(before, self._pose(after))]
        same_way = turn["clockwise"] == (step.swing_from(before.heading) < 0)
        return bool(
            turn["ticks"] != NO_WAY
            and (same_way or not motions.outline)
            and self.degrees_off(type_name, after) <= SAME_HEADING
        )

    @cached_property
    def _network(self) -> Network:
        return Network(self._site)

    def _class_index(self, type_name: str, stand: Stand) -> int:
        index = self._network.type_index[type_name]
        return self._network.loaded_classes[index] if stand.loaded else index

    def _motions(self, type_name: str, stand: Stand) -> Motions:
        return self._network.motions[self._class_index(type_name, stand)]

    def _pose(self, stand: Stand) -> int:
        return self._network.pose(stand.node, stand.heading)

    def _turn(self, stand: Stand, to_pose: int) -> int:
        return int(self._network.poses["turn_offset"][self._pose(stand)] + to_pose)
