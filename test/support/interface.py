"""Lists what programs can be written against: python test/support/interface.py"""

import dataclasses
import inspect
import re
import typing
from enum import Enum
from functools import cached_property
from importlib import import_module
from pathlib import Path
from xml.etree import ElementTree

import typer
import yaml
from pydantic import BaseModel

import agv_scheduler as agv
from agv_scheduler.cli.main import app
from agv_scheduler.ros.environment import load_ros
from agv_scheduler.ros.launch.arguments import ARGUMENTS_BY_FILE
from agv_scheduler.vehicle import driver

ROOT = Path(agv.__file__).parents[1]


def python_names():
    for name in agv.__all__:
        thing = getattr(agv, name)
        yield f"python {name}"
        if inspect.isfunction(thing):
            yield from _arguments(f"python {name}", thing)
        else:
            yield from (f"python {name}.{member}" for member in _fields(thing))


def python_types():
    """Every class that a caller or a driver is handed or has to make, with its import path."""
    load_ros()
    from agv_scheduler.ros.node import FleetNode

    unseen = [getattr(agv, name) for name in agv.__all__] + [FleetNode]
    unseen += [thing for thing in vars(driver).values() if inspect.isclass(thing)]
    seen = set()
    while unseen:
        thing = unseen.pop()
        if thing in seen or not thing.__module__.startswith("agv_scheduler"):
            continue
        seen.add(thing)
        annotated = [thing]
        if inspect.isclass(thing):
            yield from _class_members(thing)
            annotated += _methods(thing).values()
        for hints in map(typing.get_type_hints, annotated):
            unseen += (kind for hint in hints.values() for kind in _classes_in(hint))


def _class_members(kind):
    path = f"class {kind.__module__}.{kind.__name__}"
    yield path
    yield from (f"{path}.{field}" for field in _fields(kind))
    if issubclass(kind, BaseModel):
        optional = (name for name, field in kind.model_fields.items() if not field.is_required())
        yield from (f"{path} may omit {name}" for name in optional)
    elif dataclasses.is_dataclass(kind) or issubclass(kind, tuple):
        yield from _arguments(path, kind)
    for name, method in _methods(kind).items():
        yield f"{path}.{name}"
        yield from _arguments(f"{path}.{name}", method)
    if typing.Protocol in kind.__bases__:
        # One more method would shut out every driver that was written without it.
        yield f"{path} needs only {' '.join(sorted(_methods(kind)))}"


def _arguments(path, function):
    parameters = [p for p in inspect.signature(function).parameters.values() if p.name != "self"]
    for index, parameter in enumerate(parameters):
        yield f"{path} argument {index} {parameter.name}"
        if parameter.default is not parameter.empty:
            yield f"{path} may omit {parameter.name}"
    if required := [p.name for p in parameters if p.default is p.empty]:
        yield f"{path} needs only {' '.join(required)}"


def _fields(kind):
    if issubclass(kind, Enum):
        return [f"{member.name} = {member.value}" for member in kind]
    if dataclasses.is_dataclass(kind):
        return [field.name for field in dataclasses.fields(kind)]
    return list(getattr(kind, "model_fields", None) or getattr(kind, "_fields", ()))


def _methods(kind):
    """The function behind each public method and property."""
    found = {}
    for name, member in vars(kind).items():
        if isinstance(member, property):
            member = member.fget
        elif isinstance(member, cached_property):
            member = member.func
        elif isinstance(member, classmethod | staticmethod):
            member = getattr(kind, name)
        if inspect.isroutine(member) and not name.startswith(("_", "model_")):
            found[name] = member
    return found


def _classes_in(hint):
    if isinstance(hint, list):
        return [kind for part in hint for kind in _classes_in(part)]
    if parts := typing.get_args(hint):
        return _classes_in(list(parts))
    return [hint] if inspect.isclass(hint) else []


def commands():
    for name, command in typer.main.get_command(app).commands.items():
        arguments = [p for p in command.params if p.param_type_name == "argument"]
        yield f"command {name}"
        yield from (f"command {name} argument {index}" for index in range(len(arguments)))
        for option in (p for p in command.params if p not in arguments):
            yield from (f"command {name} {flag}" for flag in option.opts)


def programs():
    """What `python -m`, `python FILE`, `make`, `ros2 run` and rqt can start."""
    for folder in ("agv_scheduler", "benchmarks", "tools"):
        for file in (ROOT / folder).rglob("*.py"):
            *package, name = file.relative_to(ROOT).with_suffix("").parts
            if name == "__main__":
                yield f"python -m {'.'.join(package)}"
            elif folder != "agv_scheduler" and '__name__ == "__main__"' in file.read_text():
                yield f"python -m {'.'.join([*package, name])}"
    targets = re.findall(r"^([a-z-]+):", (ROOT / "Makefile").read_text(), flags=re.MULTILINE)
    yield from (f"make {target}" for target in targets)
    installed = re.search(r"foreach\(node ([^)]*)\)", (ROOT / "CMakeLists.txt").read_text())
    for node in installed[1].split():
        yield f"executable {node}"
    plugin = ElementTree.parse(ROOT / "plugin.xml").find("class")
    module, _, name = plugin.get("type").rpartition(".")
    # rqt is not installed, so the class cannot be imported.
    if f"class {name}(" in (ROOT / module.replace(".", "/")).with_suffix(".py").read_text():
        yield f"rqt plugin {plugin.get('name')} {plugin.get('type')}"


def launch_arguments():
    for file, arguments in ARGUMENTS_BY_FILE.items():
        assert (ROOT / "launch" / file).is_file()
        for argument in arguments:
            yield f"launch {file} {argument.name}"
            if argument.default is not None:
                yield f"launch {file} may omit {argument.name}"


def messages():
    for file in (f for kind in ("msg", "srv", "action") for f in (ROOT / kind).iterdir()):
        for part, text in enumerate(re.split(r"^---$", file.read_text(), flags=re.MULTILINE)):
            lines = (" ".join(line.partition("#")[0].split()) for line in text.splitlines())
            yield from (f"{file.name} {part} {line}" for line in lines if line)


_PARAMETER_GROUPS = {
    "navigation": "vehicle.tuning.NavigationParameters",
    "simulation": "vehicle.imperfections.NoiseParameters",
    "hardware": "ros.adapter.hardware.HardwareParameters",
    "gazebo": "ros.gazebo.classic_node.ClassicParameters",
    "vda5050": "vda5050.broker.BrokerSettings vda5050.connection.Timing",
}


def parameters():
    def leaves(tree, path):
        for key, value in tree.items():
            yield from leaves(value, (*path, key)) if isinstance(value, dict) else [(*path, key)]

    listed = yaml.safe_load((ROOT / "config/parameters.yaml").read_text())
    yield from (f"parameter {node} {'.'.join(key)}" for node, _, *key in leaves(listed, ()))
    load_ros()
    for prefix, models in _PARAMETER_GROUPS.items():
        for module, _, name in (model.rpartition(".") for model in models.split()):
            fields = getattr(import_module(f"agv_scheduler.{module}"), name).model_fields
            yield from (f"parameter /** {prefix}.{field}" for field in fields)


def interface():
    parts = python_names, python_types, commands, programs, launch_arguments, messages, parameters
    return {line for part in parts for line in part()}


if __name__ == "__main__":
    print(*sorted(interface()), sep="\n")
