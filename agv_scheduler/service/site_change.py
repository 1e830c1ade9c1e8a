"""The answer to an edited site."""

from typing import NamedTuple


class SiteChange(NamedTuple):
    """What an edit does, would do, or was refused for."""

    revision: int
    """The one that is now in force."""
    changes: tuple[str, ...] = ()
    effects: tuple[str, ...] = ()
    losses: tuple[str, ...] = ()
    refused: bool = False
    """Whether the losses keep it, or would keep it, from being applied."""
    pending: bool = False
    """Whether vehicles are still halting for it. Ask again."""
