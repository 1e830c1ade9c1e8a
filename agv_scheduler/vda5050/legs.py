"""The steps that a vehicle is sent as edges and nodes: its moves, and perhaps its turns."""

import math
from collections.abc import Sequence
from itertools import pairwise, takewhile
from typing import NamedTuple

from agv_scheduler.model.course import facing, signed_angle
from agv_scheduler.model.layout import angle_between
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action, Step
from agv_scheduler.model.vda5050 import VdaProfile

_WIDEST_SWING = 120.0
"""Degrees between two nodes of a turn. Well below 180, the shorter way round is not in doubt."""


class Leg(NamedTuple):
    """A move, or a turn, which has the same node at both ends."""

    origin: str
    step: Step
    bend: float = 0.0
    """The degrees by which a move sets off from the heading that the vehicle has."""
    via: tuple[float, ...] = ()
    """The headings that a turn must pass. Each is a node of its own."""

    @property
    def is_turn(self) -> bool:
        return self.step.action is Action.TURN


def minds_headings(site: Site, vehicle: str) -> bool:
    """Whether it matters how the vehicle stands. Any other turns by itself, as it sets off."""
    type_name = site.vehicles[vehicle].type
    kind = site.type_of(vehicle)
    if kind.has_footprint or not kind.turns_on_spot:
        return True
    places = (*site.station_settings.values(), *site.charger_settings.values())
    docks = any(place.heading is not None and place.admits(type_name) for place in places)
    return (docks or bool(site.no_turn)) and (kind.vda5050 or VdaProfile()).sends_headings


class Legs:
    """Picks the legs out of a vehicle's steps."""

    def __init__(self, site: Site, vehicle: str) -> None:
        """Raises ValueError if it could not be kept from turning where there is no room."""
        kind = site.type_of(vehicle)
        self.with_turns = minds_headings(site, vehicle)
        self._layout = site.layout
        self._sweeps = kind.has_footprint
        told = (kind.vda5050 or VdaProfile()).sends_headings
        if kind.has_footprint and kind.turns_on_spot and not told:
            raise ValueError(
                f"{vehicle!r} has a footprint, so it must be told when and how to turn; "
                "take theta and nodePosition out of its type's omit"
            )

    def is_leg(self, step: Step) -> bool:
        return step.action is Action.MOVE or (self.with_turns and step.action is Action.TURN)

    def nodes_of(self, steps: Sequence[Step]) -> list[str]:
        """Where the legs before the first stop or ride end."""
        return [step.node for step in _driving(steps) if self.is_leg(step)]

    def of(self, steps: Sequence[Step], node: str, heading: float, actual: float) -> list[Leg]:
        """Those before a stop or ride. The first began at `heading`, and has got to `actual`."""
        legs = []
        for step in _driving(steps):
            if step.action is Action.MOVE:
                if (node, step.node) not in self._layout.directed:
                    break  # It has just been found elsewhere, and the route is void.
                start = facing(self._layout.course(node, step.node).directions[0], step.reverse)
                legs.append(Leg(node, step, bend=angle_between(heading, start)))
            elif self.with_turns:
                via = _headings_within(step, heading, actual) if self._sweeps else ()
                legs.append(Leg(node, step, via=via))
            node = step.node
            heading = actual = step.heading
        return legs


def releasable(cleared: Sequence[Leg]) -> list[Leg]:
    """Up to a turn that follows another. No pose could show in which of them it has stopped."""
    pairs = enumerate(pairwise(cleared), start=1)
    count = next((index for index, pair in pairs if pair[0].is_turn and pair[1].is_turn), None)
    return list(cleared[:count])


def _driving(steps: Sequence[Step]) -> list[Step]:
    return list(takewhile(lambda step: step.action in (Action.MOVE, Action.TURN), steps))


def _headings_within(turn: Step, start: float, actual: float) -> tuple[float, ...]:
    half = turn.swing_from(start) / 2
    left = half - signed_angle(start + half, actual)
    parts = math.ceil(abs(left) / _WIDEST_SWING)
    return tuple((actual + left * part / parts) % 360 for part in range(1, parts))
