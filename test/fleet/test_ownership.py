"""Each part of a vehicle's state is changed by its own module alone."""

import ast
from pathlib import Path

from agv_scheduler import fleet

PARTS = {"link", "duty", "cargo", "work", "charging", "calibration", "watchdog", "confirmation"}
MUTATORS = {"add", "append", "appendleft", "clear", "discard", "pop", "popleft", "remove", "update"}


def is_field_of_a_part(node):
    """As in `vehicle.link.fault`, or `link.fault`."""
    if not isinstance(node, ast.Attribute):
        return False
    return getattr(node.value, "attr", getattr(node.value, "id", "")) in PARTS


def writes_in(source):
    for node in ast.walk(ast.parse(source)):
        if isinstance(getattr(node, "ctx", None), ast.Store | ast.Del):
            written = node.value if isinstance(node, ast.Subscript) else node
        elif isinstance(node, ast.Attribute) and node.attr in MUTATORS:
            written = node.value
        else:
            continue
        if is_field_of_a_part(written):
            yield ast.unparse(node)


def test_a_write_is_recognised():
    source = "v.link.fault = 1; work.queue.clear(); v.work.exclusions[t] = 2; v.work.clear()"
    assert len(list(writes_in(source))) == 3


def test_no_other_module_writes_to_a_part():
    files = [f for f in Path(fleet.__file__).parent.rglob("*.py") if f.parent.name != "vehicles"]
    assert [(file.name, write) for file in files for write in writes_in(file.read_text())] == []
