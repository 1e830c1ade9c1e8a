"""`paths`: fill the path database, or look into it."""

from contextlib import closing
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import agv_scheduler as agv
from agv_scheduler.cli.console import complain, progress_bar, say
from agv_scheduler.cli.exit_status import ExitStatus
from agv_scheduler.cli.parameters import SiteArgument
from agv_scheduler.formats.errors import InputError
from agv_scheduler.formats.output import Overwrite, check_output
from agv_scheduler.phrases import counted, quoted, suggestion

if TYPE_CHECKING:
    from agv_scheduler.paths.source import PathSource


def paths(
    site_file: SiteArgument,
    origin: Annotated[
        str | None, typer.Argument(metavar="[FROM]", help="A station, charger or parking node.")
    ] = None,
    destination: Annotated[
        str | None, typer.Argument(metavar="[TO]", help="Another such place.")
    ] = None,
    vehicle_type: Annotated[
        str | None, typer.Option("--type", metavar="T", help="Print only this type's paths.")
    ] = None,
    file: Annotated[
        Path | None,
        typer.Option("--file", metavar="F", help="The database, if not the one in your cache."),
    ] = None,
) -> None:
    """Fill the path database, or print the ranked paths between two places."""
    if origin is not None and destination is None:
        raise typer.BadParameter("give both FROM and TO, or neither")
    if origin is None and vehicle_type is not None:
        raise typer.BadParameter("--type goes with FROM and TO; filling covers every type")
    site = agv.read_site(site_file)
    if vehicle_type is not None and vehicle_type not in site.vehicle_types:
        hint = suggestion(vehicle_type, site.vehicle_types)
        raise InputError(site_file, f"there is no vehicle type {quoted(vehicle_type)}{hint}")
    ends = [_node(site, name, site_file) for name in (origin, destination) if name is not None]
    check_output(file, site_file, overwrite=Overwrite.RESULT)

    from agv_scheduler.paths.database import PathDatabase
    from agv_scheduler.paths.store import StoreError, default_file

    try:
        file = file or default_file(site)
        with closing(PathDatabase(site, file)) as database:
            if database.stale:
                complain(f"{file} is rebuilt: {database.stale}")
            if ends:
                classes = site.motion_classes.items()
                types = [name for name, one in classes if vehicle_type in (None, one.type_name)]
                found = [_print_paths(database, name, *ends) for name in types]
                raise typer.Exit(ExitStatus.failed_if(not any(found)))
            with progress_bar("Finding paths", "pairs") as show:
                database.fill(lambda done, total: show(done, total, ""))
            say(f"{file} holds the paths of {counted(database.pair_count, 'pair')}")
    except StoreError as error:
        complain(f"error: {error}")
        raise typer.Exit(ExitStatus.BAD_INPUT) from None


def _node(site: "agv.Site", name: str, site_file: Path) -> str:
    nodes = {node: node for node in site.places} | site.chargers | site.stations
    if name not in nodes:
        cause = f"there is no station, charger or parking node {quoted(name)}"
        raise InputError(site_file, cause + suggestion(name, nodes))
    return nodes[name]


def _print_paths(source: "PathSource", vehicle_type: str, origin: str, destination: str) -> bool:
    [ranked] = source.paths(vehicle_type, [(origin, destination)])
    say(f"{vehicle_type}: {counted(len(ranked), 'path') if ranked else 'no path'}")
    for rank, path in enumerate(ranked, start=1):
        say(f"{rank:>3}. {path.seconds:7.1f} s  {' '.join(path.nodes)}{' (own)' * path.own}")
    return bool(ranked)
