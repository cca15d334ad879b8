"""The particles and their paths, as the page's scripts take them."""

import json
from typing import Any

import numpy as np

from .._files.trajectory import Trajectory
from .._numerics.arrays import checked_array
from .._render.subject import subject_of
from .framing import framing
from .packing import packed
from .thinning import Kept, numbers_in, thinned

_STEPS_IN_A_RADIUS = 256
_QUATERNION_STEP = 1 / 1024


def fitted_motion(run: Trajectory, room: float) -> tuple[dict[str, Any], Kept]:
    """As much of the run as `room` bytes hold."""
    numbers = room  # few numbers take less than a byte
    while True:
        kept = thinned(run, numbers)
        motion = _motion(run, kept)
        size = len(json.dumps(motion))
        if size <= room or numbers < 1:
            return motion, kept
        numbers = 0.95 * min(numbers, numbers_in(run, kept)) * room / size


def _motion(run: Trajectory, kept: Kept) -> dict[str, Any]:
    bodies, radii = run._bodies, run.radii[kept.particles]
    turning = kept.particles[~bodies.spheres[kept.particles]]
    positions = np.empty((len(kept.frames), len(radii), 3))
    orientations = np.empty((len(kept.frames), len(turning), 4))
    for row, index in enumerate(kept.frames.tolist()):
        frame = run.frame(index)
        positions[row] = checked_array(frame.positions, f"Frame {index}", None)[kept.particles]
        orientations[row] = frame.orientations[turning]
    moving = (positions != positions[0]).any(axis=(0, 2))
    moving |= not moving.any()
    step = float(np.median(radii)) / _STEPS_IN_A_RADIUS
    return {
        "times": run.times[kept.frames].tolist(),
        "periods": [period if np.isfinite(period) else None for period in run.box],
        "floor": run.has_heights,
        "paths": run.has_paths,
        "ownUnits": subject_of(run, None).own_units,
        "ceiling": run.ceiling,
        "names": run.species_names,
        # Rows of x, y, z and radius, in units of the particle's radius.
        "shapes": [
            None
            if shape.is_sphere
            else (np.column_stack([shape.offsets, shape.radii]) / shape.radius).round(5).tolist()
            for shape in bodies.shapes
        ],
        "framing": framing(positions, radii, moving, run),
        "arrays": {
            "species": packed([run.species[kept.particles]]),
            "radii": packed([radii], step / 256),
            "moving": packed([moving]),
            "positions": packed(positions, step),
            "orientations": packed(orientations, _QUATERNION_STEP),
        },
    }
