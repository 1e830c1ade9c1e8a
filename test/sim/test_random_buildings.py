"""Some of the soak's buildings. They depend on `building_scenario` as it is."""

import random

import pytest

from agv_scheduler.model.building import Door, Zone
from agv_scheduler.model.devices import DeviceAction, DeviceStep
from agv_scheduler.model.options import Options
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.stations import StationSettings
from support.building_scenarios import building_scenario
from support.scenarios import Scenario
from support.sense import Run
from support.sites import event, grid_site, served_run, transports
from support.solvable_buildings import BuildingSearch
from support.trial import trial

FINDINGS = {
    6: "a vehicle gave up its way out of a no-waiting zone for further stops in there",
    114: "a vehicle in a no-waiting zone got a new way out, through a door that was shut",
    1127: "a joint search added stops to a route that was about to be cut short",
    1176: "a vehicle that had lost its task still gave way in the private station",
}


@pytest.mark.parametrize("seed", [*range(3), *FINDINGS])
def test_the_run_is_valid_and_does_not_stall(seed):
    verdict = trial(building_scenario(random.Random(seed)))
    assert (verdict.faults, verdict.stalls, verdict.caught) == ([], [], 0), FINDINGS.get(seed)


DOOR = {"D": Door(lanes=[("r0c1", "r0c2")], open_time=1)}


@pytest.mark.parametrize(
    ("building", "events", "possible"),
    [
        ({"doors": DOOR}, [event(0, "jam", "D", 5)], True),
        ({"doors": DOOR}, [event(0, "jam", "D")], False),
        ({"zones": {"Z": Zone(nodes=["r0c1"])}}, [event(0, "close", "Z")], False),
        ({"station_settings": {"C": StationSettings(private=True)}}, [], False),
        ({"zones": {"Z": Zone(nodes=["r0c3", "r0c4"])}}, [event(0, "fail", "v1")], True),
        (
            {"zones": {"Z": Zone(nodes=["r0c3", "r0c4"], exclusive=True)}},
            [event(0, "fail", "v1")],
            False,
        ),
    ],
)
def test_brute_force_knows_the_rules_of_a_building(building, events, possible):
    search = BuildingSearch(grid_site("A.CB.", "r0c0 r0c4", **building))
    assert search.could_serve(events, RunRecord({}, {}, [], []), transports("AB")[0]) is possible


def test_a_door_that_is_left_open_is_measured():
    scenario = Scenario(grid_site("A..B", "r0c0", doors=DOOR), transports("AB"), [], Options(), {})
    record = served_run(*scenario[:2])
    assert Run(scenario, record).needless_door_seconds() == 0
    record.devices["D"][1:] = [DeviceStep(DeviceAction.CLOSE, 31, 32)]
    assert Run(scenario, record).needless_door_seconds() == 20
