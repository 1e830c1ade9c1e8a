"""Adds what a site needs and the source did not give. All of it is marked in the site file."""

import math
from collections.abc import Collection
from itertools import chain, islice

import numpy as np

from agv_scheduler.formats import limits
from agv_scheduler.formats.layouts.defaults.building import complete_building
from agv_scheduler.formats.layouts.defaults.layout_arrays import LayoutArrays
from agv_scheduler.formats.layouts.defaults.starts import place_vehicles
from agv_scheduler.formats.layouts.draft import DEFAULT_TYPE, SiteDraft, unused_name
from agv_scheduler.formats.layouts.options import ImportOptions
from agv_scheduler.model.layout import Layout
from agv_scheduler.model.steps import Action

SPEED = 1.0
_LARGEST_RADIUS = 0.4
_TYPE_DEFAULTS = {"speed": SPEED, "turn_rate": 90.0, "load_time": 5.0, "unload_time": 5.0}
_REVERSE_SPEED = 0.5
_MAX_BEND = 10.0
"""On a layout with curves, which are seldom drawn to meet their neighbours exactly."""
_BATTERY_DEFAULTS = {"min": 20.0, "max": 100.0, "drain": 0.004, "charge": 0.04}
_MOST_STATIONS = 8
_NODES_PER_STATION = 5


def radius_for(spacing: float) -> float:
    """A radius at which vehicles on neighbouring nodes stay clear of each other."""
    return min(_LARGEST_RADIUS, max(0.005, math.floor(spacing * 400 + 1e-6) / 1000))


def let_reverse(draft: SiteDraft, type_names: Collection[str]) -> None:
    """Give a reverse speed to those that have none. Without names, to the default type."""
    for name in type_names or [DEFAULT_TYPE]:
        draft.types.setdefault(name, {})
        _add_default(draft, name, "reverse_speed", _REVERSE_SPEED)


def complete(draft: SiteDraft, layout: Layout, options: ImportOptions) -> None:
    """Give the draft vehicle types, two or more stations, and vehicles that have room."""
    building = draft.building
    arrays = LayoutArrays(building.side_by_side(layout), draft.reversing, building.rides)
    _complete_types(draft, arrays, options)
    _complete_stations(draft, arrays)
    place_vehicles(draft, arrays, options.vehicles)
    _complete_batteries(draft, arrays)
    complete_building(draft)


def _complete_types(draft: SiteDraft, arrays: LayoutArrays, options: ImportOptions) -> None:
    if not draft.types:
        draft.types[DEFAULT_TYPE] = {}
    limits.VEHICLE_TYPES.check(len(draft.types), draft.source)
    limits.VEHICLES.check(len(draft.vehicles), draft.source)
    # A few very short lanes, as at docks, should not shrink the whole fleet.
    lengths = arrays.lengths[arrays.lengths > 0]
    spacing = float(np.quantile(lengths, 0.1, method="lower")) if len(lengths) else math.inf
    radius = draft.radius or radius_for(min(spacing, 100))
    for name, values in draft.types.items():
        if options.radius:
            values["radius"] = options.radius
            for key in ("footprint", "loaded_footprint"):
                if values.pop(key, None):
                    draft.leave_out("footprints, since --radius makes every vehicle a disc", name)
        defaults = {} if "footprint" in values else {"radius": radius}
        defaults |= _TYPE_DEFAULTS | ({"max_bend": _MAX_BEND} if len(arrays.curved) else {})
        for key, value in defaults.items():
            if name not in draft.complete_types or key in ("load_time", "unload_time"):
                _add_default(draft, name, key, value)


def _add_default(draft: SiteDraft, type_name: str, key: str, value: float) -> None:
    if key not in draft.types[type_name]:
        draft.types[type_name][key] = value
        draft.defaults.add(("vehicle_types", type_name, key))
        draft.note("added default values to vehicle types", f"{key} {value:g}")


def _complete_stations(draft: SiteDraft, arrays: LayoutArrays) -> None:
    """Add stations, so that there is work to do, unless the source's own allow a task."""
    if any(_allows_a_task(draft, arrays, type_name) for type_name in draft.types):
        return
    widest = max(draft.types, key=lambda name: arrays.main_region(arrays.open_to(name), ()).sum())
    edges = arrays.open_to(widest)
    own = list(dict.fromkeys(arrays.node_index[node] for node in draft.stations.values()))
    main_region = arrays.main_region(edges, ())
    regions = arrays.graph(edges).regions()
    sizes = np.bincount(regions)[regions[own]]
    if own and sizes.max() > 1:
        main_region = regions == regions[own[sizes.argmax()]]
    wanted = min(_MOST_STATIONS, max(2, int(main_region.sum()) // _NODES_PER_STATION))
    if main_region.sum() == 1:  # No lane leads back, so one trip is all that there can be.
        main_region[arrays.ends[edges & main_region[arrays.origins]]] = True
    if own:
        usable = _station_nodes(draft, arrays, widest, Action.WORK)
        wanted = 1 if main_region[list(usable)].any() else 2
    main_region[own] = False
    main_region &= ~arrays.mask(draft.building.lift_nodes)
    unoccupied = main_region.copy()
    starts = (vehicle.start for vehicle in draft.vehicles.values())
    passed = (*draft.joints, *draft.building.no_waiting)
    for taken in (*draft.chargers.values(), *draft.parking, *starts, *passed):
        if taken in arrays.node_index:
            unoccupied[arrays.node_index[taken]] = False
    apart = arrays.distances(own)
    candidates = chain(
        arrays.farthest_first(unoccupied, apart),
        arrays.farthest_first(main_region & ~unoccupied, apart),
    )
    for number, node in enumerate(sorted(islice(candidates, wanted)), 1):
        name = unused_name(f"S{number}", draft.stations.keys() | draft.chargers.keys())
        draft.stations[name] = arrays.names[node]
        draft.defaults.add(("stations", name))
        draft.note("added default stations", name)


def _allows_a_task(draft: SiteDraft, arrays: LayoutArrays, type_name: str) -> bool:
    """Whether the type's lanes lead from where it may load to another node where it may unload."""
    pickups = _station_nodes(draft, arrays, type_name, Action.LOAD)
    deliveries = _station_nodes(draft, arrays, type_name, Action.UNLOAD)
    graph = arrays.graph(arrays.open_to(type_name))
    if pickups == deliveries:
        return len(set(graph.parts()[list(pickups)])) < len(pickups)
    return any(deliveries.intersection(graph.reachable_from(node)[1:].tolist()) for node in pickups)


def _station_nodes(
    draft: SiteDraft, arrays: LayoutArrays, type_name: str, action: Action
) -> set[int]:
    return {
        arrays.node_index[node]
        for name, node in draft.stations.items()
        if draft.settings_of(name).admits(type_name) and draft.settings_of(name).allows(action)
    }


def _complete_batteries(draft: SiteDraft, arrays: LayoutArrays) -> None:
    """A type gets a battery only if all its vehicles can get to a charger and back."""
    for name in draft.types:
        chargers = [
            arrays.node_index[node]
            for charger, node in draft.chargers.items()
            if draft.docking_of(charger).admits(name)
        ]
        regions = arrays.graph(arrays.open_to(name)).regions()
        starts = [
            arrays.node_index[v.start or ""] for v in draft.vehicles.values() if v.type == name
        ]
        given = draft.batteries.pop(name, {})
        if chargers and np.isin(regions[starts], regions[chargers]).all():
            draft.batteries[name] = _BATTERY_DEFAULTS | given
            missing = [key for key in _BATTERY_DEFAULTS if key not in given]
            draft.defaults.update(("vehicle_types", name, "battery", key) for key in missing)
            values = (f"{key} {_BATTERY_DEFAULTS[key]:g}" for key in missing)
            draft.note("added default values to batteries", *values)
        elif given:
            draft.leave_out("the battery limits of types that can reach no charger", name)
