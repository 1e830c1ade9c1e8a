"""`simulate`: run the scheduler against simulated vehicles."""

import typer

import agv_scheduler as agv
from agv_scheduler.cli.console import progress_bar
from agv_scheduler.cli.parameters import (
    EffortOption,
    EventsOption,
    GanttOption,
    MethodOption,
    ObjectiveOption,
    OutOption,
    ReportOption,
    SeedOption,
    SiteArgument,
    TasksArgument,
    checked_options,
)
from agv_scheduler.cli.results import write_results
from agv_scheduler.formats.output import Overwrite, check_output
from agv_scheduler.model.options import Options
from agv_scheduler.phrases import clock


def simulate(
    site_file: SiteArgument,
    tasks_file: TasksArgument,
    events_file: EventsOption = None,
    objective: ObjectiveOption = Options.objective,
    method: MethodOption = Options.method,
    effort: EffortOption = Options.effort,
    seed: SeedOption = Options.seed,
    out: OutOption = None,
    report: ReportOption = None,
    gantt: GanttOption = False,
) -> None:
    """Run the scheduler against simulated vehicles, without ROS."""
    options = checked_options(objective, method, seed, effort)
    site = agv.read_site(site_file)
    tasks = agv.read_tasks(tasks_file, site)
    events = agv.read_events(events_file, site, tasks) if events_file else []
    check_output(out, site_file, tasks_file, events_file, overwrite=Overwrite.RESULT)
    check_output(report, site_file, tasks_file, events_file, out, overwrite=Overwrite.PAGE)
    with progress_bar("Simulating", "tasks") as show:

        def progress(finished: int, total: int, seconds: float) -> None:
            show(finished, total, f" at fleet time {clock(seconds)}")

        record = agv.simulate(site, tasks, events, options, progress)
    status = write_results(site, tasks, record, out=out, report=report, gantt=gantt, events=events)
    raise typer.Exit(status)
