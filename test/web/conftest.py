"""A fleet behind the real server."""

import pytest

from agv_scheduler.formats.site import parse_site
from support.web import SITE, ServedFleet


@pytest.fixture
def serve(tmp_path):
    """Call it with the server's settings."""
    fleets = []

    def serve(**settings):
        fleets.append(ServedFleet(parse_site(SITE), tmp_path / "state", **settings))
        return fleets[-1]

    yield serve
    for fleet in fleets:
        fleet.close()


@pytest.fixture
def fleet(serve):
    return serve()
