"""Choosing the fleets to simulate."""

from collections.abc import Callable, Iterable, Sequence

from agv_scheduler.formats.tasks import fitted
from agv_scheduler.model.options import Options
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.sim.simulation import simulate
from agv_scheduler.sizing.fleets import FleetVariants
from agv_scheduler.sizing.result import Goal, Sizing
from agv_scheduler.sizing.trial import Trial

Progress = Callable[[int, int, int, int], None]
"""Gets the vehicles and chargers being tried, the tasks that have ended, and all tasks."""

_VEHICLES, _CHARGERS = range(2)
"""The axes of a search, as indices into `Trial.size`."""
_BUSY = 0.75
"""Chargers that are in use for this share of the time may be what limits a fleet."""
_LEAST_GAIN = 0.02
"""A gain in mean service time below this share does not count."""


def size_fleet(
    site: Site,
    tasks: Sequence[Task | UnreadableTask],
    vehicles: Iterable[int] = (),
    chargers: Iterable[int] = (),
    *,
    goal: Goal | None = None,
    only_type: str | None = None,
    options: Options | None = None,
) -> Sizing:
    """Simulate these numbers of vehicles and chargers, or search for the ones not given.

    Raises ValueError, before any run, for a fleet that the site has no room for.
    """
    tasks = fitted(site, tasks)
    fleets = FleetVariants(site, only_type, tasks)
    study = Study(fleets, tasks, goal or Goal(), options or Options(), vehicles, chargers)
    study.run()
    return study.result()


class Study:
    """Simulates one fleet after another, until it knows how large the fleet should be.

    It keeps each trial as it ends, so that an interrupted study still has a result.
    Raises ValueError for a fleet that the site has no room for.
    """

    def __init__(
        self,
        fleets: FleetVariants,
        tasks: Sequence[Task | UnreadableTask],
        goal: Goal,
        options: Options,
        vehicles: Iterable[int] = (),
        chargers: Iterable[int] = (),
    ) -> None:
        self._fleets = fleets
        self._tasks = tasks
        self._goal = goal
        self._options = options
        self._vehicles = sorted(set(vehicles))
        given = sorted(set(chargers))
        if given and not fleets.has_batteries:
            raise ValueError("no vehicle of the site has a battery, so chargers make no difference")
        self._searches_chargers = fleets.has_batteries and not given
        self._chargers = given or [len(fleets.site.chargers) or min(1, fleets.most_chargers)]
        for end in (0, -1):
            fleets.check((self._vehicles or [fleets.fewest])[end], self._chargers[end])
        self._progress: Progress | None = None
        self._trials: dict[tuple[int, int], Trial] = {}

    def result(self) -> Sizing:
        trials = tuple(self._trials[size] for size in sorted(self._trials))
        return Sizing(self._fleets.site, len(self._tasks), self._goal, trials)

    def run(self, progress: Progress | None = None) -> None:
        self._progress = progress
        self._search_vehicles()
        # Each of the two numbers affects the other, so they are searched in turn.
        searched: set[int] = set()
        while self._searches_chargers and (best := self.result().recommended):
            if best.chargers > self._chargers[0]:
                self._chargers = [best.chargers]
                self._search_vehicles()
            elif open_sizes := {best.vehicles, *self._limited_by_chargers(best)} - searched:
                searched.add(min(open_sizes))
                self._search_chargers(min(open_sizes), self._chargers[0])
            else:
                break

    def _limited_by_chargers(self, best: Trial) -> list[int]:
        """The next larger fleet that may have failed to help only because it lacked chargers."""
        return [
            trial.vehicles
            for trial in self.result().trials
            if trial.vehicles > best.vehicles
            and trial.chargers == self._chargers[0]
            and trial.charging * trial.vehicles > _BUSY * trial.chargers
        ][:1]

    def _search_vehicles(self) -> None:
        fleets = self._fleets
        for count in self._vehicles:
            self._try_vehicles(count)
        if not self._vehicles:
            own = len(fleets.site.vehicles)
            self._search(self._try_vehicles, _VEHICLES, fleets.fewest, own, fleets.room_for)

    def _try_vehicles(self, vehicles: int) -> None:
        for chargers in self._chargers:
            self._try(vehicles, chargers)

    def _search_chargers(self, vehicles: int, own: int) -> None:
        most = min(max(own, vehicles), self._fleets.most_chargers)
        self._search(
            lambda count: self._try(vehicles, count),
            _CHARGERS,
            min(1, own),
            own,
            lambda n: min(n, most),
        )

    def _search(
        self,
        attempt: Callable[[int], None],
        axis: int,
        least: int,
        own: int,
        capped: Callable[[int], int],
    ) -> None:
        """Grow a number by quarters until more stops helping, then close in on where it stops.

        `axis` picks the number from a trial's size. The site's `own` number is always tried.
        """
        tried: list[int] = []

        def enough() -> int:
            best = self.result().recommended
            return best.size[axis] if best else least

        count = max(least, own // 4)
        while count not in tried:
            attempt(count)
            tried.append(count)
            if count >= own and self._settled(axis, tried, enough()):
                break
            larger = count + max(1, round(count / 4))
            count = capped(min(larger, own) if count < own else larger)
        while True:
            too_few = max((other for other in tried if other < enough()), default=least - 1)
            if enough() - too_few <= max(1, enough() // 20):
                return
            tried.append((too_few + enough()) // 2)
            attempt(tried[-1])

    def _settled(self, axis: int, tried: list[int], enough: int) -> bool:
        """Whether several larger numbers have shown that the search need go no higher."""
        # One may be unlucky, and in a mixed fleet only one type may be short.
        several = 1 + (self._fleets.types if axis == _VEHICLES else 1)
        if sum(number > enough for number in tried) < several:
            return False
        sizing = self.result()
        best = sizing.recommended
        if best is None or (self._goal.met_by(best) and not best.late):
            return True
        # A goal or deadline is still missed, so go on while anything is gained.
        served = [trial for trial in sizing.trials if trial.delivered == best.delivered]
        before = [t.mean_service for t in served if t.size[axis] < tried[-several]]
        return min(t.mean_service for t in served) >= (1 - _LEAST_GAIN) * min(before)

    def _try(self, vehicles: int, chargers: int) -> None:
        if (vehicles, chargers) in self._trials:
            return
        site = self._fleets.site_with(vehicles, chargers)

        def progress(ended: int, total: int, _: float) -> None:
            if self._progress:
                self._progress(vehicles, chargers, ended, total)

        record = simulate(site, self._tasks, (), self._options, progress)
        self._trials[vehicles, chargers] = Trial.of(site, self._tasks, record)
