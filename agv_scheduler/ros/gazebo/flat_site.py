"""Reads a site for Gazebo, whose worlds have one floor."""

from agv_scheduler.formats.errors import FilePath, InputError
from agv_scheduler.model.site import Site
from agv_scheduler.ros.live_site import read_live_site


def read_flat_site(path: FilePath) -> Site:
    """Raises InputError, also for a site with several levels."""
    site = read_live_site(path)
    if (count := len(site.layout.levels)) > 1:
        cause = f"a Gazebo world has one level and no lifts, and this site has {count} levels"
        remedy = "make a site of one of them, or run them all with `up --sim`"
        raise InputError(path, f"{cause}; {remedy}", place="levels")
    return site
