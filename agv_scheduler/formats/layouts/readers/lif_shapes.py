"""LIF has no keys for footprints and obstacles, so `export` gives them as a layout's description.

Any reader of LIF accepts that, where it might refuse a key of ours.
"""

import json
from typing import Any

from pydantic import ValidationError

from agv_scheduler.formats.documents.validation import explain
from agv_scheduler.formats.errors import dotted
from agv_scheduler.formats.layouts.draft import SiteDraft
from agv_scheduler.formats.layouts.parsing.values import Value
from agv_scheduler.model.base import Frozen, Name
from agv_scheduler.model.layout import Layout
from agv_scheduler.model.outlines import Corners, Outline
from agv_scheduler.model.site import Site
from agv_scheduler.model.vehicles import VehicleType

_PREFIX = "agv-scheduler shapes: "
_KEYS = {
    "speed",
    "loaded_speed",
    "reverse_speed",
    "turn_rate",
    "turns_on_spot",
    "max_bend",
    "radius",
    "footprint",
    "loaded_footprint",
}


class _Shapes(Frozen):
    """What the description holds, as JSON."""

    vehicle_types: dict[Name, VehicleType] = {}
    obstacles: tuple[Outline, ...] = ()


def shapes_text(site: Site, layout: Layout) -> str:
    """For one of its levels. Empty for a plain site without obstacles."""
    if site.is_plain and not layout.obstacles:
        return ""
    types = site.vehicle_types
    has_footprints = any(one.has_footprint for one in types.values())
    content = {
        "vehicle_types": {name: _values(one) for name, one in types.items()},
        "obstacles": layout.walls if has_footprints else layout.obstacles,
    }
    return _PREFIX + json.dumps(content, ensure_ascii=False, separators=(",", ":"))


def add_shapes(draft: SiteDraft, description: Value) -> tuple[Corners, ...]:
    """Adds the types, and returns the obstacles. All other text in it is for people."""
    text = description.content
    if not isinstance(text, str) or _PREFIX not in text:
        return ()
    try:
        content, _ = json.JSONDecoder().raw_decode(text.partition(_PREFIX)[2])
    except (ValueError, RecursionError):
        raise description.error(f"what follows {_PREFIX.strip()!r} is not valid JSON") from None
    try:
        shapes = _Shapes.model_validate(content)
    except ValidationError as error:
        keys, cause = explain(error, _Shapes)[0]
        raise description.error(": ".join(filter(None, (dotted(keys), cause)))) from None
    for name, one in shapes.vehicle_types.items():
        draft.types[name] = _values(one)
        draft.complete_types.add(name)
    return shapes.obstacles


def _values(vehicle_type: VehicleType) -> dict[str, Any]:
    keys = _KEYS - {"radius"} if vehicle_type.footprint else _KEYS
    return vehicle_type.model_dump(include=keys, exclude_defaults=True)
