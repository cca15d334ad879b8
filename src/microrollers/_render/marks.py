"""The marks that show how a particle is turned: a cap on its own x axis, and a spot on z."""

import numpy as np

from .._core.bodies import Bodies
from .._numerics.arrays import Floats, Mask
from .._numerics.quaternions import to_matrices
from .spheres import CAP_EDGE, CAP_SHADE


def marked_parts(
    bodies: Bodies, orientations: Floats, colours: Floats, marked: Mask
) -> tuple[Floats, Floats]:
    """Each part's colour (m, 3), and the directions (m, 2, 3) of its cap and spot, or zeros.

    Blobs are a body's surface, so those within its cap are darkened whole.
    """
    colours, marked = colours[bodies.owners], marked[bodies.owners]
    marks = np.zeros((len(colours), 2, 3))
    if marked.any():
        beads = marked & ~bodies.blobs
        marks[beads] = to_matrices(orientations)[bodies.owners[beads]].transpose(0, 2, 1)[:, ::2]
        outwards = bodies.each([shape.offsets - shape.centroid for shape in bodies.shapes])
        in_cap = outwards[:, 0] > CAP_EDGE * np.linalg.norm(outwards, axis=1)
        colours[marked & bodies.blobs & in_cap] *= CAP_SHADE
    return colours, marks
