"""Tables whose cells stay text, whatever a user has called things."""

from collections.abc import Iterable

from rich.console import RenderableType
from rich.table import Table
from rich.text import Text

from agv_scheduler.cli.console import console
from agv_scheduler.phrases import printable

_UNBOUNDED = 100_000


def text_table(
    columns: Iterable[str], rows: Iterable[Iterable[object]], styles: Iterable[str] = ()
) -> Table:
    """`styles` has one for each row, or none."""
    table = Table(box=None, pad_edge=False, row_styles=list(styles))
    for column in columns:
        table.add_column(column, overflow="fold")
    for row in rows:
        table.add_row(*(Text(printable(str(cell))) for cell in row))
    return table


def print_whole(content: RenderableType) -> None:
    """In a pipe, each row stays on one line."""
    screen = console()
    if not screen.is_terminal:
        screen.width = _UNBOUNDED
    screen.print(content, soft_wrap=False)
