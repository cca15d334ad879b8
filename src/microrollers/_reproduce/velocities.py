"""The dense suspension's velocities and torques, by drive and with a spread of sizes."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._examples import PAPER_RUN
from .._files.trajectory import Trajectory
from .._render.figures import BLUE, FAST, INK, MEASURED, new_figure
from .._settings.run_file import read_settings
from ..analysis import Report, analyze, average
from ..analysis import velocities as velocities_of
from ..analysis._distributions import Distribution
from ..analysis._plots import label_velocity_axes, plot_distribution, plot_torques, plot_velocities
from ..analysis._survey import HIGH, survey_run
from .setups import MEASURED_MEAN, TRANSIENT, dense_run, describe_dense
from .study import Result, Row, Study

if TYPE_CHECKING:
    from matplotlib.axes import Axes

_DRIVES = {
    "capped_spin": ("capped spin", INK, f"{MEASURED_MEAN} (measured)"),
    "spin": ("spin", FAST, "close to capped spin"),
    "torque": ("constant torque", BLUE, "notably different"),
}
_SIZES = {"capped_spin": ("equal sizes", INK), "polydisperse": ("4% spread", FAST)}
_MEASURED_PEAKS, _TAIL = (13.3, 42.0), 60  # µm/s
_AS_MEASURED = [f"{peak:g} (measured)" for peak in _MEASURED_PEAKS]
_BETWEEN_LANES = 18.65  # µm/s, midway between the paper's lanes


def velocities(study: Study) -> Result:
    runs = {drive: dense_run(study, drive) for drive in _DRIVES}
    reports = {drive: analyze(run, skip=TRANSIENT) for drive, run in runs.items()}
    settings = read_settings(PAPER_RUN)
    assert settings.drive and settings.drive.max_torque
    cap, capped = settings.drive.max_torque, reports["capped_spin"]
    constant = float(np.linalg.norm(np.asarray(runs["torque"].frame(0).torques)[0]))

    figure, (split, torques, compared) = new_figure(3)
    plot_velocities(split, capped)
    split.set_title("Capped spin, by height")
    plot_torques(torques, reports["spin"])
    torques.axvline(constant, color=MEASURED, linestyle=":", label="constant torque, $8πηa^3ω$")
    torques.axvline(cap, color=BLUE, linestyle="--", label="slip limit, $mB$")
    torques.set_title("Torques that keep up the spin, uncapped")
    rows = []
    for drive, (label, colour, paper) in _DRIVES.items():
        plot_distribution(compared, reports[drive].velocity.whole, label, colour)
        rows.append(Row(f"Mean V, {label} (µm/s)", paper, *reports[drive].mean_velocity))
    label_velocity_axes(compared, capped.lag)
    _mark_measured(compared)
    compared.set_title("The three drives")

    needed = reports["spin"].torque
    assert needed and capped.high_fraction and capped.cap_fraction
    rows += [
        *_peaks(capped, "capped spin", *_AS_MEASURED),
        *_peaks(reports["torque"], "constant torque", "", ""),
        Row("Share above 2a, capped spin", "", *capped.high_fraction),
        Row("Share at the cap, capped spin", "", *capped.cap_fraction),
        Row("Most probable torque (pN·µm)", f"about {constant:.2f}", _mode(needed.whole)),
        Row("Share of torques beyond mB that are below 2a", "most", *_low_share(runs["spin"], cap)),
    ]
    return Result(
        figure,
        rows,
        [
            f"{label.capitalize()}: {describe_dense(runs[drive])}"
            for drive, (label, *_) in _DRIVES.items()
        ],
    )


def polydispersity(study: Study) -> Result:
    runs = {label: dense_run(study, variant) for variant, (label, _) in _SIZES.items()}
    figure, (whole, tail) = new_figure(2)
    rows = []
    for label, colour in _SIZES.values():
        report, survey = (
            analyze(runs[label], skip=TRANSIENT),
            survey_run(runs[label], skip=TRANSIENT),
        )
        speeds = velocities_of(survey.paths, survey.interval, lag=report.lag)
        for axes in whole, tail:
            plot_distribution(axes, report.velocity.whole, label, colour)
            label_velocity_axes(axes, report.lag)
        rows += [
            Row(f"Mean V, {label} (µm/s)", f"{MEASURED_MEAN} (measured)", *report.mean_velocity),
            *_peaks(report, label, *_AS_MEASURED),
            Row(f"Share above {_TAIL} µm/s, {label}", "0.059 (measured)", *average(speeds > _TAIL)),
        ]
    _mark_measured(whole)
    tail.set(xlim=(45, 85), yscale="log", ylim=(1e-5, 0.05), title="The fast tail")
    notes = [describe_dense(runs["4% spread"]), "Weight goes with volume; all have one torque cap."]
    return Result(figure, rows, notes)


def _mark_measured(axes: Axes) -> None:
    axes.set_ylim(heights := axes.get_ylim())
    axes.vlines(_MEASURED_PEAKS, *heights, MEASURED, ":", label="measured peaks")
    axes.vlines(MEASURED_MEAN, *heights, MEASURED, "--", linewidth=1, label="measured mean")


def _peaks(report: Report, label: str, slow: str, fast: str) -> list[Row]:
    whole = report.velocity.whole
    return [
        Row(f"Slow peak, {label} (µm/s)", slow, _mode(whole, end=_BETWEEN_LANES)),
        Row(f"Fast peak, {label} (µm/s)", fast, _mode(whole, start=_BETWEEN_LANES)),
    ]


def _mode(found: Distribution, start: float = -math.inf, end: float = math.inf) -> float:
    inside = (start < found.centres) & (found.centres < end)
    return float(found.centres[np.argmax(found.density * inside)])


def _low_share(run: Trajectory, cap: float) -> tuple[float, float]:
    survey = survey_run(run, skip=TRANSIENT)
    assert survey.torques is not None and survey.heights is not None
    return average(np.where(survey.torques > cap, survey.heights < HIGH * run.radius, np.nan))
