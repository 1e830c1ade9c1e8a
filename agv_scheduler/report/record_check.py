"""Whether a run record belongs to the site and the tasks that it is to be drawn with."""

from collections.abc import Iterator, Sequence

from agv_scheduler.model.base import Inconsistent
from agv_scheduler.model.record import RunRecord
from agv_scheduler.model.site import Site
from agv_scheduler.model.steps import Action
from agv_scheduler.model.tasks import Task, UnreadableTask
from agv_scheduler.phrases import counted, quoted


def check_record(
    site: Site, tasks: Sequence[Task | UnreadableTask], record: RunRecord
) -> list[str]:
    """Warnings of what the report cannot show. Raises Inconsistent for another site's record."""
    if record.history:
        return []  # It is drawn with its own sites and tasks.
    if record.vehicles and site.vehicles.keys().isdisjoint(record.vehicles):
        cause = f"the site {quoted(site.name)} has none of these vehicles; is it this run's site?"
        raise Inconsistent(("vehicles",), cause)
    for name, log in record.vehicles.items():
        for index, (step, _, _) in enumerate(log):
            if step.action.changes_node and step.node not in site.layout.nodes:
                cause = f"the site {quoted(site.name)} has no node {quoted(step.node)}"
                raise Inconsistent(
                    ("vehicles", name, index, "to"), f"{cause}; is it this run's site?"
                )
    listed = {task.id for task in tasks}
    mismatches = (
        (
            "vehicle",
            "not in the site, so without type or battery",
            [n for n in record.vehicles if n not in site.vehicles],
        ),
        ("move", "along no lane of the site", list(_moves_without_lane(site, record))),
        (
            "task",
            "in no task list, so without stations or service time",
            [n for n in record.tasks if n not in listed],
        ),
        (
            "listed task",
            "not in the record, so shown as waiting",
            [t.id for t in tasks if t.id not in record.tasks],
        ),
    )
    return [
        f"{counted(len(names), noun)} {trouble}; the first is {quoted(names[0])}"
        for noun, trouble, names in mismatches
        if names
    ]


def _moves_without_lane(site: Site, record: RunRecord) -> Iterator[str]:
    for name, vehicle in site.vehicles.items():
        node = vehicle.start
        for step, _, _ in record.vehicles.get(name, ()):
            if step.action is Action.MOVE and (node, step.node) not in site.layout.directed:
                yield f"{name} from {node} to {step.node}"
            if step.action.changes_node:
                node = step.node
