"""What each method can express of an order."""

from agv_scheduler.model.options import Method
from agv_scheduler.model.site import Site
from agv_scheduler.model.tasks import Task

PLANS_STOPS = frozenset({Method.RUIN_RECREATE, Method.HDSTA, Method.NEAREST})
"""The methods that serve every order. To the others, a task is one trip between two stations."""


def refusal(method: Method, site: Site, task: Task) -> str:
    """Why the method cannot plan this task, or nothing."""
    if method in PLANS_STOPS:
        return ""
    for what, used in (
        ("the column via", task.via),
        ("the column after", task.after),
        ("the column earliest", method is Method.MILP and task.earliest),
        ("a group in the column pickup", len(site.members(task.pickup)) > 1),
        ("a group in the column delivery", len(site.members(task.delivery)) > 1),
    ):
        if used:
            return f"the method {method.value} cannot plan with {what}; use the default method"
    return ""
