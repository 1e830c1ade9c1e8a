"""`log`: what operators have told a fleet, and how its site has changed."""

import math
from typing import Annotated

import typer

from agv_scheduler.cli.console import complain, say
from agv_scheduler.cli.history_parameters import StateArgument, moment_of, time_text


def log(
    state: StateArgument,
    since: Annotated[
        str | None, typer.Option(metavar="MOMENT", help="From this time on, as in yesterday.")
    ] = None,
    until: Annotated[
        str | None, typer.Option(metavar="MOMENT", help="Up to this time, as in -2h.")
    ] = None,
) -> None:
    """Print operators' commands and changes of the site, with their times."""
    from agv_scheduler.fleet.journal.floor import last_cut
    from agv_scheduler.service.scheduler.run_files import read_clock, read_journal
    from agv_scheduler.web.store import logged_orders

    calendar, now = read_clock(state)
    start = -math.inf if since is None else moment_of("--since", since, calendar, now)
    end = math.inf if until is None else moment_of("--until", until, calendar, now)
    if end < start:
        raise typer.BadParameter("lies before --since", param_hint="--until")
    with read_journal(state) as journal:
        if (cut := last_cut(journal)) and start < cut.at:
            complain(f"The history before {time_text(cut.at, calendar)} has been pruned.")
            start = cut.at
        entries = [(one.at, [one.text]) for one in reversed(logged_orders(state, start, end))]
        entries += [(at, [text]) for at, text in journal.commands(start, end)]
        for number, at, changes in journal.site_changes(start, end):
            entries.append((at, [f"site revision {number}", *(f"  {one}" for one in changes)]))
    for at, lines in sorted(entries, key=lambda entry: entry[0]):
        for line in lines:
            say(f"{time_text(at, calendar):>12}  {line}")
    if not entries:
        complain("There is no command, and no change of the site.")
