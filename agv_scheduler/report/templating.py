"""Filling the templates. Whatever goes into one is escaped, so users' names stay text."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from agv_scheduler.drawing import colours
from agv_scheduler.drawing.building import ZONE_OPACITY
from agv_scheduler.phrases import counted, printable
from agv_scheduler.report.site_shapes import Symbol, path_data
from agv_scheduler.report.time_words import lasting


def render(template: str, **values: object) -> str:
    return _environment().get_template(template).render(values)


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=PackageLoader("agv_scheduler.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        finalize=_without_control_characters,
    )
    environment.filters.update(counted=counted, lasting=lasting, path_data=path_data)
    environment.globals.update(colours=colours.by_name(), Symbol=Symbol, ZONE_OPACITY=ZONE_OPACITY)
    return environment


def _without_control_characters(value: object) -> object:
    """XML has no way to hold a control character. Markup is a subclass, and passes as it is."""
    return printable(value) if type(value) is str and not value.isprintable() else value
