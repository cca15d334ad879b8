"""A report as files, and as a short text."""

from __future__ import annotations

import io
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
from ._results import RESULTS, Columns

if TYPE_CHECKING:
    from ._report import Report

_SUMMARY, _LIST = "summary.txt", ".analysis-files"
_ALL_NAMES = {f"{name}.{suffix}" for name in RESULTS for suffix in ("csv", *FORMATS)}
# The results of versions that kept no list.
_BEFORE_THE_LIST = (
    *("velocity", "height", "torque", "tilt", "velocity_height", "switching"),
    *("msd", "pair_correlation", "history"),
)
_ONLY_FOR_ROLLERS = "high_fraction", "diffusion"
_ONLY_IF_TURNED = "rolling_rate", "yaw_rate"


def write_all(report: Report, folder: Path, kind: str, dpi: float | None) -> None:
    """The report, and in folders of their own those of its species and its measured tracks."""
    check_figure_options(kind, dpi)
    parts = {f"species_{as_file_name(name)}": part for name, part in report.species.items()}
    parts |= {"": report} | ({"measured": report.measured} if report.measured else {})
    for name, part in parts.items():
        _check_replaceable(folder / name, _file_names(part, kind))
    try:
        folder.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(
            f"Cannot make {folder}: {error.strerror}. Choose another with -o."
        ) from None
    for name, part in parts.items():
        _write(part, folder / name, kind, dpi)
    if report.species:
        figure, (axes,) = new_figure()
        for k, (name, part) in enumerate(report.species.items()):
            plots.plot_distribution(axes, part.velocity.whole, name.replace("$", r"\$"), f"C{k}")
        plots.label_velocity_axes(axes, report.lag)
        save_figure(figure, folder / f"velocity_by_species.{kind}", dpi)


def _file_names(report: Report, kind: str) -> set[str]:
    return {f"{name}.{suffix}" for name in report.plots for suffix in ("csv", kind)}


def _written_earlier(folder: Path) -> set[str]:
    if (folder / _LIST).is_file():
        return set((folder / _LIST).read_text("utf-8", "replace").split()) & _ALL_NAMES
    if (folder / _SUMMARY).is_file() and (folder / "history.csv").is_file():
        return {f"{name}.{suffix}" for name in _BEFORE_THE_LIST for suffix in ("csv", "png")}
    return set()


def _check_replaceable(folder: Path, names: set[str]) -> None:
    for name in sorted(names - _written_earlier(folder)):
        if (folder / name).exists():
            raise InputError(
                f"The results would replace {folder / name}, which no analysis wrote. "
                "Move it, or choose another folder with -o."
            )


def _write(report: Report, folder: Path, kind: str, dpi: float | None) -> None:
    folder.mkdir(exist_ok=True)
    tables = {name: _as_text(report._columns(name)).encode() for name in report.plots}
    # What an earlier analysis found would be taken for this one's, unless it is the same.
    same = {
        name
        for name, text in tables.items()
        if (path := folder / f"{name}.csv").is_file() and path.read_bytes() == text
    }
    earlier = {name for name in _written_earlier(folder) if (folder / name).is_file()}
    kept = {name for name in earlier if Path(name).stem in same}
    with writing(folder):
        for name in earlier - kept:
            (folder / name).unlink()
        (folder / _LIST).write_text("\n".join(sorted(kept | _file_names(report, kind))), "utf-8")
    texts = {f"{name}.csv": text for name, text in tables.items()}
    for name, text in (texts | {_SUMMARY: f"{describe(report)}\n".encode()}).items():
        with writing(folder / name):
            (folder / name).write_bytes(text)
    for name in tables:
        figure, (axes,) = new_figure()
        RESULTS[name].plot(axes, report)
        save_figure(figure, folder / f"{name}.{kind}", dpi)


def _as_text(columns: Columns) -> str:
    text, rows = io.StringIO(), np.column_stack(list(columns.values()))
    np.savetxt(text, rows, "%.8g", ",", header=",".join(columns), comments="")
    return text.getvalue()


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
    left_out: tuple[str, ...] = ()
    if not report.rolling:
        left_out = _ONLY_FOR_ROLLERS + (() if report.mean_tilt else _ONLY_IF_TURNED)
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
