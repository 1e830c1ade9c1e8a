"""SDFormat, written as nested keywords. ElementTree escapes all text."""

from enum import Enum
from typing import Any
from xml.etree.ElementTree import Element, SubElement

Colour = tuple[float, float, float]


class GazeboVersion(Enum):
    """The generation of Gazebo that a world is written for."""

    HARMONIC = "harmonic"
    CLASSIC = "classic"


def add(
    parent: Element, tag: str, attributes: dict[str, str] | None = None, /, **inner: Any
) -> Element:
    """A child element. Each keyword becomes an element within it, and a dict is nested."""
    element = SubElement(parent, tag, attributes or {})
    for name, value in inner.items():
        if isinstance(value, dict):
            add(element, name, None, **value)
        else:
            SubElement(element, name).text = _text(value)
    return element


def add_visual(link: Element, name: str, colour: Colour, **inner: Any) -> None:
    material = {"ambient": (*colour, 1), "diffuse": (*colour, 1)}
    add(link, "visual", {"name": name}, **inner, material=material)


def add_system(parent: Element, library: str, name: str, **parameters: Any) -> None:
    """One of the plugins that come with Gazebo Harmonic."""
    names = {"filename": f"gz-sim-{library}-system", "name": f"gz::sim::systems::{name}"}
    add(parent, "plugin", names, **parameters)


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return " ".join(map(_text, value))
    if isinstance(value, bool):
        return str(value).lower()
    return f"{value:.12g}" if isinstance(value, float) else str(value)
