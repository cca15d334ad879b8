"""The softened kernel in Fourier space: one small real matrix for each wave vector.

Under reflection of x or y each component of a load is even or odd, and so is each entry of the
kernel. Cosine and sine transforms of one quadrant therefore give the whole spectrum, and it is
real once the in-plane components are multiplied by i.
"""

import math
from collections import OrderedDict

import numpy as np
import scipy

from ...._numerics.arrays import Floats
from ...._numerics.box import Periods
from ...._numerics.lanes.memory import aligned_zeros
from ...._numerics.threads.sharing import chunks_for
from ..blocks import blank_geometry, pair_blocks
from ..images import Images
from .mesh import Mesh

ODD_IN_X = np.array([1, 0, 0, 0, 1, 1, 1, 0, 0], bool)
ODD_IN_Y = np.array([0, 1, 0, 1, 0, 1, 0, 1, 0], bool)
PHASE = np.where(ODD_IN_X ^ ODD_IN_Y, 1j, 1)

_CACHE_BYTES, _CACHE_BYTES_PER_PARTICLE = 80e6, 4500


class Tables:
    """The tables used last, as a run wavers between a few meshes."""

    def __init__(self) -> None:
        self._tables: OrderedDict[tuple[Mesh, Periods, bytes], Floats] = OrderedDict()

    def get(self, mesh: Mesh, images: Images, particles: int) -> Floats:
        key, kept = (mesh, images.box, images.shifts.tobytes()), self._tables
        if key not in kept:
            room = _CACHE_BYTES + _CACHE_BYTES_PER_PARTICLE * particles - mesh.table_bytes
            # The last one stays, as solves use a fine and a rough mesh in turn.
            while len(kept) > 1 and sum(table.nbytes for table in kept.values()) > room:
                kept.popitem(last=False)
            kept[key] = _build_table(mesh, images)
        kept.move_to_end(key)
        return kept[key]


def _build_table(mesh: Mesh, images: Images) -> Floats:
    """Indexed by |ky|, |kx|, source channel and (padded) target channel."""
    quadrant = tuple(length // 2 + 1 for length in mesh.shape)
    geometry = blank_geometry(count := math.prod(quadrant), np.float64)
    geometry[:2, :count] = np.indices(quadrant).reshape(2, -1) * np.array(mesh.spacing)[:, None]
    symbol_x, symbol_y = (_spline_symbol(mesh.order, length) for length in mesh.shape)
    scale = 1 / (np.outer(symbol_x, symbol_y) ** 2 * np.prod(mesh.shape))

    table = aligned_zeros((*quadrant[::-1], mesh.used_channels, mesh.table_width), mesh.dtype)
    size = mesh.components
    for target, z in enumerate(mesh.nodes):
        for source, h in enumerate(mesh.nodes[: target + 1]):
            geometry[2], geometry[3] = z, h
            samples = _samples(geometry, images, mesh)[..., :count]
            spectrum = _transform(samples.reshape(size, size, *quadrant), mesh.carried)
            spectrum *= scale
            block = spectrum.transpose(3, 2, 0, 1).astype(mesh.dtype, order="C")
            rows, columns = (slice(size * level, size * (level + 1)) for level in (target, source))
            table[:, :, rows, columns] = block
            table[:, :, columns, rows] = block.swapaxes(2, 3)
    return table


def _samples(geometry: Floats, images: Images, mesh: Mesh) -> Floats:
    """The kernel is linear in the square of each radius, so two sizes give it for all."""

    def blocks(a: float, b: float) -> Floats:
        radii = None if mesh.equal and a == 1 else np.outer([a, b], np.ones(geometry.shape[1]))
        return pair_blocks(mesh.kernel, geometry, radii, images, mesh.softening)

    whole = blocks(mesh.radius, mesh.radius)
    if mesh.equal:
        return whole[: mesh.components, : mesh.components]
    samples = np.empty((9, 9, geometry.shape[1]))
    samples[:6, :6] = whole
    samples[:6, 6:] = blocks(mesh.radius, 0)[:, :3]
    samples[6:, :6], samples[6:, 6:] = blocks(0, mesh.radius)[:3], blocks(0, 0)[:3, :3]
    samples[6:] -= samples[:3]
    samples[:, 6:] -= samples[:, :3]
    return samples[np.ix_(mesh.carried, mesh.carried)]


def _transform(samples: Floats, used: list[int]) -> Floats:
    """Turn a quadrant of samples (target, source, x, y) into the real spectrum, in place."""
    workers = chunks_for(samples[0, 0].size / 20)
    factor = np.outer(PHASE[used], PHASE[used].conj())
    for axis, parity in ((1, ODD_IN_X[used]), (2, ODD_IN_Y[used])):
        odd = parity[:, None] ^ parity
        samples[~odd] = scipy.fft.dct(samples[~odd], 1, axis=axis, workers=workers)
        sines = np.moveaxis(samples[odd], axis, 0)
        sines[1:-1] = scipy.fft.dst(sines[1:-1], 1, axis=0, workers=workers)
        sines[[0, -1]] = 0
        samples[odd] = np.moveaxis(sines, 0, axis)
        factor[odd] *= -1j
    samples *= factor.real[:, :, None, None]
    return samples


def _spline_symbol(order: int, length: int) -> Floats:
    """The spectrum of a B-spline's values at the grid points; dividing by it interpolates."""
    knots = np.arange(order + 1) - order // 2
    values = scipy.interpolate.BSpline.basis_element(knots)(knots[1:-1])
    return np.cos(2 * np.pi / length * np.outer(np.arange(length // 2 + 1), knots[1:-1])) @ values
