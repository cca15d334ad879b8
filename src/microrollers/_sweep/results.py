"""A sweep's table and plot: for each point, means over its replicas with standard errors."""

from __future__ import annotations

import csv
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from itertools import zip_longest
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from .._errors import InputError
from .._files.atomic import replacing
from .._files.extras import require
from .._files.labels import as_cell
from .._files.rows import to_number
from .._notices import counted, log
from .._render.figures import axes_or_new, new_figure, save_figure
from .._schema.table import suggestion
from .._schema.units import number_and_unit
from ..analysis import Estimate
from ..analysis._quantities import OF_LANES, QUANTITIES
from .plan import Job, Point

if TYPE_CHECKING:
    from matplotlib.axes import Axes

MEASURES = QUANTITIES | OF_LANES
USUAL = "mean_velocity", "mean_height", "high_fraction"

Row = dict[str, Any]

_UNITS = {
    "µm": ("radius", "range", "height", "depletant_radius"),
    "µm/s": ("centre_speed",),
    "1/s": ("shear_rate",),
    "Hz": ("frequency",),
    "mT": ("field.strength",),
    "s": ("dt",),
    "pN": ("weight",),
    "pN·µm": ("torque", "max_torque", "strength", "hamaker", "bending", "alignment", "twist"),
    "aJ": ("kT",),
    "K": ("temperature",),
    "Pa·s": ("viscosity",),
}


@dataclass(frozen=True, repr=False)
class Sweep:
    """The table of a sweep.

    Attributes:
        seed: From which those of the runs follow.
        keys: The settings that were varied.
        measures: The names of the means. The error of each has `_error` added.
        rows: A dictionary for each point, with the columns of sweep.csv.
    """

    seed: int
    keys: tuple[str, ...]
    measures: tuple[str, ...]
    rows: list[Row]

    def __repr__(self) -> str:
        failed = f", {self.failed} runs failed" if self.failed else ""
        failed += f", {self.unfinished} unfinished" if self.unfinished else ""
        return (
            f"<Sweep of {', '.join(self.measures)} at {counted(len(self.rows), 'point')}{failed}>"
        )

    @property
    def failed(self) -> int:
        """The number of runs that failed."""
        return sum(row["failed"] for row in self.rows)

    @property
    def unfinished(self) -> int:
        """The number of runs that are still to be done, with `resume`."""
        return sum(row["unfinished"] for row in self.rows)

    def to_dataframe(self) -> Any:
        """The rows as a pandas DataFrame. A key whose values are all plain numbers is numeric."""
        table = require("pandas", "files", "Making a DataFrame").DataFrame(self.rows)
        for key in self.keys:
            if not (numbers := table[key].map(to_number)).isna().any():
                table[key] = numbers
        return table

    def plot(self, measure: str | None = None, ax: Axes | None = None) -> Axes:
        """A measure, by default the first, against the first key. Other keys give more curves."""
        if measure not in (None, *self.measures):
            raise InputError(
                f"This sweep has no {measure!r}. {suggestion(str(measure), self.measures)}"
            )
        along, *others = self.keys or ["replicas"]
        places, label = _axis(along, [str(row[along]) for row in self.rows])
        numeric, name, curves = label is not None, measure or self.measures[0], defaultdict(list)
        for place, row in sorted(
            zip(places, self.rows, strict=True), key=lambda p: numeric and p[0]
        ):
            curves[", ".join(f"{key} = {row[key]}" for key in others)].append(
                (place, row[name], row[f"{name}_error"])
            )
        axes, style = axes_or_new(ax), "o-" if numeric else "o"
        for legend, curve in curves.items():
            x, y, error = zip(*curve, strict=True)
            axes.errorbar(x, y, error, fmt=style, capsize=3, label=_as_text(legend) or "mean")
        axes.set(xlabel=_as_text(label or along), ylabel=MEASURES[name].label)
        axes.legend(
            frameon=False, fontsize="small", title="bars: 1 standard error", title_fontsize="small"
        )
        return axes

    def _save(self, table: Path, plot: Path, dpi: float | None) -> None:
        write_table(table, self.rows)
        columns = min(len(self.measures), 3)
        figure, panels = new_figure(columns, -(-len(self.measures) // columns))
        for axes, measure in zip_longest(panels, self.measures):
            if measure:
                self.plot(measure, axes)
            else:
                axes.remove()
        save_figure(figure, plot, dpi)


def write_table(path: Path, rows: Sequence[Row]) -> None:
    with replacing(path) as draft, open(draft, "w", encoding="utf-8", newline="") as file:
        lines = [list(rows[0]), *(list(row.values()) for row in rows)]
        csv.writer(file, lineterminator="\n").writerows(map(as_cell, line) for line in lines)


def summarise(
    points: Sequence[Point],
    outcomes: Mapping[Job, dict[str, Any]],
    measures: Sequence[str],
    replicas: int,
) -> list[Row]:
    by_point = defaultdict(list)
    for job in sorted(outcomes, key=lambda job: job.replica):
        by_point[job.point].append(outcomes[job])
    return [
        _row(point, by_point[point], measures) | {"unfinished": replicas - len(by_point[point])}
        for point in points
    ]


def pooled(replicas: Sequence[Estimate]) -> Estimate:
    """The mean of independent runs, with the error from their scatter, or from a lone run."""
    if len(replicas) < 2:
        return replicas[0] if replicas else Estimate(math.nan, math.nan)
    values = np.array([replica.value for replica in replicas])
    return Estimate(float(values.mean()), float(values.std(ddof=1)) / math.sqrt(len(values)))


def _row(point: Point, outcomes: Sequence[dict[str, Any]], measures: Sequence[str]) -> Row:
    finished = [outcome for outcome in outcomes if "error" not in outcome]
    row: Row = {**point.values, "replicas": len(finished), "failed": len(outcomes) - len(finished)}
    for measure in measures:
        found = (outcome["measures"][measure] for outcome in finished)
        known = [Estimate(*each) for each in found if each and not math.isnan(each[0])]
        row[measure], row[f"{measure}_error"] = pooled(known)
        if len(known) < len(finished):
            log.warning(
                f"{point.name}: {len(finished) - len(known)} of {counted(len(finished), 'run')} "
                f"gave no {measure}. `microrollers analyze` shows what a run has; structure needs "
                "20 particles, lanes two peaks, and a front an open axis."
            )
    row["retries"] = sum(outcome["retries"] for outcome in finished)
    errors = (outcome["error"] for outcome in outcomes if "error" in outcome)
    row["failure"] = " ".join(next(errors, "").split())
    return row


def _axis(key: str, values: list[str]) -> tuple[list[Any], str | None]:
    """The numbers and their label if all have one unit; or else the texts, and None."""
    try:
        numbers, units = zip(
            *(number_and_unit(value.strip("\"'")) for value in values), strict=True
        )
    except ValueError:
        units = ()
    if len(set(units)) != 1:
        return list(map(_as_text, values)), None
    names = key, key.rpartition(".")[2]
    usual = (unit for name in names for unit, keys in _UNITS.items() if name in keys)
    unit = units[0] or next(usual, "")
    return list(numbers), f"{key} ({unit})" if unit else key


def _as_text(text: str) -> str:
    return text.replace("$", r"\$")
