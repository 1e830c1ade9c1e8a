"""Shares out the chargers.

A vehicle in danger of running flat comes first, the emptiest before the others. Planned charges
come next, and idle vehicles top up in between. One is sent only when it will find the charger free,
so that no queue forms on the lanes.
"""

import math
from typing import NamedTuple

import numpy as np

from agv_scheduler.fleet.fleet import Fleet, News
from agv_scheduler.fleet.member import Member
from agv_scheduler.model.steps import Action
from agv_scheduler.model.vehicles import Battery
from agv_scheduler.planning.request import Charge
from agv_scheduler.traffic.router import Routing
from agv_scheduler.traffic.routes import Stop

_WORTH_A_TRIP = 5.0
"""Percent. It keeps the way from a charger to a resting place from calling for another charge."""
RETRY_AFTER = 5.0
_MOST_FAILED_TRIPS = 50
_RESCUE = 0.2
"""The share of its range that a vehicle gains beyond danger before its top-up may be cut short."""


class _Need(NamedTuple):
    """How a vehicle stands once its fixed stops are made."""

    spare: float
    """The level at which it would reach the nearest charger."""
    ways: dict[str, float]
    """The seconds to each charger in range, the nearest first."""
    danger: float
    """The level below which it must not wait behind vehicles that have more."""
    endangered: bool


class Chargers:
    def __init__(self, fleet: Fleet) -> None:
        self._fleet, self._routes = fleet, fleet.routes
        self.nodes = list(dict.fromkeys(fleet.site.chargers.values()))
        self._numbers = fleet.network.numbers(self.nodes)
        self._claims: dict[Member, _Need] = {}

    @property
    def _powered(self) -> list[Member]:
        return [member for member in self._fleet.members if member.kind.battery]

    def users(self, node: str) -> list[tuple[Member, int]]:
        """Who has a charge at this node on their route, and as which stop."""
        return [
            (member, place)
            for member in self._powered
            for place, stop in enumerate(self._routes.stops[member.number])
            if stop.action is Action.CHARGE and stop.node == node
        ]

    def withdraw(self, member: Member) -> bool:
        """Forget that the vehicle waits for a charger, until it asks again. True if it did wait."""
        return self._claims.pop(member, None) is not None

    def waits(self, member: Member) -> bool:
        return member in self._claims

    def bar(self, member: Member, node: str, now: float) -> None:
        member.barred_chargers[node] = now + RETRY_AFTER

    def insists(self, member: Member, outcome: Routing) -> bool:
        """Whether a vehicle keeps its turn at its only charger, though the way is too dear now."""
        member.failed_trips += 1
        if outcome is not Routing.TOO_LITTLE_CHARGE or member.failed_trips > _MOST_FAILED_TRIPS:
            return False
        need = self._need(member)
        if len(need.ways) == 1:
            self._claims[member] = need
        return len(need.ways) == 1

    def lift_bars(self, member: Member, now: float) -> None:
        if member.barred_chargers:
            member.barred_chargers = {n: t for n, t in member.barred_chargers.items() if t > now}

    def set_off_at(self, member: Member, node: str, now: float) -> float:
        """When to route a vehicle to a planned charge."""
        need = self._need(member)
        return self._turn(member, need._replace(ways={node: need.ways.get(node, 0.0)}), now)[0]

    def look_after(self, member: Member, now: float) -> float:
        """Send an idle vehicle to charge if it is low. Returns when to look at it again."""
        self.lift_bars(member, now)
        return min([self._look_after(member, now), *member.barred_chargers.values()])

    def end_top_up(self, member: Member, now: float, level: float = 0.0) -> None:
        """Cut a top-up short: at this level, or as soon as the vehicle is out of danger."""
        v, level = member.number, max(level, member.safe_level)
        if not self._routes.cleared_stops(v) and level <= member.level:
            self._fleet.router.assign(v, [], now)
            member.topping_up = False
            self._fleet.unsettled.add(v)
        elif level < self._routes.stops[v][0].until:
            self.revise(member, level, now)

    def keep_trip(self, member: Member, now: float) -> None:
        """Fit a new queue to a routed way to a charger, which a low vehicle must not give up."""
        stop, need, battery = (
            self._routes.stops[member.number][0],
            self._need(member),
            _battery(member),
        )
        job = member.queue[0] if member.queue else None
        other_charger = isinstance(job, Charge)
        if isinstance(job, Charge) and job.node == stop.node:
            member.topping_up = False
            if job.until != stop.until:
                self.revise(member, job.until, now)
        elif job and (need.spare < 2 * _WORTH_A_TRIP or (need.endangered and other_charger)):
            if isinstance(job, Charge):
                member.queue.popleft()
            member.queue.appendleft(Charge(stop.node, stop.until, now, now))
            member.topping_up = False
        elif need.endangered and not (job or member.topping_up):
            member.topping_up = True
            member.safe_level = need.danger + _RESCUE * (battery.max - battery.min)

    def fill_up(self, member: Member, now: float) -> None:
        """Let nothing cut the vehicle's top-up short."""
        member.safe_level = _battery(member).max
        if self._routes.stops[member.number][0].until < member.safe_level:
            self.revise(member, member.safe_level, now)

    def revise(self, member: Member, until: float, now: float) -> None:
        """Change where the vehicle's first stop ends. What follows it has to be routed again."""
        self._routes.drop_stops(member.number, max(1, self._routes.cleared_stops(member.number)))
        self._routes.revise_charge(member.number, until)
        self._routes.retime(now)
        self._fleet.to_tell.add(member.number)
        self._fleet.unsettled.add(member.number)

    def wake_all(self) -> None:
        """A charger has come free, or will."""
        self._fleet.unsettled.update(member.number for member in self._powered)

    def _look_after(self, member: Member, now: float) -> float:
        battery, need = _battery(member), self._need(member)
        if not need.ways:
            member.must_charge = False
            return math.inf
        wish = battery.min + self._fleet.options.top_up_below * (battery.max - battery.min)
        wish = min(max(wish, need.danger), battery.max - 1)
        if member.rested_at is not None:
            wish = min(wish, member.rested_at - _WORTH_A_TRIP)
        _, time, level = self._routes.final_outlook(member.number)
        if level <= wish or member.must_charge:
            if need.endangered or level <= need.danger:
                start, node = self._turn(member, need._replace(endangered=True), now)
                return start if start > now else self._top_up(member, node, need, now)
            if node := self._unwanted(need, now):
                return self._top_up(member, node, need, now)
            wish = need.danger
        return time + (level - wish) / battery.idle_drain + 1 if battery.idle_drain else math.inf

    def _top_up(self, member: Member, node: str, need: _Need, now: float) -> float:
        battery = _battery(member)
        stop = Stop(Action.CHARGE, node, until=battery.max)
        # Waiting only makes the way dearer, so a vehicle in danger gets the long search early.
        thorough = need.endangered and member.failed_trips > 0
        outcome = self._fleet.router.assign(member.number, [stop], now, thorough=thorough)
        if outcome is Routing.ROUTED:
            safe = need.danger + _RESCUE * (battery.max - battery.min)
            member.topping_up, member.parked = True, False
            member.safe_level = battery.max if member.must_charge else safe
        elif self.insists(member, outcome):
            return now + RETRY_AFTER
        else:
            self.bar(member, node, now)
            self._fleet.unsettled.add(member.number)
        return math.inf

    def _turn(self, member: Member, need: _Need, now: float) -> tuple[float, str]:
        """When the vehicle may set off, and for which of its chargers."""
        drain, offers = _battery(member).idle_drain, []
        last_moment = now + (need.spare - _WORTH_A_TRIP) / drain if drain else math.inf
        for node, way in need.ways.items():
            if not any(
                node in rival.ways and (not need.endangered or rival.spare < need.spare)
                for other, rival in self._claims.items()
                if other is not member
            ):
                offers.append((max(now + way, self._free_at(node, member)), way, node))
        start, node = math.inf, ""
        if offers:
            _, way, node = min(offers)
            self._make_room(node, member, last_moment, now)
            start = self._free_at(node, member) - way
        if start > now and need.endangered:
            self._claims[member] = need
        return start, node

    def _free_at(self, node: str, member: Member) -> float:
        ends = [
            self._routes.stop_end(user.number, place)
            for user, place in self.users(node)
            if user is not member
        ]
        return max(ends, default=0.0)

    def _make_room(self, node: str, member: Member, last_moment: float, now: float) -> None:
        """Cut the charger's top-ups short, and a planned charge too if it ends too late."""
        for user, place in self.users(node):
            if user is member or place or user.hindrance:
                continue
            if user.topping_up:
                self.end_top_up(user, now)
            elif (late := self._routes.stop_end(user.number, 0) - last_moment) > 1:
                battery, until = _battery(user), self._routes.stops[user.number][0].until
                safe = self._need(user).danger + _RESCUE * (battery.max - battery.min)
                level = max(safe, until - late * battery.charge)
                if level < until - 1 and self._routes.cleared_stops(user.number):
                    self.revise(user, level, now)
                    self._fleet.news.add(News.CHARGING)

    def _unwanted(self, need: _Need, now: float) -> str:
        """A charger that nobody uses or waits for. If there is none, top-ups are hurried."""
        next_jobs = [member.queue[0] for member in self._powered if member.queue]
        wanted = {job.node for job in next_jobs if isinstance(job, Charge)}
        wanted.update(node for claim in self._claims.values() for node in claim.ways)
        users = {node: self.users(node) for node in need.ways}
        for node in need.ways:
            if not users[node] and node not in wanted:
                return node
        for user in (user for booked in users.values() for user, _ in booked):
            if user.topping_up and not user.hindrance:
                battery, share = _battery(user), (1 + self._fleet.options.top_up_below) / 2
                self.end_top_up(user, now, battery.min + share * (battery.max - battery.min))
        return ""

    def _need(self, member: Member) -> _Need:
        v, fleet, battery = member.number, self._fleet, _battery(member)
        stops = min(len(fleet.fixed_stops(member)), len(self._routes.stops[v]))
        pose, _, level = self._routes.outlook(v, stops)
        seconds = self._routes.travel_times.seconds_from_poses(
            member.kind_number, np.array([pose]), self._numbers
        )
        ways = {
            node: way
            for way, node in sorted(zip(seconds[:, 0].tolist(), self.nodes, strict=True))
            if way < math.inf and battery.drain * way < level
            if node not in member.barred_chargers
        }
        way = min(ways.values(), default=0.0)
        rescue = 2 * _RESCUE * (battery.max - battery.min) / battery.charge + way
        queueing = battery.idle_drain * rescue * len(self._powered) / max(1, len(self.nodes))
        danger = max(battery.min, 2 * battery.drain * way + _WORTH_A_TRIP) + queueing
        danger = min(danger, (battery.min + battery.max) / 2)
        return _Need(
            level - battery.drain * way, ways, danger, level <= danger or member.must_charge
        )


def _battery(member: Member) -> Battery:
    """With the drain that it has shown, for a second of its type's driving."""
    battery, feedback = member.kind.battery, member.feedback
    assert battery is not None
    if feedback.planned_thirst == feedback.pace == 1:
        return battery
    drain = battery.drain * feedback.planned_thirst * feedback.pace
    return battery.model_copy(
        update={"drain": drain, "idle_drain": battery.idle_drain * feedback.planned_thirst}
    )
