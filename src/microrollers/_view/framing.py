"""Where the camera looks, and how far the walls are drawn."""

from typing import Any

import numpy as np

from .._files.trajectory import Trajectory
from .._numerics.arrays import Floats, Mask
from .._render.views import fitting_window

_SAMPLES = 12
_MARGIN = 3  # radii
_WORTH_FOLLOWING = 1.5  # times the size of the window that follows


def framing(positions: Floats, radii: Floats, moving: Mask, run: Trajectory) -> dict[str, Any]:
    """Windows about the particles that move: one at rest, and one about their mean."""
    paths, margin = positions[:, moving], _MARGIN * float(radii[moving].max())
    centres = paths.mean(axis=1) * [*np.isinf(run.box), 0]
    rows = np.unique(np.linspace(0, len(paths) - 1, _SAMPLES).round().astype(int))
    whole, following = (
        fitting_window(list(samples), run.box, margin)
        for samples in (paths[rows], paths[rows] - centres[rows, None])
    )
    sizes = [np.linalg.norm(np.ptp(window[:2], axis=1)) for window in (whole, following)]
    for window in whole, following:
        if not run.has_heights:
            window[2, 0] = paths[rows, :, 2].min() - margin
        # A ceiling that is far off would make specks of the particles.
        if run.ceiling and run.ceiling < max(sizes[1], window[2, 1]):
            window[2, 1] = run.ceiling
    walls = whole.copy()
    for axis in np.flatnonzero(np.isinf(run.box)):
        still, reach = positions[0, ~moving, axis], 2 * radii[~moving]
        edges = np.concatenate([whole[axis], still - reach, still + reach])
        walls[axis] = edges.min(), edges.max()
    return {
        "whole": whole.tolist(),
        "following": following.tolist(),
        "walls": walls.tolist(),
        "centres": centres.tolist() if centres.any() else None,
        "follow": bool(sizes[0] > _WORTH_FOLLOWING * sizes[1]),
    }
