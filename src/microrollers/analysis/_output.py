"""A report as figures, tables and a short text."""

import math
from collections.abc import Callable, Mapping
from pathlib import Path
from typing import Any

import numpy as np

from .._files.atomic import writing
from .._numerics.arrays import Floats
from .._render.figures import new_figure, save_figure
from . import _plots as plots
from ._report import Report, Split

Columns = dict[str, Floats]


def write_report(report: Report, folder: Path, measured: Report | None = None) -> None:
    """Write a figure and a table for each result, with `measured` tracks drawn over the figures."""
    folder.mkdir(parents=True, exist_ok=True)
    for name, (tabulate, plot, overlays) in RESULTS.items():
        columns = tabulate(report)
        table, picture = folder / f"{name}.csv", folder / f"{name}.png"
        if columns is None:
            # What an earlier analysis found would be taken for this one's.
            table.unlink(missing_ok=True)
            picture.unlink(missing_ok=True)
            continue
        rows = np.column_stack(list(columns.values()))
        with writing(table):
            np.savetxt(table, rows, "%.8g", ",", header=",".join(columns), comments="")
        figure, (axes,) = new_figure()
        plot(axes, *([report, measured] if overlays else [report]))
        save_figure(figure, picture)
    with writing(summary := folder / "summary.txt"):
        summary.write_text(describe(report) + "\n", encoding="utf-8")


def write_comparison(reports: Mapping[str, Report], path: Path) -> None:
    """The velocity distributions of several groups in one figure."""
    figure, (axes,) = new_figure()
    for k, (name, report) in enumerate(reports.items()):
        plots.plot_distribution(axes, report.velocity.whole, name.replace("$", r"\$"), f"C{k}")
    plots.label_velocity_axes(axes, report.lag)
    save_figure(figure, path)


def describe(report: Report) -> str:
    x, y = report.direction
    lines: list[tuple[str, Any, str]] = [
        ("particles", report.particles, ""),
        ("frames", report.frames, f"over {report.duration:.4g} s"),
        ("mean velocity", report.mean_velocity, f"µm/s along ({x:.3g}, {y:.3g})"),
        ("mean height", report.mean_height, "µm"),
        ("share above 2a", report.high_fraction, ""),
        (
            "share in the upper half",
            report.upper_fraction,
            f"of a cell {report.ceiling or 0:g} µm high",
        ),
        ("share at the torque cap", report.cap_fraction, ""),
        ("diffusion across", report.diffusion, "µm²/s"),
        ("bodies' rolling", report.rolling_rate, "turns/s"),
        ("bodies' yaw", report.yaw_rate, "turns/s"),
        ("bodies' mean tilt", report.mean_tilt, "degrees"),
    ]
    if report.lanes and (found := report.switching):
        for name in "slow", "fast":
            start, end = getattr(report.lanes, name)
            share = getattr(found, f"{name}_probability")
            lines.append((f"share in the {name} lane", share, f"({start:.3g} to {end:.3g} µm/s)"))
        if not math.isnan(found.switching_time.value):
            lines += [
                ("switching time", found.switching_time, "s"),
                ("rate, slow to fast", found.slow_to_fast_rate, "1/s"),
                ("rate, fast to slow", found.fast_to_slow_rate, "1/s"),
            ]
    table = [f"{name:24} {value} {unit}".rstrip() for name, value, unit in lines if value]
    return "\n".join([*table, *report.notes])


def _split_columns(name: str, split: Split | None) -> Columns | None:
    if split is None:
        return None
    columns = {name: split.whole.centres}
    for suffix, part in zip(("", "_low", "_high"), split, strict=True):
        if part:
            columns |= {f"density{suffix}": part.density, f"density{suffix}_error": part.error}
    return columns


def _joint_columns(report: Report) -> Columns | None:
    if report.joint is None:
        return None
    edges = report.joint.first_edges, report.joint.second_edges
    speeds, heights = np.meshgrid(*((e[1:] + e[:-1]) / 2 for e in edges), indexing="ij")
    density = report.joint.density
    return {"velocity": speeds.ravel(), "height": heights.ravel(), "density": density.ravel()}


def _curves(result: object | None) -> Columns | None:
    """The arrays of a result, under their own names."""
    attributes = vars(result) if result else {}
    columns = {name: value for name, value in attributes.items() if isinstance(value, np.ndarray)}
    return columns if any(map(len, columns.values())) else None


def _history_columns(report: Report) -> Columns:
    return {"time": report.history[:, 0], "mean_velocity": report.history[:, 1]}


# The table of each result (None if a report lacks it), its plot, and whether that takes tracks.
RESULTS: dict[str, tuple[Callable[[Report], Columns | None], Callable[..., None], bool]] = {
    "velocity": (lambda r: _split_columns("velocity", r.velocity), plots.plot_velocities, True),
    "height": (lambda r: _split_columns("height", r.height), plots.plot_heights, False),
    "torque": (lambda r: _split_columns("torque", r.torque), plots.plot_torques, False),
    "tilt": (lambda r: _split_columns("tilt", r.tilt), plots.plot_tilts, False),
    "velocity_height": (_joint_columns, plots.plot_joint, False),
    "switching": (lambda r: _curves(r.switching), plots.plot_switching, True),
    "msd": (lambda r: _curves(r.displacements), plots.plot_displacements, True),
    "pair_correlation": (lambda r: _curves(r.pairs), plots.plot_pairs, True),
    "history": (_history_columns, plots.plot_history, False),
}
