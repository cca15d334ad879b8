"""The plots of how particles move. Bands are two standard errors wide on either side."""

from __future__ import annotations

import math
from typing import TYPE_CHECKING

import numpy as np

from .._numerics.arrays import Floats
from .._render.figures import BLUE, FAST, INK, MEASURED, SLOW, plot_band
from ._distributions import Distribution, Split
from ._lanes import ELLIPSE_REACH
from ._survey import HIGH

if TYPE_CHECKING:
    from matplotlib.axes import Axes

    from ._report import Report

_MEASURED = "measured"


def plot_velocities(axes: Axes, report: Report) -> None:
    measured, split = (
        report.measured,
        report.velocity if report.rolling else Split(report.velocity.whole),
    )
    _plot_split(axes, split, "simulated" if measured else "all particles")
    if measured:
        plot_distribution(axes, measured.velocity.whole, _MEASURED, MEASURED)
    label_velocity_axes(axes, report.lag)


def label_velocity_axes(axes: Axes, lag: float) -> None:
    axes.set(xlabel=_velocity_label(lag), ylabel="$P(V)$ (s/µm)", ylim=(0, None))


def plot_heights(axes: Axes, report: Report) -> None:
    assert report.height and report.radius
    _plot_split(axes, report.height, "all particles")
    if report.boltzmann is not None:
        label = "Boltzmann, for a lone sphere at rest"
        axes.plot(report.height.whole.centres, report.boltzmann, "--", color=BLUE, label=label)
        axes.set_ylim(0, min(axes.get_ylim()[1], 2.5 * report.height.whole.density.max()))
    if (
        report.rolling
        and report.height.whole.edges[0] < HIGH * report.radius < report.height.whole.edges[-1]
    ):
        axes.axvline(HIGH * report.radius, color=INK, linestyle=":", label="$h = 2a$")
    if report.ceiling and report.ceiling < 2 * report.height.whole.edges[-1] + report.radius:
        axes.axvline(report.ceiling, color=INK, linewidth=3, label="ceiling")
    axes.set(xlabel="height of the centre $h$ (µm)", ylabel="$P(h)$ (1/µm)", ylim=(0, None))


def plot_tilts(axes: Axes, report: Report) -> None:
    assert report.tilt
    _plot_split(axes, report.tilt, "all bodies")
    label = "tilt of the body's $x$ axis above the wall $θ$ (degrees)"
    axes.set(xlabel=label, ylabel="$P(θ)$ (1/degree)", ylim=(0, None))


def plot_torques(axes: Axes, report: Report) -> None:
    assert report.torque
    _plot_split(axes, report.torque, "all driven particles")
    for cap in report.caps:
        share = report.cap_fraction if len(report.caps) == 1 else None
        label = f"cap, {cap:.4g} pN·µm" + (f": {share.value:.1%} are at it" if share else "")
        axes.axvline(cap, color=BLUE, linestyle="--", label=label)
    axes.set(xlabel="torque of the drive $T$ (pN·µm)", ylabel="$P(T)$ (1/(pN·µm))", ylim=(0, None))


def plot_joint(axes: Axes, report: Report) -> None:
    from matplotlib.colors import PowerNorm

    joint, lanes = report.joint, report.lanes
    assert joint
    mesh = axes.pcolormesh(
        joint.first_edges, joint.second_edges, joint.density.T, cmap="bone_r", norm=PowerNorm(0.5)
    )
    axes.figure.colorbar(mesh, ax=axes, label="$P(V, h)$ (s/µm²)")
    axes.set(xlabel=_velocity_label(report.lag), ylabel="mean height over that time $h$ (µm)")
    axes.set(xlim=joint.first_edges[[0, -1]], ylim=joint.second_edges[[0, -1]])
    if lanes is None:
        return
    for k, (name, colour) in enumerate([("slow", SLOW), ("fast", FAST)]):
        start, end = getattr(lanes, name)
        axes.axvline(start, color=colour, linestyle="--", linewidth=1, label=f"{name} lane")
        axes.axvline(end, color=colour, linestyle="--", linewidth=1)
        if lanes.means is not None and lanes.covariances is not None and lanes.means.shape[1] == 2:
            outline = _ellipse(lanes.means[k], lanes.covariances[k])
            axes.plot(*outline, color=colour, label=f"95% of the {name} Gaussian")


def plot_switching(axes: Axes, report: Report) -> None:
    found, seen = report.switching, report.measured and report.measured.switching
    assert found
    time = found.switching_time
    end = np.fmin(found.times[-1], 6 * time.value)
    for name, goal, colour in [
        ("slow_to_fast", found.fast_probability, FAST),
        ("fast_to_slow", found.slow_probability, SLOW),
    ]:
        label, error = name.replace("_to_", " → "), f"{name}_error"
        plot_band(axes, found.times, getattr(found, name), getattr(found, error), label, colour)
        share = f"share in the {name[-4:]} lane"
        axes.axhline(goal.value, color=colour, linestyle=":", linewidth=1, label=share)
        if seen:
            curve = seen.times, getattr(seen, name), getattr(seen, error)
            plot_band(axes, *curve, f"{label}, {_MEASURED}", colour, "o")
    if not math.isnan(time.value):
        times = np.linspace(0, end, 200)
        limits = [found.fast_probability.value, found.slow_probability.value]
        model = np.outer(-np.expm1(-times / time.value), limits)
        lines = axes.plot(times, model, "--", color=INK, linewidth=1)
        lines[0].set_label(f"two states, τ = {time} s")
    axes.set(xlabel="time $t$ (s)", ylabel="probability of being in the other lane")
    axes.set(xlim=(0, end), ylim=(0, 1.45 * axes.get_ylim()[1]))
    axes.legend(frameon=False, fontsize="small", loc="upper left", ncols=2)


def plot_displacements(axes: Axes, report: Report) -> None:
    parts = [("total", "total", INK), ("along", "along, less the drift", SLOW)]
    for name, label, colour in [*parts, ("across", "across", BLUE)]:
        for source, suffix, style in (report, "", ".-"), (report.measured, f", {_MEASURED}", "x"):
            if source:
                moved = source.displacements
                values, errors = getattr(moved, name), getattr(moved, f"{name}_error")
                # Rounding errors would stretch a logarithmic axis over thirty decades.
                shown = values > 1e-12 * moved.total
                if shown.any():
                    band = np.fmin(errors, 0.45 * values)[shown]
                    plot_band(
                        axes, moved.times[shown], values[shown], band, label + suffix, colour, style
                    )
    if axes.lines:
        axes.set_yscale("log")
        logarithmic_x(axes)
        _slope_guides(axes, report)
    axes.set(xlabel="time $t$ (s)", ylabel="mean squared displacement (µm²)")


def logarithmic_x(axes: Axes) -> None:
    """With plain numbers, which do not run into each other."""
    from matplotlib.ticker import LogLocator, NullFormatter

    axes.set_xscale("log")
    low, high = axes.get_xlim()
    axes.xaxis.set_major_locator(LogLocator(subs=(1, 2, 5) if high < 300 * low else (1,)))
    axes.xaxis.set_major_formatter("{x:g}")
    axes.xaxis.set_minor_formatter(NullFormatter())


def plot_history(axes: Axes, report: Report) -> None:
    style = ".-" if len(report.history) < 30 else "-"
    axes.plot(*report.history.T, style, color=INK, linewidth=1, label="from frame to frame")
    label = f"mean, {report.mean_velocity} µm/s"
    axes.axhline(report.mean_velocity.value, color=BLUE, linestyle="--", label=label)
    axes.set(xlabel="time $t$ (s)", ylabel="mean velocity of the particles (µm/s)")


def plot_distribution(axes: Axes, found: Distribution, label: str, colour: str) -> None:
    plot_band(axes, found.centres, found.density, found.error, label, colour)


def _plot_split(axes: Axes, split: Split, label: str) -> None:
    if split.low and split.high and split.low.density.any() and split.high.density.any():
        for part, name, tint in (
            (split.low, "low, $h < 2a$", SLOW),
            (split.high, "high, $h > 2a$", FAST),
        ):
            axes.fill_between(
                part.centres, part.density, color=tint, alpha=0.55, linewidth=0, label=name
            )
    plot_distribution(axes, split.whole, label, INK)


def _slope_guides(axes: Axes, report: Report) -> None:
    """Diffusion under the curves and, where there is a drift, its square law above them."""
    moved = report.displacements
    times = moved.times[[0, -1]]
    if (least := np.min(np.fmin(moved.across, moved.along) / moved.times)) > 1e-12 * moved.total[
        0
    ] / times[0]:
        axes.plot(times, 0.6 * least * times, ":", color=INK, linewidth=1, label="slope 1")
    if moved.total[-1] > 3 * (moved.along + moved.across)[-1] or least <= 0:
        times = np.array([math.sqrt(times.prod()), times[1]])
        guide = 2 * moved.total[-1] * (times / times[1]) ** 2
        axes.plot(times, guide, "--", color=INK, linewidth=1, label="slope 2")


def _velocity_label(lag: float) -> str:
    return f"velocity over {lag:.3g} s, $V$ (µm/s)"


def _ellipse(mean: Floats, covariance: Floats) -> Floats:
    angles = np.linspace(0, 2 * np.pi, 200)
    circle = ELLIPSE_REACH * np.array([np.cos(angles), np.sin(angles)])
    return mean[:, None] + np.linalg.cholesky(covariance) @ circle
