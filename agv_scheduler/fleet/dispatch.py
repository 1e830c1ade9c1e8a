"""Feeds each vehicle's queue to the traffic layer, one job ahead, and looks after idle vehicles."""

import math
from collections.abc import Sequence

from agv_scheduler.fleet.chargers import RETRY_AFTER, Chargers
from agv_scheduler.fleet.fleet import Fleet, News
from agv_scheduler.fleet.member import Member
from agv_scheduler.model.steps import Action
from agv_scheduler.planning.core.evaluate import CUSHION
from agv_scheduler.planning.request import Charge, Job, Transport
from agv_scheduler.traffic.reservations import MOST_STOPS
from agv_scheduler.traffic.router import Routing
from agv_scheduler.traffic.routes import Stop

LOOKAHEAD = 10.0
"""A job is routed this many seconds before the one before it ends."""
_SOON = 0.01
_RETRY_DELIVERY = 30.0
_PATIENCE = 600.0
"""A task that has waited this long gets the long joint search at once."""


class Dispatcher:
    def __init__(self, fleet: Fleet, chargers: Chargers) -> None:
        self._fleet, self._routes, self._chargers = fleet, fleet.routes, chargers
        self._alarms = [math.inf] * fleet.routes.capacity
        self.next_alarm = math.inf

    def dispatch(self, now: float) -> bool:
        """Update the route of each vehicle that has had news, or whose time has come, if any."""
        fleet = self._fleet
        if self.next_alarm <= now:
            fleet.unsettled.update(v for v, alarm in enumerate(self._alarms) if alarm <= now)
        if not fleet.unsettled:
            return False
        while fleet.unsettled:
            self._routes.retime(now)
            members = [fleet.members[v] for v in sorted(fleet.unsettled | self._routes.cut)]
            fleet.unsettled.clear()
            self._routes.cut.clear()
            # Loads go first, and the emptiest battery gets the first choice of charger.
            for member in sorted(members, key=lambda m: (not m.carrying, not m.queue, m.level)):
                waited = self._chargers.withdraw(member)
                self._alarms[member.number] = max(self._settle(member, now), now + _SOON)
                if waited and not self._chargers.waits(member):
                    self._chargers.wake_all()
        self.next_alarm = min(self._alarms)
        return True

    def note_cleared(self, member: Member) -> None:
        """Take from the queue each job whose first stop is cleared."""
        if member.queue and (count := self._routes.cleared_stops(member.number)):
            for stop in self._routes.stops[member.number][:count]:
                if member.queue and not member.topping_up:
                    if self._stops_of(member.queue[0])[0] == stop:
                        member.due = member.queue.popleft().end

    def _settle(self, member: Member, now: float) -> float:
        """Route what the vehicle should do next. Returns when to look at it again."""
        v, fleet = member.number, self._fleet
        routed = self._routes.stops[v]
        member.topping_up &= bool(routed) and routed[0].action is Action.CHARGE
        if member.hindrance or member.carrying:
            member.must_charge = False
        if member.hindrance:
            return math.inf
        if member.recalibrated:
            # What it has not begun was routed with too good a battery in mind.
            self._routes.drop_stops(v, len(fleet.fixed_stops(member)))
            member.recalibrated, member.topping_up = False, member.topping_up and bool(routed)
        if routed and routed[0].action is Action.CHARGE and not self._routes.cleared_stops(v):
            self._chargers.keep_trip(member, now)
        if member.topping_up:
            if member.sent_to_charge:
                self._chargers.fill_up(member, now)
            if not member.queue:
                return math.inf
            self._give_way_to_work(member, now)
        if member.carrying and member.carrying not in fleet.ledger.released and member.queue:
            # The load of a failed task is still on board.
            member.queue.clear()
            fleet.news.add(News.VEHICLE)
        wanted = fleet.fixed_stops(member)
        if wanted != self._routes.stops[v][: len(wanted)]:
            if (again := self._deliver(member, wanted, now)) > now:
                return again
        alarm = math.inf
        for job in list(member.queue):
            stops = wanted + self._stops_of(job)
            if stops != self._routes.stops[v][: len(stops)]:
                if self._needless(member, job, wanted):
                    member.queue.remove(job)
                    continue
                again = self._route_job(member, job, wanted, now)
                if again > now:
                    alarm = again
                    break
            wanted = stops
        if wanted != self._routes.stops[v]:
            fleet.router.assign(v, wanted, now)
            member.idle_since, member.parked = now, False
            self._chargers.wake_all()
        if wanted or member.queue or member.carrying:
            member.must_charge &= member.topping_up
            return alarm
        member.must_charge |= member.sent_to_charge
        return self._rest(member, now)

    def _needless(self, member: Member, job: Job, before: list[Stop]) -> bool:
        """A schedule made just before a charge was cleared may hold that charge once more."""
        if not isinstance(job, Charge) or member.charge_first:
            return False
        pose, _, level = self._routes.outlook(member.number, len(before))
        network = self._fleet.network
        return network.names[network.graph.poses["node"][pose]] == job.node and level >= job.until

    def _route_job(self, member: Member, job: Job, before: list[Stop], now: float) -> float:
        """Returns `now` if the job is routed, else when to try again."""
        v, routes = member.number, self._routes
        stops, outlook = before + self._stops_of(job), routes.outlook(v, len(before))
        if len(stops) > MOST_STOPS:
            return math.inf
        start = outlook.time - LOOKAHEAD if before else now
        if isinstance(job, Charge):
            start = max(start, self._chargers.set_off_at(member, job.node, now))
        if start > now:
            return start
        if not before:
            self._fleet.router.forget_selection(v)
        path = job.path if isinstance(job, Transport) else ()
        dropped = routes.stops[v][len(before) :]
        outcome = self._assign(member, stops, now, path)
        if any(stop.action is Action.CHARGE for stop in dropped):
            self._chargers.wake_all()
        if outcome is Routing.ROUTED:
            member.parked = False
            return now
        if not before:
            if isinstance(job, Charge) and self._chargers.insists(member, outcome):
                return now + RETRY_AFTER
            self._turn_down(member, job, outcome, now)
        return math.inf

    def _turn_down(self, member: Member, job: Job, outcome: Routing, now: float) -> None:
        """Have the planner find something else: a charge first, or another vehicle."""
        news = News.NO_ROUTE
        if isinstance(job, Charge):
            self._chargers.bar(member, job.node, now)
        elif outcome is Routing.NO_ROUTE:
            member.barred[job.task] = now, f"{member.name} can find no way past the other vehicles"
        elif member.charged_since_plan and member.hops <= len(self._chargers.nodes):
            # That charge may have been the first of several hops, but they cannot go on for ever.
            member.hops, news = member.hops + 1, News.CHARGING
        elif member.fully_charged or member.charge_first or not self._chargers.nodes:
            member.barred[job.task] = now, f"{member.name} has too little charge for it"
            member.charge_first, member.hops = False, 0
        else:
            member.charge_first, news = True, News.CHARGING
        member.queue.clear()
        self._fleet.news.add(news)

    def _deliver(self, member: Member, stops: list[Stop], now: float) -> float:
        """Route a load whose way was cut. Returns `now` if that worked, else when to try again."""
        ledger, task = self._fleet.ledger, stops[-1].task
        if task in member.barred and now < member.barred[task][0] + _RETRY_DELIVERY:
            return member.barred[task][0] + _RETRY_DELIVERY
        outcome, reason = self._assign(member, stops, now), ""
        if outcome is not Routing.ROUTED:
            lack = "no way" if outcome is Routing.NO_ROUTE else "too little charge to get"
            reason = f"{member.name} has {lack} to {ledger.released[task].delivery}"
            member.barred[task] = now, reason
        ledger.set(task, ledger.statuses[task].state, member.name, reason)
        if member.queue or not reason:
            self._fleet.news.add(News.NO_ROUTE if reason else News.DELAY)
        return now + _RETRY_DELIVERY if reason else now

    def _give_way_to_work(self, member: Member, now: float) -> None:
        job, stop = member.queue[0], self._routes.stops[member.number][0]
        if not self._routes.cleared_stops(member.number):
            member.topping_up = False
        elif isinstance(job, Charge) and job.node == stop.node:
            self._chargers.revise(member, job.until, now)
            member.queue.popleft()
            member.topping_up = False
        else:
            self._chargers.end_top_up(member, now)

    def _rest(self, member: Member, now: float) -> float:
        v, alarm = member.number, math.inf
        if self._fleet.site.parking and not member.parked:
            alarm = member.idle_since + self._fleet.options.park_after
            if alarm <= now:
                self._fleet.router.park(v, now)
                member.parked, alarm = True, math.inf
                if member.rested_at is not None:
                    member.rested_at = self._routes.final_outlook(v).level
        return min(alarm, self._chargers.look_after(member, now)) if member.kind.battery else alarm

    def _assign(
        self, member: Member, stops: list[Stop], now: float, path: Sequence[str] = ()
    ) -> Routing:
        """Route the stops. Those who would run flat in making way are sent to charge."""
        fleet = self._fleet
        task = fleet.ledger.released.get(stops[-1].task)
        last_resort = fleet.thorough or (task is not None and now > task.release + _PATIENCE)
        thorough = last_resort or bool(member.carrying)
        begins_task = len(stops) > 1 and stops[-2].action is Action.LOAD
        could_charge = self._chargers.nodes and not (member.fully_charged or last_resort)
        fleet.router.set_cushion(member.number, CUSHION if begins_task and could_charge else 0.0)
        stranded = fleet.members if fleet.thorough and member.carrying else ()
        cut_off = {other.number for other in stranded if other.failed_trips > 1}
        outcome = fleet.router.assign(member.number, stops, now, path, thorough, cut_off)
        for other in (fleet.members[v] for v in fleet.router.too_low_to_yield):
            if fleet.second_chances < 2 * len(fleet.members) and not other.must_charge:
                fleet.second_chances += 1
                other.must_charge = True
                fleet.unsettled.add(other.number)
        return outcome

    def _stops_of(self, job: Job) -> list[Stop]:
        if isinstance(job, Charge):
            return [Stop(Action.CHARGE, job.node, until=job.until)]
        task, stations = self._fleet.ledger.released[job.task], self._fleet.site.stations
        return [
            Stop(Action.LOAD, stations[task.pickup], task.id),
            Stop(Action.UNLOAD, stations[task.delivery], task.id),
        ]
