"""`apply`: hand a running fleet an edited site."""

from typing import TYPE_CHECKING, Annotated

import typer

from agv_scheduler.cli.console import complain, say
from agv_scheduler.cli.exit_status import ExitStatus
from agv_scheduler.cli.live.connection import (
    TIMEOUT,
    JsonOption,
    NamespaceOption,
    TimeoutOption,
    connected,
    print_json,
)
from agv_scheduler.cli.parameters import SiteArgument
from agv_scheduler.service.site_change import SiteChange

if TYPE_CHECKING:
    from agv_scheduler.model.site import Site


def apply(
    site_file: SiteArgument,
    dry_run: Annotated[
        bool, typer.Option("--dry-run", help="Only list the differences and what they affect.")
    ] = False,
    force: Annotated[
        bool, typer.Option("--force", help="Apply it even if something is lost.")
    ] = False,
    rename: Annotated[
        list[str] | None,
        typer.Option(metavar="OLD=NEW", help="A station that has a new name. May be repeated."),
    ] = None,
    as_json: JsonOption = False,
    namespace: NamespaceOption = "/",
    timeout: TimeoutOption = TIMEOUT,
) -> None:
    """Hand the running fleet an edited site. Its tasks, loads, closures and history stay."""
    from agv_scheduler.ros.live_site import read_live_site

    site = _with_renamings(read_live_site(site_file), rename or [])
    with connected(namespace, timeout) as fleet:
        answers = fleet.apply_site(site, dry_run, force)
        change = next(answers)
        if change.pending:
            complain("Waiting for the vehicles to halt. Ctrl-C lets them go on.")
            *_, change = answers
    if as_json:
        print_json({key: value for key, value in change._asdict().items() if key != "pending"})
    else:
        _show(change, dry_run)
    raise typer.Exit(ExitStatus.failed_if(change.refused))


def _with_renamings(site: "Site", pairs: list[str]) -> "Site":
    names = dict(site.renamed_stations)
    for pair in pairs:
        # A name may hold an equals sign itself.
        splits = [(pair[:at], pair[at + 1 :]) for at, sign in enumerate(pair) if sign == "="]
        fitting = [(a, b) for a, b in splits if a and a not in site.stations and b in site.stations]
        if len(fitting) != 1:
            cause = f"in {pair!r}, NEW must be a station of the edited site, and OLD must not"
            raise typer.BadParameter(cause, param_hint="--rename")
        names |= dict(fitting)
    return site.model_copy(update={"renamed_stations": names})


def _show(change: SiteChange, dry_run: bool) -> None:
    lost = "Would be lost" if dry_run or change.refused else "Lost"
    effects = "With --force" if change.refused else "Effects"
    for title, lines in (
        ("Changes", change.changes),
        (lost, change.losses),
        (effects, change.effects),
    ):
        if lines:
            say(f"{title}:")
        for line in lines:
            say(f"  {line}")
    if not change.changes:
        say(f"The fleet has this site already, as revision {change.revision}.")
    elif change.refused:
        say("Nothing has changed. Correct the site, use --rename for a new name, or use --force.")
    elif dry_run:
        say("Nothing has changed, because this is a dry run.")
    else:
        say(f"The site is now at revision {change.revision}.")
