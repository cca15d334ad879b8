"""One pass over a run: means over all particles, and the whole paths of a bounded sample."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._files.frames import Frame
from .._files.trajectory import Trajectory
from .._numerics.arrays import Floats, Ints
from ._averages import Estimate, time_average
from ._layer import Layer, Snapshot, Structure
from ._motion import ALONG_X, drift_direction, turned, unit_direction
from ._rotation import Turning
from ._selection import Selection, select

# The particles times frames that are held in memory.
MOST_SAMPLES = 2_000_000
HIGH = 2.0  # radii
_AT_CAP = 1 - 1e-5  # torques are stored in single precision


@dataclass(frozen=True, eq=False, kw_only=True, repr=False)
class Means:
    """Averages over all chosen particles. Those that the data do not hold are None.

    Attributes:
        direction: The rolling direction in the first frames.
        mean_velocity: Along the rolling direction, which follows the drive if that changes.
        high_fraction: The share of particles above two of their own radii.
        ceiling: Its height.
        upper_fraction: The share of particles that are nearer to it than to the floor.
        cap_fraction: The share of particles with a torque cap that are at it.
        rolling_rate: Turns a second about the axis that rolls them forwards.
        yaw_rate: Turns a second about z.
        mean_tilt: The size of the angle in degrees between bodies' x axes and the wall.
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
    blurred_turns: Ints | None = None  # the particles whose turning the frames do not resolve
    radius: float | None = None
    radii: Floats | None = None
    caps: tuple[float, ...] = ()
    structure: Structure = Structure()
    drifts: bool = False  # by more than chance
    selection: Selection | None = None
    span: range = range(0)  # of a run's frames
    notes: tuple[str, ...] = ()


def survey_run(
    run: Trajectory,
    *,
    skip: float = 0.0,
    until: float = math.inf,
    species: str | Sequence[str] | None = None,
    direction: ArrayLike | None = None,
    fixed: bool = False,
    structure: bool = False,
) -> Survey:
    """Stream the frames from `skip` to `until` after the first. The `structure` takes longer."""
    span = chosen_frames(run.times, skip, until)
    times = run.times[span.start : span.stop]
    selection = select(run, species, fixed)
    first, last = (run.frame(k).positions[selection.members] for k in (span[0], span[-1]))
    drift = drift_direction((last - first)[:, :2])
    heading = _heading(selection, direction, drift)
    count = len(selection.members)
    sample = _Sample(times, count)
    radii = run.radii[selection.members]
    radius = float(radii[0] + (radii - radii[0]).mean())  # exact for equal spheres
    reach = max(10 * radius, 5 * float(radii.max()))
    layer = Layer(run.box, first, last, len(sample.paths), radius, reach) if structure else None
    advances, levels = np.zeros(len(times)), np.empty((len(times), 4))
    previous, turning = None, Turning(run, selection, times, sample.columns)
    for k, frame in enumerate(run.frames(span.start, span.stop)):
        positions, torques = _chosen(frame, selection.members)
        before = times[max(k - 1, 0)]
        forwards = heading((before + times[k]) / 2)
        moves = np.full((count, 2), np.nan) if previous is None else (positions - previous)[:, :2]
        step = np.zeros((count, 2)) if previous is None else turned(moves, forwards)
        turning.add(frame.orientations, forwards)
        advances[k] = step[:, 0].mean()
        levels[k] = _levels(
            positions[:, 2], torques, radii, selection.caps, run.ceiling or math.inf
        )
        sample.add(k, step, positions[:, 2], torques)
        if layer:
            spheres = partial(_spheres, run, frame, selection.members)
            since = times[k] - run.times[0]
            layer.add(
                Snapshot(sample.row_of(k), since, positions, moves, times[k] - before, spheres)
            )
        previous = positions
    height, high, upper, at_cap = map(time_average, levels.T)
    velocity = (last - first)[:, :2].mean(axis=0) / (times[-1] - times[0])
    return Survey(
        particles=count,
        frames=len(times),
        duration=float(times[-1] - times[0]),
        direction=heading(float(times[:2].mean())),
        mean_velocity=time_average(advances[1:], np.diff(times)),
        mean_height=height if run.has_heights else None,
        high_fraction=high if run.has_heights else None,
        ceiling=run.ceiling,
        upper_fraction=upper if run.ceiling else None,
        cap_fraction=None if math.isnan(at_cap.value) else at_cap,
        interval=sample.interval,
        history=np.column_stack([(times[1:] + times[:-1]) / 2, advances[1:] / np.diff(times)]),
        paths=sample.paths,
        heights=sample.heights if run.has_heights else None,
        torques=None if np.isnan(sample.torques).all() else sample.torques,
        radius=radius,
        radii=radii[sample.columns] if np.ptp(radii) else None,
        caps=tuple(np.unique(selection.caps[np.isfinite(selection.caps)]).tolist()),
        structure=layer.result(sample.interval, velocity) if layer else Structure(),
        drifts=drift is not None,
        selection=selection,
        span=span,
        notes=run.notes + selection.notes,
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

    def row_of(self, frame: int) -> int:
        return int(self._rows[frame])

    def add(self, frame: int, step: Floats, heights: Floats, torques: Floats) -> None:
        self._travelled += step[self.columns]
        row = self.row_of(frame)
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


def _spheres(run: Trajectory, frame: Frame, members: Ints) -> tuple[Floats, Floats, Ints]:
    bodies = run._bodies
    own = np.isin(bodies.owners, members)
    centres = bodies.centres(frame.positions, frame.orientations)[own]
    return centres, bodies.radii[own], np.searchsorted(members, bodies.owners[own])


def _heading(
    selection: Selection, direction: ArrayLike | None, drift: Floats | None
) -> Callable[[float], Floats]:
    if direction is None and selection.heading is not None:
        return selection.heading
    steady = chosen_direction(direction, drift)
    return lambda time: steady


def chosen_direction(direction: ArrayLike | None, drift: Floats | None) -> Floats:
    if direction is not None:
        return unit_direction(direction)
    return ALONG_X if drift is None else drift
