"""The table of tracks in a DataFrame, or in a file of any kind that we read."""

import os
from collections.abc import Callable, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import InputError
from ..text import first_bytes, read_text
from .columns import Columns
from .headings import Choices, NoTracks, heading_of
from .matlab import mat_sheets
from .sheets import Arrays, Sheet, Text
from .stores import store_sheets
from .table import Table, bare_table, headed_table
from .texts import text_table
from .workbooks import xls_sheets, xlsx_sheets

SUFFIXES = (".csv", ".tsv", ".txt", ".dat", ".xls", ".xlsx", ".mat", ".h5", ".hdf5", ".hdf")

# By a file's first bytes, as ImageJ calls its text .xls.
_BINARY: dict[bytes, tuple[str, Callable[[Path], Sequence[Sheet]]]] = {
    b"PK\x03\x04": ("an Excel workbook", xlsx_sheets),
    b"\xd0\xcf\x11\xe0": ("an Excel workbook", xls_sheets),
    b"MATLAB ": ("a MATLAB file", mat_sheets),
    b"\x89HDF": ("a store of pandas or trackpy", store_sheets),
}


def open_table(source: Any, choices: Choices) -> Table:
    """Of several sheets or variables, the first that holds tracks."""
    tables, faults = [], []
    for sheet in _sheets(source):
        try:
            tables.append(_table(sheet, choices))
        except NoTracks as fault:
            faults.append(fault)
    if not tables:
        raise max(faults, key=lambda fault: fault.matches)
    first, *others = tables
    if not others:
        return first
    return first.noting(
        f"Only {first.rows.path} is read, though {others[0].rows.path} holds tracks too. "
        "To read that, save it in a file of its own."
    )


def _sheets(source: Any) -> Sequence[Sheet]:
    if hasattr(source, "iloc") and hasattr(source, "columns"):
        return [_from_dataframe(source)]
    if not isinstance(source, str | os.PathLike):
        raise InputError(f"Tracks are a file or a pandas DataFrame, not a {type(source).__name__}.")
    path, head = Path(source), first_bytes(source)
    for mark, (kind, read) in _BINARY.items():
        if head.startswith(mark):
            try:
                return read(path)
            except InputError:
                raise
            except Exception as error:  # each library has its own for a damaged file
                raise InputError(
                    f"Cannot read {path} as {kind} ({error}). Check that it is complete, or open "
                    "it in the program that wrote it and save the tracks as CSV."
                ) from None
    return [Text(str(path), read_text(path).split("\n"))]


def _from_dataframe(table: Any) -> Arrays:
    named = list(table.items())
    index = [name for name in table.index.names if name is not None and name not in table.columns]
    named += [(name, table.index.get_level_values(name)) for name in index]
    headings, columns = [], []
    for name, column in named:
        # With a time zone, pandas would give objects.
        values = column.to_numpy("datetime64[ns]" if getattr(column.dtype, "tz", None) else None)
        if values.dtype.kind in "mM" and len(values):
            name, values = f"{name} (s)", (values - values[0]) / np.timedelta64(1, "s")
        headings.append(str(name))
        columns.append(values)
    bare = headings == [str(k) for k in range(len(headings))]
    return Arrays("The DataFrame", None if bare else headings, columns)


def _table(sheet: Sheet, choices: Choices) -> Table:
    if isinstance(sheet, Text):
        return text_table(sheet.source, sheet.lines, choices)
    rows = Columns(sheet.source, sheet.columns, np.arange(max(map(len, sheet.columns), default=0)))
    if sheet.headings is None:
        return bare_table(rows, len(sheet.columns), choices)
    return headed_table(rows, [heading_of(text) for text in sheet.headings], choices)
