"""What the checks report."""

from collections.abc import Iterable, Sequence
from enum import Enum
from typing import TYPE_CHECKING, NamedTuple

from agv_scheduler.formats.errors import InputError, KeyPath
from agv_scheduler.phrases import listed, quoted

if TYPE_CHECKING:
    from agv_scheduler.drawing.lines import Line
    from agv_scheduler.report.floor_plan import Stance


class FindingKind(str, Enum):
    """What a finding means for a run."""

    ERROR = "error"
    """A file cannot be used."""
    REJECTION = "rejection"
    """The scheduler would reject a task, and serve the others."""
    WARNING = "warning"


class SiteWarning(NamedTuple):
    """Something about a valid site that would cause trouble. `keys` lead to it in the file."""

    keys: KeyPath
    cause: str
    nodes: Sequence[str] = ()
    lanes: Sequence[tuple[str, str]] = ()
    stances: Sequence["Stance"] = ()
    walls: Sequence["Line"] = ()
    """The parts of them that are in the way of the `stances`."""


class Finding(NamedTuple):
    """One thing that `check` reports, with the nodes, lanes or task that it concerns."""

    kind: FindingKind
    where: InputError
    """The file, the line, the place and the cause."""
    nodes: Sequence[str] = ()
    lanes: Sequence[tuple[str, str]] = ()
    task: str = ""
    stances: Sequence["Stance"] = ()
    walls: Sequence["Line"] = ()

    def __str__(self) -> str:
        if self.kind is FindingKind.REJECTION:
            return f"{self.task} would be rejected: {self.where}"
        return f"{self.kind.value}: {self.where}"


def quoted_names(names: Iterable[str], conjunction: str = "and") -> str:
    """`'A', 'B' and 'C'`; a long list ends with how many more there are."""
    return listed(map(quoted, names), conjunction=conjunction)
