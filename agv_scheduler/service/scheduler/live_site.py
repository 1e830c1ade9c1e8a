"""What a site must be like for a live fleet."""

from agv_scheduler.model.site import Site


def live_site_objection(site: Site) -> tuple[str, str] | None:
    """The key at fault and the cause, for a site that only `simulate` can run."""
    if site.traffic.lockstep:
        cause = "a live fleet cannot move in lockstep; remove this key, or use `simulate`"
        return "traffic.lockstep", cause
    names = (*site.vehicles, *site.vehicle_types, *site.layout.nodes, *site.devices, *site.zones)
    if any("\0" in name for name in names):
        return "", "a name holds a NUL character, which ROS messages cannot carry"
    return None
