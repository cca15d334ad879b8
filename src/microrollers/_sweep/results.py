"""A sweep's table and plot: for each point, means over its replicas with standard errors."""

import csv
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from .._files.atomic import replacing
from .._files.labels import as_cell
from .._files.rows import to_number
from .._render.figures import new_figure, save_figure
from ..analysis import Estimate
from .plan import Job, Point

MEASURES = {
    "mean_velocity": "mean velocity (µm/s)",
    "mean_height": "mean height (µm)",
    "high_fraction": "share above 2a",
}

Row = dict[str, Any]

_UNITS = {
    "µm": ("radius", "range", "height", "depletant_radius"),
    "µm/s": ("centre_speed",),
    "1/s": ("shear_rate",),
    "Hz": ("frequency",),
    "s": ("dt",),
    "pN": ("weight",),
    "pN·µm": ("torque", "max_torque"),
    "aJ": ("kT",),
    "K": ("temperature",),
    "Pa·s": ("viscosity",),
}


def summarise(points: Sequence[Point], outcomes: Mapping[Job, dict[str, Any]]) -> list[Row]:
    by_point = defaultdict(list)
    for job in sorted(outcomes, key=lambda job: job.replica):
        by_point[job.point].append(outcomes[job])
    return [_row(point, by_point[point]) for point in points]


def pooled(replicas: Sequence[Estimate]) -> Estimate:
    """The mean of independent runs, with the error from their scatter, or from a lone run."""
    if len(replicas) < 2:
        return replicas[0] if replicas else Estimate(math.nan, math.nan)
    values = np.array([replica.value for replica in replicas])
    return Estimate(float(values.mean()), float(values.std(ddof=1)) / math.sqrt(len(values)))


def write_table(path: Path, rows: Sequence[Row]) -> None:
    with replacing(path) as draft, open(draft, "w", encoding="utf-8", newline="") as file:
        lines = [list(rows[0]), *(list(row.values()) for row in rows)]
        csv.writer(file, lineterminator="\n").writerows(map(as_cell, line) for line in lines)


def write_plot(path: Path, rows: Sequence[Row], keys: Sequence[str]) -> None:
    """Each measure against the first varied key, with a curve for each value of the others."""
    along, *others = keys or ["replicas"]
    numeric = not any(math.isnan(to_number(str(row[along]))) for row in rows)
    curves = defaultdict(list)
    for row in sorted(rows, key=lambda row: to_number(str(row[along])) if numeric else 0):
        curves[", ".join(f"{key} = {row[key]}" for key in others)].append(row)
    figure, panels = new_figure(len(MEASURES))
    for axes, (measure, label) in zip(panels, MEASURES.items(), strict=True):
        for name, curve in curves.items():
            axes.errorbar(
                [to_number(str(row[along])) if numeric else row[along] for row in curve],
                [row[measure] for row in curve],
                [row[f"{measure}_error"] for row in curve],
                fmt="o-" if numeric else "o",
                capsize=3,
                label=name if axes is panels[0] else None,
            )
        axes.set(xlabel=_with_unit(along) if numeric else along, ylabel=label)
    figure.suptitle("Bars show one standard error", fontsize="small")
    save_figure(figure, path)


def _row(point: Point, outcomes: Sequence[dict[str, Any]]) -> Row:
    finished = [outcome for outcome in outcomes if "error" not in outcome]
    row: Row = {**point.values, "replicas": len(finished), "failed": len(outcomes) - len(finished)}
    for measure in MEASURES:
        mean = pooled([Estimate(*outcome["measures"][measure]) for outcome in finished])
        row[measure], row[f"{measure}_error"] = mean
    row["retries"] = sum(outcome["retries"] for outcome in finished)
    errors = (outcome["error"] for outcome in outcomes if "error" in outcome)
    row["failure"] = " ".join(next(errors, "").split())
    return row


def _with_unit(key: str) -> str:
    name = key.rpartition(".")[2]
    return next((f"{key} ({unit})" for unit, names in _UNITS.items() if name in names), key)
