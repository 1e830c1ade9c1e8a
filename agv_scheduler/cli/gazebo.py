"""`gazebo`: write a site's world, and the file that joins it to ROS."""

from pathlib import Path
from typing import Annotated

import typer

from agv_scheduler.cli.console import say
from agv_scheduler.cli.parameters import SiteArgument
from agv_scheduler.formats.output import Overwrite, check_output, write_text
from agv_scheduler.ros import names


def gazebo(
    site_file: SiteArgument,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Write the files into this folder.")],
    classic: Annotated[
        bool, typer.Option("--classic", help="For Gazebo Classic 11 instead of Harmonic.")
    ] = False,
    namespace: Annotated[str, typer.Option(metavar="NAME", help="The fleet's namespace.")] = "/",
) -> None:
    """Generate a Gazebo world with the site's racks, codes, stations and vehicles.

    A site with several levels is refused, and doors are left out.
    """
    from agv_scheduler.ros.gazebo.files import gazebo_files
    from agv_scheduler.ros.gazebo.flat_site import read_flat_site
    from agv_scheduler.sim.gazebo.sdf import GazeboVersion

    try:
        namespace = names.absolute(namespace)
    except ValueError as error:
        raise typer.BadParameter(str(error), param_hint="--namespace") from None
    flavour = GazeboVersion.CLASSIC if classic else GazeboVersion.HARMONIC
    site = read_flat_site(site_file)
    files = gazebo_files(site, flavour, namespace)
    for name in files:
        check_output(out / name, site_file, overwrite=Overwrite.RESULT)
    for name, text in files.items():
        write_text(out / name, text)
        say(f"wrote {out / name}")
    if site.doors:
        say("the world has no doors, but vehicles still wait until each door's device reports open")
