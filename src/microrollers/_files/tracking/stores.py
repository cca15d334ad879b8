"""The HDF5 stores of pandas and trackpy.

pandas itself would unpickle parts of them, and so run any code that a file has in it.
"""

import pickletools
import re
from collections import defaultdict
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._errors import InputError
from ..extras import require
from .sheets import Arrays


def store_sheets(path: Path) -> list[Arrays]:
    h5py = require("h5py", "files", f"Reading {path.name}")
    parts = defaultdict(list)

    def collect(key: str, node: Any) -> None:
        kind = _word(node.attrs.get("pandas_type", ""))
        if kind in ("frame", "frame_table"):
            columns = _fixed(node, path) if kind == "frame" else _appendable(node["table"])
            # trackpy gives each frame of the movie a table of its own.
            parts[re.sub(r"Frame_-?\d+$", "Frame_*", key)].append(columns)

    with h5py.File(path) as file:
        try:
            file.visititems(collect)
        except OSError:
            raise InputError(
                f"{path} is damaged, or compressed with something other than zlib. Open it with "
                "pandas or trackpy, and give the DataFrame or save it as CSV."
            ) from None
    if not parts:
        raise InputError(
            f"{path} holds no table of pandas or trackpy. Read the tracks with the program that "
            "wrote them, and save them as CSV."
        )
    sheets = []
    for key, tables in parts.items():
        tables = [table for table in tables if table] or [{}]
        names = [name for name in tables[0] if all(name in table for table in tables)]
        columns = [np.concatenate([table[name] for table in tables]) for name in names]
        sheets.append(Arrays(f"{path}, {key}", names, columns))
    return sheets


def _fixed(group: Any, path: Path) -> dict[str, NDArray[Any]]:
    columns = {}
    if "axis1" in group:
        columns[_word(group["axis1"].attrs.get("name", ""))] = group["axis1"][()]
    for k in range(int(group.attrs.get("axis1_nlevels", 0))):  # of a MultiIndex
        level = group[f"axis1_level{k}"]
        columns[_word(level.attrs.get("name", ""))] = level[()][group[f"axis1_label{k}"][()]]
    for k in range(int(group.attrs["nblocks"])):
        values = group[f"block{k}_values"]
        if "shape" in values.attrs:  # which stands in for an empty block
            return {}
        names = [_word(name) for name in group[f"block{k}_items"][()]]
        if values.dtype.kind in "fiu":
            columns |= dict(zip(names, values[()].T, strict=True))
        elif "particle" in names:
            raise InputError(
                f"{path} names its particles with text, which pandas has pickled, and pickles are "
                'not read. Give the DataFrame, or save it as CSV or with format="table".'
            )
    return columns


def _appendable(table: Any) -> dict[str, NDArray[Any]]:
    rows = table[()]
    columns: dict[str, NDArray[Any]] = {}
    for field in rows.dtype.names[1:]:  # after the index
        pickled = bytes(table.attrs[f"{field}_kind"])
        names = [word for _, word, _ in pickletools.genops(pickled) if isinstance(word, str)]
        columns |= dict(zip(names, np.atleast_2d(rows[field].T), strict=False))
    return columns


def _word(value: Any) -> str:
    return value.decode(errors="replace") if isinstance(value, bytes) else str(value)
