"""The mean velocity of a trapped monolayer against its area fraction."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from .._files.trajectory import Trajectory
from .._numerics.arrays import Floats
from .._render.figures import INK, SLOW, new_figure
from ..analysis import distribution, velocities
from ..analysis._plots import label_velocity_axes
from ..analysis._survey import survey_run
from .setups import layer, paper_kT, run_table
from .study import Result, Row, Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_FRACTIONS = (0.1, 0.2, 0.3, 0.4, 0.5, 0.6, 0.7, 0.8)
# Drive, lubrication, and where the paper's curve is highest.
_CURVES = (
    ("torque", "full", "about 0.5"),
    ("spin", "full", "still rising"),
    ("torque", "wall", "still rising"),
    ("spin", "wall", "still rising"),
)
_LAG = 1.0


def monolayer(study: Study) -> Result:
    fractions = (0.2, 0.5, 0.8) if study.quick else _FRACTIONS
    count, duration, skip = (48, 1.2, 0.2) if study.quick else (1024, 30.0, 10.0)
    figure, (means, spreads) = new_figure(2)
    rows = []
    for drive, lubrication, paper in _CURVES:
        runs = [_run(study, drive, lubrication, phi, count, duration) for phi in fractions]
        surveys = [survey_run(run, skip=skip) for run in runs]
        speeds, errors = np.transpose([survey.mean_velocity for survey in surveys])
        label = drive if lubrication == "full" else f"{drive}, no pair lubrication"
        style, colour = ".-" if lubrication == "full" else ".--", SLOW if drive == "spin" else INK
        means.errorbar(fractions, speeds, 2 * errors, fmt=style, color=colour, label=label)
        rows.append(Row(f"φ of the highest V, {label}", paper, fractions[speeds.argmax()]))
        for k in fractions.index(0.5), -1:
            rows.append(Row(f"V at φ = {fractions[k]}, {label} (µm/s)", "", speeds[k], errors[k]))
        if (drive, lubrication) == ("torque", "full"):
            samples = [velocities(survey.paths, survey.interval, lag=_LAG) for survey in surveys]
            _plot_distributions(spreads, fractions, samples)
            for k, trend in (0, ""), (fractions.index(0.5), "narrower"), (-1, "narrower still"):
                name = f"Standard deviation of V at φ = {fractions[k]}, torque (µm/s)"
                rows.append(Row(name, trend, float(samples[k].std())))
    means.set(xlabel="area fraction $φ$ (dimensionless)", ylabel="mean velocity $V$ (µm/s)")
    means.set_ylim(0, None)
    note = (
        f"{count:,} rollers for {duration:g} s at each point, of which the first {skip:g} s are "
        "left out. The paper has 1,024."
    )
    return Result(figure, rows, [note])


def _run(
    study: Study, drive: str, lubrication: str, fraction: float, count: int, duration: float
) -> Trajectory:
    kT = paper_kT()
    settings = layer(
        {"count": count},
        fraction,
        hydrodynamics={"lubrication": lubrication},
        drive={"kind": drive, "frequency": 1.0},
        forces=[
            {"kind": "height_trap", "height": 1.1, "stiffness": 2000 * kT},
            {"kind": "soft_repulsion", "between": "pairs", "strength": 4 * kT, "range": 0.1},
        ],
        run=run_table(0.01, duration, 0.1 if study.quick else 0.5),
    )
    return study.simulate(f"monolayer_{drive}_{lubrication}_{fraction}_{duration:g}s", settings)


def _plot_distributions(axes: Axes, fractions: Sequence[float], samples: list[Floats]) -> None:
    from matplotlib import colormaps

    for fraction, speeds in zip(fractions, samples, strict=True):
        found = distribution(speeds, edges=np.linspace(speeds.min(), speeds.max(), 36))
        colour = colormaps["viridis"](fraction / 0.85)
        axes.plot(found.centres, found.density, color=colour, label=f"$φ$ = {fraction}")
    label_velocity_axes(axes, _LAG)
    axes.set_title("Constant torque")
