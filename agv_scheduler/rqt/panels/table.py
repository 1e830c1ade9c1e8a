"""A sortable table whose rows may change at any time, while the selection stays on its row."""

import re
from collections.abc import Callable
from functools import lru_cache
from typing import Any, NamedTuple

from agv_scheduler.drawing import colours
from agv_scheduler.phrases import printable
from agv_scheduler.rqt import glyphs
from agv_scheduler.rqt.qt import Qt, QtCore, QtGui, QtWidgets, Signal
from agv_scheduler.rqt.text import tooltip

_ROOT = QtCore.QModelIndex()
_TEXT_MARGIN = 14


class TableColumn(NamedTuple):
    """A column's heading, width and format."""

    title: str
    sample: str
    """A text as wide as its usual content."""
    number: Callable[[float], str] | None = None
    """How it shows a number. Its cells are then numbers or None."""


class TableRow(NamedTuple):
    """A row's cells, and the colour of the swatch before them."""

    cells: tuple[Any, ...]
    """The first names the row."""
    colour: str = ""


class _TableModel(QtCore.QAbstractTableModel):
    """The rows in the form that Qt's view reads."""

    def __init__(self, columns: list[TableColumn]) -> None:
        super().__init__()
        self.columns = columns
        self.stale = False
        self.rows: list[TableRow] = []

    def replace(self, rows: list[TableRow]) -> None:
        """A reset would lose the scroll position, and a click that is under way."""
        old, new = len(self.rows), len(rows)
        if new > old:
            self.beginInsertRows(_ROOT, old, new - 1)
        elif new < old:
            self.beginRemoveRows(_ROOT, new, old - 1)
        self.rows = rows
        if new > old:
            self.endInsertRows()
        elif new < old:
            self.endRemoveRows()
        if rows:
            self.dataChanged.emit(self.index(0, 0), self.index(new - 1, len(self.columns) - 1))

    def rowCount(self, parent: QtCore.QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.rows)

    def columnCount(self, parent: QtCore.QModelIndex = _ROOT) -> int:
        return 0 if parent.isValid() else len(self.columns)

    def headerData(self, section: int, orientation: int, role: int = Qt.DisplayRole) -> Any:
        if orientation == Qt.Horizontal and role == Qt.DisplayRole:
            return self._padded(self.columns[section].title, section)
        if orientation == Qt.Horizontal and role == Qt.TextAlignmentRole:
            return self._alignment(section)
        return None

    def data(self, index: QtCore.QModelIndex, role: int = Qt.DisplayRole) -> Any:
        if role == Qt.DisplayRole:
            return self._padded(printable(self._text(index)), index.column())
        if role == Qt.TextAlignmentRole:
            return self._alignment(index.column())
        if role == Qt.ToolTipRole:
            return tooltip(self._text(index))
        if role == Qt.ForegroundRole and self.stale:
            return glyphs.colour(colours.DISABLED)
        if role == Qt.DecorationRole and index.column() == 0 and self.rows[index.row()].colour:
            return glyphs.colour(
                colours.STALE_SWATCH if self.stale else self.rows[index.row()].colour
            )
        return None

    def _text(self, index: QtCore.QModelIndex) -> str:
        cell = self.rows[index.row()].cells[index.column()]
        number = self.columns[index.column()].number
        return "" if cell is None else number(cell) if number else cell

    def _padded(self, text: str, column: int) -> str:
        """A number would otherwise touch the text in the next column."""
        return f"{text}\N{EN SPACE}" if self.columns[column].number else text

    def _alignment(self, column: int) -> int:
        side = Qt.AlignRight if self.columns[column].number else Qt.AlignLeft
        return int(side | Qt.AlignVCenter)


class SortableTable(QtWidgets.QTableView):
    """A table whose rows keep the order in which they are given, until a heading is clicked."""

    picked = Signal(str)
    """With the first of the selected rows' names."""

    def __init__(self, columns: list[TableColumn], when_empty: str, several: bool = False) -> None:
        super().__init__()
        self.selection: tuple[str, ...] = ()
        self._model = _TableModel(columns)
        self._when_empty = when_empty
        self._updating = False
        self._given: list[TableRow] = []
        self.setModel(self._model)
        self.setSelectionBehavior(self.SelectRows)
        self.setSelectionMode(self.ExtendedSelection if several else self.SingleSelection)
        self.setShowGrid(False)
        self.setWordWrap(False)
        self.setTabKeyNavigation(False)
        self.setAlternatingRowColors(True)
        self.setIconSize(QtCore.QSize(10, 10))
        self.setHorizontalScrollMode(self.ScrollPerPixel)
        self.verticalHeader().hide()
        self.verticalHeader().setMinimumSectionSize(1)
        self.verticalHeader().setDefaultSectionSize(self.fontMetrics().height() + 6)
        header = self.horizontalHeader()
        measure = self.fontMetrics().horizontalAdvance
        for index, column in enumerate(columns):
            width = max(measure(column.title), measure(column.sample) + 18 * (index == 0))
            header.resizeSection(index, width + (20 if column.number else _TEXT_MARGIN))
        header.setStretchLastSection(True)
        header.setHighlightSections(False)
        header.setSortIndicator(-1, Qt.AscendingOrder)
        header.sortIndicatorChanged.connect(self._on_sort)
        self.selectionModel().selectionChanged.connect(self._on_selection)

    @property
    def selected(self) -> str:
        return self.selection[0] if self.selection else ""

    def show_rows(self, rows: list[TableRow]) -> None:
        self._given = rows
        header = self.horizontalHeader()
        if 0 <= (column := header.sortIndicatorSection()) < len(self._model.columns):
            sort_key = _numeric if self._model.columns[column].number else _natural
            descending = header.sortIndicatorOrder() == Qt.DescendingOrder
            rows = sorted(rows, key=lambda row: sort_key(row.cells[column]), reverse=descending)
        if rows != self._model.rows:
            self._updating = True
            self._model.replace(rows)
            self._updating = False
            self._select(self.selection, scroll=False)

    def widen(self, column: int, sample: str) -> None:
        width = self.fontMetrics().horizontalAdvance(sample) + _TEXT_MARGIN
        self.setColumnWidth(column, max(width, self.columnWidth(column)))

    def show_stale(self, stale: bool) -> None:
        self._model.stale = stale
        self.viewport().update()

    def select(self, name: str) -> None:
        """A name that no row has selects nothing. `picked` is not emitted."""
        if name != self.selected:
            self._select((name,), scroll=True)

    def paintEvent(self, event: Any) -> None:
        super().paintEvent(event)
        if not self._model.rows:
            with QtGui.QPainter(self.viewport()) as painter:
                painter.setOpacity(0.6)
                painter.drawText(self.viewport().rect(), Qt.AlignCenter, self._when_empty)

    def _select(self, names: tuple[str, ...], scroll: bool) -> None:
        rows = {row.cells[0]: index for index, row in enumerate(self._model.rows)} if names else {}
        self.selection = tuple(name for name in names if name in rows)
        chosen = self.selectionModel()
        self._updating = True
        self.setAutoScroll(scroll)
        # Clearing what is still right would lose the row from which a shift-click counts.
        if [index.row() for index in chosen.selectedRows()] != [rows[n] for n in self.selection]:
            chosen.clear()
            for name in self.selection:
                chosen.setCurrentIndex(
                    self._model.index(rows[name], 0), chosen.Select | chosen.Rows
                )
        self.setAutoScroll(True)
        self._updating = False

    def _on_sort(self) -> None:
        self.horizontalHeader().setSortIndicatorShown(True)
        self.show_rows(self._given)

    def _on_selection(self) -> None:
        if not self._updating:
            chosen = self.selectionModel().selectedRows()
            self.selection = tuple(self._model.rows[index.row()].cells[0] for index in chosen)
            self.picked.emit(self.selected)


def _numeric(cell: Any) -> Any:
    return cell is None, cell or 0


@lru_cache(maxsize=16384)
def _natural(cell: Any) -> Any:
    """agv2 comes before agv10."""
    return re.sub(r"\d+", lambda digits: digits[0].zfill(20), cell.casefold())
