"""Keeps a spreadsheet from running a cell of delimited text as a formula."""

import re

# A signed number is only a number.
_FORMULA = re.compile(r"'*(?:[=@]|[+-](?![\d._]*$))")


def escape_formula(cell: str) -> str:
    return f"'{cell}" if _FORMULA.match(cell) else cell


def unescape_formula(cell: str) -> str:
    """The text of an escaped cell, or of one such as `="007"`, which other programs write."""
    if cell.startswith("'") and _FORMULA.match(cell):
        return cell[1:]
    return cell[2:-1] if cell.startswith('="') and re.fullmatch(r'="[^"]*"', cell) else cell
