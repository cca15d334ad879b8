"""MATLAB's files: matrices, and vectors that stand side by side or in a structure."""

from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ..._errors import InputError
from ..extras import require
from .sheets import Arrays


def mat_sheets(path: Path) -> list[Arrays]:
    from scipy.io import loadmat, matlab

    if matlab.matfile_version(path)[0] < 2:
        variables = loadmat(path, simplify_cells=True)
    else:  # saved with -v7.3
        with require("h5py", "files", f"Reading {path.name}").File(path) as file:
            variables = _variables(file)
    sheets = list(_sheets(str(path), variables))
    if not sheets:
        raise InputError(
            f"{path} holds no matrix of numbers. Save the tracks as one, with the columns x, y, "
            "frame and particle. Save a MATLAB table with writetable."
        )
    return sheets


def _variables(group: Any) -> dict[str, Any]:
    # MATLAB's arrays lie transposed.
    return {
        name: _variables(node) if hasattr(node, "items") else np.squeeze(node[()]).T
        for name, node in group.items()
        if not name.startswith("#")
    }


def _sheets(source: str, variables: dict[str, Any]) -> Iterator[Arrays]:
    vectors = {}
    for name, value in variables.items():
        if isinstance(value, dict):
            yield from _sheets(f"{source}, {name}", value)
        elif isinstance(value, np.ndarray) and value.dtype.kind in "fiu" and name[:2] != "__":
            if value.ndim == 1:
                vectors[name] = value
            elif value.ndim == 2 and value.size:
                yield Arrays(f"{source}, {name}", None, list(value.T))
    for length, _ in Counter(map(len, vectors.values())).most_common():
        alike = {name: vector for name, vector in vectors.items() if len(vector) == length}
        yield Arrays(source, list(alike), list(alike.values()))
