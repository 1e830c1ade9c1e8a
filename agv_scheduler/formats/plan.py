"""Writes a plan as JSON."""

import json
from typing import Any

from agv_scheduler.formats.errors import FilePath
from agv_scheduler.formats.output import write_text
from agv_scheduler.model.plan import Figure, Plan, PlannedCharge, PlannedStop, PlannedTask


def write_plan(plan: Plan, path: FilePath) -> None:
    """Raises InputError if the file cannot be written."""
    write_text(path, json.dumps(_plan_to_dict(plan), indent=1, ensure_ascii=False) + "\n")


def _plan_to_dict(plan: Plan) -> dict[str, Any]:
    figures = {"makespan": plan.makespan, "service": plan.service, "cost": plan.cost}
    figures |= {"objective": plan.objective} if plan.objective else {}
    return {
        "format": 1,
        "site": plan.site,
        "objective": plan.options.objective.value,
        "method": plan.options.method.value,
        "seed": int(plan.options.seed),
        "figures": {name: _rounded(figure) for name, figure in figures.items()},
        "lateness": round(plan.lateness, 3),
        "expected_delay": round(plan.expected_delay, 3),
        "vehicles": {
            name: [
                {"do": "charge" if isinstance(job, PlannedCharge) else "transport"} | _rounded(job)
                for job in jobs
            ]
            for name, jobs in plan.vehicles.items()
        },
        "stops": {name: list(map(_stop_to_dict, stops)) for name, stops in plan.stops.items()},
        "unplanned": plan.unplanned,
    }


def _stop_to_dict(stop: PlannedStop) -> dict[str, Any]:
    times = {key: round(getattr(stop, key), 3) for key in ("leaves", "start", "end")}
    return {"do": stop.action.value, "task": stop.task, "station": stop.station} | times


def _rounded(row: Figure | PlannedTask | PlannedCharge) -> dict[str, Any]:
    return {key: v if isinstance(v, str) else round(v, 3) for key, v in row._asdict().items()}
