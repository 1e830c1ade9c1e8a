"""Lets an adapter drive a vehicle that an operator adds, and that is not in the site file."""

from agv_scheduler.model.site import Site
from agv_scheduler.model.vehicles import Vehicle
from agv_scheduler.phrases import suggestion
from agv_scheduler.ros.adapter.surroundings import Surroundings
from agv_scheduler.ros.parameters import AdapterParameters


def with_added_vehicle(
    node: Surroundings, site: Site, settings: AdapterParameters, has_served: bool
) -> Site:
    """The site with our vehicle in it, if that has a `vehicle_type`. Raises InputError."""
    if not settings.vehicle_type or settings.vehicle in site.vehicles:
        return site
    if has_served and settings.start not in site.layout.nodes:
        # An edit has removed the node on which it joined. Its state says where it is.
        settings = settings.model_copy(update={"start": next(iter(site.layout.nodes))})
    for name, known in (("vehicle_type", site.vehicle_types), ("start", site.layout.nodes)):
        if (value := getattr(settings, name)) not in known:
            cause = f"the site has no {value!r}{suggestion(value, known)}"
            raise node.bad_parameter(name, cause)
    vehicle = Vehicle(type=settings.vehicle_type, start=settings.start, heading=settings.heading)
    vehicles = site.vehicles | {settings.vehicle: vehicle}
    # The scheduler compares the hash of the file.
    return site.model_copy(update={"vehicles": vehicles, "digest": site.digest})
