"""What small buildings make of simulated fleets."""

import pytest

from agv_scheduler.fleet.commands import Refusal
from agv_scheduler.formats.site import parse_site
from agv_scheduler.model.building import Door, Zone
from agv_scheduler.model.options import Options
from agv_scheduler.model.stations import StationSettings
from agv_scheduler.sim.simulation import Simulation
from support.scenarios import Scenario
from support.sites import event, grid_site, served_run, steps_of, transports, valid_run
from support.trial import trial

TWO_LIFTS = """
levels:
  g: {grid: {pitch: 1, rows: "......"}}
  u: {grid: {pitch: 1, rows: "......"}}
lifts:
  NEAR: {nodes: [%s], ride_time: 30}
  FAR: {nodes: [g/r0c5, u/r0c5], ride_time: 30}
stations: {A: g/r0c1, B: u/r0c1}
vehicle_types: {cart: {speed: 1, radius: 0.45}}
vehicles: {v: {type: cart, start: g/r0c1}}
"""


@pytest.mark.parametrize(
    ("near", "arrival"), [("g/r0c0, u/r0c0", "u/r0c0"), ("u/r0c0, g/r0c0", "u/r0c5")]
)
def test_a_route_counts_the_time_to_call_an_idle_car(near, arrival):
    record = served_run(parse_site(TWO_LIFTS % near), transports("AB"))
    assert [ride.step.node for ride in steps_of(record, "ride")] == [arrival]


def test_a_door_stays_open_for_a_vehicle_that_makes_a_stop_where_it_may_not_wait():
    site = grid_site(
        "B..A",
        "r0c0",
        kind={"load_time": 20},
        doors={"D": Door(lanes=[("r0c2", "r0c3")], open_time=4)},
        zones={"bay": Zone(nodes=["r0c3"], no_waiting=True)},
    )
    verdict = trial(Scenario(site, transports("AB"), [], Options(), {"v0": 1.3}))
    assert (verdict.faults, verdict.stalls) == ([], [])
    assert [step.action.value for step in verdict.record.devices["D"]][:2] == ["open", "close"]
    assert verdict.record.devices["D"][1].start > steps_of(verdict.record, "load")[0].end


def test_a_run_does_not_end_with_a_vehicle_where_it_may_not_wait():
    site = grid_site("A..B", "r0c0", zones={"bay": Zone(nodes=["r0c2", "r0c3"], no_waiting=True)})
    assert served_run(site, transports("AB")).vehicles["v0"][-1].step.node == "r0c1"


def test_no_vehicle_is_sent_to_a_private_station():
    site = grid_site("A..B", "r0c0", station_settings={"B": StationSettings(private=True)})
    with pytest.raises(Refusal, match="B is private"):
        Simulation(site, (), Options()).supervisor.operator.send("v0", "r0c3")


def visited(record):
    return {done.step.node for done in record.vehicles["v0"]}


def test_a_cancellation_takes_back_the_way_into_a_private_station():
    site = grid_site("B...A", "r0c0", station_settings={"A": StationSettings(private=True)})
    # A later task keeps the run going.
    tasks = [transports("AB")[0], transports("BB BB", release=20)[1]]
    record = valid_run(site, tasks, [event(1.5, "cancel", "T0")], Options(clear_ahead=20))
    assert record.tasks["T0"].state == "cancelled" and "r0c4" not in visited(record)


def test_a_vehicle_halts_before_a_no_waiting_zone_whose_way_out_closes():
    site = grid_site("A.....B", "r0c0", zones={"Z": Zone(nodes=["r0c3", "r0c4"], no_waiting=True)})
    events = [event(2.5, "close", "r0c5", 30)]
    record = served_run(site, transports("AB"), events, Options(clear_ahead=20))
    assert min(d.start for d in record.vehicles["v0"] if d.step.node == "r0c3") == 32.5


def test_a_vehicle_keeps_out_of_a_no_waiting_bay_whose_door_jams_before_it_is_there():
    site = grid_site(
        "A>>B. .###. .....",
        "r0c0",
        doors={"D": Door(lanes=[("r0c3", "r0c4")])},
        zones={"Z": Zone(nodes=["r0c2", "r0c3"], no_waiting=True)},
    )
    events = [event(2.5, "jam", "D", 30)]
    record = served_run(site, transports("AB"), events, Options(clear_ahead=20))
    assert steps_of(record, "unload")[0].start > 32.5
