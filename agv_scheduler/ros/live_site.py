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
    """Print the names of the site's vehicles as JSON."""
    if len(sys.argv) != 2:
        print("usage: list_vehicles SITE", file=sys.stderr)
        return UNUSABLE_INPUT
    try:
        print(json.dumps(list(read_live_site(sys.argv[1]).vehicles)))
    except InputError as error:
        print(error, file=sys.stderr)
        return UNUSABLE_INPUT
    return 0
