"""What the results share: a folder that keeps finished work, and the form of their answers."""

from __future__ import annotations

import csv
import math
import zipfile
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._files.atomic import replacing, writing
from .._files.trajectory import Trajectory, load
from .._notices import log
from .._numerics.arrays import Floats
from .._output.lock import FolderBusy
from .._render.figures import save_figure
from .._settings.root import Settings
from .._simulation.simulation import Simulation
from .._version import __version__

if TYPE_CHECKING:
    from matplotlib.figure import Figure


class Row(NamedTuple):
    """What the paper says of a quantity, if anything, and our value with its standard error."""

    quantity: str
    paper: str
    value: float
    error: float = math.nan


class Result(NamedTuple):
    figure: Figure
    rows: list[Row]
    notes: Sequence[str]  # the size of the calculation, and how it departs from the paper's


@dataclass(frozen=True)
class Study:
    """Attributes:
    quick: Whether to use small sizes, which show that all works but prove little.
    progress: Whether to show that of each simulation.
    format, dpi: Those of the figures.
    """

    folder: Path
    quick: bool = False
    progress: bool = False
    format: str = "png"
    dpi: float | None = None

    def simulate(self, name: str, settings: Settings) -> Trajectory:
        """The run of this name, taken up wherever it was left."""
        output = self.folder / "runs" / name
        try:
            simulation = Simulation.from_settings(settings, output, resume=True)
        except FolderBusy:
            raise
        except InputError as error:
            raise InputError(f"{error}\nTo make this run anew, delete {output}.") from None
        if simulation.step < settings.run.steps:
            log.info(f"Run {name}: from step {simulation.step:,} to {settings.run.steps:,}.")
            simulation.run(progress=self.progress)
        return load(output)

    def remember(self, name: str, compute: Callable[..., ArrayLike], *arguments: object) -> Floats:
        """`compute(*arguments)`, unless this version has already saved it under that name."""
        path = self.folder / "solves" / f"{name}.npz"
        unusable = suppress(OSError, ValueError, KeyError, EOFError, zipfile.BadZipFile)
        with unusable, zipfile.ZipFile(path), np.load(path) as saved:
            if saved["version"] == __version__:
                return saved["values"]
        log.info(f"Solving {name}.")
        path.parent.mkdir(parents=True, exist_ok=True)
        values = np.asarray(compute(*arguments), dtype=float)
        with replacing(path) as draft, open(draft, "wb") as file:
            np.savez(file, version=__version__, values=values)
        return values

    def save(self, name: str, result: Result) -> tuple[Path, Path]:
        """Write the figure and the table, and return where."""
        picture, table = self.folder / f"{name}.{self.format}", self.folder / f"{name}.csv"
        save_figure(result.figure, picture, self.dpi)
        with writing(table), open(table, "w", newline="", encoding="utf-8-sig") as file:
            csv.writer(file).writerows([Row._fields, *result.rows])
        return picture, table
