"""Each result of a report, as a table and as a plot."""

from __future__ import annotations

from collections.abc import Callable
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from . import _layer_plots as layer
from . import _plots as plots
from ._distributions import Split

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._report import Report

Columns = dict[str, Any]


class Result(NamedTuple):
    """`columns` gives None for a report that lacks it."""

    columns: Callable[[Report], Columns | None]
    plot: Callable[[Axes, Report], None]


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


def _curves(result: Any, *names: str) -> Columns | None:
    """The arrays of a result, or those named, under their own names."""
    attributes = {name: getattr(result, name) for name in names or vars(result)} if result else {}
    columns = {name: value for name, value in attributes.items() if isinstance(value, np.ndarray)}
    return columns if any(map(len, columns.values())) else None


def _history_columns(report: Report) -> Columns:
    return {"time": report.history[:, 0], "mean_velocity": report.history[:, 1]}


def _height_columns(report: Report) -> Columns | None:
    columns = _split_columns("height", report.height)
    return (
        columns | {"boltzmann": report.boltzmann}
        if columns and report.boltzmann is not None
        else columns
    )


def _against_time(result: Any, across: str, name: str) -> Columns | None:
    """A row for each time and each value of the array `across`."""
    if result is None or np.isnan(getattr(result, name)).all():
        return None
    times, values = np.meshgrid(result.times, getattr(result, across), indexing="ij")
    measured = {key: getattr(result, key).ravel() for key in (name, f"{name}_error")}
    return {"times": times.ravel(), across: values.ravel(), **measured}


def _wave_diffusion_columns(report: Report) -> Columns | None:
    columns = _curves(report.scattering, "wavenumbers", "diffusion", "diffusion_error")
    return columns if columns and (columns["diffusion"] > 0).any() else None


def _field_columns(report: Report) -> Columns | None:
    if (found := report.fields) is None:
        return None
    x, y = np.meshgrid(found.x, found.y, indexing="ij")
    columns = x, y, found.density, found.velocity[..., 0], found.velocity[..., 1]
    names = "x", "y", "density", "velocity_x", "velocity_y"
    return {name: values.ravel() for name, values in zip(names, columns, strict=True)}


def _finger_columns(report: Report) -> Columns | None:
    return _curves(report.finger_wavelength and report.front, "times", "wavelength")


RESULTS = {
    "velocity": Result(lambda r: _split_columns("velocity", r.velocity), plots.plot_velocities),
    "height": Result(_height_columns, plots.plot_heights),
    "torque": Result(lambda r: _split_columns("torque", r.torque), plots.plot_torques),
    "tilt": Result(lambda r: _split_columns("tilt", r.tilt), plots.plot_tilts),
    "velocity_height": Result(_joint_columns, plots.plot_joint),
    "switching": Result(lambda r: _curves(r.switching), plots.plot_switching),
    "history": Result(_history_columns, plots.plot_history),
    "msd": Result(lambda r: _curves(r.displacements), plots.plot_displacements),
    "pair_correlation": Result(lambda r: _curves(r.pairs), layer.plot_pairs),
    "structure_factor": Result(
        lambda r: _curves(r.scattering, "wavenumbers", "structure", "structure_error"),
        layer.plot_structure,
    ),
    "scattering": Result(
        lambda r: _against_time(r.scattering, "wavenumbers", "intermediate"), layer.plot_scattering
    ),
    "collective_diffusion": Result(_wave_diffusion_columns, layer.plot_wave_diffusion),
    "hydrodynamic_function": Result(lambda r: _curves(r.hydrodynamic), layer.plot_hydrodynamic),
    "number_variance": Result(
        lambda r: _curves(r.counts, "sizes", "mean", "variance", "variance_error"),
        layer.plot_variance,
    ),
    "number_change": Result(
        lambda r: _against_time(r.counts, "sizes", "change"), layer.plot_changes
    ),
    "hexatic": Result(
        lambda r: _split_columns("order", Split(r.hexatic) if r.hexatic else None),
        layer.plot_hexatic,
    ),
    "clusters": Result(lambda r: _curves(r.cluster_sizes, "sizes", "share"), layer.plot_clusters),
    "fields": Result(_field_columns, layer.plot_fields),
    "front": Result(lambda r: _curves(r.front, "times", "position"), layer.plot_front),
    "fingers": Result(_finger_columns, layer.plot_fingers),
}
