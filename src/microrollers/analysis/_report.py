"""Everything that `microrollers analyze` finds, for a run or for measured tracks."""

import math
import os
from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._files.tracks import read_tracks
from .._files.trajectory import Trajectory, load
from .._numerics.arrays import Floats
from ._averages import Estimate, time_average
from ._distributions import Distribution, JointDistribution, distribution, joint_distribution
from ._lanes import Lanes, Switching, find_lanes, lane_switching
from ._measured import survey_tracks
from ._motion import Displacements, lag_in_frames, mean_squared_displacement, velocities
from ._samples import require_positive
from ._structure import PairCorrelation
from ._survey import HIGH, Means, Survey, survey_run


class Split(NamedTuple):
    """A distribution and, if heights are known, its parts below and above two radii."""

    whole: Distribution
    low: Distribution | None = None
    high: Distribution | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Report(Means):
    """The statistics of a run or of tracks. What the data do not hold is None.

    Attributes:
        lag: The time over which velocities were taken: a whole number of frames.
        radius: The mean one.
        history: Rows of time and mean velocity.
        caps: The torque caps of the drives.
        joint: The density of velocity and height.
        notes: What to know before trusting the numbers.
    """

    lag: float
    radius: float | None
    caps: tuple[float, ...]
    history: Floats
    velocity: Split
    height: Split | None
    torque: Split | None
    tilt: Split | None = None
    joint: JointDistribution | None
    lanes: Lanes | None
    switching: Switching | None
    displacements: Displacements
    pairs: PairCorrelation | None
    notes: tuple[str, ...]

    @property
    def diffusion(self) -> Estimate | None:
        """Across the rolling direction, over the time nearest to the lag."""
        moved = self.displacements
        if not len(moved.times):
            return None
        k = np.argmin(np.abs(moved.times - self.lag))
        twice = 2 * moved.times[k]
        return Estimate(float(moved.across[k] / twice), float(moved.across_error[k] / twice))

    def summary(self) -> dict[str, Any]:
        """The plain numbers. The error of each stands under its name with `_error` added."""
        summary: dict[str, Any] = {
            name: getattr(self, name) for name in ("particles", "frames", "duration", "lag")
        }
        summary["direction"] = self.direction.tolist()
        summary |= _with_errors(self, "mean_velocity", "mean_height", "high_fraction")
        summary |= _with_errors(self, "cap_fraction", "diffusion")
        if self.ceiling:
            summary |= {"ceiling": self.ceiling} | _with_errors(self, "upper_fraction")
        if self.mean_tilt:
            summary |= _with_errors(self, "rolling_rate", "yaw_rate", "mean_tilt")
        summary["lanes"] = self.lanes and {
            "slow": list(self.lanes.slow),
            "fast": list(self.lanes.fast),
            **_with_errors(self.switching, "slow_probability", "fast_probability"),
            **_with_errors(self.switching, "switching_time"),
            **_with_errors(self.switching, "slow_to_fast_rate", "fast_to_slow_rate"),
        }
        return summary | {"notes": list(self.notes)}


def analyze(
    run: Trajectory | str | os.PathLike[str],
    *,
    lag: float = 1.0,
    skip: float = 0.0,
    until: float = math.inf,
    lanes: Lanes | None = None,
    species: str | Sequence[str] | None = None,
    direction: ArrayLike | None = None,
) -> Report:
    """The statistics of a run, whose frames are read one at a time.

    Args:
        run: What `microrollers.load` returns, or a path for it.
        lag: The time over which velocities are taken.
        skip: Leave out this much time at the start.
        until: Leave out the frames later than this after the first.
        lanes: Intervals of velocity to use in place of fitted ones.
        species: Look at these species only.
        direction: (x, y) along which to take velocities. The default is the way that the drive
            rolls particles, or the mean drift if the file does not record its drive.
    """
    require_positive(lag=lag)
    trajectory = run if isinstance(run, Trajectory) else load(run)
    survey = survey_run(trajectory, skip=skip, until=until, species=species, direction=direction)
    return _report(survey, lag, lanes)


def analyze_tracks(
    path: str | os.PathLike[str],
    *,
    frame_rate: float | None = None,
    pixel_size: float | None = None,
    radius: float | None = None,
    lag: float = 1.0,
    skip: float = 0.0,
    until: float = math.inf,
    lanes: Lanes | None = None,
    direction: ArrayLike | None = None,
) -> Report:
    """The statistics of a table with the columns frame, particle, x and y. See `analyze`.

    Args:
        frame_rate: Frames a second. Without it, the table needs a column of times.
        pixel_size: µm a pixel. Without it, positions are in µm.
        radius: In µm. With it, a column z counts as the height above the wall.
    """
    require_positive(frame_rate=frame_rate, pixel_size=pixel_size, radius=radius, lag=lag)
    tracks = read_tracks(path, frame_rate, pixel_size, heights=radius is not None)
    survey = survey_tracks(tracks, skip=skip, until=until, direction=direction, radius=radius)
    return _report(survey, lag, lanes)


def _report(survey: Survey, lag: float, lanes: Lanes | None) -> Report:
    speeds = _velocities(survey, lag)
    frames = len(survey.paths) - len(speeds)
    heights = None if survey.heights is None else _running_mean(survey.heights, frames)
    lanes = lanes or find_lanes(speeds, heights)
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
        displacements=mean_squared_displacement(
            survey.paths, survey.interval, labels=survey.labels
        ),
        pairs=survey.pairs,
        notes=_notes(survey, lag, frames * survey.interval, switching),
    )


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
    survey: Survey, asked: float, lag: float, switching: Switching | None
) -> tuple[str, ...]:
    notes = []
    if survey.own_units:
        notes.append("The run is in units of its own. Read the labels µm, s and pN as those.")
    if survey.blurred_turns:
        notes.append(
            "Bodies turn too far between frames for their rates to be told. Save more often."
        )
    if survey.radii is not None:
        notes.append("Sizes differ: 2a is each particle's own, but in P(h) that of the mean size.")
    if survey.torques is not None and survey.upper_fraction and survey.upper_fraction.value > 0.25:
        notes.append("Many particles are by the ceiling, where a drive rolls them the other way.")
    if abs(lag - asked) > 0.01 * asked:
        notes.append(f"Velocities are over {lag:.4g} s, the nearest to {asked:g} s in the record.")
    if math.isnan(survey.mean_velocity.error):
        notes.append("There are too few frames for an error bar on the mean velocity.")
    elif _has_trend(survey.history[:, 1]):
        notes.append("The mean velocity is not steady. If that is a start-up transient, skip it.")
    if switching is None:
        notes.append("There are not two lanes: the velocities show no two distinct peaks.")
    elif math.isnan(switching.switching_time.value):
        notes.append("The record does not resolve the time of switching between the lanes.")
    elif switching.switching_time.value > switching.times[-1]:
        notes.append("The switching time is extrapolated: it exceeds the times that were measured.")
    return tuple(notes)


def _has_trend(speeds: Floats) -> bool:
    """Whether the first quarter differs from the second half by more than chance, and by 2%."""
    if len(speeds) < 16:
        return False
    late = speeds[len(speeds) // 2 :]
    steady = time_average(late, np.ones(len(late)))
    change = abs(speeds[: len(speeds) // 4].mean() - steady.value)
    return bool(change > max(7 * steady.error, 0.02 * abs(steady.value)))


def _with_errors(holder: object, *names: str) -> dict[str, float | None]:
    numbers = {}
    for name in names:
        numbers[name], numbers[f"{name}_error"] = getattr(holder, name) or (None, None)
    return numbers
