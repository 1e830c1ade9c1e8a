from math import inf

import pytest

from agv_scheduler.traffic.battery import soc_after, spare_soc
from support.traffic import charge, on_grid

BATTERY = {"min": 20, "drain": 1, "charge": 2}


def on_line(soc, plan, picture="Z...A", **battery):
    traffic = on_grid(picture, "r0c1", battery=BATTERY | battery, socs=(soc,))
    traffic.lay(0, plan)
    return traffic


def spare(traffic):
    return round(spare_soc(traffic.table, traffic.context.distances, 0), 3)


def test_steps_drain_at_one_rate_and_waiting_at_another():
    traffic = on_line(50, "r0c2 5 r0c3 load", idle_drain=0.25)
    assert [soc_after(traffic.table, 0, count) for count in range(4)] == [50, 49, 47, 45]


def test_the_drain_factor_scales_both_rates():
    traffic = on_line(50, "r0c2 5 r0c3 load", idle_drain=0.25)
    traffic.routes.recalibrate(0, 1.0, 2.0)
    assert soc_after(traffic.table, 0, 3) == 40


def test_a_vehicle_without_a_battery_has_charge_to_spare():
    assert spare(on_grid("A..B", "r0c0")) == inf


@pytest.mark.parametrize("stop", ["load", "unload"])
def test_a_load_or_unload_has_to_end_above_the_minimum_and_the_margin(stop):
    traffic = on_line(24, f"r0c2 {stop}")
    assert spare(traffic) == 1
    traffic.router.set_soc_margin(0, 2.5)
    assert spare(traffic) == -1.5


def test_a_charger_has_to_be_in_range_after_the_last_stop():
    # 5 % go on the route, and the way back to the charger takes 4 %.
    assert spare(on_line(8, "r0c2 r0c3 r0c4 unload", min=0)) == -1.01


def test_a_vehicle_that_is_out_of_range_already_may_unload_but_not_load():
    picture = "...A......Z"
    assert spare(on_line(5, "r0c2 unload", picture, min=0)) == 1.99
    assert spare(on_line(5, "r0c2 load", picture, min=0)) == -6.01


def test_an_idle_vehicle_may_go_below_the_minimum_but_keeps_a_reserve_for_the_charger():
    # 1 % for the move, 2 % back to the charger, and 8 % in reserve.
    assert spare(on_line(12, "r0c2")) == 1


def test_a_charge_lasts_as_long_as_the_state_of_charge_on_arrival_calls_for():
    traffic = on_line(41, "")
    traffic.router.assign(0, [charge("r0c0", until=60)], now=0)
    traffic.routes.invalidate_times()
    traffic.routes.retime(0)
    assert traffic.routes.point_after_stops(0, 1)[1:] == (1 + 10, 60)
