"""One pass over a run: means over all particles, and the whole paths of a bounded sample."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._files.frames import Frame
from .._files.trajectory import Trajectory
from .._numerics.arrays import Floats, Ints
from ._averages import Estimate, time_average
from ._motion import unit_direction
from ._rotation import Turning
from ._selection import Selection, drift_direction, select
from ._structure import PairCorrelation, PairCounter

# The particles times frames that are held in memory.
MOST_SAMPLES = 2_000_000
HIGH = 2.0  # radii
_AT_CAP = 1 - 1e-5  # torques are stored in single precision


@dataclass(frozen=True, eq=False, kw_only=True)
class Means:
    """Averages over all chosen particles. Those that the data do not hold are None.

    Attributes:
        direction: The rolling direction in the first frames.
        mean_velocity: Along the rolling direction, which follows the drive if that changes.
        high_fraction: The share of particles above two of their own radii.
        ceiling: Its height.
        upper_fraction: The share of particles that are nearer to it than to the floor.
        cap_fraction: The share of particles with a torque cap that are at it.
        rolling_rate: Of bodies: their turns a second about the axis that rolls them forwards.
        yaw_rate: Their turns a second about z.
        mean_tilt: The size of the angle in degrees between their x axes and the wall.
    """

    particles: int
    frames: int
    duration: float
    direction: Floats
    mean_velocity: Estimate
    mean_height: Estimate | None = None
    high_fraction: Estimate | None = None
    ceiling: float | None = None
    upper_fraction: Estimate | None = None
    cap_fraction: Estimate | None = None
    rolling_rate: Estimate | None = None
    yaw_rate: Estimate | None = None
    mean_tilt: Estimate | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Survey(Means):
    """The means, and the samples (frames, columns) from which all else is found.

    `paths` are along and across the rolling direction. `history` has rows of time and velocity.
    `radius` is the mean one, and `radii` are those of the columns, if sizes differ.
    """

    interval: float
    history: Floats
    paths: Floats
    labels: Ints | None = None
    heights: Floats | None = None
    torques: Floats | None = None
    tilts: Floats | None = None
    blurred_turns: bool = False
    radius: float | None = None
    radii: Floats | None = None
    caps: tuple[float, ...] = ()
    pairs: PairCorrelation | None = None
    own_units: bool = False


def survey_run(
    run: Trajectory,
    *,
    skip: float = 0.0,
    until: float = math.inf,
    species: str | Sequence[str] | None = None,
    direction: ArrayLike | None = None,
) -> Survey:
    """Stream the frames from `skip` to `until` after the first."""
    span = chosen_frames(run.times, skip, until)
    times = run.times[span.start : span.stop]
    selection = select(run, species)
    heading = _heading(run, span, selection, direction)
    count = len(selection.members)
    sample = _Sample(times, count)
    radii = run.radii[selection.members]
    radius = float(radii[0] + (radii - radii[0]).mean())  # exact for equal spheres
    counter = PairCounter(run.box, max(10 * radius, 5 * float(radii.max())))
    counted = pair_frames(len(times), count)
    advances, levels = np.zeros(len(times)), np.empty((len(times), 4))
    previous, turning = None, Turning(run, selection, times, sample.columns)
    for k, frame in enumerate(run.frames(span.start, span.stop)):
        positions, torques = _chosen(frame, selection.members)
        step: Floats = np.zeros((count, 2))
        forwards = heading((times[max(k - 1, 0)] + times[k]) / 2)
        if previous is not None:
            step = turned(positions - previous, forwards)
        turning.add(frame.orientations, forwards)
        advances[k] = step[:, 0].mean()
        levels[k] = _levels(
            positions[:, 2], torques, radii, selection.caps, run.ceiling or math.inf
        )
        sample.add(k, step, positions[:, 2], torques)
        if k in counted:
            counter.add(positions)
        previous = positions
    height, high, upper, at_cap = (time_average(level, np.ones(len(times))) for level in levels.T)
    return Survey(
        particles=count,
        frames=len(times),
        duration=float(times[-1] - times[0]),
        direction=heading(float(times[:2].mean())),
        mean_velocity=time_average(advances[1:], np.diff(times)),
        mean_height=height,
        high_fraction=high,
        ceiling=run.ceiling,
        upper_fraction=upper if run.ceiling else None,
        cap_fraction=None if math.isnan(at_cap.value) else at_cap,
        interval=sample.interval,
        history=np.column_stack([(times[1:] + times[:-1]) / 2, advances[1:] / np.diff(times)]),
        paths=sample.paths,
        heights=sample.heights,
        torques=None if np.isnan(sample.torques).all() else sample.torques,
        radius=radius,
        radii=radii[sample.columns] if np.ptp(radii) else None,
        caps=tuple(np.unique(selection.caps[np.isfinite(selection.caps)]).tolist()),
        pairs=counter.result(),
        own_units=selection.own_units,
        **turning.results(),
    )


def chosen_frames(times: Floats, skip: float, until: float) -> range:
    if not 0 <= skip < until:
        raise InputError(f"skip is {skip:g}. It must be at least 0, and before until ({until:g}).")
    if len(times) < 2:
        raise InputError("There is one frame, and velocities need two. Run longer or save more.")
    elapsed = times - times[0]
    first, stop = np.searchsorted(elapsed, [skip * (1 - 1e-9), until * (1 + 1e-9)])
    if stop - first < 2:
        raise InputError(
            f"Fewer than two frames lie between {skip:g} s and {min(until, elapsed[-1]):g} s of a "
            f"record of {elapsed[-1]:g} s. Skip less."
        )
    return range(first, stop)


def pair_frames(frames: int, particles: int) -> range:
    """The frames whose pairs are counted: about two hundred thousand particles' worth."""
    wanted = int(np.clip(200_000 // particles, 4, 500))
    return range(0, frames, -(-frames // wanted))


def turned(vectors: Floats, direction: Floats) -> Floats:
    """The components along and across an in-plane unit vector."""
    x, y = direction
    return vectors[..., :2] @ np.array([[x, -y], [y, x]])


class _Sample:
    """The paths of as many random particles as fit, on evenly spaced times."""

    def __init__(self, times: Floats, count: int) -> None:
        gaps = np.sort(np.diff(times))
        self.interval = float(gaps[len(gaps) // 2])
        places = (times - times[0]) / self.interval
        # A frame off the beat, such as a run's last, counts only for the means.
        self._rows = np.where(np.abs(places - np.rint(places)) < 0.01, np.rint(places), -1)
        if np.count_nonzero(self._rows >= 0) < 2:
            self.interval, self._rows[1] = float(times[1] - times[0]), 1
        rows = int(self._rows.max()) + 1
        self.columns = sampled_columns(rows, count)
        self._travelled = np.zeros((len(self.columns), 2))
        self.paths = np.full((rows, len(self.columns), 2), np.nan)
        self.heights = np.full((rows, len(self.columns)), np.nan)
        self.torques = np.full_like(self.heights, np.nan)

    def add(self, frame: int, step: Floats, heights: Floats, torques: Floats) -> None:
        self._travelled += step[self.columns]
        row = int(self._rows[frame])
        if row >= 0:
            self.paths[row] = self._travelled
            self.heights[row] = heights[self.columns]
            self.torques[row] = torques[self.columns]


def sampled_columns(rows: int, columns: int) -> Ints:
    kept = max(1, MOST_SAMPLES // rows)
    return np.sort(np.random.default_rng(0).permutation(columns)[:kept])


def _chosen(frame: Frame, members: Ints) -> tuple[Floats, Floats]:
    """Positions, and the sizes of the drive's torques with NaN where there is none."""
    torques = np.zeros(len(members))
    if frame.torques is not None:
        torques = np.linalg.norm(frame.torques[members], axis=1)
    return frame.positions[members], np.where(torques > 0, torques, np.nan)


def _levels(
    heights: Floats, torques: Floats, radii: Floats, caps: Floats, ceiling: float
) -> list[float]:
    capped = np.count_nonzero(np.isfinite(caps))
    at_cap = np.count_nonzero(torques >= _AT_CAP * caps) / capped if capped else math.nan
    return [
        heights.mean(),
        *(float(np.mean(heights > z)) for z in (HIGH * radii, ceiling / 2)),
        at_cap,
    ]


def _heading(
    run: Trajectory, span: range, selection: Selection, direction: ArrayLike | None
) -> Callable[[float], Floats]:
    if direction is not None:
        steady = unit_direction(direction)
    elif selection.heading is not None:
        return selection.heading
    else:
        moved = run.frame(span[-1]).positions - run.frame(span[0]).positions
        steady = drift_direction(moved[selection.members, :2])
    return lambda time: steady
