"""The interface of a reader."""

from collections.abc import Callable
from dataclasses import dataclass

from agv_scheduler.formats.layouts.draft import SiteDraft
from agv_scheduler.formats.layouts.options import ImportOptions
from agv_scheduler.formats.layouts.parsing.source_file import SourceFile


@dataclass(frozen=True)
class LayoutFormat:
    """One system's kind of file: how to recognise it, and how to read it."""

    title: str
    recognises: Callable[[SourceFile], bool]
    read: Callable[[SourceFile, ImportOptions], SiteDraft]
    options: tuple[str, ...] = ()
    """The options that it uses, besides `radius` and `vehicles`."""
