"""The same site with more or fewer vehicles and chargers."""

from collections import Counter, deque
from collections.abc import Collection, Container, Iterable, Iterator, Sequence
from fractions import Fraction
from functools import cached_property
from itertools import count, islice

from agv_scheduler.model.outlines import overlap
from agv_scheduler.model.site import Site
from agv_scheduler.model.stations import Docking
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.model.vehicles import Vehicle
from agv_scheduler.paths.network import Network
from agv_scheduler.paths.regions import vehicles_by_type
from agv_scheduler.phrases import counted, listed, quoted, suggestion
from agv_scheduler.sizing.spare_nodes import spare_nodes

_MOST_NEW_CHARGERS = 500

_Types = tuple[str, ...] | None
"""Those that a charger admits."""


class FleetVariants:
    """Makes copies of a site that have other numbers of vehicles and chargers.

    Each fleet contains all smaller ones, and the site's own numbers give the site itself.
    The types keep their proportions, unless `only_type` names the one whose number changes.
    Every fleet has the vehicles that any of the `tasks` names.
    """

    def __init__(
        self, site: Site, only_type: str | None = None, tasks: Iterable[Task | UnreadableTask] = ()
    ) -> None:
        self.site = site
        self._originals = vehicles_by_type(site)
        if only_type is not None:
            if only_type not in self._originals:
                cause = f"the site has no vehicle of the type {quoted(only_type)}"
                raise ValueError(cause + suggestion(only_type, self._originals))
            self._originals = {only_type: self._originals[only_type]}
        self._named = {task.vehicle for task in tasks if isinstance(task, Task)}
        for fleet in self._originals.values():
            fleet.sort(key=lambda name: name not in self._named)
        self._kept = [
            name
            for name, vehicle in site.vehicles.items()
            if vehicle.type not in self._originals or name in self._named
        ]
        self.types = len(self._originals)
        self._absent_types = self._originals.keys() - {site.vehicles[n].type for n in self._kept}
        self.fewest = len(self._kept) + len(self._absent_types)
        """The smallest fleet that has every type."""
        self._vehicles = [(name, site.vehicles[name]) for name in self._kept]
        self._further_vehicles = self._generate_vehicles()

    def room_for(self, vehicles: int) -> int:
        """How many of these vehicles the layout has room for."""
        self._vehicles += islice(self._further_vehicles, max(0, vehicles - len(self._vehicles)))
        return min(vehicles, len(self._vehicles))

    @property
    def most_chargers(self) -> int:
        return len(self.site.chargers) + len(self._further_chargers)

    @property
    def has_batteries(self) -> bool:
        return any(self.site.type_of(name).battery for name in self.site.vehicles)

    def check(self, vehicles: int, chargers: int) -> None:
        """Raise ValueError unless such a fleet can be made."""
        if vehicles < (least := len(self._kept) + (len(self._absent_types) == self.types)):
            named = [name for name in self._kept if name in self._named]
            reasons = [f"the tasks name {listed(named)}"] if named else []
            if others := len(self._kept) - len(named):
                reasons.append(f"the other types have {others}{' more' if named else ''}")
            why = f", as {' and '.join(reasons)}" if reasons else ""
            cause = f"a fleet needs at least {counted(least, 'vehicle')}{why}"
            raise ValueError(f"{cause}, not {vehicles}")
        if (room := self.room_for(vehicles)) < vehicles:
            raise ValueError(f"the layout has starts for {room:,} vehicles, not for {vehicles:,}")
        if chargers < 0 or (chargers > len(self.site.chargers) and chargers > self.most_chargers):
            raise ValueError(
                f"the site can have 0 to {self.most_chargers:,} chargers, not {chargers:,}"
            )

    def site_with(self, vehicles: int, chargers: int) -> Site:
        """Raises ValueError."""
        self.check(vehicles, chargers)
        site = self.site
        fleet = dict(self._vehicles[:vehicles])
        kept = set(_chargers_by_need(site)[:chargers])
        charger_nodes = {name: node for name, node in site.chargers.items() if name in kept}
        settings = {name: one for name, one in site.charger_settings.items() if name in kept}
        missing = chargers - len(charger_nodes)
        added = dict(islice(self._further_chargers.items(), missing)) if missing > 0 else {}
        for name, (node, types) in zip(_new_names("C", site.chargers), added.items(), strict=False):
            charger_nodes[name] = node
            if types is not None:
                settings[name] = Docking(types=types)
        parking = tuple(node for node in site.parking if node not in added)
        places = {*site.stations.values(), *charger_nodes.values(), *parking}
        changes = {
            "vehicles": {name: fleet[name] for name in (*site.vehicles, *fleet) if name in fleet},
            "chargers": charger_nodes,
            "charger_settings": settings,
            "parking": parking,
            "paths": tuple(
                path for path in site.paths if {path.nodes[0], path.nodes[-1]} <= places
            ),
        }
        return Site(**{field: getattr(site, field) for field in Site.model_fields} | changes)

    def _generate_vehicles(self) -> Iterator[tuple[str, Vehicle]]:
        """The site's own vehicles and then copies of them, the type that is most behind first."""
        site = self.site
        originals = self._originals
        standing = list(site.vehicles.values())
        numbers = {name: len(self._named.intersection(own)) for name, own in originals.items()}
        names = {type_name: _new_names(type_name, site.vehicles) for type_name in originals}
        starts: dict[str, Iterator[tuple[str, list[float]]]] = {}
        while numbers:
            type_name = min(numbers, key=lambda name: Fraction(numbers[name], len(originals[name])))
            copy_number, index = divmod(numbers[type_name], len(originals[type_name]))
            name = originals[type_name][index]
            original = site.vehicles[name]
            numbers[type_name] += 1
            if copy_number == 0:
                yield name, original
                continue
            if type_name not in starts:
                starts[type_name] = iter(spare_nodes(self._network, original).items())
            copies = (
                original.model_copy(update={"start": node, "heading": heading})
                for node, headings in starts[type_name]
                for heading in headings or [original.heading]
            )
            if copy := next((c for c in copies if self._clear_of(c, standing)), None):
                standing.append(copy)
                yield next(names[type_name]), copy
            else:
                del numbers[type_name]

    def _clear_of(self, vehicle: Vehicle, others: list[Vehicle]) -> bool:
        site = self.site
        floor = site.floor_under(vehicle)
        types = site.vehicle_types
        return not any(
            site.layout.side_by_side.distance(vehicle.start, other.start)
            < types[vehicle.type].radius + types[other.type].radius
            and (site.is_plain or overlap(floor, site.floor_under(other)))
            for other in others
        )

    @cached_property
    def _network(self) -> Network:
        return Network(self.site)

    @cached_property
    def _further_chargers(self) -> dict[str, _Types]:
        """By node, a vehicle's width apart. They admit the types of the site's own, in turn."""
        site = self.site
        originals = {
            v.type: v for v in site.vehicles.values() if site.vehicle_types[v.type].battery
        }
        if not originals:
            return {}
        spare = {
            name: spare_nodes(self._network, v, revisited=True) for name, v in originals.items()
        }
        width = 2 * max(site.vehicle_types[type_name].radius for type_name in originals)
        turns = deque([site.docking_of(name).types for name in _chargers_by_need(site)] or [None])
        nodes = {
            types: _in_all([own for name, own in spare.items() if types is None or name in types])
            for types in set(turns)
        }
        taken = list(site.chargers.values())
        added: dict[str, _Types] = {}
        while turns and len(added) < _MOST_NEW_CHARGERS:
            types = turns.popleft()
            for node in nodes[types]:
                if all(site.layout.side_by_side.distance(node, other) >= width for other in taken):
                    taken.append(node)
                    added[node] = types
                    turns.append(types)
                    break
        return added


def _chargers_by_need(site: Site) -> list[str]:
    """One for each set of admitted types, then a second for each, and so on."""
    seen: Counter[frozenset[str]] = Counter()
    ranks = {}
    for name in site.chargers:
        types = frozenset(filter(site.docking_of(name).admits, site.vehicle_types))
        ranks[name] = seen[types]
        seen[types] += 1
    return sorted(ranks, key=ranks.__getitem__)


def _in_all(lists: Sequence[Collection[str]]) -> Iterator[str]:
    """In the order of the first."""
    return (node for first in lists[:1] for node in first if all(node in own for own in lists))


def _new_names(stem: str, taken: Container[str]) -> Iterator[str]:
    return (name for number in count(1) if (name := f"{stem}+{number}") not in taken)
