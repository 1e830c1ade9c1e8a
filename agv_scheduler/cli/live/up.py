"""`up`: start the fleet's ROS 2 nodes and watch over them."""

from contextlib import ExitStack
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

import agv_scheduler as agv
from agv_scheduler.cli.console import complain, progress_bar
from agv_scheduler.cli.exit_status import ExitStatus
from agv_scheduler.cli.live.connection import require_ros
from agv_scheduler.cli.parameters import (
    GanttOption,
    MethodOption,
    ObjectiveOption,
    OutOption,
    ReportOption,
    SeedOption,
    SiteArgument,
)
from agv_scheduler.cli.results import write_results
from agv_scheduler.formats.errors import InputError, collected_warnings
from agv_scheduler.formats.output import Overwrite, check_output
from agv_scheduler.model.options import Options
from agv_scheduler.phrases import quoted, suggestion
from agv_scheduler.ros import names
from agv_scheduler.ros.launch.processes import MOST_PER_PROCESS, FleetProcesses
from agv_scheduler.ros.log_format import dated
from agv_scheduler.ros.middleware import domain_id, stay_local
from agv_scheduler.ros.process_lock import lock_role
from agv_scheduler.ros.state_folder import unnamed_state_folder

if TYPE_CHECKING:
    from agv_scheduler.model.site import Site
    from agv_scheduler.ros.launch.parameter_file import ParameterFile

_FASTEST = 10000


def up(
    context: typer.Context,
    site_file: SiteArgument,
    sim: Annotated[
        bool, typer.Option("--sim", help="Simulated vehicles on a simulated clock.")
    ] = False,
    driver: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help="What moves the vehicles, such as hardware. By default they are simulated.",
        ),
    ] = None,
    tasks_file: Annotated[
        Path | None, typer.Option("--tasks", metavar="FILE", help="Submit this task list.")
    ] = None,
    speed: Annotated[
        float | None, typer.Option(metavar="X", help="With --sim, run at X times real time.")
    ] = None,
    until_done: Annotated[
        bool, typer.Option("--until-done", help="Stop when no task is open.")
    ] = False,
    state: Annotated[
        Path | None,
        typer.Option(metavar="DIR", help="Keep the journal here, and go on from what it holds."),
    ] = None,
    force: Annotated[
        bool, typer.Option("--force", help="Take an edited site even if something is lost.")
    ] = False,
    network: Annotated[
        bool, typer.Option("--network", help="Talk to other machines too, as ROS is set up to.")
    ] = False,
    http: Annotated[
        str | None,
        typer.Option(
            metavar="[HOST:]PORT",
            help="Serve the HTTP interface and the dashboard, by default on 127.0.0.1.",
        ),
    ] = None,
    params: Annotated[
        Path | None, typer.Option(metavar="FILE", help="A ROS parameter file. Flags override it.")
    ] = None,
    namespace: Annotated[str, typer.Option(metavar="NAME", help="The fleet's namespace.")] = "/",
    vehicles_per_process: Annotated[
        int | None,
        typer.Option(
            metavar="N",
            min=1,
            max=MOST_PER_PROCESS,
            help="The most adapters in one process. By default 1, or 50 in a fleet of over 65.",
        ),
    ] = None,
    objective: ObjectiveOption = Options.objective,
    method: MethodOption = Options.method,
    seed: SeedOption = Options.seed,
    out: OutOption = None,
    report: ReportOption = None,
    gantt: GanttOption = False,
) -> None:
    """Run the path database, the scheduler and a node for each vehicle and device, over ROS 2."""
    from agv_scheduler.ros.live_site import read_live_site

    _check_flags(sim, driver, speed, namespace)
    site = read_live_site(site_file)
    if tasks_file:
        with collected_warnings():  # The scheduler gives them when it reads the list.
            agv.read_tasks(tasks_file, site)
    parameter_file = _read_parameters(params)
    check_output(out, site_file, tasks_file, params, overwrite=Overwrite.RESULT)
    check_output(report, site_file, tasks_file, params, out, overwrite=Overwrite.PAGE)
    require_ros()
    if not network:
        stay_local()

    if driver is not None:
        _check_driver(driver)
    from_file = parameter_file.values_for(names.absolute(namespace, "scheduler_node"))
    until_done = until_done or from_file.get("until_done") is True
    overrides: dict[str, Any] = {
        "tasks": tasks_file and str(tasks_file),
        "driver": driver,
        "speed": speed,
        "http": http,
        "until_done": until_done,
        "state_dir": state and str(state),
    }
    for name, value in (("objective", objective.value), ("method", method.value), ("seed", seed)):
        source = context.get_parameter_source(name)
        overrides[name] = None if source and source.name == "DEFAULT" else value
    overrides = {name: value for name, value in overrides.items() if value is not None}

    fleet = FleetProcesses(
        str(site_file), sim, names.absolute(namespace), parameter_file, overrides
    )
    with ExitStack() as run:
        run.enter_context(lock_role("`up`", domain_id(), fleet.namespace))
        simulated = bool(fleet.scheduler.parameters.get("use_sim_time"))
        spare = unnamed_state_folder(fleet.site, fleet.namespace, simulated, run)
        fleet = replace(fleet, spare_state=spare, vehicles_per_process=vehicles_per_process or 0)
        folder = Path(fleet.scheduler.parameters["state_dir"])
        coming = _check_journal(folder, simulated, site, tasks_file, force)
        if http is not None or fleet.web.parameters.get("http"):
            fleet = _with_checked_http(fleet)
        vehicles = [name for name in site.vehicles if name in coming.vehicles]
        status = _run(fleet, vehicles, coming.devices, until_done)
        if (until_done or out or report or gantt) and status != 2:
            status = _write_results(site, folder, out, report, gantt, status)
    raise typer.Exit(status)


def _check_flags(sim: bool, driver: str | None, speed: float | None, namespace: str) -> None:
    if sim and driver not in (None, "simulated", "exact"):
        raise typer.BadParameter("with --sim it is simulated or exact", param_hint="--driver")
    if speed is not None and not sim:
        raise typer.BadParameter("it needs --sim", param_hint="--speed")
    if speed is not None and not 0 < speed <= _FASTEST:
        raise typer.BadParameter(f"must be above 0 and at most {_FASTEST}", param_hint="--speed")
    try:
        names.absolute(namespace)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--namespace") from None


def _check_driver(name: str) -> None:
    from agv_scheduler.ros.adapter.drivers import driver_named

    try:
        driver_named(name)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--driver") from None


def _read_parameters(path: Path | None) -> "ParameterFile":
    from agv_scheduler.ros.launch.parameter_file import ParameterFile
    from agv_scheduler.ros.parameters import BY_EXECUTABLE

    try:
        file = ParameterFile(str(path or ""))
    except ValueError as error:
        raise InputError(path or "", str(error).removeprefix(f"{path}: ")) from None
    known = {"use_sim_time"}.union(*(model.model_fields for model in BY_EXECUTABLE.values()))
    for name in sorted(file.names - known):
        if "." not in name:  # Drivers keep their own under a prefix.
            complain(f"warning: {path}: no node has a parameter {name!r}{suggestion(name, known)}")
    return file


def _check_journal(
    folder: Path, simulated: bool, site: "Site", tasks_file: Path | None, force: bool
) -> "Site":
    """Refuse now, before any adapter starts, what the scheduler could not go on from.

    Returns the site that the fleet is going to have.
    """
    from agv_scheduler.service.scheduler import site_file
    from agv_scheduler.service.scheduler.host_notes import HostNotes
    from agv_scheduler.service.scheduler.run_files import opened_journal
    from agv_scheduler.service.scheduler.task_lists import clashing_ids

    with opened_journal(folder) as journal:
        HostNotes(journal).epoch(simulated)
        if tasks_file and (taken := clashing_ids(tasks_file, site, journal)):
            cause = f"the journal in {folder} has another task with the id {quoted(taken[0])}"
            raise InputError(tasks_file, f"{cause}; choose other ids, or another --state")
        for cost in site_file.check_before_start(journal, site, force):
            complain(f"warning: {cost}")
        revision = journal.revision()
        return revision.site if revision and not site_file.edit_in_file(journal, site) else site


def _with_checked_http(fleet: FleetProcesses) -> FleetProcesses:
    """Refuse now what the web node would. Port 0 becomes a free one, which a restart keeps."""
    from agv_scheduler.ros.web.settings import checked_settings

    settings = checked_settings(fleet.web.parameters)
    with settings.listen() as listener:
        settings = settings._replace(port=listener.getsockname()[1])
    complain(f"Watch the fleet at {settings.url}")
    return replace(fleet, overrides={**fleet.overrides, "http": settings.address})


def _run(fleet: FleetProcesses, vehicles: list[str], devices: list[str], until_done: bool) -> int:
    from agv_scheduler.ros.launch.run_fleet import run_fleet

    count = len(fleet.whole(vehicles, devices) + fleet.onlookers())
    complain(f"Starting {count} nodes. Ctrl-C stops them.")
    with progress_bar("Fleet", "tasks") as show:

        def progress(ended: int, total: int, moment: str) -> None:
            show(ended, total, moment and f" at {moment}")

        return run_fleet(
            fleet,
            vehicles,
            devices,
            stop_when_blocked=until_done,
            show=lambda line: complain(dated(line)),
            progress=progress,
        )


def _write_results(
    site: "Site",
    folder: Path,
    out: Path | None,
    report: Path | None,
    gantt: bool,
    fleet_status: int,
) -> int:
    from agv_scheduler.service.scheduler.run_files import NeverRan, read_run

    try:
        run = read_run(folder, site=site)
    except NeverRan:
        complain("warning: the fleet never ran, so there is no record")
        return fleet_status or ExitStatus.INTERRUPTED
    status = write_results(run.site, run.tasks, run.record, out=out, report=report, gantt=gantt)
    return fleet_status or (ExitStatus.INTERRUPTED if run.open_tasks and status == 1 else status)
