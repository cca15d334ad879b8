"""The lubrication-corrected mobility against the rigid multiblob method."""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np

from .._files.frames import Frame
from .._hydrodynamics.hydrodynamics import Hydrodynamics
from .._model.system import build_system
from .._multiblob.shell import RESOLUTIONS
from .._multiblob.solver import Multiblob
from .._numerics.arrays import Floats
from .._render.figures import BLUE, FAST, INK, MEASURED, SLOW, new_figure
from .._settings.run_file import settings_from
from ..analysis import distribution
from ..analysis._plots import plot_distribution
from ..analysis._survey import HIGH
from .setups import TRANSIENT, dense_run
from .study import Result, Row, Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GAPS = (0.01, 0.03, 0.1, 0.25, 0.5, 1, 2, 5)
_BLOB_TOLERANCE = 1e-3  # far below the differences that are shown
_COLOURS = dict(zip(RESOLUTIONS, (SLOW, FAST, MEASURED, BLUE), strict=False))
_UNIT_SPHERES = Hydrodynamics(viscosity=1 / (6 * math.pi), method="direct")


def multiblob(study: Study) -> Result:
    figure, (left, right) = new_figure(2)
    *coarse, finest = RESOLUTIONS[:3] if study.quick else RESOLUTIONS
    configurations = 1 if study.quick else 3
    rows = _tetrahedron(study, left, coarse, finest)
    more, count = _suspension(study, right, configurations)
    notes = [
        f"Tetrahedron: errors are against {finest:,} blobs a sphere. The paper has 2,562.",
        f"Suspension: velocities without noise of {count:,} rollers in {configurations} of the "
        "run's frames. The paper has one Brownian step from each of 100 configurations of 2,048.",
    ]
    return Result(figure, rows + more, notes)


def tetrahedron(gap: float) -> Floats:
    """The centres of four unit spheres, each `gap` from the others and the lower from the wall."""
    edge, angles = 2 + gap, 2 * math.pi * np.arange(3) / 3
    base = np.column_stack([np.cos(angles), np.sin(angles), np.zeros(3)]) / math.sqrt(3)
    return edge * np.vstack([base, [0, 0, math.sqrt(2 / 3)]]) + [0, 0, 1 + gap]


def _tetrahedron(study: Study, axes: Axes, coarse: list[int], finest: int) -> list[Row]:
    gaps = (0.01, 0.1, 0.5, 5) if study.quick else _GAPS

    def resolved(blobs: int) -> list[Floats]:
        return [study.remember(f"tetrahedron_{blobs}_{gap}", _resolved, gap, blobs) for gap in gaps]

    def errors_of(matrices: list[Floats]) -> Floats:
        misses = np.linalg.norm(reference - matrices, 2, axis=(1, 2))
        return 100 * misses / np.linalg.norm(reference, 2, axis=(1, 2))

    reference = np.array(resolved(finest))
    errors = {blobs: errors_of(resolved(blobs)) for blobs in coarse}
    ours = errors_of([_corrected(gap) for gap in gaps])
    for blobs in coarse:
        axes.loglog(gaps, errors[blobs], ".--", color=_COLOURS[blobs], label=f"{blobs} blobs")
    axes.loglog(gaps, ours, "o-", color=INK, markersize=4, label="lubrication-corrected")
    axes.set(xlabel="gap $ε$ (radii)", ylabel=f"error of the mobility against {finest:,} blobs (%)")
    axes.set_title("Tetrahedron")

    best, rows = coarse[-1], []
    for gap, paper in (0.01, "like 642 blobs"), (0.5, "above 162 blobs"), (5, "like 642 blobs"):
        k, name = gaps.index(gap), f"Tetrahedron, gap {gap}: error"
        rows.append(Row(f"{name}, corrected (%)", paper, ours[k]))
        rows.append(Row(f"{name}, {best} blobs (%)", "", errors[best][k]))
    for blobs in 12, 42:
        name = f"Tetrahedron: largest ratio of the corrected error to that of {blobs} blobs"
        rows.append(Row(name, "below 1", float(np.max(ours / errors[blobs]))))
    return rows


def _resolved(gap: float, blobs: int) -> Floats:
    return Multiblob(
        replace(_UNIT_SPHERES, tolerance=_BLOB_TOLERANCE), tetrahedron(gap), blobs
    ).matrix()


def _corrected(gap: float) -> Floats:
    mobility = _UNIT_SPHERES.at(tetrahedron(gap))
    return np.array([mobility.velocities(load.reshape(4, 6)).ravel() for load in np.eye(24)])


def _suspension(study: Study, axes: Axes, configurations: int) -> tuple[list[Row], int]:
    run = dense_run(study, "torque")
    fluid = build_system(settings_from(run.settings or {})).hydrodynamics
    steady = int(np.searchsorted(run.times, TRANSIENT))
    chosen = np.linspace(min(2 * steady, len(run) - 1), steady, configurations).astype(int).tolist()
    frames = [run.frame(k) for k in chosen]
    low = np.array([frame.positions[:, 2] for frame in frames]) < HIGH * run.radius
    ours = np.array([fluid.at(f.positions).velocities(np.asarray(f.loads))[:, 0] for f in frames])
    slowest, fastest = np.quantile(ours, [0.001, 0.999])
    edges = np.linspace(slowest - 5, fastest + 10, 15 if study.quick else 45)
    plot_distribution(axes, distribution(ours, edges=edges), "lubrication-corrected", INK)
    rows = [Row("Suspension: mean V, corrected (µm/s)", "", float(ours.mean()))]
    for blobs, paper in (12, "further off"), (42, "very close"):
        theirs = np.array(
            [
                study.remember(f"suspension_{blobs}_{k}", _rolling_speeds, fluid, frame, blobs)
                for k, frame in zip(chosen, frames, strict=True)
            ]
        )
        found = distribution(theirs, edges=edges)
        plot_distribution(axes, found, f"{blobs} blobs", _COLOURS[blobs])
        rows.append(Row(f"Suspension: mean V, {blobs} blobs (µm/s)", paper, float(theirs.mean())))
        for part, where, claim in ("below", low, "the larger"), ("above", ~low, ""):
            miss = np.linalg.norm((theirs - ours)[where]) / np.linalg.norm(ours[where])
            name = f"Suspension: RMS difference {part} 2a, {blobs} blobs (%)"
            rows.append(Row(name, claim, 100 * float(miss)))
    axes.set(xlabel="velocity without noise $V$ (µm/s)", ylabel="$P(V)$ (s/µm)", ylim=(0, None))
    axes.set_title("Dense suspension, constant torque")
    return rows, low.shape[1]


def _rolling_speeds(fluid: Hydrodynamics, frame: Frame, blobs: int) -> Floats:
    return Multiblob(replace(fluid, tolerance=_BLOB_TOLERANCE), frame.positions, blobs).velocities(
        np.asarray(frame.loads)
    )[:, 0]
