"""A report as files, and as a short text."""

from __future__ import annotations

import math
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np

from .._errors import InputError
from .._files.atomic import writing
from .._files.labels import as_file_name
from .._render.figures import FORMATS, check_figure_options, new_figure, save_figure
from . import _plots as plots
from ._quantities import OF_LANES, QUANTITIES
from ._results import RESULTS

if TYPE_CHECKING:
    from ._report import Report

_ONLY_FOR_ROLLERS = "high_fraction", "diffusion"
_ONLY_IF_TURNED = "rolling_rate", "yaw_rate"


def write_all(report: Report, folder: Path, kind: str, dpi: float | None) -> None:
    """The report, and in folders of their own those of its species and its measured tracks."""
    check_figure_options(kind, dpi)
    for path in (source.resolve() for source in report._sources):
        if (
            path.parent in (folder.resolve(), folder.resolve() / "measured")
            and path.stem.lower() in RESULTS
        ):
            raise InputError(f"The results would replace {path}. Choose another folder with -o.")
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make {folder}: {error.strerror}. Choose another with -o."
        ) from None
    _write(report, folder, kind, dpi)
    if report.measured:
        _write(report.measured, folder / "measured", kind, dpi)
    for name, part in report.species.items():
        _write(part, folder / f"species_{as_file_name(name)}", kind, dpi)
    if report.species:
        figure, (axes,) = new_figure()
        for k, (name, part) in enumerate(report.species.items()):
            plots.plot_distribution(axes, part.velocity.whole, name.replace("$", r"\$"), f"C{k}")
        plots.label_velocity_axes(axes, report.lag)
        save_figure(figure, folder / f"velocity_by_species.{kind}", dpi)


def _write(report: Report, folder: Path, kind: str, dpi: float | None) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    for name, result in RESULTS.items():
        columns, table = result.columns(report), folder / f"{name}.csv"
        if columns is None:
            # What an earlier analysis found would be taken for this one's.
            for suffix in "csv", *FORMATS:
                table.with_suffix(f".{suffix}").unlink(missing_ok=True)
            continue
        rows = np.column_stack(list(columns.values()))
        with writing(table):
            np.savetxt(table, rows, "%.8g", ",", header=",".join(columns), comments="")
        figure, (axes,) = new_figure()
        result.plot(axes, report)
        save_figure(figure, table.with_suffix(f".{kind}"), dpi)
    with writing(summary := folder / "summary.txt"):
        summary.write_text(describe(report) + "\n", encoding="utf-8")


def describe(report: Report) -> str:
    return "\n".join(
        [*(f"{name:24} {text}" for name, text in summary_lines(report)), *report.notes]
    )


def summary_lines(report: Report) -> list[tuple[str, str]]:
    """The label and the text of each number that suits the record."""
    x, y = report.direction
    details = {
        "mean_velocity": f"along ({x:.3g}, {y:.3g})",
        "upper_fraction": f"of a cell {report.ceiling or 0:g} µm high",
    }
    for name in ("slow", "fast") if report.lanes else ():
        details[f"{name}_probability"] = "({:.3g} to {:.3g} µm/s)".format(
            *getattr(report.lanes, name)
        )
    left_out = (
        () if report.rolling else _ONLY_FOR_ROLLERS + _ONLY_IF_TURNED * (not report.mean_tilt)
    )
    lines = [
        ("particles", f"{report.particles}"),
        ("frames", f"{report.frames} over {report.duration:.4g} s"),
    ]
    for holder, quantities in (report, QUANTITIES), (report.switching, OF_LANES):
        for key, (name, unit) in quantities.items():
            value = getattr(holder, key, None)
            if value and not math.isnan(value.value) and key not in left_out:
                lines.append((name, " ".join(filter(None, [str(value), unit, details.get(key)]))))
    return lines
