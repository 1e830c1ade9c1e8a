from agv_scheduler.traffic.search.reroute import RoutingOutcome, reroute
from support.traffic import CROSSING, load, on_grid


def test_an_idle_vehicle_in_the_way_gets_a_tail_to_the_side():
    traffic = on_grid("...A.  ##.##", "r0c0 r0c2")
    assert traffic.reroute(0, load("r0c3")) is RoutingOutcome.ROUTED
    assert traffic.all_routes() == ["0:r0c1 1:r0c2 2:r0c3 3:load 5:r0c4", "0:r1c2"]
    assert not traffic.table.vehicles["pinned"].any()


def test_a_displaced_vehicle_keeps_its_way_to_its_stops():
    traffic = on_grid("...A.  ##.##", "r0c0 r1c2")
    traffic.lay(1, "r0c2 load")
    assert traffic.reroute(0, load("r0c3")) is RoutingOutcome.ROUTED
    assert traffic.route(1) == "0:r0c2 1:load 3:r1c2"
    assert "4:r0c2 5:r0c3 6:load" in traffic.route(0)


def test_nothing_changes_if_a_displaced_vehicle_cannot_get_away():
    traffic = on_grid("...A", "r0c0 r0c2")
    traffic.lay(0, "r0c1")
    holds = [traffic.holds(0), traffic.holds(1)]
    assert traffic.reroute(0, load("r0c3")) is RoutingOutcome.NO_ROUTE
    assert traffic.all_routes() == ["0:r0c1", ""]
    assert [traffic.holds(0), traffic.holds(1)] == holds


def test_a_vehicle_goes_round_one_that_cannot_make_way():
    # The idle vehicle's only way on is the station, where it would be in the way again.
    traffic = on_grid(".>A  .#^  ...", "r0c0 r0c1")
    assert traffic.reroute(0, load("r0c2")) is RoutingOutcome.ROUTED
    assert traffic.all_routes() == ["0:r1c0 1:r2c0 2:r2c1 3:r2c2 4:r1c2 5:r0c2 6:load", ""]


def test_cleared_steps_stay_even_if_they_lead_the_wrong_way():
    traffic = on_grid("A...", "r0c1")
    traffic.lay(0, "r0c2 r0c3")
    assert traffic.clear(0, ahead=0) == ["r0c2"]
    traffic.reroute(0, load("r0c0"))
    assert traffic.route(0).startswith("0:r0c2 1:r0c1 2:r0c0 3:load")


def test_a_vehicle_is_routed_again_through_its_own_stops():
    traffic = on_grid(CROSSING, "r0c1")
    traffic.lay(0, "r1c1 r1c0 r1c1 r2c1 unload")
    assert (
        RoutingOutcome(reroute(traffic.context, traffic.group, 0, False)) is RoutingOutcome.ROUTED
    )
    assert traffic.route(0).startswith("0:r1c1 1:r2c1 2:unload")


def test_a_route_that_the_battery_cannot_make_is_refused():
    battery = {"min": 20, "drain": 1, "charge": 1}
    # Three moves and the load take 5 %.
    traffic = on_grid("...A  ...B", "r0c0 r1c0", battery=battery, socs=(24.9, 25))
    assert traffic.reroute(0, load("r0c3")) is RoutingOutcome.TOO_LITTLE_CHARGE
    assert traffic.route(0) == ""
    assert traffic.reroute(1, load("r1c3")) is RoutingOutcome.ROUTED


def test_a_vehicle_is_not_run_flat_to_make_way():
    battery = {"min": 20, "drain": 1, "charge": 1}
    traffic = on_grid("...A  ##.#", "r0c0 r0c2", battery=battery, socs=(100, 0.5))
    assert traffic.reroute(0, load("r0c3")) is RoutingOutcome.NO_ROUTE


def test_in_a_large_fleet_a_vehicle_that_cannot_get_away_in_time_is_given_more():
    # The idle vehicle faces the other, and takes 4 s to turn round. No way leads past it.
    parked = " ".join(f"r{row}c{column}" for row in range(4, 8) for column in range(6))
    picture = "..A...  ###...  ###...  ######" + "  ......" * 4
    traffic = on_grid(picture, f"r0c0 r0c2 {parked}", kind={"turn_rate": 45})
    traffic.routes.set_position(1, "r0c2", 180, finished=0)
    assert traffic.reroute(0, load("r0c2")) is RoutingOutcome.ROUTED
    assert traffic.route(1).startswith("0:turn 4:r0c3")
    assert "load" in traffic.route(0)
