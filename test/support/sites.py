"""Small sites, written in a line or two."""

from agv_scheduler.model.events import Event, EventKind
from agv_scheduler.model.layout import Layout
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task, TaskState
from agv_scheduler.model.vehicles import Vehicle, VehicleType
from agv_scheduler.sim.simulation import simulate
from agv_scheduler.verify.judge import verify

CART = {"speed": 1, "turn_rate": 90, "radius": 0.45, "load_time": 2, "unload_time": 2}


def grid_site(picture, carts, tugs="", battery=None, socs=(), kind=None, **more):
    """In the picture, capitals up to Y are stations, each Z is a charger and each p parking.

    `carts` can lift and `tugs` can tow; both are lists of start nodes.
    """
    rows = picture.split()
    marks = [(f"r{r}c{c}", mark) for r, row in enumerate(rows) for c, mark in enumerate(row)]
    floor = [
        "".join("." if mark.isupper() or mark == "p" else mark for mark in row) for row in rows
    ]
    starts = [("cart", node) for node in carts.split()] + [("tug", node) for node in tugs.split()]
    figures = {**CART, "battery": battery, **(kind or {})}
    return Site(
        layout=Layout.from_grid(floor, 1.0),
        stations={mark: node for node, mark in marks if "A" <= mark < "Z"},
        chargers={f"Z{node}": node for node, mark in marks if mark == "Z"},
        parking=tuple(node for node, mark in marks if mark == "p"),
        vehicle_types={
            "cart": VehicleType(capabilities=("lift",), **figures),
            "tug": VehicleType(capabilities=("tow",), **figures),
        },
        vehicles={
            f"v{i}": Vehicle(type=name, start=node, battery=socs[i] if socs else 100)
            for i, (name, node) in enumerate(starts)
        },
        **more,
    )


def transports(trips, **common):
    """Tasks T0, T1 and so on from words like AB, each a pickup and a delivery."""
    words = enumerate(trips.split())
    return [Task(id=f"T{i}", pickup=a, delivery=b, **common) for i, (a, b) in words]


def event(at, kind, subject, duration=None):
    return Event(at=at, kind=EventKind(kind), subject=subject, duration=duration)


def valid_run(site, tasks, events=(), options=None):
    record = simulate(site, tasks, events, options)
    assert [str(fault) for fault in verify(site, tasks, record, events)] == []
    return record


def served_run(site, tasks, events=(), options=None):
    record = valid_run(site, tasks, events, options)
    assert [status for status in record.tasks.values() if status.state is not TaskState.DONE] == []
    return record


def steps_of(record, action, vehicle=None):
    names = [vehicle] if vehicle else record.vehicles
    steps = [done for name in names for done in record.vehicles[name]]
    return sorted((d for d in steps if d.step.action is Action(action)), key=lambda d: d.start)


def makespan(record):
    return max(done.end for done in steps_of(record, "unload"))
