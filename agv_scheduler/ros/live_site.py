"""Reading a site for a live fleet. As the program `list_vehicles`, it serves the launch files."""

import json
import sys

from agv_scheduler.formats.errors import FilePath, InputError
from agv_scheduler.formats.site import read_site
from agv_scheduler.model.site import Site
from agv_scheduler.ros.program import UNUSABLE_INPUT
from agv_scheduler.service.scheduler.live_site import live_site_objection


def read_live_site(path: FilePath) -> Site:
    """Raises InputError, also for a site that only `simulate` can run."""
    site = read_site(path)
    if objection := live_site_objection(site):
        key, cause = objection
        raise InputError(path, cause, place=key)
    return site


def main() -> int:
    """Print the names of the site's vehicles, or of its doors and lifts, as JSON."""
    if len(sys.argv) < 2 or sys.argv[2:] not in ([], ["--devices"]):
        print("usage: list_vehicles SITE [--devices]", file=sys.stderr)
        return UNUSABLE_INPUT
    try:
        site = read_live_site(sys.argv[1])
    except InputError as error:
        print(error, file=sys.stderr)
        return UNUSABLE_INPUT
    print(json.dumps(site.devices if sys.argv[2:] else list(site.vehicles)))
    return 0
