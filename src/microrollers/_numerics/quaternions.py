"""Orientations as unit quaternions, scalar first, that take body axes to lab axes."""

import math

import numpy as np

from .arrays import Floats
from .jit import compiled
from .threads.sharing import chunks_for, share
from .threads.threaded import threaded
from .vectors import cross, dot, mix, vector_at


def rotate(quaternions: Floats, rotation_vectors: Floats) -> Floats:
    """Turn each orientation (n, 4) by a rotation vector (n, 3) given in lab axes."""
    turned = np.empty((len(quaternions), 4))
    _rotate(chunks_for(len(turned)), quaternions, rotation_vectors, turned)
    return turned


@threaded
def _rotate(
    chunk: int, chunks: int, quaternions: Floats, rotation_vectors: Floats, turned: Floats
) -> None:
    first, last = share(chunk, chunks, len(turned))
    for i in range(first, last):
        axis, old = vector_at(rotation_vectors, i, 0), vector_at(quaternions, i, 1)
        angle = math.sqrt(dot(axis, axis))
        cosine = math.cos(angle / 2)
        sine = math.sin(angle / 2) / angle if angle > 0 else 0.5
        scalar = cosine * quaternions[i, 0] - sine * dot(axis, old)
        vector = mix(cosine, old, sine * quaternions[i, 0], axis, sine, cross(axis, old))
        norm = math.sqrt(scalar**2 + dot(vector, vector))
        turned[i, 0] = scalar / norm
        for k in range(3):
            turned[i, 1 + k] = vector[k] / norm


@compiled
def to_lab(quaternions: Floats, body_vectors: Floats) -> Floats:
    """The lab components (n, 3) of vectors (n, 3) that are fixed in the bodies."""
    lab = np.empty((len(quaternions), 3))
    for i in range(len(quaternions)):
        axis, body = vector_at(quaternions, i, 1), vector_at(body_vectors, i, 0)
        normal = cross(axis, body)
        lab[i, 0], lab[i, 1], lab[i, 2] = mix(
            1.0, body, 2 * quaternions[i, 0], normal, 2.0, cross(axis, normal)
        )
    return lab


def to_matrices(quaternions: Floats) -> Floats:
    """(n, 3, 3): their columns are the bodies' axes."""
    axes = (np.tile(axis, (len(quaternions), 1)) for axis in np.eye(3))
    return np.stack([to_lab(quaternions, axis) for axis in axes], axis=2)
