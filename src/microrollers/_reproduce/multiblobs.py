"""The lubrication-corrected mobility against the rigid multiblob method."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._hydrodynamics.hydrodynamics import Hydrodynamics
from .._numerics.arrays import Floats
from .._render.figures import BLUE, FAST, INK, MEASURED, SLOW, new_figure
from .._settings.run_file import settings_from
from .._shapes.tables import SPHERE_BLOBS
from ..analysis import average, distribution
from ..analysis._plots import plot_distribution
from ..analysis._survey import HIGH
from .one_step import one_step, step_seconds
from .resolved import resolved_mobility
from .setups import TRANSIENT, dense_run
from .study import Result, Row, Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_GAPS = (0.01, 0.03, 0.1, 0.25, 0.5, 1, 2, 5)
_SPHERES = (None, 12, 42)  # lubricated, and of so many blobs
_COLOURS = dict(zip(SPHERE_BLOBS, (SLOW, FAST, MEASURED, BLUE), strict=False))
_UNIT_SPHERES = Hydrodynamics(viscosity=1 / (6 * math.pi), method="direct")


def multiblob(study: Study) -> Result:
    figure, (left, right) = new_figure(2)
    *coarse, finest = SPHERE_BLOBS[:3] if study.quick else SPHERE_BLOBS
    more, note = _suspension(study, right)
    rows = _tetrahedron(study, left, coarse, finest)
    notes = [
        f"Tetrahedron: errors are against {finest:,} blobs a sphere. The paper has 2,562.",
        note,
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
        return [
            study.remember(f"tetrahedron_{blobs}_{gap}", resolved_mobility, tetrahedron(gap), blobs)
            for gap in gaps
        ]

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


def _corrected(gap: float) -> Floats:
    mobility = _UNIT_SPHERES.at(tetrahedron(gap))
    return np.array([mobility.velocities(load.reshape(4, 6)).ravel() for load in np.eye(24)])


def _suspension(study: Study, axes: Axes) -> tuple[list[Row], str]:
    run = dense_run(study, "long_torque")
    settings = settings_from(run.settings or {})
    frames = list(run.frames(int(np.searchsorted(run.times, TRANSIENT - 1e-9))))
    low = np.array([frame.positions[:, 2] for frame in frames]) < HIGH * run.radius
    rounds = 1 if study.quick else 5
    seconds = study.remember("step_seconds", step_seconds, settings, frames[0], _SPHERES, rounds)
    costs = dict(zip(_SPHERES, np.median(seconds / seconds[:, :1], axis=0), strict=True))
    steps = {
        blobs: np.array(
            [
                study.remember(f"step_{blobs}_{f.time:g}", one_step, settings, f, blobs)
                for f in frames
            ]
        )
        for blobs in _SPHERES
    }
    ours = steps[None]
    slowest, fastest = np.quantile(ours, [0.0005, 0.9995])
    edges = np.linspace(slowest - 5, fastest + 10, 15 if study.quick else 61)
    reference, rows = distribution(ours, edges=edges), []
    for blobs, label, claim, cost in (
        (None, "corrected", "", ""),
        (12, "12 blobs", "further off", "6"),
        (42, "42 blobs", "very close", "nearly 100"),
    ):
        speeds, found = steps[blobs], distribution(steps[blobs], edges=edges)
        plot_distribution(axes, found, label, _COLOURS[blobs] if blobs else INK)
        rows.append(Row(f"Suspension: mean V, {label} (µm/s)", claim, *average(speeds)))
        below = average(np.where(low, speeds, np.nan))
        rows.append(Row(f"Suspension: mean V below 2a, {label} (µm/s)", "", *below))
        if blobs:
            apart = float(np.abs(found.density - reference.density) @ np.diff(edges)) / 2
            rows.append(Row(f"Suspension: share of P(V) that differs, {label}", claim, apart))
            ratio = float(costs[blobs])
            rows.append(Row(f"Suspension: cost of a step, {label}, in corrected ones", cost, ratio))
    axes.set(xlabel="velocity over one step $V$ (µm/s)", ylabel="$P(V)$ (s/µm)", ylim=(0, None))
    axes.set_title("Dense suspension, constant torque")
    return rows, (
        f"Suspension: one Brownian step of {low.shape[1]:,} rollers from each of {len(frames)} "
        "frames, 1 s apart. The paper has 100 of 2,048."
    )
