"""Keeps users' names as text. Left to itself, Qt takes whatever looks like HTML for HTML."""

import html
from functools import lru_cache

from agv_scheduler.phrases import printable
from agv_scheduler.rqt.qt import Qt, QtWidgets

_LONGEST_LABEL = 16


def plain_label(text: str = "") -> QtWidgets.QLabel:
    label = QtWidgets.QLabel()
    label.setTextFormat(Qt.PlainText)
    label.setText(text)
    return label


def wrapped_label(text: str = "") -> QtWidgets.QLabel:
    label = plain_label(text)
    label.setWordWrap(True)
    label.setTextInteractionFlags(Qt.TextSelectableByMouse)
    label.setMinimumWidth(1)  # One long name must not widen the window.
    return label


def tooltip(*lines: str) -> str:
    escaped = [html.escape(printable(line)) for line in lines if line]
    return f"<qt>{'<br>'.join(escaped)}</qt>" if escaped else ""


@lru_cache(maxsize=4096)
def short(name: str) -> str:
    """Long names tend to differ at their ends, so the middle goes."""
    name = printable(name)
    half = _LONGEST_LABEL // 2
    return name if len(name) <= _LONGEST_LABEL else f"{name[: half - 1]}…{name[-half:]}"
