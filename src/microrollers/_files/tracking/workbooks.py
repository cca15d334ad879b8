"""Excel's workbooks. Each sheet becomes text, as it has titles and headers where a CSV has."""

import io
import warnings
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from ..extras import require
from .sheets import Text


def xlsx_sheets(path: Path) -> list[Text]:
    openpyxl = require("openpyxl", "files", f"Reading {path.name}")
    # It warns of styles that it lacks, and would judge a path by its suffix.
    with warnings.catch_warnings(action="ignore"), open(path, "rb") as file:
        sheets = openpyxl.load_workbook(file, read_only=True, data_only=True).worksheets
        for sheet in sheets:
            sheet.reset_dimensions()  # some programs state them wrongly
        return [_text(path, sheet.title, sheet.values) for sheet in sheets]


def xls_sheets(path: Path) -> list[Text]:
    xlrd = require("xlrd", "files", f"Reading {path.name}")
    sheets = xlrd.open_workbook(path, logfile=io.StringIO()).sheets()
    return [_text(path, sheet.name, map(sheet.row_values, range(sheet.nrows))) for sheet in sheets]


def _text(path: Path, title: str, rows: Iterable[Iterable[Any]]) -> Text:
    table = [["" if cell is None else " ".join(str(cell).split()) for cell in row] for row in rows]
    width = max(map(len, table), default=0)
    lines = ["\t".join(row + [""] * (width - len(row))).replace('"', "'") for row in table]
    return Text(f"{path}, sheet {title!r}", lines)
