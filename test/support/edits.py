"""Edited copies of a site."""

from agv_scheduler.model.site import Site


def edited(site, **sections):
    """Each mapping is merged into the site's, at any depth, and None deletes a key."""
    return Site.model_validate(_merged(site.model_dump(), sections))


def without_node(site, node):
    lanes = [lane.model_dump() for lane in site.layout.lanes if node not in (lane.origin, lane.to)]
    return edited(site, layout={"nodes": {node: None}, "lanes": lanes})


def without_lane(site, one, other):
    lanes = [
        lane.model_dump() for lane in site.layout.lanes if {one, other} != {lane.origin, lane.to}
    ]
    return edited(site, layout={"lanes": lanes})


def _merged(old, new):
    if not (isinstance(old, dict) and isinstance(new, dict)):
        return new
    both = old | {key: _merged(old.get(key), value) for key, value in new.items()}
    return {key: value for key, value in both.items() if new.get(key, ...) is not None}
