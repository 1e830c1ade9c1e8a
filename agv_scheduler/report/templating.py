"""Filling the templates. Whatever goes into one is escaped, so users' names stay text."""

from functools import cache

from jinja2 import Environment, PackageLoader, StrictUndefined

from agv_scheduler.phrases import clock, counted, printable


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
        finalize=_spelt_out,
    )
    environment.filters.update(clock=clock, counted=counted)
    return environment


def _spelt_out(value: object) -> object:
    """XML has no way to hold a control character. Markup is a subclass, and passes as it is."""
    return printable(value) if type(value) is str and not value.isprintable() else value
