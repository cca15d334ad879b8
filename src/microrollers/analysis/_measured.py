"""The survey of measured tracks, which begin and end at any time and may have gaps."""

import heapq
import math
from functools import partial

import numpy as np
from numpy.typing import ArrayLike

from .._errors import InputError
from .._files.tracks import Tracks
from .._numerics.arrays import Floats, Ints, Mask
from .._numerics.box import OPEN
from ._averages import Estimate, average, scatter_error, time_average
from ._layer import Layer, Snapshot, Structure
from ._motion import drift_direction, turned
from ._survey import HIGH, Survey, chosen_direction, chosen_frames, sampled_columns

_MOST_FRAMES = 10_000_000


def survey_tracks(
    measured: Tracks,
    *,
    skip: float,
    until: float,
    direction: ArrayLike | None,
    radius: float | None,
) -> Survey:
    frames, tracks, positions = _between(measured, skip, until)
    linked = np.diff(tracks) == 0
    steps = np.diff(positions[:, :2], axis=0)[linked]
    drift = drift_direction(steps)
    heading = chosen_direction(direction, drift)
    advances, durations = steps @ heading, np.diff(frames)[linked] * measured.interval
    by_frame = [
        np.bincount(frames[:-1][linked], values).astype(float) for values in (advances, durations)
    ]
    by_track = [
        np.bincount(tracks[:-1][linked], values).astype(float) for values in (advances, durations)
    ]
    velocity, error = time_average(*by_frame)
    seen = np.flatnonzero(by_frame[1])
    start = skip + measured.interval / 2
    packed, labels = _packed(frames, tracks, positions)
    heights = packed[..., 2] if radius and packed.shape[2] == 3 else None
    high = None
    if radius and heights is not None:
        high = average(np.where(np.isnan(heights), np.nan, heights > HIGH * radius))
    return Survey(
        particles=int(tracks[-1]) + 1,
        frames=len(packed),
        duration=(len(packed) - 1) * measured.interval,
        direction=heading,
        mean_velocity=Estimate(velocity, float(np.fmax(error, scatter_error(*by_track)))),
        mean_height=None if heights is None else average(heights),
        high_fraction=high,
        interval=measured.interval,
        history=np.column_stack(
            [start + seen * measured.interval, by_frame[0][seen] / by_frame[1][seen]]
        ),
        paths=turned(packed, heading),
        labels=labels,
        heights=heights,
        radius=radius,
        structure=_structure(frames, linked, positions, measured.interval, skip, radius),
        drifts=drift is not None,
        notes=measured.notes,
    )


def _between(measured: Tracks, skip: float, until: float) -> tuple[Ints, Ints, Floats]:
    count = int(measured.frames.max()) + 1
    if count > _MOST_FRAMES:
        raise InputError(
            f"The tracks span {count:,} frames, and the limit is {_MOST_FRAMES:,}. "
            "Check the column frame for a stray value."
        )
    span = chosen_frames(np.arange(count) * measured.interval, skip, until)
    kept = (measured.frames >= span.start) & (measured.frames < span.stop)
    tracks = np.unique(measured.tracks[kept], return_inverse=True)[1]
    if not (np.diff(tracks) == 0).any():
        raise InputError("No particle is seen twice in the chosen time. Skip less.")
    return measured.frames[kept] - span.start, tracks, measured.positions[kept]


def _packed(frames: Ints, tracks: Ints, positions: Floats) -> tuple[Floats, Ints]:
    """Positions (frames, columns, ...) and the track in each place. They take turns in columns."""
    firsts = np.flatnonzero(np.diff(tracks, prepend=-1))
    starts, ends = frames[firsts], np.maximum.reduceat(frames, firsts)
    columns = np.empty(len(firsts), dtype=np.int64)
    busy: list[tuple[int, int]] = []  # each column's last frame so far, and its index
    for track in np.argsort(starts):
        free = busy and busy[0][0] < starts[track]
        columns[track] = heapq.heappop(busy)[1] if free else len(busy)
        heapq.heappush(busy, (ends[track], columns[track]))
    rows = int(ends.max()) + 1
    # Columns with nothing but single sightings hold no motion.
    moving = np.unique(columns[ends > starts])
    sampled = moving[sampled_columns(rows, len(moving))]
    kept = np.isin(columns[tracks], sampled)
    places = frames[kept], np.searchsorted(sampled, columns[tracks[kept]])
    packed = np.full((rows, len(sampled), positions.shape[1]), math.nan)
    labels = np.full((rows, len(sampled)), -1)
    packed[places], labels[places] = positions[kept], tracks[kept]
    return packed, labels


def _structure(
    frames: Ints,
    linked: Mask,
    positions: Floats,
    interval: float,
    start: float,
    radius: float | None,
) -> Structure:
    """The arrays are sorted by track. `linked` says which rows the next one continues."""
    steps = np.full((len(frames), 2), np.nan)
    following = np.flatnonzero(linked & (np.diff(frames) == 1)) + 1
    steps[following] = (positions[following] - positions[following - 1])[:, :2]
    order = np.argsort(frames, kind="stable")
    present, firsts = np.unique(frames[order], return_index=True)
    groups = np.split(order, firsts[1:])
    # A filter on the tracks' lengths thins out a movie's first and last frames.
    first, last = (positions[groups[k]] for k in (len(groups) // 10, -1 - len(groups) // 10))
    layer = Layer(OPEN, first, last, int(present[-1]) + 1, radius, radius and 10 * radius)
    for frame, rows in zip(present.tolist(), groups, strict=True):
        points = positions[rows]
        spheres = partial(_spheres, points, radius) if radius else None
        now = frame, start + frame * interval, points, steps[rows], interval
        layer.add(Snapshot(*now, spheres))
    drift = steps[following].mean(axis=0) / interval if len(following) else np.zeros(2)
    return layer.result(interval, drift)


def _spheres(points: Floats, radius: float) -> tuple[Floats, Floats, Ints]:
    return points, np.full(len(points), radius), np.arange(len(points))
