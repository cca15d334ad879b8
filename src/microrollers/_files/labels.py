"""Users' text, such as the name of a species, kept as text in table cells and file names."""

import math
import re
from typing import Any

from .rows import to_number

_FORMULA = re.compile(r"'*\s*[-=+@]|'*[\t\r]")


def as_cell(value: Any) -> Any:
    """With an apostrophe in front, if a spreadsheet would take it for a formula."""
    risky = isinstance(value, str) and _FORMULA.match(value) and not math.isfinite(to_number(value))
    return f"'{value}" if risky else value


def from_cell(cell: str) -> str:
    """The inverse of `as_cell`."""
    return cell[1:] if as_cell(cell[1:]) == cell and cell else cell


def as_file_name(name: str) -> str:
    """Letters, digits, - and _ as they are, and every other character by its code."""
    return re.sub(r"[^\w-]", lambda match: f"%{ord(match[0]):02x}", name)
