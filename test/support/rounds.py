"""Small planning problems whose answers can be worked out by hand, or by trying everything."""

import random
from dataclasses import replace
from itertools import permutations, product

from agv_scheduler.model.layout import Layout
from agv_scheduler.model.options import Options
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task
from agv_scheduler.model.vehicles import Battery, Vehicle, VehicleType
from agv_scheduler.paths.database import PathDatabase
from agv_scheduler.paths.network import Network
from agv_scheduler.planning.core.solution import Solution
from agv_scheduler.planning.offline import OfflineFleet
from agv_scheduler.planning.planner import Planner
from agv_scheduler.planning.request import Transport

LINE = ["." * 21]
RING = [".......", ".#####.", "......."]
BATTERY = Battery(min=20, max=100, drain=1, charge=2)


def floor(rows, starts, chargers=(), socs=None, **type_fields):
    """A station named after every node, and vehicles v0, v1... that drive a node a second."""
    layout = Layout.from_grid(rows, 1.0)
    return Site(
        layout=layout,
        stations={node: node for node in layout.nodes},
        chargers={f"C{number}": node for number, node in enumerate(chargers)},
        vehicle_types={"cart": VehicleType(**{"speed": 1, "radius": 0.4} | type_fields)},
        vehicles={
            f"v{number}": Vehicle(type="cart", start=start, battery=socs[number] if socs else 100)
            for number, start in enumerate(starts)
        },
    )


def line(starts, chargers=(), socs=None, **type_fields):
    return floor(
        LINE, [f"r0c{c}" for c in starts], [f"r0c{c}" for c in chargers], socs, **type_fields
    )


def changed(site, **fields):
    return Site(**{name: getattr(site, name) for name in Site.model_fields} | fields)


def trips(*ends, **fields):
    """Tasks T0, T1... Ends are nodes, or columns of the line. Each field lists a value a task."""
    return [
        Task(
            id=f"T{number}",
            pickup=pickup if isinstance(pickup, str) else f"r0c{pickup}",
            delivery=delivery if isinstance(delivery, str) else f"r0c{delivery}",
            **{name: values[number] for name, values in fields.items()},
        )
        for number, (pickup, delivery) in enumerate(ends)
    ]


def mixed(seed, tasks=5, vehicles=2, batteries=False):
    """A random site with two different types, and tasks with needs, priorities and deadlines."""
    rng = random.Random(seed)
    layout = Layout.from_grid([".......", ".#.#.#.", "......."], 1.0)
    nodes = list(layout.nodes)
    battery = BATTERY if batteries else None
    common = {"radius": 0.4, "load_time": 1, "battery": battery}
    site = Site(
        layout=layout,
        stations={node: node for node in nodes},
        chargers={f"C{n}": node for n, node in enumerate(rng.sample(nodes, 2 * batteries))},
        vehicle_types={
            "cart": VehicleType(capabilities=("lift",), speed=1, turn_rate=90, **common),
            "tug": VehicleType(capabilities=("tow",), speed=0.8, cost_rate=1.5, **common),
        },
        vehicles={
            f"v{n}": Vehicle(type=("cart", "tug")[n % 2], start=node, battery=rng.randint(25, 50))
            for n, node in enumerate(rng.sample(nodes, vehicles))
        },
    )
    return site, trips(
        *[rng.sample(nodes, 2) for _ in range(tasks)],
        requires=[rng.choice([(), (), ("lift",), ("tow",)]) for _ in range(tasks)],
        priority=[rng.choice([0, 0, 0, 1]) for _ in range(tasks)],
        deadline=[rng.choice([None, None, 25]) for _ in range(tasks)],
    )


def planner_and_request(site, tasks, **options):
    network = Network(site)
    planner = Planner(network, PathDatabase(site), Options(**options))
    return planner, OfflineFleet(network).request(tasks)


def prepare(site, tasks, holds=None, **options):
    planner, request = planner_and_request(site, tasks, **options)
    return planner.prepare(replace(request, holds=holds))


def schedule(site, tasks, **options):
    planner, request = planner_and_request(site, tasks, **options)
    return planner.plan(request)


def names(planned):
    """Each vehicle's tasks in a schedule."""
    return [[j.task for j in jobs if isinstance(j, Transport)] for jobs in planned.queues.values()]


def solution_of(context, *queues):
    solution = Solution.empty(context.problem)
    for v, queue in enumerate(queues):
        solution.set_queue(v, queue)
    return solution


def every_solution(problem):
    """All queues that obey capabilities and priorities."""
    priority = problem.tasks["priority"].tolist()
    fleet = range(len(problem.vehicles))
    for owners in product(*(row.nonzero()[0].tolist() for row in problem.allowed)):
        shares = [[task for task, owner in enumerate(owners) if owner == v] for v in fleet]
        orders = [
            [
                list(order)
                for order in permutations(share)
                if [priority[t] for t in order]
                == sorted((priority[t] for t in order), reverse=True)
            ]
            for share in shares
        ]
        yield from product(*orders)


def brute_force(context):
    return min(context.evaluate(solution_of(context, *q)) for q in every_solution(context.problem))
