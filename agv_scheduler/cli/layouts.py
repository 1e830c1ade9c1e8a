"""`import` and `export`: exchange layouts with other systems."""

from pathlib import Path
from typing import Annotated

import typer

import agv_scheduler as agv
from agv_scheduler.cli.console import say
from agv_scheduler.cli.parameters import ForceOption, SiteArgument
from agv_scheduler.formats.layouts.options import ImportOptions, parse_unit
from agv_scheduler.formats.output import Overwrite, check_output, write_text
from agv_scheduler.model.site import site_sizes


def import_layout(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="Another system's layout.")],
    out: Annotated[Path, typer.Option(metavar="SITE.yaml", help="Write the site here.")],
    level: Annotated[str | None, typer.Option(metavar="NAME", help="Take only this level.")] = None,
    graph: Annotated[str | None, typer.Option(metavar="NAME", help="Take only this graph.")] = None,
    pitch: Annotated[
        float | None, typer.Option(metavar="M", help="Metres between the nodes of a map or table.")
    ] = None,
    keepout: Annotated[
        Path | None, typer.Option(metavar="MASK.yaml", help="An occupancy map's keep-out mask.")
    ] = None,
    unit: Annotated[
        str | None,
        typer.Option(metavar="U", help="Of a table, or a pixel: m, cm, mm, ft, in, or metres."),
    ] = None,
    radius: Annotated[
        float | None, typer.Option(metavar="M", help="The radius of every vehicle, in metres.")
    ] = None,
    vehicles: Annotated[
        int | None, typer.Option(metavar="N", help="How many to add, if the source has none.")
    ] = None,
    node_spacing: Annotated[
        float | None, typer.Option(metavar="M", help="Add nodes to lanes longer than this.")
    ] = None,
    force: ForceOption = False,
) -> None:
    """Convert another system's layout into a site file.

    It reads openTCS, Open-RMF, Nav2 route graphs, VDMA LIF, Moving AI maps, ROS occupancy maps and
    tables of QR codes, and tells them apart by their content.
    """
    from agv_scheduler.formats.layouts import importing

    try:
        metres = None if unit is None else parse_unit(unit)
        options = ImportOptions(
            level, graph, pitch, metres, keepout, radius, vehicles, node_spacing
        )
    except ValueError as error:
        raise typer.BadParameter(str(error)) from None
    imported = importing.import_layout(file, options)
    check_output(out, *imported.files, overwrite=Overwrite.if_forced(force))
    write_text(out, imported.text)
    say(f"{file} is {imported.format}")
    for note in imported.notes:
        say(f"- {note}")
    say(f"wrote {out}: {site_sizes(imported.site)}")


def export(
    site_file: SiteArgument,
    out: Annotated[Path, typer.Option(metavar="FILE.json", help="Write the LIF file here.")],
    force: ForceOption = False,
) -> None:
    """Write a site's layout as a VDMA LIF file."""
    from agv_scheduler.formats.layouts.lif_export import left_out_of_lif, lif_text

    site = agv.read_site(site_file)
    check_output(out, site_file, overwrite=Overwrite.if_forced(force))
    write_text(out, lif_text(site))
    say(f"- not carried over: {', '.join(left_out_of_lif(site))}")
    say(f"wrote {out}: {site_sizes(site, vehicles=False)}")
