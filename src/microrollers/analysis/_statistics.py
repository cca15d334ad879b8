"""From the samples of a survey to a report."""

import math
from dataclasses import fields, replace

import numpy as np

from .._errors import InputError
from .._files.trajectory import Trajectory
from .._numerics.arrays import Floats
from ._averages import has_trend
from ._distributions import Split, distribution, joint_distribution
from ._lanes import Lanes, Switching, find_lanes, lane_switching
from ._layer import Structure
from ._model import Model
from ._motion import Displacements, diffusion, lag_in_frames, mean_squared_displacement, velocities
from ._report import Report
from ._survey import HIGH, Means, Survey

_MOST_FOR_WAVES, _MOST_FOR_RATES = 5_000, 100_000  # parts


def report_of(survey: Survey, lag: float, lanes: Lanes | None) -> Report:
    speeds = _velocities(survey, lag)
    frames = len(survey.paths) - len(speeds)
    heights = None if survey.heights is None else _running_mean(survey.heights, frames)
    own = survey.selection is not None and survey.selection.roster is not None
    lanes = lanes or find_lanes(speeds, heights)
    rolling = survey.selection.rolling if survey.selection and own else survey.drifts or bool(lanes)
    moved = mean_squared_displacement(survey.paths, survey.interval, labels=survey.labels)
    short_time, long_time = diffusion(survey.paths, survey.interval, labels=survey.labels)
    labels = None if survey.labels is None else survey.labels[: len(speeds)]
    switching = lane_switching(speeds, survey.interval, lanes, labels=labels) if lanes else None
    radius = survey.radius if survey.radii is None else survey.radii
    return Report(
        **{field.name: getattr(survey, field.name) for field in fields(Means)},
        lag=frames * survey.interval,
        radius=survey.radius,
        caps=survey.caps,
        history=survey.history,
        velocity=_split(speeds, heights, radius),
        height=None if survey.heights is None else Split(distribution(survey.heights)),
        torque=None if survey.torques is None else _split(survey.torques, survey.heights, radius),
        tilt=None if survey.tilts is None else Split(distribution(survey.tilts)),
        joint=None if heights is None else joint_distribution(speeds, heights),
        lanes=lanes,
        switching=switching,
        displacements=moved,
        **{field.name: getattr(survey.structure, field.name) for field in fields(Structure)},
        short_time_diffusion=short_time,
        long_time_diffusion=long_time,
        rolling=rolling,
        notes=_notes(survey, lag, frames * survey.interval, rolling, switching)
        + (() if survey.selection else _camera_notes(moved)),
    )


def with_model(report: Report, run: Trajectory, survey: Survey, waves: bool | None) -> Report:
    """Add what the run's own model says. `waves` asks for the hydrodynamic function."""
    selection = survey.selection
    assert selection is not None
    if (roster := selection.roster) is None:
        if waves:
            raise InputError(
                "The file does not record its fluid, so its hydrodynamic function is not known. "
                "In Python, give analysis.hydrodynamic_function a Hydrodynamics."
            )
        return report
    model, parts, kT = Model(run, roster, survey.span), len(roster.bodies.radii), roster.settings.kT
    if report.height:
        report = replace(
            report, boltzmann=model.lone_heights(selection.members, report.height.whole.edges)
        )
    if survey.blurred_turns is not None and parts <= _MOST_FOR_RATES and selection.heading:
        rolling, yaw = model.rotation_rates(survey.blurred_turns, selection.heading)
        report = replace(report, rolling_rate=rolling, yaw_rate=yaw)
    if waves is None:
        at_rest = not (selection.rolling or roster.slips or roster.settings.flow)
        periodic = math.isfinite(max(run.box))
        waves = bool(kT and at_rest and periodic and report.scattering and parts <= _MOST_FOR_WAVES)
    if waves and (found := model.hydrodynamic_function(selection.members)):
        report = replace(report, hydrodynamic=found, free_diffusion=kT * found.free_mobility)
    return report


def _velocities(survey: Survey, lag: float) -> Floats:
    """Over the lag, or else over the longest time for which some particle is followed."""
    present = ~np.isnan(survey.paths[..., 0])
    rows = np.nonzero(present)[0]
    longest = len(present) - 1
    if survey.labels is not None:
        ends = np.zeros(survey.particles, dtype=np.int64)
        np.maximum.at(ends, survey.labels[present], rows)
        longest = int((ends[survey.labels[present]] - rows).max())
    wanted = min(lag_in_frames(lag, survey.interval), longest)
    # Gaps can leave no two sightings a given number of frames apart.
    for frames in sorted(range(1, longest + 1), key=lambda frames: abs(frames - wanted)):
        span = frames * survey.interval
        speeds = velocities(survey.paths, survey.interval, lag=span, labels=survey.labels)
        if not np.isnan(speeds).all():
            break
    return speeds


def _running_mean(samples: Floats, frames: int) -> Floats:
    """The mean of what is present from each frame to `frames` later."""

    def window_sums(values: Floats) -> Floats:
        running = np.cumsum(values, axis=0)
        return running[frames:] - running[:-frames] + values[:-frames]

    counts = window_sums((~np.isnan(samples)).astype(float))
    return window_sums(np.nan_to_num(samples)) / np.where(counts > 0, counts, np.nan)


def _split(samples: Floats, heights: Floats | None, radius: float | Floats | None) -> Split:
    whole = distribution(samples)
    if heights is None or radius is None:
        return Split(whole)
    high = heights > HIGH * radius
    return Split(whole, *(distribution(samples, edges=whole.edges, where=w) for w in (~high, high)))


def _notes(
    survey: Survey, asked: float, lag: float, rolling: bool, switching: Switching | None
) -> tuple[str, ...]:
    notes = list(survey.notes)
    if survey.selection and survey.selection.own_units:
        notes.append("The run is in units of its own. Read the labels µm, s and pN as those.")
    if survey.radii is not None:
        notes.append("Sizes differ: 2a is each particle's own, but in P(h) that of the mean size.")
    if survey.torques is not None and survey.upper_fraction and survey.upper_fraction.value > 0.25:
        notes.append("Many particles are by the ceiling, where a drive rolls them the other way.")
    if survey.structure.clusters_change:
        notes.append("The clusters are not steady, so the structure is a mean over their history.")
    if survey.drifts or switching:
        notes.append("Diffusion at short and long times includes the spread of the velocities.")
    if abs(lag - asked) > 0.01 * asked:
        notes.append(f"Velocities are over {lag:.4g} s, the nearest to {asked:g} s in the record.")
    if math.isnan(survey.mean_velocity.error):
        notes.append("There are too few frames for an error bar on the mean velocity.")
    elif (rolling or survey.drifts) and has_trend(survey.history[:, 1]):
        notes.append("The mean velocity is not steady. If that is a start-up transient, skip it.")
    if switching is None:
        if rolling:
            notes.append("There are not two lanes: the velocities show no two distinct peaks.")
    elif math.isnan(switching.switching_time.value):
        notes.append("The record does not resolve the time of switching between the lanes.")
    elif switching.switching_time.value > switching.times[-1]:
        notes.append("The switching time is extrapolated: it exceeds the times that were measured.")
    return tuple(notes)


def _camera_notes(moved: Displacements) -> tuple[str, ...]:
    """An error of the positions adds a constant to the squared displacements."""
    if len(moved.times) < 2:
        return ()
    slope = (moved.across[1] - moved.across[0]) / (moved.times[1] - moved.times[0])
    offset = moved.across[0] - slope * moved.times[0]
    if not offset > max(0.1 * moved.across[0], 5 * moved.across_error[0]):
        return ()
    return (
        f"Diffusion from the first lag to the second is only {slope / 2:.3g} µm²/s. An error of "
        f"{math.sqrt(offset / 2):.2g} µm in the positions would explain the difference.",
    )
