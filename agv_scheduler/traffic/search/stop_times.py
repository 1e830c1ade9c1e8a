"""What the holds on a route's stops tell before the search for it begins."""

from agv_scheduler.compiled import Array, subkernel
from agv_scheduler.paths.graph import NO_WAY, Graph
from agv_scheduler.traffic.reservations import NEVER, paced, time_after
from agv_scheduler.traffic.search.context import RoutingContext
from agv_scheduler.traffic.search.safe_intervals import SafeIntervals, earliest_fit, look_at
from agv_scheduler.traffic.step_codes import MOVE


@subkernel
def _ticks_in_and_out(graph: Graph, ticks: Array, node: int) -> tuple[int, int]:
    """Of the quickest edge into a node, and out of it."""
    bay = graph.nodes[node]
    way_in = way_out = NO_WAY
    end_incoming = graph.poses[bay.end_pose - 1].end_incoming
    for index in range(graph.poses[bay.first_pose].first_incoming, end_incoming):
        way_in = min(way_in, ticks[graph.incoming[index]])
    for edge in range(bay.first_edge, bay.end_edge):
        way_out = min(way_out, ticks[edge])
    return way_in, way_out


@subkernel
def let_out_of_bays(context: RoutingContext, intervals: SafeIntervals, v: int) -> None:
    """A vehicle in a bay cannot make way for the next one. Keep its way out for it."""
    graph, table, _, requests = context
    for stop in requests.stops[v, : requests.stop_counts[v]]:
        node = graph.goals[stop.goal].node
        row = table.first_hold[node] if graph.nodes[node].is_bay else -1
        while row >= 0:
            hold = table.holds[row]
            row = hold.next
            if hold.release_step < 0 or table.steps[hold.release_step, hold.vehicle].action != MOVE:
                continue
            # It is out once it has also left the node in front of the bay.
            other = hold.vehicle
            out = hold.until
            for index in range(hold.release_step + 1, table.vehicles[other].step_count):
                out = table.steps[index, other].end
                if table.steps[index, other].action == MOVE:
                    break
            intervals.firm_until[other] = max(intervals.firm_until[other], out)


@subkernel
def limit_legs(context: RoutingContext, intervals: SafeIntervals, v: int, deadline: int) -> None:
    """Note how late each stop may be reached, so that a search that must fail ends at once."""
    requests = context.requests
    for index in range(requests.stop_counts[v] - 1, -1, -1):
        stop = requests.stops[v, index]
        leg = requests.legs[index]
        node = context.graph.goals[stop.goal].node
        look_at(context.table, intervals, node)
        found = intervals.resources[node]
        free_until = intervals.spans[found.end - 1].until if found.end > found.first else -1
        leg.latest_arrival = min(deadline - leg.remaining, free_until - stop.ticks)
        deadline = leg.latest_arrival + leg.remaining


@subkernel
def least_end(context: RoutingContext, intervals: SafeIntervals, v: int, unhindered: int) -> int:
    """When the last stop would end if others held only the stops' own nodes, or NEVER.

    It is `unhindered` with no traffic. Call `limit_legs` first.
    """
    graph, table, _, requests = context
    ticks = graph.ticks[table.vehicles[v].type_index]
    ready = time_after(table, v, table.vehicles[v].step_count)
    end = unhindered
    for index in range(requests.stop_counts[v]):
        stop = requests.stops[v, index]
        remaining = requests.legs[index].remaining
        arrival = end - remaining
        # A bay is also held for the moves in and out.
        way_in = way_out = 0
        node = graph.goals[stop.goal].node
        if graph.nodes[node].is_bay and not table.exclusion.follow:
            ticks_in, ticks_out = _ticks_in_and_out(graph, ticks, node)
            way_in = min(paced(table, v, ticks_in), arrival - ready)
            way_out = paced(table, v, ticks_out)
        start = earliest_fit(intervals, node, arrival - way_in, way_in + stop.ticks + way_out)
        if start == NEVER:
            return NEVER
        end = start + way_in + remaining
    return end
